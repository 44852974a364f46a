// Completes the grid: sorts each row, and copies out what others can see of its birds.
#ifndef FLOCK_KERNEL_SIGHTER_H
#define FLOCK_KERNEL_SIGHTER_H

#include "flock/kernel/row_sort.h"
#include "flock/passes.h"

#include <sched.h>

_Static_assert(offsetof(Bird, velocity) == 24 && offsetof(Sighting, velocity) == 16,
               "sight_bird shuffles the one into the other");

// Shifts the record's position and keeps the low halves, x's high half, and vx and vy after them.
STURNUS_INLINE void sight_bird(const Bird *bird, int shift, Sighting *sighting) {
  typedef int64_t Words __attribute__((vector_size(sizeof(Octet))));
  Words words;
  memcpy(&words, bird, sizeof words);
  words >>= (Words){shift, shift, shift, 0};
  const Octet halves = octet_permute((Octet)words, (Octet){0, 2, 4, 1, 6, 7, 7, 7});
  memcpy(sighting, &halves, sizeof halves);
  uint32_t last;
  memcpy(&last, &bird->velocity[2], sizeof last);
  memcpy(&sighting->velocity[2], &(uint64_t){last}, sizeof(uint64_t)); // and no signal
}

STURNUS_INLINE void sight_birds(const Grid *grid, Flock flock, Places places) {
  const int shift = grid->lattice.shift;
  const uint32_t *order = grid->rows.order;
  Sighting *sightings = grid->sightings;
#pragma GCC unroll 4
  for (size_t place = places.first; place < places.end; place++)
    sight_bird(flock_bird(&flock, order[place]), shift, &sightings[place]);
  for (size_t place = places.first; flock.layout.signal && place < places.end; place++)
    sightings[place].signal = *bird_floats(flock_bird(&flock, order[place]), flock.layout.signal);
}

// The places after these may be another thread's, and so are neither read nor written.
STURNUS_INLINE void copy_coordinates(const Grid *grid, Places places) {
  const int coarsening = grid->lattice.coarsening;
  const Sighting *sightings = grid->sightings;
  uint32_t *x = grid->x, *across = grid->across;
  size_t place = places.first;
  for (; places.end - places.first >= LANES && place < places.end; place += LANES) {
    const size_t at = place + LANES < places.end ? place : places.end - LANES;
    bits coordinates[3];
    load_coordinates(&sightings[at], coordinates);
    store_bits(x + at, coordinates[0]);
    store_bits(across + at, GRID_ACROSS(coordinates[1], coordinates[2], coarsening));
  }
#pragma GCC unroll 1
  for (; place < places.end; place++) {
    x[place] = sightings[place].x;
    across[place] = GRID_ACROSS(sightings[place].y, sightings[place].z, coarsening);
  }
}

STURNUS_INLINE void look_for_shared_points(Grid *grid, Places places, const Row *row) {
  const uint32_t *x = grid->x;
  unsigned ties = 0;
  for (size_t place = places.first + 1; place < places.end; place++)
    ties += x[place] == x[place - 1];
  if (ties && !grid->any_share_a_point && grid_row_shares_a_point(grid, row))
    grid->any_share_a_point = true;
}

static void sight_row(const Pass *pass, Row *row, Buffer *scratch) {
  int state = ROW_DEALT;
  if (!atomic_compare_exchange_strong(&row->state, &state, ROW_BEING_SIGHTED)) {
    while (row->state != ROW_SIGHTED) sched_yield();
    return;
  }
  Grid *grid = pass->grid;
  const Places places = {row[0].first, row[1].first};
  const size_t count = places.end - places.first;
  uint32_t *slots = grid->rows.order + places.first;
  memcpy(slots, grid->rows.dealt + places.first, count * sizeof *slots);
  row_sort(pass->flock, slots, count, scratch);
  sight_birds(grid, *pass->flock, places);
  copy_coordinates(grid, places);
  look_for_shared_points(grid, places, row);
  atomic_store_explicit(&row->state, ROW_SIGHTED, memory_order_release);
}

// Sees to it that `row` is sighted, and the rows after it that begin before the place `end`.
// Returns the row after them.
STURNUS_INLINE Row *sight_rows_until(const Pass *pass, Row *row, size_t end, PassWorker *worker) {
  for (; row->first < end && row->first < pass->grid->count; row++)
    if (row->state != ROW_SIGHTED) sight_row(pass, row, &worker->scratch[SCRATCH_SORT]);
  return row;
}

static void sight_places(const Pass *pass, size_t first, size_t end, PassWorker *worker) {
  const Rows *rows = &pass->grid->rows;
  Row *row = &rows->rows[rows_holding(rows, first)];
  sight_rows_until(pass, row + (row->first < first), end, worker);
}

#endif
