// What the loops share. They are plain C, in a form that compilers vectorise.
#ifndef ENGINE_CONTINUUM_KERNEL_COMMON_H
#define ENGINE_CONTINUUM_KERNEL_COMMON_H

#include "engine/continuum/loops.h"

// No pass of the loop that follows reads what another writes.
#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed" // as when sanitizers forbid it
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif

// For functions that are compiled once for each value of their constant arguments.
#define SPECIALISED static inline __attribute__((always_inline))

SPECIALISED double least(double a, double b) {
  return a < b ? a : b;
}

SPECIALISED double most(double a, double b) {
  return a > b ? a : b;
}

SPECIALISED double inverse_unless_empty(double density, double vacuum) {
  const double inverse = 1 / most(density, vacuum);
  return density > vacuum ? inverse : 0;
}

SPECIALISED double dot(int dimensions, const double a[3], const double b[3]) {
  const double flat = a[0] * b[0] + a[1] * b[1];
  return dimensions == 3 ? flat + a[2] * b[2] : flat;
}

#endif
