#include "engine/engine.h"

#include "engine/birds/birds.h"
#include "engine/continuum/continuum.h"

const Engine *engine_for(const Scenario *scenario) {
  return scenario->model->is_fluid ? &continuum_engine : &birds_engine;
}
