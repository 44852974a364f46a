// Couples wait in a queue, so that those with lists of like length can share a vector.
#ifndef FLOCK_KERNEL_QUEUE_H
#define FLOCK_KERNEL_QUEUE_H

#include "flock/kernel/groups.h"
#include "flock/kernel/key_sort.h"

// So many couples are stepped at a time. The rest of the last group wait for the next turn.
enum { QUEUE_TURN = 64, QUEUE_ROOM = QUEUE_TURN + GROUP / 2 };

// A new list ends in so many blanks, which are enough for most that share a vector.
enum { LIST_BLANKS = 16 };

// Marks the place of a bird that only stands again to fill a couple.
#define REPEATED (1U << 31)

typedef struct {
  _Alignas(64) Bird *records[2 * QUEUE_ROOM];
  uint32_t places[QUEUE_ROOM][2];
  uint32_t *lists[QUEUE_ROOM];
  _Alignas(64) uint32_t lengths[QUEUE_ROOM];
  int count;
  size_t longest; // list that there is room for
  Located *staged;
} Queue;

// Empties the queue.
STURNUS_INLINE void queue_make_room(Queue *queue, size_t longest, Buffer *lists, Buffer *staged) {
  const size_t room = ((longest + longest / 2) / 32 * 2 + 7) * 16; // an odd count of cache lines
  uint32_t *entries = buffer_reserve(lists, QUEUE_ROOM * room, sizeof *entries);
  for (size_t couple = 0; couple < QUEUE_ROOM; couple++)
    queue->lists[couple] = entries + couple * room;
  queue->count = 0;
  queue->longest = room - LIST_BLANKS - STURNUS_LOOK_AHEAD;
  queue->staged = buffer_reserve(staged, room, sizeof(Located));
}

// The group's couples must have been given their lists.
STURNUS_INLINE void queue_add(Queue *queue, const Flock *flock, const Group *group) {
  for (uint32_t member = 0; member < GROUP; member += LANES) {
    const mask is_new = whole_below(lane_numbers() + member, splat_bits((uint32_t)group->count));
    const bits places = load_bits(group->place + member);
    store_bits(queue->places[queue->count + (int)member / 2],
               (bits)pick(is_new, (real)places, (real)(places | REPEATED)));
  }
  Bird **records = queue->records + 2 * (size_t)queue->count;
  char *const first_record = flock->records.data;
  const uint32_t stride = (uint32_t)flock->layout.stride;
#pragma GCC unroll 1
  for (int member = 0; member < GROUP; member++)
    records[member] = bird_at(first_record, stride, group->slot[member]);
  queue->count += group_couples(group);
}

// The numbers of the couples of this turn, shortest list first. The last fills any places left.
STURNUS_INLINE void queue_order(const Queue *queue, int count, uint32_t ordered[QUEUE_TURN]) {
  bits keys[QUEUE_TURN / LANES];
  for (uint32_t first = 0; first < QUEUE_TURN; first += LANES) {
    const bits number = lane_numbers() + first;
    const bits key =
        (load_bits(queue->lengths + first) & 0x7fffff) * QUEUE_TURN + number + KEY_LEAST;
    const bits filler = splat_bits((uint32_t)(KEY_MOST + count - 1));
    keys[first / LANES] =
        (bits)pick(whole_below(number, splat_bits((uint32_t)count)), (real)key, (real)filler);
  }
  key_sort(keys, QUEUE_TURN / LANES);
  for (int first = 0; first < QUEUE_TURN; first += LANES)
    store_bits(ordered + first, keys[first / LANES] % QUEUE_TURN);
}

// Drops the first `count` couples.
STURNUS_INLINE void queue_move_up(Queue *queue, int count) {
  queue->count -= count;
  if (queue->count == 0) return;
  enum { WAITING = QUEUE_ROOM - QUEUE_TURN };
  uint32_t *free_lists[WAITING];
  memcpy(free_lists, queue->lists, sizeof free_lists);
  memcpy(queue->lists, queue->lists + QUEUE_TURN, sizeof free_lists);
  memcpy(queue->lists + QUEUE_TURN, free_lists, sizeof free_lists);
  memcpy(queue->records, queue->records + 2 * QUEUE_TURN, 2 * WAITING * sizeof(Bird *));
  memcpy(queue->places, queue->places + QUEUE_TURN, WAITING * sizeof *queue->places);
  memcpy(queue->lengths, queue->lengths + QUEUE_TURN, WAITING * sizeof *queue->lengths);
}

#endif
