// Turns the quads' lists into the neighbours that a model reads, a block at a time.
#ifndef FLOCK_KERNEL_NEIGHBOURS_H
#define FLOCK_KERNEL_NEIGHBOURS_H

#include "flock/kernel/batch.h"
#include "flock/kernel/quads.h"

#include <sturnus/maths.h>

// The square root and its inverse to 1e-6: an integer guess, then one correction of fourth order.
// The processor's own estimate differs between makers, and exact division is three times slower.
STURNUS_INLINE void set_distances(Neighbour *neighbour, real square) {
  static const float correction[] = {0.999999253F, 0.500002322F, 0.376279633F, 0.312371876F};
  const real guess = (real)(0x5f37642fU - ((bits)square >> 1));
  const real rough_root = square * guess;
  const real factor = polynomial(mul_add(-rough_root, guess, splat(1)), correction, 4);
  neighbour->distance = rough_root * factor;
  neighbour->inverse_distance = guess * factor;
}

// A list that ends within the block is continued with blanks.
STURNUS_INLINE const uint32_t *block_of_list(const Search *search, int quad, size_t count,
                                             uint32_t spare[NEIGHBOURS_A_BLOCK]) {
  const size_t length = search->lengths[quad];
  if (search->next + count <= length) return search->lists[quad] + search->next;
  const size_t from = search->next < length ? search->next : length;
  const real blank = (real)((bits){0} + search->blanks[quad]);
  for (size_t at = 0; at < count; at += LANES) {
    const bool any_left = from + at < length;
    const mask listed =
        below(to_real(lane_numbers() + (uint32_t)at), splat((float)(length - from)));
    const real entries = any_left ? (real)load_bits(search->lists[quad] + from + at) : blank;
    store_bits(spare + at, (bits)pick(listed, entries, blank));
  }
  return spare;
}

static NeighbourBlock next_neighbours(SturnusBirds *birds, bool from_the_first) {
  Batch *batch = (Batch *)birds;
  Search *search = &batch->search;
  if (from_the_first) search->next = 0;
  const size_t left = search->longest - search->next;
  const size_t count = left < NEIGHBOURS_A_BLOCK ? left : NEIGHBOURS_A_BLOCK;
  uint32_t spare[QUADS][NEIGHBOURS_A_BLOCK];
  const uint32_t *lists[QUADS];
  for (int quad = 0; quad < QUADS; quad++)
    lists[quad] = block_of_list(search, quad, count, spare[quad]);

  const Sighting *sightings = batch->pass->grid->sightings;
  const real step = splat(batch->pass->grid->lattice.step);
  const real range_squared = splat((float)(batch->pass->range * batch->pass->range));
  const bits origin = search->origin;
  const vec3 own = search->offset;
  real within_range = search->within_range, least_square = search->least_square;
  for (size_t at = 0; at < count; at++) {
    const QuadSightings seen = load_sightings(sightings, lists, at);
    const real place = to_real(seen.place - origin);
    const vec3 offset = {mul_add(SPREAD(place, 0), step, -own.x),
                         mul_add(SPREAD(place, 1), step, -own.y),
                         mul_add(SPREAD(place, 2), step, -own.z)};
    const real square = dot(offset, offset);
    const mask elsewhere = positive(square), near = both(elsewhere, below(square, range_squared));
    within_range = pick(near, within_range + 1, within_range);
    least_square = pick(elsewhere, lesser(least_square, square), least_square);

    Neighbour *neighbour = &search->block[at];
    neighbour->offset = offset;
    set_distances(neighbour, square);
    neighbour->velocity =
        (vec3){SPREAD(seen.motion, 0), SPREAD(seen.motion, 1), SPREAD(seen.motion, 2)};
    if (batch->pass->flock->layout.signal) neighbour->signal = SPREAD(seen.motion, 3);
    neighbour->near = near;
  }
  search->next += count;
  if (search->next > search->counted) {
    search->counted = search->next;
    search->within_range = within_range;
    search->least_square = least_square;
  }
  return (NeighbourBlock){search->block, search->block + count};
}

// Points the batch at up to QUADS quads, the first with the longest list.
STURNUS_INLINE void search_begin(Batch *batch, const QuadQueue *queue, const Quad *const *quads,
                                 int count, uint32_t places[LANES]) {
  const Grid *grid = batch->pass->grid;
  Search *search = &batch->search;
  uint32_t origin[LANES];
  float offset[3][LANES], live[LANES] = {0};
  search->longest = 0;
  for (int each = 0; each < QUADS; each++) {
    const Quad *quad = quads[each < count ? each : 0];
    const size_t lane = (size_t)each * QUAD;
    search->lists[each] = (const uint32_t *)queue->entries->data + quad->list;
    search->lengths[each] = quad->length;
    if (quad->length > search->longest) search->longest = quad->length;
    search->blanks[each] = (uint32_t)grid_blank_far_from(grid, quad->origin[1]) * LIST_SCALE;
    memcpy(origin + lane, quad->origin, sizeof quad->origin);
    memcpy(places + lane, quad->place, sizeof quad->place);
    if (each < count) memcpy(live + lane, quad->live, sizeof quad->live);
    for (int axis = 0; axis < 3; axis++)
      memcpy(offset[axis] + lane, quad->offset[axis], sizeof quad->offset[axis]);
  }
  batch->live = positive((real)load_bits(live));
  search->origin = load_bits(origin);
  search->offset = scale(
      splat(grid->lattice.step),
      (vec3){(real)load_bits(offset[0]), (real)load_bits(offset[1]), (real)load_bits(offset[2])});
  search->next = search->counted = 0;
  search->within_range = splat(0);
  search->least_square = splat(INFINITY);
}

// Birds at one point are next to each other in the order, among those of equal x.
static bool shares_its_point(const Grid *grid, size_t place) {
  const Sighting *own = &grid->sightings[place];
  const Row *row = &grid->rows.rows[rows_holding(&grid->rows, place)];
  for (int direction = -1; direction <= 1; direction += 2)
    for (size_t at = place + (size_t)direction; at >= row[0].first && at < row[1].first;
         at += (size_t)direction) {
      const Sighting *other = &grid->sightings[at];
      if (sighting_x(other) != sighting_x(own)) break;
      if (other->y == own->y && other->z == own->z) return true;
    }
  return false;
}

// Completes the count and the nearest distance, which the model may have had no use for.
STURNUS_INLINE void search_end(Batch *batch, const uint32_t places[LANES]) {
  Search *search = &batch->search;
  for (search->next = search->counted; search->next < search->longest;)
    next_neighbours(&batch->birds, false);
  const Grid *grid = batch->pass->grid;
  const uint32_t *xs = grid->axis[0];
  for (int lane = 0; lane < LANES; lane++) {
    const size_t place = places[lane];
    if ((xs[place] == xs[place + 1] || (place > 0 && xs[place] == xs[place - 1])) &&
        shares_its_point(grid, place))
      search->least_square[lane] = 0;
  }
}

#endif
