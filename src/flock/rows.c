#include "flock/rows.h"

#include "base/ranks.h"
#include "flock/census.h"

#include <stdlib.h>

enum { FEWEST_BIRDS_A_CENSUS = 4096 };

typedef struct {
  Rows *rows;
  const Flock *flock;
  Lattice lattice;
  size_t parts;
} Job;

static Span slots_of(const Job *job, size_t part) {
  return span_share((int64_t)(job->flock->owned + job->flock->ghosts), (int64_t)part,
                    (int64_t)job->parts);
}

static inline RowKey row_of_bird(Lattice lattice, const Bird *bird) {
  return (RowKey){lattice_row(lattice, bird->position[2] >> lattice.shift),
                  lattice_row(lattice, bird->position[1] >> lattice.shift)};
}

// The shares of the spots met lately, which spare most birds a look at their records.
enum { LATELY_BITS = 10, NO_SPOT = 1 };

typedef struct {
  Spot spot[1 << LATELY_BITS];
  uint32_t share[1 << LATELY_BITS];
} Lately;

// Slots in a row count up one number, and would each wait for the last. So a part is gone through
// in several strands at once.
enum { STRANDS = 4 };

// Replaces the slot's spot with the number of its share.
static inline void count_slot(const Job *job, RowCensus *census, Lately *lately, Spot *spots,
                              size_t slot) {
  const Spot spot = spots[slot];
  const uint32_t place = spot * 0x9e3779b9U >> (32 - LATELY_BITS);
  if (__builtin_expect(lately->spot[place] != spot, 0)) {
    lately->spot[place] = spot & SPOT_HAS_ROW ? spot : NO_SPOT;
    lately->share[place] =
        census_share(census, row_of_bird(job->lattice, flock_bird(job->flock, slot)));
  }
  const uint32_t share = lately->share[place];
  census->shares[share].count++;
  spots[slot] = share;
}

static void count_part(void *context, size_t part, int worker) {
  (void)worker;
  const Job *job = context;
  RowCensus *census = &job->rows->censuses[part];
  census_restart(census);
  Lately lately;
  for (size_t each = 0; each < 1 << LATELY_BITS; each++) lately.spot[each] = NO_SPOT;

  Spot *spots = job->rows->spots.data;
  const Span slots = slots_of(job, part);
  const size_t first = (size_t)slots.first, count = (size_t)slots.count, length = count / STRANDS;
  for (size_t slot = first; slot < first + length; slot++)
#pragma GCC unroll STRANDS
    for (size_t strand = 0; strand < STRANDS; strand++)
      count_slot(job, census, &lately, spots, slot + strand * length);
  for (size_t slot = first + STRANDS * length; slot < first + count; slot++)
    count_slot(job, census, &lately, spots, slot);
}

static int compare_shares(const void *a, const void *b) {
  return compare_row_keys((*(RowShare *const *)a)->key, (*(RowShare *const *)b)->key);
}

// Lists the rows in order, and tells each share where in its row to write.
static void merge_censuses(Rows *rows, size_t parts) {
  size_t total = 0;
  for (size_t part = 0; part < parts; part++) total += rows->censuses[part].share_count;
  RowShare **shares = buffer_reserve(&rows->shares, total, sizeof(RowShare *));
  RowShare **next = shares;
  for (size_t part = 0; part < parts; part++)
    for (uint32_t share = 1; share <= rows->censuses[part].share_count; share++)
      *next++ = &rows->censuses[part].shares[share];
  qsort(shares, total, sizeof(RowShare *), compare_shares);

  rows->rows = buffer_reserve(&rows->row_buffer, total + 1, sizeof(Row));
  rows->count = 0;
  uint32_t placed = 0;
  for (size_t each = 0; each < total; each++) {
    RowShare *share = shares[each];
    if (each == 0 || compare_row_keys(share->key, shares[each - 1]->key) != 0)
      rows->rows[rows->count++] = (Row){share->key, placed};
    const uint32_t count = share->count;
    share->count = placed;
    placed += count;
  }
  rows->rows[rows->count] = (Row){{INT64_MAX, INT64_MAX}, placed};
}

static void place_part(void *context, size_t part, int worker) {
  (void)worker;
  const Job *job = context;
  RowShare *shares = job->rows->censuses[part].shares;
  const uint32_t *share_of_slot = job->rows->spots.data;
  uint32_t *dealt = job->rows->dealt;
  const Span slots = slots_of(job, part);
  const size_t first = (size_t)slots.first, count = (size_t)slots.count, length = count / STRANDS;
  for (size_t start = first; start < first + length; start++)
#pragma GCC unroll STRANDS
    for (size_t strand = 0, slot = start; strand < STRANDS; strand++, slot += length)
      dealt[shares[share_of_slot[slot]].count++] = (uint32_t)slot;
  for (size_t slot = first + STRANDS * length; slot < first + count; slot++)
    dealt[shares[share_of_slot[slot]].count++] = (uint32_t)slot;
}

void rows_build(Rows *rows, const Flock *flock, Lattice lattice, Pool *pool) {
  const size_t birds = flock->owned + flock->ghosts;
  if (!rows->censuses) {
    rows->census_count = pool_most_parts(pool);
    rows->censuses = memory_zeroed(rows->census_count, sizeof *rows->censuses);
  }

  rows->dealt = buffer_reserve(&rows->dealt_buffer, birds, sizeof *rows->dealt);
  rows->order = rows->spots.data;

  Job job = {rows, flock, lattice, pool_parts(pool, birds, FEWEST_BIRDS_A_CENSUS)};
  pool_run(pool, job.parts, count_part, &job);
  merge_censuses(rows, job.parts);
  pool_run(pool, job.parts, place_part, &job);
}

void rows_release(Rows *rows) {
  for (size_t part = 0; part < rows->census_count; part++) census_release(&rows->censuses[part]);
  free(rows->censuses);
  buffer_release(&rows->row_buffer);
  buffer_release(&rows->dealt_buffer);
  buffer_release(&rows->spots);
  buffer_release(&rows->shares);
  *rows = (Rows){0};
}

size_t rows_find(const Rows *rows, RowKey key) {
  size_t low = 0, high = rows->count;
  while (low < high) {
    const size_t middle = (low + high) / 2;
    if (compare_row_keys(rows->rows[middle].key, key) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

size_t rows_holding(const Rows *rows, size_t place) {
  size_t low = 0, high = rows->count;
  while (low < high) {
    const size_t middle = (low + high) / 2;
    if (rows->rows[middle + 1].first <= place)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}
