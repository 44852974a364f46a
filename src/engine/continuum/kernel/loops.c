// Compiled once for each kernel.
#include "engine/continuum/kernel/fluxes.h"
#include "engine/continuum/kernel/kick.h"
#include "engine/continuum/kernel/measures.h"

#include <sturnus/lanes.h>

// Three taps at a time spare two of three trips to `out`.
static void correlate(int64_t count, const double *source, const double *weights, int64_t taps,
                      double *out) {
  int64_t tap = 0;
  for (; tap + 3 <= taps; tap += 3) {
    const double first = weights[tap], second = weights[tap + 1], third = weights[tap + 2];
    const double *from = source + tap;
    INDEPENDENT
    for (int64_t k = 0; k < count; k++)
      out[k] += first * from[k] + second * from[k + 1] + third * from[k + 2];
  }
  for (; tap < taps; tap++) {
    const double weight = weights[tap];
    INDEPENDENT
    for (int64_t k = 0; k < count; k++) out[k] += weight * source[tap + k];
  }
}

static void filter(int64_t count, const double *spectrum, const double *factors, double gain,
                   bool is_odd, double *out) {
  INDEPENDENT
  for (int64_t k = 0; k < count; k++) {
    const double factor = gain * factors[k];
    const double re = factor * spectrum[2 * k], im = factor * spectrum[2 * k + 1];
    out[2 * k] = is_odd ? im : re;
    out[2 * k + 1] = is_odd ? -re : im;
  }
}

const Loops STURNUS_PER_KERNEL(loops) = {states, fluxes, update,    kick,
                                         tops,   sums,   correlate, filter};
