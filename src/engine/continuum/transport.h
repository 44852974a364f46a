// The fluid's own motion, and its pressure, along one axis.
#ifndef ENGINE_CONTINUUM_TRANSPORT_H
#define ENGINE_CONTINUUM_TRANSPORT_H

#include "engine/continuum/team.h"

// The slices that a sweep needs on either side of a rank's own.
enum { TRANSPORT_DEPTH = 3 };

// Collective. Changes density and momentum in place.
void transport_sweep(const Team *team, const Planes *planes, int axis, const SweepLaw *law);

#endif
