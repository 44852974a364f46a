// Draws the cuts so that all ranks have equal work.
#ifndef DOMAIN_BISECTION_H
#define DOMAIN_BISECTION_H

#include "domain/partition.h"
#include "flock/flock.h"

#include <mpi.h>

// A bird's work is its neighbours, and this many more for sorting and moving it.
enum { LOAD_OF_A_BIRD = 12 };

// Collective. Uses a few reductions for each level of the tree, and moves no bird.
void bisection_redraw(Partition *partition, const Flock *flock, MPI_Comm comm);

// Decides when uneven work has cost more than a redrawing would. {0} asks for one at once.
typedef struct {
  bool drawn;
  int64_t ticks;   // since then
  double baseline; // the imbalance that it achieved
  double wasted;   // ticks' worth of waiting, above that baseline
} Balance;

bool balance_wants_redraw(const Balance *balance);

// `imbalance` is the greatest load over the mean in the tick just done.
void balance_note(Balance *balance, double imbalance);

#endif
