// Neighbours are measured on a lattice so fine that the farthest a bird ever looks, its horizon, is
// about 2^21 steps. Nearby differences then fit a float exactly, wherever the birds are.
#ifndef FLOCK_LATTICE_H
#define FLOCK_LATTICE_H

#include <sturnus/tick.h>

typedef struct {
  int shift;         // a lattice coordinate is a position >> shift
  float step;        // in metres
  int32_t reach;     // of lists and ghosts, in steps and with a margin; also the width of a row
  int64_t per_reach; // 2^64 over that

  // Candidates are picked in coarse steps of 2^coarsening. Their reach has a margin of its own.
  int coarsening;
  int32_t coarse_reach;
} Lattice;

// Offsets of four coarse reaches, and twice those of three, then fit 16 bits.
enum { LATTICE_MOST_COARSE_STEPS = 5000 };

// In metres. Results depend on the horizon, but not on the reach, which may be shorter.
static inline Lattice lattice_for(double horizon, double reach) {
  int shift = 0;
  while (sturnus_position_of(horizon) >> shift > 1 << 21) shift++;
  const int32_t steps = (int32_t)(sturnus_position_of(reach) >> shift);
  const int32_t with_margin = steps + steps / 2048 + 8;
  int coarsening = 0;
  while (with_margin >> coarsening > LATTICE_MOST_COARSE_STEPS) coarsening++;
  return (Lattice){.shift = shift,
                   .step = (float)ldexp(STURNUS_POSITION_UNIT, shift),
                   .reach = with_margin,
                   .per_reach = (int64_t)(UINT64_MAX / (uint64_t)with_margin),
                   .coarsening = coarsening,
                   .coarse_reach = (with_margin >> coarsening) + 3};
}

// The coordinate over the reach, rounded down, or at worst that of a point 2^-40 of it away.
static inline int64_t lattice_row(Lattice lattice, int64_t coordinate) {
  __extension__ const __int128 product = (__int128)coordinate * lattice.per_reach;
  return (int64_t)(product >> 64);
}

// The reach in position units: as ghosts are sent, and less all rounding.
static inline int64_t lattice_margin(Lattice lattice) {
  return (int64_t)lattice.reach << lattice.shift;
}

static inline int64_t lattice_certain_reach(Lattice lattice) {
  return (int64_t)(lattice.reach - 4) << lattice.shift;
}

// A count of steps that is surely more than the distance with this square.
static inline int64_t lattice_steps_past(Lattice lattice, float square) {
  return (int64_t)(sqrtf(square) / lattice.step) + 2;
}

#endif
