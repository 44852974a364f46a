#include "flock/grid.h"

#include "base/ranks.h"

#include <string.h>

enum { BIRDS_A_TASK = 4096 };

static size_t tasks_for(size_t birds) {
  return (birds + BIRDS_A_TASK - 1) / BIRDS_A_TASK;
}

// Birds at one point are close in their row, among those of equal x.
static bool shares_point_in_row(const Grid *grid, size_t place, const Row *row, int direction) {
  const Sighting *own = &grid->sightings[place];
  for (size_t at = place + (size_t)direction; at >= row[0].first && at < row[1].first;
       at += (size_t)direction) {
    const Sighting *other = &grid->sightings[at];
    if (sighting_x(other) != sighting_x(own)) break;
    if (other->y == own->y && other->z == own->z) return true;
  }
  return false;
}

bool grid_shares_its_point(const Grid *grid, size_t place) {
  const Row *row = &grid->rows.rows[rows_holding(&grid->rows, place)];
  return shares_point_in_row(grid, place, row, 1) || shares_point_in_row(grid, place, row, -1);
}

bool grid_row_shares_a_point(const Grid *grid, const Row *row) {
  for (size_t place = row[0].first; place < row[1].first; place++)
    if (shares_point_in_row(grid, place, row, 1)) return true;
  return false;
}

Spot *grid_expect(Grid *grid, const Flock *flock, Lattice lattice) {
  grid->spotted &= grid->lattice.shift == lattice.shift && grid->lattice.reach == lattice.reach;
  grid->lattice = lattice;
  return buffer_reserve(&grid->rows.spots, flock->owned + flock->ghosts, sizeof(Spot));
}

void grid_begin(Grid *grid, const Flock *flock, Pool *pool) {
  grid->spotted = false;
  grid->any_share_a_point = false;
  grid->count = flock->owned + flock->ghosts;
  const size_t room = grid->count + GRID_PADDING;
  grid->sightings = buffer_reserve(&grid->sighting_buffer, room, sizeof(Sighting));
  grid->sightings[grid->count] = (Sighting){.y = 0};
  grid->sightings[grid->count + 1] = (Sighting){.y = 1U << 31};
  grid->x = buffer_reserve(&grid->x_buffer, room, sizeof *grid->x);
  grid->across = buffer_reserve(&grid->across_buffer, room, sizeof *grid->across);
  rows_build(&grid->rows, flock, grid->lattice, pool);
}

// Records pass through the sightings' memory one slice at a time, so tidying needs none of its own.
typedef struct {
  const Grid *grid;
  const Flock *flock;
  size_t offset;
} Slice;

static Span slots_of_task(const Slice *slice, size_t task) {
  const size_t owned = slice->flock->owned;
  return span_share((int64_t)owned, (int64_t)task, (int64_t)tasks_for(owned));
}

static inline void copy_slice(const Slice *slice, void *to, const void *from) {
  const size_t left = slice->flock->layout.stride - slice->offset;
  if (left >= sizeof(Sighting))
    memcpy(to, from, sizeof(Sighting));
  else
    memcpy(to, from, left);
}

static void lift_slice(void *context, size_t task, int worker) {
  (void)worker;
  const Slice *slice = context;
  const Span slots = slots_of_task(slice, task);
  for (int64_t slot = slots.first; slot < slots.first + slots.count; slot++)
    copy_slice(slice, &slice->grid->sightings[slot],
               (char *)flock_bird(slice->flock, slice->grid->rows.order[slot]) + slice->offset);
}

static void lower_slice(void *context, size_t task, int worker) {
  (void)worker;
  const Slice *slice = context;
  const Span slots = slots_of_task(slice, task);
  for (int64_t slot = slots.first; slot < slots.first + slots.count; slot++)
    copy_slice(slice, (char *)flock_bird(slice->flock, (size_t)slot) + slice->offset,
               &slice->grid->sightings[slot]);
}

void grid_tidy_flock(Grid *grid, Flock *flock, Pool *pool) {
  uint32_t *order = grid->rows.order;
  for (size_t place = 0, kept = 0; flock->ghosts && place < grid->count; place++) {
    order[kept] = order[place];
    kept += order[place] < flock->owned;
  }
  flock->ghosts = 0;
  for (Slice slice = {grid, flock, 0}; slice.offset < flock->layout.stride;
       slice.offset += sizeof(Sighting)) {
    pool_run(pool, tasks_for(flock->owned), lift_slice, &slice);
    pool_run(pool, tasks_for(flock->owned), lower_slice, &slice);
  }
}

void grid_release(Grid *grid) {
  rows_release(&grid->rows);
  buffer_release(&grid->sighting_buffer);
  buffer_release(&grid->x_buffer);
  buffer_release(&grid->across_buffer);
  *grid = (Grid){0};
}
