#include "flock/row_sort.h"

#include <stdlib.h>
#include <string.h>

// Up to this many birds, insertion beats a radix sort.
enum { FEW = 16, WIDEST_DIGIT = 11 };

// A bird of the row: its x, scaled to the row's extent and cut short, above its number in the row.
typedef uint64_t Key;

typedef struct {
  const Flock *flock;
  const uint32_t *slots;
  const int64_t *xs;
  size_t upcoming; // birds to fetch meanwhile, whose slots follow the row's
} Row;

static inline bool precedes(const Row *row, Key a, Key b) {
  const uint32_t first = (uint32_t)a, second = (uint32_t)b;
  if (row->xs[first] != row->xs[second]) return row->xs[first] < row->xs[second];
  return flock_bird(row->flock, row->slots[first])->index <
         flock_bird(row->flock, row->slots[second])->index;
}

static int compare_keys(const void *a, const void *b, void *row) {
  const Key first = *(const Key *)a, second = *(const Key *)b;
  return (int)precedes(row, second, first) - (int)precedes(row, first, second);
}

static void insertion_sort(const Row *row, Key *keys, size_t count) {
  for (size_t next = 1; next < count; next++) {
    const Key key = keys[next];
    size_t place = next;
    for (; place > 0 && precedes(row, key, keys[place - 1]); place--) keys[place] = keys[place - 1];
    keys[place] = key;
  }
}

// Two digits, each with about as many values as there are birds, leave few birds tied.
static void sort_roughly(Row *row, Key *keys, Key *spare, size_t count, int64_t least,
                         uint64_t range) {
  const int wanted = 63 - __builtin_clzll(count),
            digit = wanted < WIDEST_DIGIT ? wanted : WIDEST_DIGIT;
  const int excess = 64 - __builtin_clzll(range) - 2 * digit, shift = excess > 0 ? excess : 0;
  const uint32_t last = (1U << digit) - 1;
  uint32_t low_starts[1 << WIDEST_DIGIT], high_starts[1 << WIDEST_DIGIT];
  memset(low_starts, 0, sizeof(uint32_t) << digit);
  memset(high_starts, 0, sizeof(uint32_t) << digit);
  for (size_t each = 0; each < count; each++) {
    const uint32_t number = (uint32_t)keys[each];
    const uint64_t x = (uint64_t)(row->xs[number] - least) >> shift, low = x & last,
                   high = x >> digit;
    keys[each] = high << 48 | low << 32 | number;
    low_starts[low]++;
    high_starts[high]++;
  }
  for (uint32_t value = 0, lows = 0, highs = 0; value <= last; value++) {
    const uint32_t low = low_starts[value], high = high_starts[value];
    low_starts[value] = lows;
    high_starts[value] = highs;
    lows += low;
    highs += high;
  }
  const Flock flock = *row->flock;
  const uint32_t *upcoming = row->slots + count;
  const size_t half = (row->upcoming < count ? row->upcoming : count) / 2;
  row->upcoming = 0;
  for (size_t each = 0; each < count; each++) {
    if (each / 2 < half && each % 2)
      __builtin_prefetch(flock_bird(&flock, upcoming[each / 2]), 0, 2);
    spare[low_starts[(uint16_t)(keys[each] >> 32)]++] = keys[each];
  }
  for (size_t each = 0; each < count; each++) {
    if (each / 2 < half && each % 2)
      __builtin_prefetch(flock_bird(&flock, upcoming[half + each / 2]), 0, 2);
    keys[high_starts[spare[each] >> 48]++] = spare[each];
  }
}

// Tied birds, as when a row holds two flocks far apart, are sorted again among themselves.
// NOLINTNEXTLINE(misc-no-recursion): each level narrows the 64-bit range by eight bits or more
static void sort_keys(Row *row, Key *keys, Key *spare, size_t count) {
  if (count <= FEW) {
    insertion_sort(row, keys, count);
    return;
  }
  int64_t least = INT64_MAX, most = INT64_MIN;
  for (size_t each = 0; each < count; each++) {
    const int64_t x = row->xs[(uint32_t)keys[each]];
    least = x < least ? x : least;
    most = x > most ? x : most;
  }
  if (least == most) {
    qsort_r(keys, count, sizeof *keys, compare_keys, row);
    return;
  }
  sort_roughly(row, keys, spare, count, least, (uint64_t)(most - least));
  for (size_t end = 1; end < count; end++) {
    if ((keys[end] ^ keys[end - 1]) >> 32) continue;
    const size_t first = end - 1;
    while (end < count && keys[end] >> 32 == keys[first] >> 32) end++;
    sort_keys(row, keys + first, spare, end - first);
  }
}

void row_sort(RowSorter *sorter, const Flock *flock, uint32_t *slots, size_t count,
              size_t upcoming) {
  Key *keys = buffer_reserve(&sorter->space, count, 2 * sizeof(Key) + sizeof(int64_t)),
      *spare = keys + count;
  int64_t *xs = (int64_t *)(spare + count);
  void *records = flock->records.data;
  const size_t stride = flock->layout.stride;
  for (size_t each = 0; each < count; each++) {
    xs[each] = bird_at(records, stride, slots[each])->position[0];
    keys[each] = each;
  }
  sort_keys(&(Row){flock, slots, xs, upcoming}, keys, spare, count);
  for (size_t each = 0; each < count; each++) spare[each] = slots[(uint32_t)keys[each]];
  for (size_t each = 0; each < count; each++) slots[each] = (uint32_t)spare[each];
}

void row_sorter_release(RowSorter *sorter) {
  buffer_release(&sorter->space);
}
