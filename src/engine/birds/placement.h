// Where generated birds start. A place follows from the index, so each rank makes its own share.
#ifndef ENGINE_BIRDS_PLACEMENT_H
#define ENGINE_BIRDS_PLACEMENT_H

#include "scenario/scenario.h"

typedef struct {
  int64_t seed;
  int64_t birds;
  int dimensions;
  double corner[3], size[3]; // of the box that is filled
  int64_t cells[3];
  double jitter; // the fraction of its cell over which a bird may be found
} Placement;

Placement placement_for(const Scenario *scenario);
void placement_place(const Placement *placement, int64_t index, int64_t position[3]);

#endif
