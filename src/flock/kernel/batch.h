// One vector of birds on its way through a model.
#ifndef FLOCK_KERNEL_BATCH_H
#define FLOCK_KERNEL_BATCH_H

#include "base/random.h"
#include "flock/kernel/shuffles.h"
#include "flock/passes.h"

#include <sturnus/birds.h>

// Small enough to stay in the first-level cache.
enum { NEIGHBOURS_A_BLOCK = 16 * 16 / LANES };

// Where the lanes are in their lists of candidates, and what they have met so far.
typedef struct {
  const uint32_t *lists[QUADS];
  size_t lengths[QUADS], longest;
  uint32_t blanks[QUADS];
  bits origin; // x, y, z, 0 for each quad
  vec3 offset; // of the birds from their origins, in metres
  size_t next, counted;
  real within_range, least_square;
  Neighbour block[NEIGHBOURS_A_BLOCK];
} Search;

typedef struct {
  SturnusBirds birds; // first, so that the model's pointer leads back here
  const Pass *pass;
  Bird *records[LANES];
  uint32_t index_low[LANES], index_high[LANES];
  mask live; // other lanes repeat a bird
  Search search;
} Batch;

STURNUS_INLINE real uniform_of(bits word) {
  return (to_real(word >> 9) + 0.5F) * 0x1p-23F;
}

static Draw batch_draw(const SturnusBirds *birds, unsigned purpose, uint64_t occasion,
                       mask one_later) {
  const Batch *batch = (const Batch *)birds;
  const uint64_t seed = (uint64_t)batch->pass->tick->setting->seed;
  uint32_t low[LANES], high[LANES], words[4][LANES];
  const bits later = (bits)keep(one_later, (real)((bits){0} + 1));
  store_bits(low, (uint32_t)occasion + later);
  store_bits(high,
             (uint32_t)(occasion >> 32) + ((uint32_t)occasion == UINT32_MAX ? later : (bits){0}));
#pragma GCC unroll 1
  for (int lane = 0; lane < LANES; lane++) {
    const philox4x32_ctr_t drawn = random_words(
        seed, batch->index_low[lane], batch->index_high[lane], purpose, low[lane], high[lane]);
    for (int word = 0; word < 4; word++) words[word][lane] = drawn.v[word];
  }
  Draw draw;
  for (int word = 0; word < 4; word++) draw.uniform[word] = uniform_of(load_bits(words[word]));
  return draw;
}

static NeighbourBlock no_neighbours(SturnusBirds *birds, bool from_the_first) {
  (void)birds, (void)from_the_first;
  return (NeighbourBlock){0};
}

STURNUS_INLINE void batch_begin(Batch *batch, const Pass *pass) {
  batch->pass = pass;
  batch->birds = (SturnusBirds){.draw = batch_draw, .next_neighbours = no_neighbours};
}

// Reads the birds that `records` points to.
STURNUS_INLINE void batch_load(Batch *batch) {
  SturnusBirds *birds = &batch->birds;
  float velocity[3][LANES];
  for (int lane = 0; lane < LANES; lane++) {
    const Bird *bird = batch->records[lane];
    for (int axis = 0; axis < 3; axis++) {
      birds->position[axis][lane] = bird->position[axis];
      velocity[axis][lane] = bird->velocity[axis];
    }
    batch->index_low[lane] = (uint32_t)bird->index;
    batch->index_high[lane] = (uint32_t)(bird->index >> 32);
  }
  birds->velocity = (vec3){(real)load_bits(velocity[0]), (real)load_bits(velocity[1]),
                           (real)load_bits(velocity[2])};
  const Layout *layout = &batch->pass->flock->layout;
  for (int trait = 0; trait < layout->trait_count; trait++)
    for (int lane = 0; layout->trait[trait] && lane < LANES; lane++)
      birds->trait[trait][lane] = *bird_floats(batch->records[lane], layout->trait[trait]);
}

// Reads the slots from `first` on, as far as `end`.
STURNUS_INLINE void batch_load_slots(Batch *batch, size_t first, size_t end) {
  for (size_t lane = 0; lane < LANES; lane++) {
    batch->records[lane] =
        flock_bird(batch->pass->flock, first + lane < end ? first + lane : first);
    bird_prefetch_ahead(batch->records[lane]);
  }
  batch->live = below(to_real(lane_numbers()), splat((float)(end - first)));
  batch_load(batch);
}

// NOLINTBEGIN(bugprone-macro-parentheses): `lane` is a name being declared
#define FOR_EACH_LANE(lane, chosen)                                                                \
  for (unsigned left_ = lanes_of(chosen), lane;                                                    \
       left_ && (lane = (unsigned)__builtin_ctz(left_), 1); left_ &= left_ - 1)
// NOLINTEND(bugprone-macro-parentheses)

// Writes one float of each chosen bird, if the records have room for it.
STURNUS_INLINE void batch_store_floats(const Batch *batch, mask chosen, size_t offset, real value) {
  if (!offset) return;
  FOR_EACH_LANE (lane, chosen) *bird_floats(batch->records[lane], offset) = value[lane];
}

// Adding zero turns -0 into 0: the sign of a zero can depend on how many blanks a lane has met.
STURNUS_INLINE vec3 settled(const Batch *batch, vec3 v) {
  const bool flat = batch->pass->tick->setting->world.dimensions == 2;
  return (vec3){v.x + 0, v.y + 0, flat ? splat(0) : v.z + 0};
}

STURNUS_INLINE void batch_store_traits(const Batch *batch, mask chosen) {
  const Layout *layout = &batch->pass->flock->layout;
  for (int trait = 0; trait < layout->trait_count; trait++)
    batch_store_floats(batch, chosen, layout->trait[trait], batch->birds.trait[trait] + 0);
}

#endif
