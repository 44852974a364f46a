// Transport along one axis: limited slopes, a half step in time, and what each cell then sends out.
#ifndef ENGINE_CONTINUUM_KERNEL_FLUXES_H
#define ENGINE_CONTINUUM_KERNEL_FLUXES_H

#include "engine/continuum/kernel/common.h"

SPECIALISED void states_in(int dimensions, double vacuum, int64_t count, Conserved cells,
                           double *states) {
  INDEPENDENT
  for (int64_t k = 0; k < count; k++) {
    const double density = cells.at[0][k], inverse = inverse_unless_empty(density, vacuum);
    states[k] = density;
    states[INVERSE_ROW * PITCH + k] = inverse;
    for (int row = 1; row <= dimensions; row++)
      states[row * PITCH + k] = cells.at[row][k] * inverse;
  }
}

static void states(const SweepLaw *law, int64_t count, const Conserved *cells, double *sheet) {
  if (law->dimensions == 2)
    states_in(2, law->vacuum, count, *cells, sheet);
  else
    states_in(3, law->vacuum, count, *cells, sheet);
}

// Half the change across a cell, under van Leer's monotonised central limiter. That alone would
// clip every crest, which costs pressureless flow its second order. So where three cells in a row
// bend the same way, as they do not at a jump, the limits are widened by the least of the bends.
SPECIALISED double half_slope(const Window *window, int64_t k) {
  const double *const *at = window->at;
  const double back = at[2][k] - at[1][k], ahead = at[3][k] - at[2][k];
  const double bend = ahead - back, bend_before = back - (at[1][k] - at[0][k]);
  const double bend_after = (at[4][k] - at[3][k]) - ahead;
  const double upward = least(bend, least(bend_before, bend_after));
  const double downward = -most(bend, most(bend_before, bend_after));
  const double room = 0.5 * most(most(upward, downward), 0);
  const double low = least(most(back, ahead), 0), high = most(least(back, ahead), 0);
  return least(most(0.25 * (back + ahead), low - room), high + room);
}

SPECIALISED double within_0_and_1(double value) {
  return least(most(value, 0), 1);
}

// A ridge stays two or three cells wide on any grid, and slopes within it would carry its mass at
// another speed than its momentum says. So they fade where the flow converges on a cell that is
// much denser than a neighbour. In smooth flow this is exactly 1.
SPECIALISED double smoothness(const double *before, const double *here, const double *after,
                              int64_t k) {
  const double behind = before[PITCH + k], ahead = after[PITCH + k];
  const double converging = 8 * (behind - ahead) / (fabs(behind) + fabs(ahead) + 1e-100);
  const double peaked = 3 - 4 * least(before[k], after[k]) * here[INVERSE_ROW * PITCH + k];
  return 1 - within_0_and_1(converging) * within_0_and_1(peaked);
}

typedef struct {
  double mass, pressure;
} Outflow;

// Half of the fluid moves at its speed plus that of sound, and half at its speed less that. What
// leaves a face is the part of the two streams that heads out; without pressure, that is upwinding.
SPECIALISED Outflow outflow(const SweepLaw *law, double density, double outward) {
  const double fast = most(outward + law->sound, 0), slow = most(outward - law->sound, 0);
  const double half = 0.5 * law->pace * most(density, 0);
  return (Outflow){half * (fast + slow), half * law->sound * (fast - slow)};
}

// The sub-steps are short enough that this hardly ever acts, but with it no density can turn
// negative whatever the speeds.
SPECIALISED double within_means(double mass, double other, double density) {
  const double means = 0.99 * density;
  return least(mass, most(means - other, 0.5 * means));
}

// Velocity varies linearly with the mass passed, not the distance. So what leaves a cell and what
// stays both keep within the cell's range of velocities, however nearly it empties.
SPECIALISED void fluxes_in(int dimensions, SweepLaw law, int64_t count, Window window,
                           double *fluxes) {
  const double *before = window.at[1], *here = window.at[2], *after = window.at[3];
  double *near = fluxes + NEAR_ROW * PITCH, *far = fluxes;
  INDEPENDENT
  for (int64_t k = 0; k < count; k++) {
    const double inverse = here[INVERSE_ROW * PITCH + k], speed = here[PITCH + k];
    const double held = here[k], smooth = smoothness(before, here, after, k);
    const double sloped = smooth * least(most(half_slope(&window, k), -held), held);
    const double density = inverse > 0 ? held : 0, rise = inverse > 0 ? sloped : 0;
    const double gain = smooth * half_slope(&window, PITCH + k);
    const double pushed = speed - law.pace * law.sound * law.sound * rise * inverse;
    const double later_density = density - law.pace * (speed * rise + density * gain);
    const double later_speed = pushed - law.pace * speed * gain;
    const Outflow ahead = outflow(&law, later_density + rise, later_speed + gain);
    const Outflow back = outflow(&law, later_density - rise, gain - later_speed);
    const double forward = within_means(ahead.mass, back.mass, density);
    const double backward = -within_means(back.mass, ahead.mass, density);
    const double drift = (forward + backward) * inverse;
    far[k] = forward;
    near[k] = backward;
    far[PITCH + k] = forward * (pushed + gain * (1 - drift)) + ahead.pressure;
    near[PITCH + k] = backward * (pushed - gain * (1 + drift)) + back.pressure;
    for (int row = 2; row <= dimensions; row++) {
      const int64_t at = row * PITCH + k;
      const double shear = smooth * half_slope(&window, at);
      far[at] = forward * (here[at] + shear * (1 - drift));
      near[at] = backward * (here[at] - shear * (1 + drift));
    }
  }
}

static void fluxes(const SweepLaw *law, int64_t count, const Window *window, double *sheet) {
  if (law->dimensions == 2)
    fluxes_in(2, *law, count, *window, sheet);
  else
    fluxes_in(3, *law, count, *window, sheet);
}

static void update(int dimensions, int64_t count, const double *before, const double *here,
                   const double *after, const Conserved *cells) {
  for (int row = 0; row <= dimensions; row++) {
    const int64_t far = row * PITCH, near = (NEAR_ROW + row) * PITCH;
    double *values = cells->at[row];
    INDEPENDENT
    for (int64_t k = 0; k < count; k++)
      values[k] -= (here[far + k] + after[near + k]) - (before[far + k] + here[near + k]);
  }
}

#endif
