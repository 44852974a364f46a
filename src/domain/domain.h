// Keeps each bird on the rank that owns its place, with ghosts of all the birds that it may meet.
#ifndef DOMAIN_DOMAIN_H
#define DOMAIN_DOMAIN_H

#include "domain/balance.h"
#include "domain/bisection.h"
#include "domain/post.h"
#include "flock/lattice.h"

typedef struct {
  Flock *flock;
  Box box;
  // By the size of the box in whole lattice steps, so that offsets across a seam are mutual.
  ImageShifts shifts;
  MPI_Comm comm;
  int rank;
  Pool *pool;
  Partition partition;
  Balance balance;
  Post *post;
} Domain;

// All of these are collective. The flock and the pool must outlive the domain.
Domain domain_create(Flock *flock, Box box, MPI_Comm comm, Pool *pool);
void domain_destroy(Domain *domain);

// Draws new cuts for a flock of `birds` in all. If many must move, they go now, a few at a time,
// so that the memory for sending stays small; otherwise they go with the next exchange.
void domain_redraw(Domain *domain, int64_t birds);

// Sends birds to their owners, however far they have flown, and replaces the ghosts with copies of
// all birds within the lattice's reach of this rank's part of the sky, periodic images included.
// Heeds only birds whose spots are near the edge. Returns the count of birds that stayed, which
// come first and still have their spots.
size_t domain_exchange(Domain *domain, Lattice lattice, Spot *spots);

// This rank's part of the sky and of a periodic box, less `margin` on every side. Not collective.
Region domain_inner_region(const Domain *domain, int64_t margin);

static inline bool domain_is_whole_sky(const Domain *domain) {
  return domain->partition.ranks == 1 && domain->box.boundary != STURNUS_PERIODIC;
}

#endif
