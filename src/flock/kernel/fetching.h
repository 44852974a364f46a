// Asks for memory before it is needed, a line at a time amid arithmetic. Asking for many lines at
// once would hold the processor up as much as missing them.
#ifndef FLOCK_KERNEL_FETCHING_H
#define FLOCK_KERNEL_FETCHING_H

#include "flock/kernel/groups.h"
#include "flock/kernel/stretch.h"

// For each group: the records of more places than it has, since ghosts must be sighted too, and
// enough of their sightings for the processor to fetch the rest by itself.
enum { WANTED_RECORDS = 24, WANTED = 32 };

typedef struct {
  _Alignas(64) const void *lines[WANTED];
  Places ahead; // that will be sighted soon, and have not been asked for
} Wanted;

STURNUS_INLINE void want_after(Wanted *wanted, const Grid *grid, const Stretch *stretch) {
  if (wanted->ahead.first < stretch->unsighted) wanted->ahead.first = stretch->unsighted;
  const size_t end = stretch->unsighted + 3 * (stretch->own.end - stretch->own.first) + GROUP;
  wanted->ahead.end = end < grid->count ? end : grid->count;
}

// Where few places are left, some are asked for again.
STURNUS_INLINE void want_next(Wanted *restrict wanted, const Grid *grid, const Flock *flock) {
  const size_t unbounded = wanted->ahead.first + WANTED_RECORDS;
  const size_t end = wanted->ahead.first =
      unbounded < wanted->ahead.end ? unbounded : wanted->ahead.end;
  if (end < WANTED_RECORDS) return;
  const size_t first = end - WANTED_RECORDS;
  const uint32_t *slots = grid->rows.dealt + first, stride = (uint32_t)flock->layout.stride;
  char *const records = flock->records.data;
#pragma GCC unroll 1
  for (int each = 0; each < WANTED_RECORDS; each++)
    wanted->lines[each] = bird_at(records, stride, slots[each]);
  for (size_t each = 0; each < WANTED - WANTED_RECORDS; each++)
    wanted->lines[WANTED_RECORDS + each] = &grid->sightings[first + 3 * each];
}

STURNUS_INLINE void fetch_line(const Wanted *wanted, size_t number) {
  __builtin_prefetch(wanted->lines[number % WANTED], 0, 2);
}

#endif
