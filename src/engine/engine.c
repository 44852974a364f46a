#include "engine/engine.h"

#include "engine/birds/birds.h"

const Engine *engine_for(const Scenario *scenario) {
  (void)scenario;
  return &birds_engine;
}
