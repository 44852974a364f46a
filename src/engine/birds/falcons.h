// The falcons of a sky. Every rank holds them all, and steers them alike by their nearest birds.
#ifndef ENGINE_BIRDS_FALCONS_H
#define ENGINE_BIRDS_FALCONS_H

#include "engine/birds/hunt.h"
#include "engine/engine.h"
#include "flock/flock.h"

typedef struct {
  const Scenario *scenario;
  Resources resources;
  size_t count;
  SturnusFalcon *motion;
  Hunt *hunts;
  Prey *prey; // `count` for each thread
  MPI_Datatype prey_type;
  MPI_Op closer;

  int64_t attacks;         // begun in the last step
  double closest_approach; // when the last step began
} Falcons;

// Appends the falcons' fields, state and statistics to those of the birds.
void falcons_describe(const Scenario *scenario, Contents *contents);
void falcons_evaluate(const Falcons *falcons, Statistic *values);

Falcons falcons_create(const Scenario *scenario, const Resources *resources);
void falcons_destroy(Falcons *falcons);

// All ranks must call those below, which do nothing in a sky without falcons.
void falcons_start(Falcons *falcons, const Flock *flock);
// Look before the birds move and fly after, so that each side answers the other's old state.
void falcons_look(Falcons *falcons, const Flock *flock);
void falcons_fly(Falcons *falcons, double dt);

// The falcons' arrays begin at `first_array` of the port.
void falcons_write_snapshot(const Falcons *falcons, RowPort *frame, int first_array);
// In or out, as the port goes.
void falcons_move_state(Falcons *falcons, RowPort *checkpoint, int first_array);

// Not collective: every rank has the same. 0 without falcons.
uint64_t falcons_checksum(const Falcons *falcons);

#endif
