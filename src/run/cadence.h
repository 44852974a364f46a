// Frames and rows fall on the multiples of a number of steps, and on the last step.
#ifndef RUN_CADENCE_H
#define RUN_CADENCE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  int64_t every; // 0 for never
  int64_t last;
} Cadence;

static inline bool cadence_is_beat(Cadence cadence, int64_t step) {
  return cadence.every > 0 && step % cadence.every == 0;
}

// Whether `step` is due only because it is the last. A longer run would pass over it.
static inline bool cadence_is_closing(Cadence cadence, int64_t step) {
  return cadence.every > 0 && step == cadence.last && step % cadence.every != 0;
}

static inline bool cadence_is_due(Cadence cadence, int64_t step) {
  return cadence_is_beat(cadence, step) || cadence_is_closing(cadence, step);
}

// How many of the steps after `step` are due.
static inline int64_t cadence_count_after(Cadence cadence, int64_t step) {
  if (cadence.every == 0 || step >= cadence.last) return 0;
  return cadence.last / cadence.every - step / cadence.every + (cadence.last % cadence.every != 0);
}

#endif
