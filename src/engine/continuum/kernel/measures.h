// Maxima and sums over cells. The order of the additions is the same for any width of vector.
#ifndef ENGINE_CONTINUUM_KERNEL_MEASURES_H
#define ENGINE_CONTINUUM_KERNEL_MEASURES_H

#include "engine/continuum/kernel/common.h"

#include <string.h>

typedef double Terms[MOST_CELLS_A_CALL];

// Halving the terms again and again is a sum in pairs, which also keeps its rounding small.
SPECIALISED double fold(bool adds, Terms terms, int64_t count) {
  for (int64_t k = count; k < MOST_CELLS_A_CALL; k++) terms[k] = 0;
#pragma GCC unroll 8
  for (int half = MOST_CELLS_A_CALL / 2; half > 0; half /= 2)
    for (int k = 0; k < half; k++)
      terms[k] = adds ? terms[k] + terms[half + k] : most(terms[k], terms[half + k]);
  return terms[0];
}

SPECIALISED void tops_in(int dimensions, double vacuum, Planes planes, int64_t first, int64_t count,
                         double result[TOPS]) {
  _Alignas(64) Terms terms[TOPS];
  INDEPENDENT
  for (int64_t k = 0; k < count; k++) {
    const double density = planes.density[first + k];
    const double inverse = inverse_unless_empty(density, vacuum);
    double local[3] = {0}, cohere[3] = {0};
    for (int axis = 0; axis < dimensions; axis++) {
      terms[TOP_SPEED_X + axis][k] = fabs(planes.momentum[axis][first + k]) * inverse;
      local[axis] = planes.local[axis][first + k];
      cohere[axis] = planes.cohere[axis][first + k];
    }
    const double filled = inverse > 0 ? 1 : 0;
    terms[TOP_DENSITY][k] = density;
    terms[TOP_LOCAL][k] = filled * dot(dimensions, local, local);
    terms[TOP_COHERE][k] = filled * dot(dimensions, cohere, cohere);
  }
  for (int top = 0; top < TOPS; top++)
    if (dimensions == 3 || top != TOP_SPEED_X + 2)
      result[top] = most(result[top], fold(false, terms[top], count));
}

static void tops(int dimensions, double vacuum, const Planes *planes, int64_t first, int64_t count,
                 double result[TOPS]) {
  if (dimensions == 2)
    tops_in(2, vacuum, *planes, first, count, result);
  else
    tops_in(3, vacuum, *planes, first, count, result);
}

// The natural logarithm of a positive number, from its exponent and the series for artanh. That of
// libm differs in the last bit from machine to machine.
SPECIALISED double logarithm(double x) {
  const uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
  const uint64_t two_to_52 = 0x4330000000000000;
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  const uint64_t biased = (bits + (one - root_half)) >> 52;
  const uint64_t fraction_bits = bits - (biased << 52) + one, exponent_bits = biased | two_to_52;
  double fraction, exponent;
  memcpy(&fraction, &fraction_bits, sizeof fraction);
  memcpy(&exponent, &exponent_bits, sizeof exponent);
  const double s = (fraction - 1) / (fraction + 1);
  double series = 0;
#pragma GCC unroll 10
  for (int n = 19; n > 0; n -= 2) series = 2.0 / n + s * s * series;
  return (exponent - (0x1p52 + 1023)) * M_LN2 + s * series;
}

SPECIALISED void sums_in(int dimensions, double vacuum, Planes planes, int64_t first, int64_t count,
                         double result[SUMS]) {
  _Alignas(64) Terms terms[SUM_LOG];
  INDEPENDENT
  for (int64_t k = 0; k < count; k++) {
    const double density = planes.density[first + k];
    const double inverse = inverse_unless_empty(density, vacuum);
    double v[3] = {0};
    for (int axis = 0; axis < dimensions; axis++) {
      terms[SUM_MOMENTUM + axis][k] = planes.momentum[axis][first + k];
      v[axis] = planes.momentum[axis][first + k] * inverse;
    }
    const double square = dot(dimensions, v, v), speed = sqrt(square);
    const double per_speed = density / most(speed, 1e-150);
    for (int axis = 0; axis < dimensions; axis++)
      terms[SUM_HEADING + axis][k] = v[axis] * per_speed;
    terms[SUM_MASS][k] = density;
    terms[SUM_SPEED][k] = density * speed;
    terms[SUM_SQUARE][k] = density * square;
    terms[SUM_PAIRS][k] = density * planes.spare[first + k];
  }
  for (int sum = 0; sum < SUM_LOG; sum++)
    if (dimensions == 3 || (sum != SUM_MOMENTUM + 2 && sum != SUM_HEADING + 2))
      result[sum] += fold(true, terms[sum], count);
}

static void sums(int dimensions, double vacuum, bool with_log, const Planes *planes, int64_t first,
                 int64_t count, double result[SUMS]) {
  if (dimensions == 2)
    sums_in(2, vacuum, *planes, first, count, result);
  else
    sums_in(3, vacuum, *planes, first, count, result);
  if (!with_log) return;
  _Alignas(64) Terms terms;
  const double *density = planes->density + first;
  for (int64_t k = 0; k < count; k++) terms[k] = density[k] * logarithm(most(density[k], vacuum));
  result[SUM_LOG] += fold(true, terms, count);
}

#endif
