// Groups birds into rows: square tubes of sky along x. Only rows that hold a bird exist.
#ifndef FLOCK_ROWS_H
#define FLOCK_ROWS_H

#include "base/pool.h"
#include "flock/flock.h"
#include "flock/lattice.h"
#include "flock/spot.h"

#include <stdatomic.h>

typedef struct {
  int64_t z, y;
} RowKey;

static inline int compare_row_keys(RowKey a, RowKey b) {
  if (a.z != b.z) return a.z < b.z ? -1 : 1;
  return (a.y > b.y) - (a.y < b.y);
}

// A row's part of the order and of the grid is made by the first thread to need it.
enum { ROW_DEALT, ROW_BEING_SIGHTED, ROW_SIGHTED };

typedef struct {
  RowKey key;
  uint32_t first; // its places run up to the next row's first
  atomic_int state;
} Row;

typedef struct RowCensus RowCensus;

// {0} is empty.
typedef struct {
  Row *rows; // by z, then y; one more at the end holds the count of birds
  size_t count;
  uint32_t *dealt; // by place: the slots of the flock, ghosts included, row by row
  uint32_t *order; // the same, sorted within each row; it takes over the memory of the spots

  Buffer spots; // by slot
  Buffer row_buffer, dealt_buffer, shares;
  RowCensus *censuses;
  size_t census_count;
} Rows;

// Uses up the spots, which all birds and ghosts must have.
void rows_build(Rows *rows, const Flock *flock, Lattice lattice, Pool *pool);
void rows_release(Rows *rows);

// The first row whose key is not before `key`; rows->count if there is none.
size_t rows_find(const Rows *rows, RowKey key);

// The row that holds order[place].
size_t rows_holding(const Rows *rows, size_t place);

#endif
