// The engine for models made of birds.
#ifndef ENGINE_BIRDS_BIRDS_H
#define ENGINE_BIRDS_BIRDS_H

#include "engine/engine.h"

extern const Engine birds_engine;

#endif
