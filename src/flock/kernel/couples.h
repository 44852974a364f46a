// Cuts a group into close couples, and lists for each the candidates that one of the two reaches.
// A list may hold more than it must: a bird out of range adds nothing, so no bit depends on it.
#ifndef FLOCK_KERNEL_COUPLES_H
#define FLOCK_KERNEL_COUPLES_H

#include "flock/kernel/candidates.h"
#include "flock/kernel/fetching.h"
#include "flock/kernel/queue.h"

// One stage of a sorting network: each lane meets lane ^ partner, and the lower gets the lesser.
STURNUS_INLINE Octet meet(Octet keys, int partner) {
  const Octet lanes = {0, 1, 2, 3, 4, 5, 6, 7};
  const Octet others = octet_permute(keys, lanes ^ partner);
  const Octet swaps = (keys > others) ^ (lanes > (lanes ^ partner));
  return (others & swaps) | (keys & ~swaps);
}

STURNUS_INLINE int longest_axis(const int32_t size[3]) {
  const int longer = size[1] > size[0];
  return size[2] > size[longer] ? 2 : longer;
}

// Halves eight members of the group across their longest side, twice, and returns their numbers.
STURNUS_INLINE Octet pair_off(const Group *group, int first) {
  const Octet lanes = {0, 1, 2, 3, 4, 5, 6, 7};
  if (group->count < first + 8) return lanes; // so a repeated bird is never first in its couple
  int32_t size[3] = {group->half_size[0] / 2, group->half_size[1], group->half_size[2]};
  const int axis = longest_axis(size);
  size[axis] /= 2;
  Octet keys = load_octet(&group->offset[axis][first]) * 8 + lanes;
  keys = meet(meet(meet(meet(keys, 1), 3), 1), 7);
  const Octet halved = keys & 7;
  keys = octet_permute(load_octet(&group->offset[longest_axis(size)][first]), halved) * 8 + halved;
  return meet(meet(keys, 1), 3) & 7;
}

// For the test |c - b|^2 < reach^2 in the form reach^2 - |b|^2 + 2 c.b > |c|^2, which takes two
// products of shorts a bird b and candidate c. Both sides also hold CANDIDATE_UNIT^2.
typedef struct {
  _Alignas(64) uint32_t along[GROUP]; // twice x, and the terms without c over CANDIDATE_UNIT
  uint32_t across[GROUP];             // twice y and z
} Reaches;

// Four couples at a time share the loads of the candidates.
static __attribute__((noinline)) void list_candidates(Queue *queue, const Reaches *reaches,
                                                      int members, const Candidates *candidates,
                                                      uint32_t blank, const Wanted *wanted) {
  size_t asked = 0;
  enum { COUPLES = 4 };
  const Candidates from = *candidates;
  for (int first = 0; first < members; first += 2 * COUPLES) {
    Shorts b_along[2 * COUPLES], b_across[2 * COUPLES];
    for (int bird = 0; bird < 2 * COUPLES; bird++) {
      b_along[bird] = splat_shorts(reaches->along[first + bird]);
      b_across[bird] = splat_shorts(reaches->across[first + bird]);
    }
    const int couple = queue->count + first / 2;
    uint32_t *ends[COUPLES];
    for (int each = 0; each < COUPLES; each++) ends[each] = queue->lists[couple + each];
    for (size_t at = 0; at < from.count; at += LANES) {
      fetch_line(wanted, asked++);
      const Shorts along = (Shorts)load_bits(from.along + at);
      const Shorts across = (Shorts)load_bits(from.across + at);
      const bits square = shorts_dot(along, along) + shorts_dot(across, across);
      const bits entries = load_bits(from.entry + at);
      for (int each = 0; each < COUPLES; each++) {
        bits allowed[2];
        for (int bird = 0; bird < 2; bird++)
          allowed[bird] = shorts_dot(along, b_along[2 * each + bird]) +
                          shorts_dot(across, b_across[2 * each + bird]);
        const mask near = whole_below(square, whole_greater(allowed[0], allowed[1]));
        store_bits(ends[each], pack_once(near, entries));
        ends[each] += count_of(near);
      }
    }
    for (int each = 0; each < COUPLES; each++) {
      for (int at = 0; at < LIST_BLANKS; at += LANES)
        store_bits(ends[each] + at, (bits){0} + blank);
      queue->lengths[couple + each] = (uint32_t)(ends[each] - queue->lists[couple + each]);
    }
  }
  while (asked < WANTED) fetch_line(wanted, asked++);
}

STURNUS_INLINE Octet join_octets(Octet low, Octet high) {
  return (low & 0xffff) | high * 0x10000;
}

// Writes the group's couples into the queue, past its count.
STURNUS_INLINE void couple_group(Queue *queue, const Grid *grid, const Flock *flock,
                                 const Group *group, Reaches *reaches) {
  const int32_t reach = grid->lattice.coarse_reach;
  uint32_t slots[GROUP];
  for (int first = 0; first < GROUP; first += 8) {
    const Octet members = pair_off(group, first);
    const Octet repeated = (members + first >= group->count) & INT32_MIN;
    store_octet(&queue->places[queue->count + first / 2],
                octet_permute(load_octet(&group->place[first]), members) | repeated);
    store_octet(&slots[first], octet_permute(load_octet(&group->slot[first]), members));
    Octet b[3], limit = (Octet){0} + reach * reach + CANDIDATE_UNIT * (CANDIDATE_UNIT + 1);
    for (int axis = 0; axis < 3; axis++) {
      b[axis] = octet_permute(load_octet(&group->offset[axis][first]), members);
      limit -= b[axis] * b[axis];
    }
    store_octet(&reaches->along[first],
                join_octets(2 * b[0], limit >> __builtin_ctz(CANDIDATE_UNIT)));
    store_octet(&reaches->across[first], join_octets(2 * b[1], 2 * b[2]));
  }
  Bird **records = &queue->records[2 * queue->count];
  char *const base = flock->records.data;
  const uint32_t stride = (uint32_t)flock->layout.stride;
#pragma GCC unroll 1
  for (int member = 0; member < GROUP; member++)
    records[member] = bird_at(base, stride, slots[member]);
}

#endif
