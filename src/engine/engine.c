#include "engine/engine.h"

#include "engine/birds/birds.h"
#include "engine/continuum/continuum.h"
#include "output/names.h"

const Engine *engine_for(const Scenario *scenario) {
  return scenario->model->is_fluid ? &continuum_engine : &birds_engine;
}

bool engine_check_names(const Scenario *scenario, Error *error) {
  Contents contents;
  engine_for(scenario)->describe(scenario, &contents);
  return names_check(&contents, scenario->model->name, error);
}
