// Hands the couples' lists to a model, and sees that every bird's neighbours get counted.
#ifndef FLOCK_KERNEL_NEIGHBOURS_H
#define FLOCK_KERNEL_NEIGHBOURS_H

#include "flock/kernel/batch.h"
#include "flock/kernel/couples.h"

#include <sturnus/maths.h>

// Loads the birds of up to STURNUS_COUPLES queued couples, and pads their lists to one length.
STURNUS_INLINE void search_begin(Batch *batch, const Queue *queue, const int *couples, int count) {
  uint32_t *places = batch->places;
  const Grid *grid = batch->pass->grid;
  const Flock flock = *batch->pass->flock;
  SturnusSearch *search = &batch->birds.search;
  size_t length = 0;
  for (int each = 0; each < count; each++)
    if ((size_t)queue->lengths[couples[each]] > length)
      length = (size_t)queue->lengths[couples[each]];

  uint32_t firsts[STURNUS_COUPLES];
  const uint32_t *first_of[STURNUS_COUPLES];
  unsigned repeated = 0;
  for (int each = 0; each < STURNUS_COUPLES; each++) {
    const int couple = couples[each < count ? each : 0];
    for (int lane = 2 * each; lane < 2 * each + 2; lane++) {
      const uint32_t place = queue->places[couple][lane % 2];
      repeated |= (unsigned)(place >= REPEATED || each >= count) << lane;
      places[lane] = place & ~REPEATED;
      batch->records[lane] = flock_bird(&flock, grid->rows.order[places[lane]]);
    }
    firsts[each] = places[2 * each] * LIST_SCALE;
    first_of[each] = &firsts[each];

    uint32_t *list = queue_list(queue, couple);
    const uint32_t blank =
        (uint32_t)grid_blank_far_from(grid, grid->axis[1][places[2 * each]]) * LIST_SCALE;
    size_t at = (size_t)queue->lengths[couple];
    for (; at < length + STURNUS_LOOK_AHEAD; at += LANES) store_bits(list + at, (bits){0} + blank);
    search->lists[each] = list;
  }
  batch->live = at_most(to_real(((bits){0} + repeated) >> lane_numbers() & 1), splat(0));
  batch_load(batch);

  const Sightings first = load_sightings(grid->sightings, first_of, 0);
  const vec3 spread = spread3((real)first.place[0], (real)first.place[1]);
  const bits origin[3] = {(bits)spread.x, (bits)spread.y, (bits)spread.z};
  real to_origin[3];
  for (int axis = 0; axis < 3; axis++) {
    const int shift = grid->lattice.shift;
    _Alignas(64) int64_t own[LANES];
#pragma GCC unroll 1
    for (int lane = 0; lane < LANES; lane++)
      own[lane] = batch->columns.position[axis][lane] >> shift;
    to_origin[axis] = to_real(origin[axis] - half_of_words(own, 0)) * grid->lattice.step;
  }
  search->origin[0] = first.place[0];
  search->origin[1] = first.place[1];
  search->to_origin = (vec3){to_origin[0], to_origin[1], to_origin[2]};
  search->length = length;
  search->staged = queue->staged->data;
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
