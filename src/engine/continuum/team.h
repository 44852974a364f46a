// Who works on the grid, and with what.
#ifndef ENGINE_CONTINUUM_TEAM_H
#define ENGINE_CONTINUUM_TEAM_H

#include "base/memory.h"
#include "engine/continuum/loops.h"
#include "engine/continuum/mesh.h"

typedef struct {
  Mesh mesh;
  MPI_Comm comm;
  Pool *pool;
  const Loops *loops;
  Buffer *scratch; // one for each worker; it keeps nothing from task to task
} Team;

// Aligned for any vector.
static inline double *team_scratch(const Team *team, int worker, int64_t doubles) {
  return buffer_reserve(&team->scratch[worker], (size_t)doubles, sizeof(double));
}

#endif
