// Cuts a group into close couples, and lists for each the candidates that one of the two reaches.
// A list may hold more than it must: a bird out of range adds nothing, so no bit depends on it.
#ifndef FLOCK_KERNEL_COUPLES_H
#define FLOCK_KERNEL_COUPLES_H

#include "flock/kernel/groups.h"

// Couples wait in a queue, so that those with lists of like length can share a vector.
enum { QUEUE = 32 };

// Marks the place of a bird that only stands again to fill a couple or a vector.
#define REPEATED (1U << 31)

typedef struct {
  _Alignas(64) uint32_t places[QUEUE][2];
  int32_t lengths[QUEUE];
  int count;
  Buffer *lists, *staged;
  size_t list_room; // the entries from one list to the next
} Queue;

STURNUS_INLINE uint32_t *queue_list(const Queue *queue, int couple) {
  return (uint32_t *)queue->lists->data + (size_t)couple * queue->list_room;
}

STURNUS_INLINE bool queue_has_room(const Queue *queue, const Candidates *candidates) {
  return queue->count + GROUP / 2 <= QUEUE &&
         candidates->count + STURNUS_LOOK_AHEAD + LANES <= queue->list_room;
}

STURNUS_INLINE void queue_clear(Queue *queue, size_t longest_list) {
  queue->count = 0;
  queue->list_room =
      ((longest_list + longest_list / 2) / 32 * 2 + 5) * 16; // an odd count of cache lines
  buffer_reserve(queue->lists, QUEUE * queue->list_room, sizeof(uint32_t));
  buffer_reserve(queue->staged, queue->list_room, sizeof(Located));
}

STURNUS_INLINE Octet load_octet(const void *from) {
  Octet value;
  memcpy(&value, from, sizeof value);
  return value;
}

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
  if (group->count < first + 7) return lanes;
  int32_t size[3] = {group->half_size[0] / 2, group->half_size[1], group->half_size[2]};
  const int axis = longest_axis(size);
  size[axis] /= 2;
  Octet keys = load_octet(&group->offset[axis][first]) * 8 + lanes;
  keys = meet(meet(meet(meet(keys, 1), 3), 1), 7);
  const Octet halved = keys & 7;
  keys = octet_permute(load_octet(&group->offset[longest_axis(size)][first]), halved) * 8 + halved;
  return meet(meet(keys, 1), 3) & 7;
}

// For the test |c - b|^2 < reach^2 in the form reach^2 - |b|^2 + 2 c.b > |c|^2, which takes three
// operations a bird b and candidate c. The margin in the reach covers the rounding.
typedef struct {
  _Alignas(64) float twice[3][GROUP];
  float limit[GROUP];
} Reaches;

// Two couples at a time share the loads of the candidates.
static __attribute__((noinline)) void list_candidates(Queue *queue, const Reaches *reaches,
                                                      int members, const Candidates *candidates) {
  const Candidates from = *candidates;
  for (int first = 0; first < members; first += 4) {
    vec3 b[4];
    real limit[4];
    for (int bird = 0; bird < 4; bird++) {
      b[bird] =
          (vec3){splat(reaches->twice[0][first + bird]), splat(reaches->twice[1][first + bird]),
                 splat(reaches->twice[2][first + bird])};
      limit[bird] = splat(reaches->limit[first + bird]);
    }
    const int couple = queue->count + first / 2;
    uint32_t *ends[2] = {queue_list(queue, couple), queue_list(queue, couple + 1)};
    for (size_t at = 0; at < from.count; at += LANES) {
      const real x = (real)load_bits(from.x + at), y = (real)load_bits(from.y + at);
      const real z = (real)load_bits(from.z + at), square = (real)load_bits(from.square + at);
      const bits entries = load_bits(from.entry + at);
      real allowed[4];
      for (int bird = 0; bird < 4; bird++)
        allowed[bird] = rough_mul_add(
            z, b[bird].z, rough_mul_add(y, b[bird].y, rough_mul_add(x, b[bird].x, limit[bird])));
      for (int each = 0; each < 2; each++) {
        const mask near = below(square, greater(allowed[2 * each], allowed[2 * each + 1]));
        store_bits(ends[each], pack_once(near, entries));
        ends[each] += count_of(near);
      }
    }
    for (int each = 0; each < 2; each++)
      queue->lengths[couple + each] = (int32_t)(ends[each] - queue_list(queue, couple + each));
  }
}

STURNUS_INLINE void queue_group(Queue *queue, const Grid *grid, const Group *group,
                                const Candidates *candidates) {
  typedef float Floats __attribute__((vector_size(sizeof(Octet))));
  const float reach = (float)grid->lattice.reach;
  Reaches reaches;
  for (int first = 0; first < GROUP; first += 8) {
    const Octet members = pair_off(group, first);
    const Octet repeated = (members + first >= group->count) & INT32_MIN;
    const Octet places = octet_permute(load_octet(&group->place[first]), members) | repeated;
    memcpy(&queue->places[queue->count + first / 2], &places, sizeof places);
    Floats limit = (Floats){0} + reach * reach;
    for (int axis = 0; axis < 3; axis++) {
      const Floats offset = __builtin_convertvector(
          octet_permute(load_octet(&group->offset[axis][first]), members), Floats);
      const Floats twice = 2 * offset;
      memcpy(&reaches.twice[axis][first], &twice, sizeof twice);
      limit -= offset * offset;
    }
    memcpy(&reaches.limit[first], &limit, sizeof limit);
  }
  list_candidates(queue, &reaches, group->count, candidates);
  queue->count += (group->count + 1) / 2;
}

// The numbers of the queue's couples, longest list first.
STURNUS_INLINE void order_queue(const Queue *queue, int ordered[QUEUE]) {
  int32_t key[QUEUE], rank[QUEUE] = {0};
  for (int each = 0; each < QUEUE; each++)
    key[each] = (queue->lengths[each] & 0xffffff) * QUEUE + each;
  for (int other = 0; other < queue->count; other++)
#pragma GCC unroll 2
    for (int each = 0; each < QUEUE; each++) rank[each] += key[other] > key[each];
  for (int each = 0; each < queue->count; each++) ordered[rank[each]] = each;
}

#endif
