#include "flock/row_sort.h"

#include <stdlib.h>
#include <string.h>

// Up to this many birds, insertion beats another pass through buckets.
enum { FEW = 24, PREFETCH_AHEAD = 24 };

typedef struct {
  int64_t x;
  const Bird *bird;
  uint32_t slot;
} Key;

static inline bool precedes(const Key *a, const Key *b) {
  return a->x != b->x ? a->x < b->x : a->bird->index < b->bird->index;
}

static int compare_keys(const void *a, const void *b) {
  return (int)precedes(b, a) - (int)precedes(a, b);
}

static void insertion_sort(Key *keys, size_t count) {
  for (size_t next = 1; next < count; next++) {
    if (keys[next - 1].x < keys[next].x) continue;
    const Key key = keys[next];
    size_t place = next;
    for (; place > 0 && precedes(&key, &keys[place - 1]); place--) keys[place] = keys[place - 1];
    keys[place] = key;
  }
}

// Deals keys into buckets of x, two to four a bird, which leaves little for insertion to do.
// Crowded buckets, as when a row holds two flocks far apart, are dealt again.
// NOLINTNEXTLINE(misc-no-recursion): each level narrows the 64-bit range at least 48-fold
static void deal(RowSorter *sorter, Key *from, Key *to, size_t count) {
  int64_t least = INT64_MAX, most = INT64_MIN;
  for (size_t each = 0; each < count; each++) {
    if (from[each].x < least) least = from[each].x;
    if (from[each].x > most) most = from[each].x;
  }
  if (least == most) {
    qsort(memcpy(to, from, count * sizeof *to), count, sizeof *to, compare_keys);
    return;
  }
  const uint64_t range = (uint64_t)(most - least);
  int shift = 0;
  while (range >> shift >= 4 * count) shift++;
  const size_t bucket_count = (range >> shift) + 1;
#define BUCKET(key) ((uint64_t)((key).x - least) >> shift)

  uint32_t *starts = buffer_reserve(&sorter->buckets, bucket_count, sizeof *starts);
  memset(starts, 0, bucket_count * sizeof *starts);
  uint32_t fullest = 0, placed = 0;
  for (size_t each = 0; each < count; each++) {
    const uint32_t held = ++starts[BUCKET(from[each])];
    if (held > fullest) fullest = held;
  }
  for (size_t bucket = 0; bucket < bucket_count; bucket++)
    starts[bucket] = placed += starts[bucket];
  for (size_t each = count; each-- > 0;) to[--starts[BUCKET(from[each])]] = from[each];

  for (size_t first = 0, end = 0; fullest > FEW && first < count; first = end) {
    while (end < count && BUCKET(to[end]) == BUCKET(to[first])) end++;
    if (end - first <= FEW) continue;
    memcpy(from + first, to + first, (end - first) * sizeof *to);
    deal(sorter, from + first, to + first, end - first);
  }
#undef BUCKET
}

void row_sort(RowSorter *sorter, const Flock *flock, uint32_t *slots, size_t count) {
  Key *keys = buffer_reserve(&sorter->keys, count, sizeof *keys);
  for (size_t each = 0; each < count; each++) {
    if (each + PREFETCH_AHEAD < count)
      __builtin_prefetch(flock_bird(flock, slots[each + PREFETCH_AHEAD]));
    const Bird *bird = flock_bird(flock, slots[each]);
    keys[each] = (Key){bird->position[0], bird, slots[each]};
  }
  if (count > FEW) {
    Key *dealt = buffer_reserve(&sorter->spare_keys, count, sizeof *dealt);
    deal(sorter, keys, dealt, count);
    keys = dealt;
  }
  insertion_sort(keys, count);
  for (size_t each = 0; each < count; each++) slots[each] = keys[each].slot;
}

void row_sorter_release(RowSorter *sorter) {
  buffer_release(&sorter->keys);
  buffer_release(&sorter->spare_keys);
  buffer_release(&sorter->buckets);
}
