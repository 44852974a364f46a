// How one falcon hunts. See docs/models/starling.md.
#ifndef ENGINE_BIRDS_HUNT_H
#define ENGINE_BIRDS_HUNT_H

#include "scenario/scenario.h"

#include <sturnus/tick.h>

// The bird nearest to a falcon.
typedef struct {
  double square; // of the distance
  int64_t index;
  double offset[3], velocity[3];
} Prey;

enum { HUNT_WAITING, HUNT_ATTACKING, HUNT_PASSING };

// Checkpoints hold this as it is.
typedef struct {
  int64_t phase;
  int64_t steps; // made in this phase
  int64_t attacks;
} Hunt;

// Puts falcon `number` this far from its prey, on the side from which it attacks.
void hunt_take_station(const Predator *predator, size_t number, const Prey *prey, double distance,
                       SturnusFalcon *falcon);

void hunt_step(const Predator *predator, size_t number, const Prey *prey, double dt, Hunt *hunt,
               SturnusFalcon *falcon);

#endif
