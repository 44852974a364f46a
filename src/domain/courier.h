// Carries records to ranks that do not know in advance who will write to them, at a cost that
// follows the count of partners and not of ranks.
#ifndef DOMAIN_COURIER_H
#define DOMAIN_COURIER_H

#include "base/memory.h"

#include <mpi.h>

typedef struct {
  MPI_Comm comm;
  int rank, ranks, round;
  MPI_Request *sends;
} Courier;

// Who gets which records of an outbox.
typedef struct {
  int rank;
  uint32_t first, count;
} Partner;

// All of these are collective.
Courier courier_create(MPI_Comm comm);
void courier_destroy(Courier *courier);

// Puts what other ranks send into `inbox` from record `first` on, and returns how many came.
// Records for this rank itself are left in the outbox.
size_t courier_swap(Courier *courier, size_t record_bytes, const void *outbox,
                    const Partner *partners, int partner_count, Buffer *inbox, size_t first);

// For a few records in any order, each of which begins with the int rank that it is for, perhaps
// this one. Reorders the outbox, fills the inbox, and returns how many came.
size_t courier_deliver(Courier *courier, size_t record_bytes, void *outbox, size_t count,
                       Buffer *inbox);

#endif
