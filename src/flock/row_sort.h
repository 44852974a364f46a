// Sorts the birds of one row by x, then by index.
#ifndef FLOCK_ROW_SORT_H
#define FLOCK_ROW_SORT_H

#include "flock/flock.h"

// One thread's working space. {0} is empty.
typedef struct {
  Buffer space;
  char apart[128]; // keeps each thread's writes to a cache line of its own
} RowSorter;

// `upcoming` more slots may be read after these, to fetch their birds in good time.
void row_sort(RowSorter *sorter, const Flock *flock, uint32_t *slots, size_t count,
              size_t upcoming);
void row_sorter_release(RowSorter *sorter);

#endif
