// What alignment and cohesion do to a cell's momentum, while the two integrals stand still.
#ifndef ENGINE_CONTINUUM_KERNEL_KICK_H
#define ENGINE_CONTINUUM_KERNEL_KICK_H

#include "engine/continuum/kernel/common.h"

// Under alignment alone, tan(angle / 2) to `local` decays as exp(-|local| time / speed). This is
// that map with the exponential right to second order. The speed is kept, and however slow the
// cell, it turns no further than `local`. `impulse` is local x time.
SPECIALISED void turn(int dimensions, double v[3], const double impulse[3]) {
  const double square = dot(dimensions, v, v);
  const double root = sqrt(square * (4 * square + dot(dimensions, impulse, impulse)));
  const double along = root + dot(dimensions, v, impulse);
  double heading[3] = {0};
  for (int axis = 0; axis < dimensions; axis++)
    heading[axis] = 2 * square * v[axis] + along * impulse[axis];
  const double tiny = 1e-280, length = dot(dimensions, heading, heading);
  const double scale = sqrt(square / most(length, tiny));
  for (int axis = 0; axis < dimensions; axis++) {
    const double turned = heading[axis] * scale;
    v[axis] = length > tiny ? turned : v[axis];
  }
}

SPECIALISED void steer_in(int dimensions, Kick kick, Planes planes, int64_t first, int64_t end) {
  double *const result[3] = {kick.result[0], kick.result[1], kick.result[2]};
  INDEPENDENT
  for (int64_t k = first; k < end; k++) {
    const double density = planes.density[k], inverse = inverse_unless_empty(density, kick.vacuum);
    double old[3] = {0}, v[3] = {0}, half[3] = {0}, impulse[3] = {0};
    for (int axis = 0; axis < dimensions; axis++) {
      old[axis] = planes.momentum[axis][k];
      half[axis] = 0.5 * kick.time * planes.cohere[axis][k];
      impulse[axis] = kick.time * planes.local[axis][k];
      v[axis] = old[axis] * inverse + half[axis];
    }
    turn(dimensions, v, impulse);
    for (int axis = 0; axis < dimensions; axis++) {
      const double momentum = density * (v[axis] + half[axis]);
      result[axis][k] = inverse > 0 ? momentum : old[axis];
    }
  }
}

static void pull(Kick kick, Planes planes, int64_t first, int64_t end) {
  for (int axis = 0; axis < kick.dimensions; axis++) {
    const double *momentum = planes.momentum[axis], *cohere = planes.cohere[axis];
    double *result = kick.result[axis];
    INDEPENDENT
    for (int64_t k = first; k < end; k++) {
      const double density = planes.density[k];
      result[k] = momentum[k] + kick.time * cohere[k] * (density > kick.vacuum ? density : 0);
    }
  }
}

static void kick(const Kick *given, const Planes *planes, int64_t first, int64_t count) {
  if (!given->aligns)
    pull(*given, *planes, first, first + count);
  else if (given->dimensions == 2)
    steer_in(2, *given, *planes, first, first + count);
  else
    steer_in(3, *given, *planes, first, first + count);
}

#endif
