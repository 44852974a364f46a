#include "flock/grid.h"

#include "base/ranks.h"

#include <stdlib.h>
#include <string.h>

enum { BIRDS_A_TASK = 4096 };

typedef struct {
  Grid *grid;
  const Flock *flock;
} Job;

static size_t tasks_for(size_t birds) {
  return (birds + BIRDS_A_TASK - 1) / BIRDS_A_TASK;
}

static void sight_birds(const Grid *grid, const Flock *flock, size_t first, size_t end) {
  const int shift = grid->lattice.shift;
  const size_t signal = flock->layout.signal, stride = flock->layout.stride;
  void *records = flock->records.data;
  const uint32_t *order = grid->rows.order;
  uint32_t *xs = grid->axis[0], *ys = grid->axis[1], *zs = grid->axis[2];
  Sighting *sightings = grid->sightings;
  for (size_t place = first; place < end; place++) {
    __builtin_prefetch(&sightings[place + 64], 1, 2);
    Bird *bird = bird_at(records, stride, order[place]);
    const int64_t x = bird->position[0] >> shift;
    Sighting *sighting = &sightings[place];
    sighting->x = xs[place] = (uint32_t)x;
    sighting->y = ys[place] = (uint32_t)(bird->position[1] >> shift);
    sighting->z = zs[place] = (uint32_t)(bird->position[2] >> shift);
    sighting->x_high = (int32_t)(x >> 32);
    memcpy(sighting->velocity, bird->velocity, sizeof bird->velocity);
    sighting->signal = signal ? *bird_floats(bird, signal) : 0;
  }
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
  const uint32_t *xs = grid->axis[0];
  if (xs[place] != xs[place + 1] && (place == 0 || xs[place] != xs[place - 1])) return false;
  const Row *row = &grid->rows.rows[rows_holding(&grid->rows, place)];
  return shares_point_in_row(grid, place, row, 1) || shares_point_in_row(grid, place, row, -1);
}

static void look_for_shared_points(Grid *grid, const Row *row) {
  const uint32_t *xs = grid->axis[0];
  unsigned ties = 0;
  for (size_t place = row[0].first + 1; place < row[1].first; place++)
    ties += xs[place] == xs[place - 1];
  for (size_t place = row[0].first; ties && place < row[1].first && !grid->any_share_a_point;
       place++)
    if (shares_point_in_row(grid, place, row, 1)) grid->any_share_a_point = true;
}

// A task takes the rows that begin in its stretch of the order.
static void sort_rows(void *context, size_t task, int worker) {
  const Job *job = context;
  const Rows *rows = &job->grid->rows;
  const size_t begin = task * BIRDS_A_TASK, end = begin + BIRDS_A_TASK;
  const size_t task_end =
      rows->rows[rows_holding(rows, (end < job->grid->count ? end : job->grid->count) - 1) + 1]
          .first;
  size_t row = rows_holding(rows, begin);
  if (rows->rows[row].first < begin) row++;
  for (; row < rows->count && rows->rows[row].first < end; row++) {
    const size_t first = rows->rows[row].first, next = rows->rows[row + 1].first;
    row_sort(&job->grid->sorters[worker], job->flock, rows->order + first, next - first,
             task_end - next);
    sight_birds(job->grid, job->flock, first, next);
    look_for_shared_points(job->grid, &rows->rows[row]);
  }
}

void grid_build(Grid *grid, const Flock *flock, Lattice lattice, Pool *pool) {
  if (!grid->sorters) {
    grid->sorter_count = (size_t)pool_threads(pool);
    grid->sorters = memory_zeroed(grid->sorter_count, sizeof *grid->sorters);
  }
  grid->lattice = lattice;
  grid->any_share_a_point = false;
  grid->count = flock->owned + flock->ghosts;
  grid->sightings = buffer_reserve(&grid->sighting_buffer, grid->count + 2, sizeof(Sighting));
  grid->sightings[grid->count] = (Sighting){.y = 0};
  grid->sightings[grid->count + 1] = (Sighting){.y = 1U << 31};
  for (int axis = 0; axis < 3; axis++)
    grid->axis[axis] =
        buffer_reserve(&grid->axis_buffers[axis], grid->count + GRID_PADDING, sizeof(uint32_t));

  rows_build(&grid->rows, flock, grid->lattice, pool);
  Job job = {grid, flock};
  pool_run(pool, tasks_for(grid->count), sort_rows, &job);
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
  for (int axis = 0; axis < 3; axis++) buffer_release(&grid->axis_buffers[axis]);
  for (size_t each = 0; each < grid->sorter_count; each++) row_sorter_release(&grid->sorters[each]);
  free(grid->sorters);
  *grid = (Grid){0};
}
