// The weights of the integrals over a cell's neighbourhood: their shapes, sampled at the centres.
#ifndef ENGINE_CONTINUUM_STENCIL_H
#define ENGINE_CONTINUUM_STENCIL_H

#include "engine/continuum/mesh.h"

// The pulls are odd in the offset, and the first two are even.
typedef enum { WEIGHT_ALIGN, WEIGHT_POTENTIAL, WEIGHT_PULL_X, WEIGHTS = WEIGHT_PULL_X + 3 } Weight;

typedef struct {
  double range, core;
  double spacing[3];
  int64_t reach[3]; // the furthest offset with a weight, in cells
  bool is_direct;   // it is summed as it stands, not through transforms
  // Bounds on the Laplacian of the potential: its largest size, and the integral of its size.
  double peak_stiffness, total_stiffness;
} Stencil;

Stencil stencil_for(const Mesh *mesh, const SturnusFluid *fluid);

// What a cell `offset` cells away counts for, without the factors K / M and its volume.
double stencil_weight(const Stencil *stencil, Weight weight, const int64_t offset[3]);

// The cells in the box that the offsets span.
double stencil_box(const Stencil *stencil);

#endif
