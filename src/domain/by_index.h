// Brings copies of birds into the order of their indices, for files in which row k is always one
// bird. It goes in rounds, so the memory that it takes is a fraction of the flock's.
#ifndef DOMAIN_BY_INDEX_H
#define DOMAIN_BY_INDEX_H

#include "base/ranks.h"
#include "domain/domain.h"

// In each round every rank has one slab of rows, perhaps empty, and the slabs follow each other.
typedef struct {
  int64_t rows, slab, rounds;
  int ranks;
} Slabs;

Slabs slabs_for(int64_t rows, int ranks);
Span slabs_span(Slabs slabs, int64_t round, int rank);

typedef struct {
  Span rows;
  void *records;
  const uint32_t *slot_of_row; // by row - rows.first
} Slab;

// Collective. Calls `take` once a round on every rank. Row k is the bird with index k * sample.
void by_index_visit(Domain *domain, int64_t birds, int64_t sample,
                    void (*take)(void *context, const Slab *slab), void *context);

static inline int64_t rows_in_sample(int64_t birds, int64_t sample) {
  return (birds - 1) / sample + 1;
}

#endif
