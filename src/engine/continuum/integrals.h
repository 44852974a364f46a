// Sums over each cell's neighbourhood, by either of two methods that agree to round-off.
#ifndef ENGINE_CONTINUUM_INTEGRALS_H
#define ENGINE_CONTINUUM_INTEGRALS_H

#include "engine/continuum/stencil.h"
#include "engine/continuum/team.h"

// All calls are collective.
typedef struct Integrals Integrals;
struct Integrals {
  // Names the plane to sum over, which must not change before the last `take`. Unless it
  // `is_reused`, there is only one.
  void (*load)(Integrals *integrals, double *source, bool is_reused);
  // Fills another plane with gain x the sum over offsets of weight x source. There is no fluid
  // beyond a wall.
  void (*take)(Integrals *integrals, Weight weight, double gain, double *result);
  void (*destroy)(Integrals *integrals);
};

// The team must outlive them. For the first, planes need room for stencil->reach[0] more slices.
Integrals *direct_create(const Team *team, const Stencil *stencil);
Integrals *fourier_create(const Team *team, const Stencil *stencil);

// The most memory that they take on this mesh's rank.
double direct_bytes(const Stencil *stencil);
double fourier_bytes(const Mesh *mesh, const Stencil *stencil);

#endif
