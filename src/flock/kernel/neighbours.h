// Hands the couples' lists to a model, and sees that every bird's neighbours get counted.
#ifndef FLOCK_KERNEL_NEIGHBOURS_H
#define FLOCK_KERNEL_NEIGHBOURS_H

#include "flock/kernel/batch.h"
#include "flock/kernel/queue.h"

#include <sturnus/maths.h>

// Makes the lists of the chosen couples as long as the longest.
STURNUS_INLINE void pad_lists(const Queue *queue, const uint32_t *couples, size_t length) {
  for (int each = 0; each < STURNUS_COUPLES; each++) {
    uint32_t *list = queue->lists[couples[each]];
    size_t at = queue->lengths[couples[each]];
    const bits blanks = splat_bits(list[at]);
    for (at += LIST_BLANKS; at < length + STURNUS_LOOK_AHEAD; at += LANES)
      store_bits(list + at, blanks);
  }
}

// A couple measures from its first bird.
STURNUS_INLINE void set_origins(Batch *batch) {
  const Lattice lattice = batch->pass->grid->lattice;
  SturnusSearch *search = &batch->birds.search;
  bits own[3];
  real to_origin[3];
  for (int axis = 0; axis < 3; axis++) {
    _Alignas(64) int64_t steps[LANES];
#pragma GCC unroll 1
    for (int lane = 0; lane < LANES; lane++)
      steps[lane] = batch->columns.position[axis][lane] >> lattice.shift;
    own[axis] = half_of_words(steps, 0);
    to_origin[axis] = to_real(permute(own[axis], lane_numbers() & ~1U) - own[axis]) * lattice.step;
  }
  search->to_origin = (vec3){to_origin[0], to_origin[1], to_origin[2]};

  const bits word = lane_numbers() & 3;
  const mask is_x = whole_below(word, splat_bits(1)), is_y = whole_below(word, splat_bits(2));
  for (uint32_t half = 0; half < 2; half++) {
    const bits first = lane_numbers() - word + 2 * half;
    search->origin[half] =
        (bits)pick(is_x, (real)permute(own[0], first),
                   pick(is_y, (real)permute(own[1], first), (real)permute(own[2], first)));
  }
}

// Loads the birds of STURNUS_COUPLES queued couples, of which only the first `count` are wanted.
STURNUS_INLINE void search_begin(Batch *batch, const Queue *queue, const uint32_t *couples,
                                 size_t count) {
  SturnusSearch *search = &batch->birds.search;
  uint32_t shortest = UINT32_MAX, longest = 0;
  for (size_t each = 0; each < STURNUS_COUPLES; each++) {
    const size_t couple = couples[each];
    const uint32_t length = queue->lengths[couple];
    shortest = length < shortest ? length : shortest;
    longest = length > longest ? length : longest;
    memcpy(&batch->records[2 * each], &queue->records[2 * couple], 2 * sizeof(Bird *));
    memcpy(&batch->places[2 * each], queue->places[couple], sizeof *queue->places);
    search->lists[each] = queue->lists[couple];
  }
  if (longest - shortest > LIST_BLANKS - STURNUS_LOOK_AHEAD) pad_lists(queue, couples, longest);
  batch_load(batch);

  const bits places = load_bits(batch->places);
  batch->live = unless(first_lanes(2 * count), whole_below(places, (bits){0}));
  store_bits(batch->places, places & ~REPEATED);
  set_origins(batch);
  search->length = longest;
  search->staged = queue->staged;
  search_stage(search);
}

// Completes the count and the nearest distance, which the model may have had no use for.
STURNUS_INLINE void search_end(Batch *batch) {
  SturnusSearch *search = &batch->birds.search;
  if (!search->counted)
    FOR_EACH_NEIGHBOUR (other, &batch->birds) continue;
  const Grid *grid = batch->pass->grid;
  for (int lane = 0; grid->any_share_a_point && lane < LANES; lane++)
    if (grid_shares_its_point(grid, batch->places[lane])) search->least_square[lane] = 0;
}

#endif
