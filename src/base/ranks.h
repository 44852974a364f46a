// Who we are among the ranks, and fair shares of a count.
#ifndef BASE_RANKS_H
#define BASE_RANKS_H

#include <mpi.h>
#include <stdint.h>

static inline int rank_of(MPI_Comm comm) {
  int rank;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

static inline int rank_count(MPI_Comm comm) {
  int count;
  MPI_Comm_size(comm, &count);
  return count;
}

typedef struct {
  int64_t first, count;
} Span;

// Part `part` of `total` things cut into `parts` runs whose lengths differ by at most one.
static inline Span span_share(int64_t total, int64_t part, int64_t parts) {
  const int64_t each = total / parts, longer = total % parts;
  return (Span){part * each + (part < longer ? part : longer), each + (part < longer)};
}

#endif
