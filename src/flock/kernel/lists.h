// Lists for each couple of a group the candidates that one of the two reaches. A list may hold more
// than it must: a bird out of range adds nothing, so no bit depends on it.
#ifndef FLOCK_KERNEL_LISTS_H
#define FLOCK_KERNEL_LISTS_H

#include "flock/kernel/candidates.h"
#include "flock/kernel/fetching.h"
#include "flock/kernel/queue.h"

// For the test |c - b|^2 < reach^2 in the form reach^2 - |b|^2 + 2 c.b > |c|^2, which takes two
// products of shorts a bird b and candidate c. Both sides also hold CANDIDATE_UNIT^2.
typedef struct {
  _Alignas(64) uint32_t along[GROUP]; // twice x, and the terms without c over CANDIDATE_UNIT
  uint32_t across[GROUP];             // twice y and z
} Reaches;

STURNUS_INLINE void find_reaches(const Group *group, int32_t reach, Reaches *reaches) {
  const int32_t rounded_up = reach * reach + CANDIDATE_UNIT * (CANDIDATE_UNIT + 1);
  for (int first = 0; first < GROUP; first += 8) {
    const Octet x = load_octet(group->offset[0] + first), y = load_octet(group->offset[1] + first),
                z = load_octet(group->offset[2] + first);
    const Octet limit = (rounded_up - x * x - y * y - z * z) >> CANDIDATE_UNIT_BITS;
    store_octet(reaches->along + first, (2 * x & 0xffff) | limit * 0x10000);
    store_octet(reaches->across + first, (2 * y & 0xffff) | 2 * z * 0x10000);
  }
}

// So many couples at a time share the loads of the candidates.
enum { LISTED_AT_ONCE = 4 };

// Writes the lists of the couples from the group's member `first` on, and moves `ends` past them.
STURNUS_INLINE void list_some(const Reaches *reaches, int first, Candidates candidates,
                              uint32_t *ends[LISTED_AT_ONCE], const Wanted *wanted, size_t *asked) {
  Shorts b_along[2 * LISTED_AT_ONCE], b_across[2 * LISTED_AT_ONCE];
  for (int bird = 0; bird < 2 * LISTED_AT_ONCE; bird++) {
    b_along[bird] = splat_shorts(reaches->along[first + bird]);
    b_across[bird] = splat_shorts(reaches->across[first + bird]);
  }
  for (size_t at = 0; at < candidates.count; at += LANES) {
    fetch_line(wanted, (*asked)++);
    const Shorts along = (Shorts)load_bits(candidates.along + at);
    const Shorts across = (Shorts)load_bits(candidates.across + at);
    const bits square = shorts_dot(along, along) + shorts_dot(across, across);
    const bits entries = load_bits(candidates.entry + at);
    for (int couple = 0; couple < LISTED_AT_ONCE; couple++) {
      bits allowed[2];
      for (int bird = 0; bird < 2; bird++)
        allowed[bird] = shorts_dot(along, b_along[2 * couple + bird]) +
                        shorts_dot(across, b_across[2 * couple + bird]);
      const mask near = whole_below(square, whole_greater(allowed[0], allowed[1]));
      store_bits(ends[couple], pack_once(near, entries));
      ends[couple] += count_of(near);
    }
  }
}

// Gives lists to the next `couples` of the queue, and meanwhile fetches what is wanted.
static __attribute__((noinline)) void list_candidates(Queue *queue, int couples,
                                                      const Reaches *reaches,
                                                      const Candidates *candidates, uint32_t blank,
                                                      const Wanted *wanted) {
  size_t asked = 0;
  for (int first = 0; first < couples; first += LISTED_AT_ONCE) {
    uint32_t *ends[LISTED_AT_ONCE];
    const int couple = queue->count + first;
    for (int each = 0; each < LISTED_AT_ONCE; each++) ends[each] = queue->lists[couple + each];
    list_some(reaches, 2 * first, *candidates, ends, wanted, &asked);
    for (int each = 0; each < LISTED_AT_ONCE; each++) {
      for (int at = 0; at < LIST_BLANKS; at += LANES)
        store_bits(ends[each] + at, splat_bits(blank));
      queue->lengths[couple + each] = (uint32_t)(ends[each] - queue->lists[couple + each]);
    }
  }
  while (asked < WANTED) fetch_line(wanted, asked++);
}

#endif
