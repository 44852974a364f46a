// The grid, cut into slices across x, of which each rank holds a run.
//
// A plane is one number for each of a rank's cells, in C order. It points at the first of the
// rank's own slices, and has room for copies of other slices before and after them.
#ifndef ENGINE_CONTINUUM_MESH_H
#define ENGINE_CONTINUUM_MESH_H

#include "base/ranks.h"
#include "scenario/scenario.h"

typedef struct {
  int dimensions;
  bool periodic;
  int64_t cells[3];
  double size[3], spacing[3]; // in 2D those along z are 1
  double cell_volume;
  int64_t slice; // the cells at one x
  int64_t line;  // the cells along the last axis, which lie side by side in memory
  int rank, ranks;
  Span own; // of slices; it is empty if there are more ranks than slices
} Mesh;

Mesh mesh_for(const Scenario *scenario, int rank, int ranks);

static inline Span mesh_slices_of(const Mesh *mesh, int rank) {
  return span_share(mesh->cells[0], rank, mesh->ranks);
}

static inline int64_t mesh_own_cells(const Mesh *mesh) {
  return mesh->own.count * mesh->slice;
}

static inline int64_t wrapped(int64_t index, int64_t count) {
  const int64_t rest = index % count;
  return rest < 0 ? rest + count : rest;
}

static inline int64_t lesser(int64_t a, int64_t b) {
  return a < b ? a : b;
}

int mesh_owner(const Mesh *mesh, int64_t x);
// The centre of a cell, given by its place in a plane. In 2D its z is 0.
void mesh_centre(const Mesh *mesh, int64_t cell, double centre[3]);

// Collective. Copies in the `depth` slices on either side of this rank's, from whichever ranks
// hold them. Those beyond a wall are left as they are.
void mesh_exchange(const Mesh *mesh, double *const *planes, int count, int64_t depth,
                   MPI_Comm comm);

#endif
