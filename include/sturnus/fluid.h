// The parameters of a model that is a fluid on a grid, not birds.
#ifndef STURNUS_FLUID_H
#define STURNUS_FLUID_H

#include <stdint.h>

// How the integrals over a cell's neighbourhood are taken.
enum { STURNUS_INTEGRALS_FASTEST, STURNUS_INTEGRALS_DIRECT, STURNUS_INTEGRALS_FFT };

// A slice across x is one message, and one row of a file, which must stay under 2 GiB.
enum { STURNUS_MOST_CELLS_IN_A_SLICE = 1 << 26 };

typedef struct {
  int64_t cells[3]; // in 2D the last is 1
  double range, core;
  double alignment, cohesion, pressure;
  int integrals;
  char refusal[200]; // room for the reason that `prepare` gives
} SturnusFluid;

#endif
