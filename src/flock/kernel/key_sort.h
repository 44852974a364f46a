// Sorts 30-bit keys with Batcher's bitonic network, whose branches do not depend on the keys.
#ifndef FLOCK_KERNEL_KEY_SORT_H
#define FLOCK_KERNEL_KEY_SORT_H

#include "flock/kernel/shuffles.h"

// Keys run from KEY_LEAST to KEY_MOST. Read as floats they are then normal and in the same order,
// and processors have more units for the lesser of two floats than of two integers.
enum { KEY_BITS = 30, KEY_LEAST = 1 << KEY_BITS >> 1, KEY_MOST = KEY_LEAST + (1 << KEY_BITS) };

// Each lane meets lane ^ partner, and the lower gets the lesser.
STURNUS_INLINE bits meet_lanes(bits keys, uint32_t partner) {
  const bits others = lane_numbers() ^ partner;
  const real own = (real)keys, met = (real)permute(keys, others);
  return (bits)pick(whole_below(others, lane_numbers()), greater(own, met), lesser(own, met));
}

STURNUS_INLINE bits merge_lanes(bits keys, uint32_t width) {
#pragma GCC unroll 4
  for (uint32_t partner = width / 2; partner > 0; partner /= 2) keys = meet_lanes(keys, partner);
  return keys;
}

STURNUS_INLINE bits sort_lanes(bits keys) {
#pragma GCC unroll 4
  for (uint32_t width = 2; width <= LANES; width *= 2)
    keys = merge_lanes(meet_lanes(keys, width - 1), width / 2);
  return keys;
}

STURNUS_INLINE void meet_vectors(bits *lower, bits *upper, bool mirrored) {
  const real low = (real)*lower;
  const real high = (real)(mirrored ? permute(*upper, lane_numbers() ^ (LANES - 1)) : *upper);
  *lower = (bits)lesser(low, high);
  *upper = (bits)greater(low, high);
}

// Vectors past the last count as holding the greatest keys, and so never need to be met.
STURNUS_INLINE void key_sort(bits *keys, size_t vectors) {
  for (size_t each = 0; each < vectors; each++) keys[each] = sort_lanes(keys[each]);
  for (size_t run = 1; run < vectors; run *= 2) {
    for (size_t upper = run; upper < vectors; upper = (upper + 1) | run)
      meet_vectors(&keys[upper ^ (2 * run - 1)], &keys[upper], true);
    for (size_t apart = run / 2; apart > 0; apart /= 2)
      for (size_t upper = apart; upper < vectors; upper = (upper + 1) | apart)
        meet_vectors(&keys[upper - apart], &keys[upper], false);
    for (size_t each = 0; each < vectors; each++) keys[each] = merge_lanes(keys[each], LANES);
  }
}

#endif
