// The vectorised loops over runs of cells. Every kernel gives the same bits, and a cell's result
// does not depend on where in a run it lies.
#ifndef ENGINE_CONTINUUM_LOOPS_H
#define ENGINE_CONTINUUM_LOOPS_H

#include <sturnus/descriptor.h>

// Transport works on strips of cells, narrow enough to stay in the first cache. A sheet holds a
// strip's quantities one after another, PITCH apart.
enum { STRIP = 128, PITCH = STRIP + 16 };
// A sheet of states has the density, up to three velocities and 1 / density. One of fluxes has what
// leaves through the far face, as mass and momenta, and then the same for the near face.
enum { INVERSE_ROW = 4, NEAR_ROW = 4, SHEET = 8 * PITCH };

// The states of five cells in a row along the sweep.
enum { WINDOW = 5 };
typedef struct {
  const double *at[WINDOW];
} Window;

// Density, and then momentum with the axis of the sweep first.
typedef struct {
  double *at[4];
} Conserved;

typedef struct {
  int dimensions;
  double vacuum; // a cell no denser than this is empty: nothing in it moves
  double sound;  // speed
  double pace;   // the time to go, over the length of a cell
} SweepLaw;

typedef struct {
  double *density, *momentum[3];
  double *local[3];  // the integral that the flow turns towards
  double *cohere[3]; // acceleration
  double *spare;     // the potential, when statistics are taken
} Planes;

typedef struct {
  int dimensions;
  double vacuum, time;
  bool aligns;
  double *const *result; // planes for the new momentum, which may be those that are read
} Kick;

// The largest values in any cell that is not empty. The last two are squares.
enum { TOP_SPEED_X, TOP_DENSITY = 3, TOP_LOCAL, TOP_COHERE, TOPS };
// Sums over cells of density times: 1, velocity, heading, speed, its square, potential, ln density.
enum {
  SUM_MASS,
  SUM_MOMENTUM,
  SUM_HEADING = 4,
  SUM_SPEED = 7,
  SUM_SQUARE,
  SUM_PAIRS,
  SUM_LOG,
  SUMS
};

enum { MOST_CELLS_A_CALL = 256 }; // for `tops` and `sums`

typedef struct {
  void (*states)(const SweepLaw *law, int64_t count, const Conserved *cells, double *states);
  void (*fluxes)(const SweepLaw *law, int64_t count, const Window *states, double *fluxes);
  // Takes the fluxes of the cells, and of their neighbours along the sweep.
  void (*update)(int dimensions, int64_t count, const double *before, const double *here,
                 const double *after, const Conserved *cells);

  void (*kick)(const Kick *kick, const Planes *planes, int64_t first, int64_t count);
  // These two add to what they are given.
  void (*tops)(int dimensions, double vacuum, const Planes *planes, int64_t first, int64_t count,
               double tops[TOPS]);
  void (*sums)(int dimensions, double vacuum, bool with_log, const Planes *planes, int64_t first,
               int64_t count, double sums[SUMS]);

  // out[k] += the sum of weights[tap] source[k + tap]
  void (*correlate)(int64_t count, const double *source, const double *weights, int64_t taps,
                    double *out);
  // Multiplies complex numbers by gain x factors, or if `is_odd` by -i times that.
  void (*filter)(int64_t count, const double *spectrum, const double *factors, double gain,
                 bool is_odd, double *out);
} Loops;

extern const Loops loops_portable, loops_avx2, loops_avx512;

#endif
