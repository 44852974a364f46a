// The moves between lanes that the neighbour search needs, for each kernel. None does arithmetic.
#ifndef FLOCK_KERNEL_SHUFFLES_H
#define FLOCK_KERNEL_SHUFFLES_H

#include "flock/grid.h"

#include <string.h>
#include <sturnus/vec3.h>

// Four lanes in a row are a quad: birds close together, which share one list of candidates.
enum { QUAD = 4, QUADS = LANES / QUAD };

// A list names a sighting by its place times this, which x86 can address without a shift.
enum { LIST_SCALE = sizeof(Sighting) / 8 };

STURNUS_INLINE const Sighting *listed(const Sighting *sightings, uint32_t entry) {
  return (const Sighting *)((const char *)sightings + (size_t)entry * 8);
}

STURNUS_INLINE bits load_bits(const void *from) {
  bits value;
  memcpy(&value, from, sizeof value);
  return value;
}

STURNUS_INLINE void store_bits(void *to, bits value) {
  memcpy(to, &value, sizeof value);
}

STURNUS_INLINE bits lane_numbers(void) {
  static const uint32_t numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return load_bits(numbers);
}

STURNUS_INLINE real to_real(bits difference) {
  return __builtin_convertvector((signed_bits)difference, real);
}

// Each quad's four lanes hold x, y, z, x_high and vx, vy, vz, signal of one sighting.
typedef struct {
  bits place;
  real motion;
} QuadSightings;

// In each kernel:
//   load_sightings   entry `at` of each quad's list
//   SPREAD(v, k)     lane k of each quad, copied to the whole quad
//   packing_of, pack moves the chosen lanes to the front, in order; the rest hold anything
//   count_of         how many lanes are chosen
#if defined(STURNUS_FOR_AVX512)

STURNUS_INLINE __m512 load_pair(const Sighting *first, const Sighting *second) {
  const __m256 low = _mm256_load_ps((const float *)first);
  return _mm512_insertf32x8(_mm512_castps256_ps512(low), _mm256_load_ps((const float *)second), 1);
}

STURNUS_INLINE QuadSightings load_sightings(const Sighting *all, const uint32_t *const *lists,
                                            size_t at) {
  const __m512 low = load_pair(listed(all, lists[0][at]), listed(all, lists[1][at]));
  const __m512 high = load_pair(listed(all, lists[2][at]), listed(all, lists[3][at]));
  return (QuadSightings){(bits)_mm512_shuffle_f32x4(low, high, 0x88),
                         _mm512_shuffle_f32x4(low, high, 0xdd)};
}

#define SPREAD(value, k) ((real)_mm512_permute_ps(value, 0x55 * (k)))

typedef mask Packing;

STURNUS_INLINE Packing packing_of(mask chosen) {
  return chosen;
}

// Merging into the source, not zeroing, avoids a false dependency on AMD's processors.
STURNUS_INLINE bits pack(Packing packing, bits value) {
  return (bits)_mm512_mask_compress_epi32((__m512i)value, packing, (__m512i)value);
}

#elif defined(STURNUS_FOR_AVX2)

STURNUS_INLINE QuadSightings load_sightings(const Sighting *all, const uint32_t *const *lists,
                                            size_t at) {
  const Sighting *low = listed(all, lists[0][at]), *high = listed(all, lists[1][at]);
  return (QuadSightings){(bits)_mm256_loadu2_m128((const float *)high, (const float *)low),
                         _mm256_loadu2_m128(high->velocity, low->velocity)};
}

#define SPREAD(value, k) ((real)_mm256_shuffle_epi32((__m256i)(value), 0x55 * (k)))

typedef bits Packing;

// For each choice of lanes, the numbers of the chosen ones, four bits each.
#define CHOSEN_LANE(set, lane)                                                                     \
  (((set) >> (lane)&1U) * (lane) << 4 * __builtin_popcount((set) & ((1U << (lane)) - 1)))
#define CHOSEN_1(set)                                                                              \
  (CHOSEN_LANE(set, 1U) | CHOSEN_LANE(set, 2U) | CHOSEN_LANE(set, 3U) | CHOSEN_LANE(set, 4U) |     \
   CHOSEN_LANE(set, 5U) | CHOSEN_LANE(set, 6U) | CHOSEN_LANE(set, 7U))
#define CHOSEN_4(set) CHOSEN_1(set), CHOSEN_1((set) + 1), CHOSEN_1((set) + 2), CHOSEN_1((set) + 3)
#define CHOSEN_16(set) CHOSEN_4(set), CHOSEN_4((set) + 4), CHOSEN_4((set) + 8), CHOSEN_4((set) + 12)
#define CHOSEN_64(set)                                                                             \
  CHOSEN_16(set), CHOSEN_16((set) + 16), CHOSEN_16((set) + 32), CHOSEN_16((set) + 48)
static const uint32_t chosen_lanes[256] = {CHOSEN_64(0U), CHOSEN_64(64U), CHOSEN_64(128U),
                                           CHOSEN_64(192U)};

STURNUS_INLINE Packing packing_of(mask chosen) {
  return ((bits){0} + chosen_lanes[lanes_of(chosen)]) >> (4 * lane_numbers());
}

STURNUS_INLINE bits pack(Packing packing, bits value) {
  return (bits)_mm256_permutevar8x32_epi32((__m256i)value, (__m256i)packing);
}

#else

STURNUS_INLINE QuadSightings load_sightings(const Sighting *all, const uint32_t *const *lists,
                                            size_t at) {
  const char *sighting = (const char *)listed(all, lists[0][at]);
  return (QuadSightings){load_bits(sighting), (real)load_bits(sighting + sizeof(bits))};
}

#define SPREAD(value, k) splat((value)[k])

typedef mask Packing;

STURNUS_INLINE Packing packing_of(mask chosen) {
  return chosen;
}

STURNUS_INLINE bits pack(Packing packing, bits value) {
  uint32_t packed[LANES] = {0};
  for (int lane = 0, count = 0; lane < LANES; count -= packing[lane++]) packed[count] = value[lane];
  return load_bits(packed);
}

#endif

STURNUS_INLINE size_t count_of(mask chosen) {
  return (size_t)__builtin_popcount(lanes_of(chosen));
}

#endif
