// The rows that a run of slots falls in, found through a hash table so that empty sky costs
// nothing.
#ifndef FLOCK_CENSUS_H
#define FLOCK_CENSUS_H

#include "flock/rows.h"

// The part of one row that one thread has met.
typedef struct {
  RowKey key;
  uint32_t count; // later, where its next bird goes in the order
} RowShare;

// {0} is empty, and needs a restart before use.
struct RowCensus {
  RowShare *shares; // numbered from 1: a 0 in the table is a free place
  uint32_t share_count;
  uint32_t *table;
  int table_bits;
  char apart[128]; // keeps each thread's writes to a cache line of its own
};

// Forgets the rows, and makes room for as many again.
void census_restart(RowCensus *census);
void census_release(RowCensus *census);

// The number of the row's share, which is added if need be. That may move the shares.
uint32_t census_share(RowCensus *census, RowKey key);

#endif
