// The flock as a fluid on a grid.
#ifndef ENGINE_CONTINUUM_CONTINUUM_H
#define ENGINE_CONTINUUM_CONTINUUM_H

#include "engine/engine.h"

extern const Engine continuum_engine;

#endif
