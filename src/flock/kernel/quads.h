// Cuts a group into compact quads, and lists for each the candidates that one of its birds reaches.
// A list may hold more than it must: a bird out of range adds nothing, so no bit depends on it.
#ifndef FLOCK_KERNEL_QUADS_H
#define FLOCK_KERNEL_QUADS_H

#include "flock/kernel/groups.h"

typedef struct {
  uint32_t place[QUAD];
  float live[QUAD];      // 0 for a lane that repeats a bird to fill the quad
  float offset[3][QUAD]; // from the origin, in lattice steps
  uint32_t origin[4];
  size_t list, length; // where in the queue's entries
} Quad;

// Quads wait here, so that those with lists of like length can share a vector.
enum { QUEUE = 32 };

typedef struct {
  Quad quads[QUEUE];
  int count;
  Buffer *entries;
  size_t entries_used;
} QuadQueue;

// Sorts each run of `run` members by one coordinate, by counting and without a branch.
STURNUS_INLINE void sort_members(const int32_t *coordinate, int run, int32_t members[GROUP]) {
  typedef int32_t Octet __attribute__((vector_size(32)));
  int32_t key[GROUP], rank[GROUP];
  for (int each = 0; each < GROUP; each++)
    key[each] = coordinate[members[each]] * GROUP + members[each];
  for (int octet = 0; octet < GROUP; octet += 8) {
    const int first = octet / run * run;
    Octet keys, ranks = (Octet){0} + first;
    memcpy(&keys, key + octet, sizeof keys);
    for (int other = first; other < first + run; other++) ranks -= key[other] < keys;
    memcpy(rank + octet, &ranks, sizeof ranks);
  }
  for (int each = 0; each < GROUP; each++) members[rank[each]] = key[each] & (GROUP - 1);
}

STURNUS_INLINE int longest_axis(const int32_t size[3]) {
  const int longer = size[1] > size[0];
  return size[2] > size[longer] ? 2 : longer;
}

// Halves the group across its longest side, twice. Members arrive sorted by x.
STURNUS_INLINE void arrange_members(const Group *group, int32_t members[GROUP]) {
  for (int each = 0; each < GROUP; each++) members[each] = each;
  if (group->count <= GROUP - QUAD) return;
  int32_t size[3] = {group->half_size[0] * 3 / 2, group->half_size[1], group->half_size[2]};
  const int first_axis = longest_axis(size);
  if (first_axis != 0) sort_members(group->offset[first_axis], GROUP, members);
  size[0] = group->half_size[0];
  size[first_axis] /= 2;
  sort_members(group->offset[longest_axis(size)], GROUP / 2, members);
}

// |c - b|^2 < reach^2 is tested as |c|^2 - 2 c.b < reach^2 - |b|^2, which is three operations a
// bird. The margin in the reach covers the rounding.
STURNUS_INLINE size_t list_candidates(const Quad *quad, const Candidates *candidates, float reach,
                                      uint32_t *list) {
  vec3 twice[QUAD];
  real limit[QUAD];
  for (int bird = 0; bird < QUAD; bird++) {
    const float x = quad->offset[0][bird], y = quad->offset[1][bird], z = quad->offset[2][bird];
    twice[bird] = (vec3){splat(-2 * x), splat(-2 * y), splat(-2 * z)};
    limit[bird] = splat(reach * reach - (x * x + y * y + z * z));
  }
  const Candidates from = *candidates;
  size_t length = 0;
  for (size_t at = 0; at < from.count; at += LANES) {
    const real x = (real)load_bits(from.x + at), y = (real)load_bits(from.y + at);
    const real z = (real)load_bits(from.z + at), square = (real)load_bits(from.square + at);
    mask out_of_reach = everywhere(true);
#pragma GCC unroll 4
    for (int bird = 0; bird < QUAD; bird++) {
      const vec3 b = twice[bird];
      const real far = mul_add(z, b.z, mul_add(y, b.y, mul_add(x, b.x, square)));
      out_of_reach = both(out_of_reach, at_least(far, limit[bird]));
    }
    const mask near = opposite(out_of_reach);
    store_bits(list + length, pack(packing_of(near), load_bits(from.entry + at)));
    length += count_of(near);
  }
  return length;
}

// Adds up to GROUP / QUAD quads to the queue.
STURNUS_INLINE void queue_group(QuadQueue *queue, const Grid *grid, const Group *group,
                                const Candidates *candidates) {
  for (size_t at = 0; at < candidates->count; at += LANES) {
    const vec3 offset = {(real)load_bits(candidates->x + at), (real)load_bits(candidates->y + at),
                         (real)load_bits(candidates->z + at)};
    store_bits(candidates->square + at, (bits)dot(offset, offset));
  }
  int32_t members[GROUP];
  arrange_members(group, members);
  uint32_t *entries = buffer_reserve(
      queue->entries, queue->entries_used + GROUP / QUAD * (candidates->count + LANES),
      sizeof *entries);
  for (int first = 0; first < group->count; first += QUAD) {
    Quad *quad = &queue->quads[queue->count++];
    for (int bird = 0; bird < QUAD; bird++) {
      const int member = members[first + bird];
      quad->place[bird] = group->place[member];
      quad->live[bird] = member < group->count;
      for (int axis = 0; axis < 3; axis++)
        quad->offset[axis][bird] = (float)group->offset[axis][member];
    }
    memcpy(quad->origin, group->origin, sizeof group->origin);
    quad->origin[3] = 0;
    quad->list = queue->entries_used;
    quad->length =
        list_candidates(quad, candidates, (float)grid->lattice.reach, entries + quad->list);
    queue->entries_used += quad->length;
  }
}

// The queue's quads, longest list first.
STURNUS_INLINE void order_queue(const QuadQueue *queue, const Quad *ordered[QUEUE]) {
  int32_t key[QUEUE];
  for (int each = 0; each < QUEUE; each++)
    key[each] =
        each < queue->count ? (int32_t)(queue->quads[each].length & 0xffffff) * QUEUE + each : -1;
  int32_t rank[QUEUE] = {0};
  for (int other = 0; other < queue->count; other++)
    for (int each = 0; each < QUEUE; each++) rank[each] += key[other] > key[each];
  for (int each = 0; each < queue->count; each++) ordered[rank[each]] = &queue->quads[each];
}

#endif
