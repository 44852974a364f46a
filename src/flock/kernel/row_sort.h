// Sorts the birds of one row by x, then by index.
#ifndef FLOCK_KERNEL_ROW_SORT_H
#define FLOCK_KERNEL_ROW_SORT_H

#include "flock/kernel/key_sort.h"

#include <stdlib.h>

// Insertion is quickest for so few birds, and a key has too little room for x beside more.
enum { ROW_FEW = 4, ROW_MOST_KEYED = 1 << 24 };

// Marks, for a moment, the slot of a bird whose key ties with the one before.
enum { ROW_TIED = 1 << 30 };

STURNUS_INLINE bool precedes(const Flock *flock, uint32_t slot, uint32_t other_slot) {
  const Bird *bird = flock_bird(flock, slot), *other = flock_bird(flock, other_slot);
  if (bird->position[0] != other->position[0]) return bird->position[0] < other->position[0];
  return bird->index < other->index;
}

static int compare_slots(const void *a, const void *b, void *flock) {
  const uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;
  return (int)precedes(flock, second, first) - (int)precedes(flock, first, second);
}

STURNUS_INLINE void insertion_sort(const Flock *flock, uint32_t *slots, size_t count) {
  for (size_t next = 1; next < count; next++) {
    const uint32_t slot = slots[next];
    size_t place = next;
    for (; place > 0 && precedes(flock, slot, slots[place - 1]); place--)
      slots[place] = slots[place - 1];
    slots[place] = slot;
  }
}

// Each has room for whole vectors, and one more.
typedef struct {
  int64_t *xs;
  uint32_t *keys;
} RowSpace;

// A key is a bird's x, scaled to the birds' extent and cut short, above its number among them.
// False if they have no extent.
STURNUS_INLINE bool make_keys(const Flock *flock, const uint32_t *slots, size_t count,
                              int number_bits, int64_t *restrict xs, uint32_t *restrict keys) {
  const Flock from = *flock;
  const size_t padded = (count + LANES - 1) / LANES * LANES;
  for (size_t lane = 0; lane < LANES; lane++)
    xs[padded - LANES + lane] = flock_bird(&from, slots[0])->position[0];
#pragma GCC unroll 4
  for (size_t each = 0; each < count; each++)
    xs[each] = flock_bird(&from, slots[each])->position[0];
  int64_t least = INT64_MAX, most = INT64_MIN;
  for (size_t each = 0; each < padded; each++) {
    least = xs[each] < least ? xs[each] : least;
    most = xs[each] > most ? xs[each] : most;
  }
  if (least == most) return false;

  const int excess = 64 - __builtin_clzll((uint64_t)(most - least)) - (KEY_BITS - number_bits);
  const int shift = excess > 0 ? excess : 0;
  for (uint32_t each = 0; each < padded; each++)
    keys[each] =
        ((uint32_t)((uint64_t)(xs[each] - least) >> shift) << number_bits) + each + KEY_LEAST;
  store_bits(keys + count, splat_bits(KEY_MOST));
  return true;
}

// Birds whose keys tie, as when a row holds two flocks far apart, are sorted again among
// themselves. NOLINTNEXTLINE(misc-no-recursion): each level narrows the 64-bit extent by six bits
// or more
static void sort_slots(const Flock *flock, uint32_t *slots, size_t count, RowSpace space) {
  if (count <= ROW_FEW) {
    insertion_sort(flock, slots, count);
    return;
  }
  const int number_bits = 64 - __builtin_clzll(count - 1);
  if (count > ROW_MOST_KEYED ||
      !make_keys(flock, slots, count, number_bits, space.xs, space.keys)) {
    qsort_r(slots, count, sizeof *slots, compare_slots, (void *)flock);
    return;
  }
  key_sort((bits *)space.keys, (count + LANES - 1) / LANES);

  const uint32_t number_mask = (1U << number_bits) - 1;
  uint32_t *unsorted = memcpy(space.xs, slots, count * sizeof *slots), ties = 0;
#pragma GCC unroll 4
  for (size_t each = 0; each < count; each++)
    slots[each] = unsorted[space.keys[each] & number_mask];
  for (size_t each = 1; each < count; each++)
    ties += (space.keys[each] ^ space.keys[each - 1]) <= number_mask;
  if (!ties) return;

  for (size_t each = 1; each < count; each++)
    slots[each] |= (space.keys[each] ^ space.keys[each - 1]) <= number_mask ? ROW_TIED : 0;
  for (size_t end = 1; end < count; end++) {
    if (!(slots[end] & ROW_TIED)) continue;
    const size_t first = end - 1;
    while (end < count && slots[end] & ROW_TIED) slots[end++] -= ROW_TIED;
    sort_slots(flock, slots + first, end - first, space);
  }
}

STURNUS_INLINE void row_sort(const Flock *flock, uint32_t *slots, size_t count, Buffer *scratch) {
  const size_t room = (count / LANES + 2) * LANES;
  int64_t *xs = buffer_reserve(scratch, room, sizeof(int64_t) + sizeof(uint32_t));
  sort_slots(flock, slots, count, (RowSpace){xs, (uint32_t *)(xs + room)});
}

#endif
