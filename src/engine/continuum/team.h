// Who works on the grid, and with what.
#ifndef ENGINE_CONTINUUM_TEAM_H
#define ENGINE_CONTINUUM_TEAM_H

#include "base/memory.h"
#include "base/pool.h"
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

// Does items 0 to count - 1, each of so many cells, on as many threads as that is worth.
typedef void ItemTask(void *context, int64_t item, int worker);
void for_each_item(Pool *pool, int64_t count, int64_t cells_each, ItemTask *task, void *context);

#endif
