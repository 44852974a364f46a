#include "engine/continuum/stencil.h"

#include <sturnus/scalar.h>

// The largest boxes, in 2D and 3D, at about which the two methods were measured to draw level. A
// choice by timing would make the result depend on the machine's mood.
static const double most_direct_box[] = {[2] = 81, [3] = 63};

// With t = r / range, F2 = t (t - core) (1 - t)^2.
static double pull_shape(double t, double core) {
  return t * (t - core) * (1 - t) * (1 - t);
}

// The integral of t F2 from 0.
static double pull_work(double t, double core) {
  return t * t * t * (((t / 6 - (2 + core) / 5) * t + (1 + 2 * core) / 4) * t - core / 3);
}

static void bound_stiffness(Stencil *stencil, int dimensions) {
  enum { SHELLS = 64 };
  const double core = stencil->core / stencil->range, thickness = stencil->range / SHELLS;
  for (int shell = 0; shell < SHELLS; shell++) {
    const double t = (shell + 0.5) / SHELLS, r = t * stencil->range;
    const double radial = t * (1 - t) * ((3 * t - 2 * core) * (1 - t) - 2 * t * (t - core));
    const double size = fabs(radial) + (dimensions - 1) * fabs(pull_shape(t, core));
    stencil->peak_stiffness = fmax(stencil->peak_stiffness, size);
    stencil->total_stiffness += size * thickness * 2 * M_PI * r * (dimensions == 3 ? 2 * r : 1);
  }
}

Stencil stencil_for(const Mesh *mesh, const SturnusFluid *fluid) {
  Stencil stencil = {fluid->range, fluid->core};
  for (int axis = 0; axis < mesh->dimensions; axis++) {
    const int64_t furthest = (mesh->cells[axis] - 1) / (mesh->periodic ? 2 : 1);
    stencil.spacing[axis] = mesh->spacing[axis];
    stencil.reach[axis] =
        (int64_t)fmin(ceil(fluid->range / mesh->spacing[axis]) - 1, (double)furthest);
  }
  stencil.is_direct = fluid->integrals == STURNUS_INTEGRALS_FASTEST
                          ? stencil_box(&stencil) <= most_direct_box[mesh->dimensions]
                          : fluid->integrals == STURNUS_INTEGRALS_DIRECT;
  bound_stiffness(&stencil, mesh->dimensions);
  return stencil;
}

double stencil_weight(const Stencil *stencil, Weight weight, const int64_t offset[3]) {
  double r[3];
  for (int axis = 0; axis < 3; axis++) r[axis] = (double)offset[axis] * stencil->spacing[axis];
  const double range = stencil->range, core = stencil->core / range;
  const double t = sqrt(r[0] * r[0] + r[1] * r[1] + r[2] * r[2]) / range;
  if (t >= 1) return 0;
  if (weight == WEIGHT_ALIGN) return (1 - sturnus_cos_degrees(360 * t)) / 2;
  if (weight == WEIGHT_POTENTIAL) return range * range * (pull_work(t, core) - pull_work(1, core));
  return pull_shape(t, core) * r[weight - WEIGHT_PULL_X];
}

double stencil_box(const Stencil *stencil) {
  double box = 1;
  for (int axis = 0; axis < 3; axis++) box *= (double)(2 * stencil->reach[axis] + 1);
  return box;
}
