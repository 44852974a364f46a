// Asks for memory before it is needed, a line at a time amid arithmetic. Asking for many lines at
// once would hold the processor up as much as missing them.
#ifndef FLOCK_KERNEL_FETCHING_H
#define FLOCK_KERNEL_FETCHING_H

#include "flock/kernel/groups.h"

// More places are fetched for each group than it has, since ghosts must be sighted too.
enum { FETCHED_PLACES = 32, WANTED = GROUP + FETCHED_PLACES + FETCHED_PLACES / 2 };

typedef struct {
  _Alignas(64) const void *lines[WANTED];
} Wanted;

// The places to be sighted next.
STURNUS_INLINE void fetch_from(Places *ahead, const Grid *grid, const Stretch *stretch) {
  if (ahead->first < stretch->unsighted) ahead->first = stretch->unsighted;
  const size_t end = stretch->unsighted + 3 * (stretch->own.end - stretch->own.first) + GROUP;
  ahead->end = end < grid->count ? end : grid->count;
}

// The group's own records, and the records and sightings of some places ahead.
STURNUS_INLINE void want_for_group(Wanted *restrict wanted, const Grid *grid, const Flock *flock,
                                   const Group *group, Places *ahead) {
  char *const records = flock->records.data;
  const uint32_t stride = (uint32_t)flock->layout.stride;
#pragma GCC unroll 1
  for (int member = 0; member < GROUP; member++)
    wanted->lines[member] = bird_at(records, stride, group->slot[member]);

  const size_t end = ahead->first + FETCHED_PLACES < ahead->end ? ahead->first + FETCHED_PLACES : ahead->end;
  const size_t first = end < FETCHED_PLACES ? 0 : end - FETCHED_PLACES;
  const uint32_t *slots = grid->rows.dealt + first;
  ahead->first = end;
#pragma GCC unroll 1
  for (int each = 0; each < FETCHED_PLACES; each++)
    wanted->lines[GROUP + each] = bird_at(records, stride, slots[each]);
#pragma GCC unroll 1
  for (size_t each = 0; each < FETCHED_PLACES / 2; each++)
    wanted->lines[GROUP + FETCHED_PLACES + each] = &grid->sightings[first + 2 * each];
}

STURNUS_INLINE void fetch_some(const Wanted *wanted, size_t *asked) {
  enum { AT_A_TIME = (LANES + 7) / 8 };
  for (size_t each = 0; each < AT_A_TIME; each++)
    __builtin_prefetch(wanted->lines[*asked % WANTED + each], 0, 2);
  *asked += AT_A_TIME;
}

STURNUS_INLINE void fetch_rest(const Wanted *wanted, size_t asked) {
  for (; asked < WANTED; asked++) __builtin_prefetch(wanted->lines[asked], 0, 2);
}

#endif
