// What the node offers a rank.
#ifndef RUN_MACHINE_H
#define RUN_MACHINE_H

#include <mpi.h>

typedef struct {
  int node_ranks;
  int node_cpus;
  int cpus;           // that this rank may use
  int fair_threads;   // its share of them, as other ranks may use them too; at least 1
  double node_memory; // bytes with swap, or the job's limit if that is lower
} Machine;

// Collective.
Machine machine_survey(MPI_Comm comm);

#endif
