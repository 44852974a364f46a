// Two small models that between them use all that a descriptor can ask of a scenario.
#ifndef SCENARIO_MODELS_H
#define SCENARIO_MODELS_H

#include "scenario/scenario.h"

typedef struct {
  double range, reach, home[3];
  int64_t friends;
  bool shy;
  int mood;
  unsigned senses;
  double derived;
} Parameters;

static const char *const moods[] = {"calm", "wary", NULL};
static const char *const senses[] = {"sight", "sound", "smell", NULL};

static const SturnusKey model_keys[] = {
    {STURNUS_KEY(Parameters, range), "4", "m", STURNUS_POSITIVE, "how far a bird sees"},
    {STURNUS_KEY(Parameters, reach), NULL, "m", STURNUS_POSITIVE, "by default, thrice the range"},
    {STURNUS_KEY(Parameters, home), NULL, "m", STURNUS_ANY, "by default, where the flock starts"},
    {STURNUS_KEY(Parameters, friends), "7", "", STURNUS_BETWEEN(0, 20), "whom", .fixed = true},
    {STURNUS_KEY(Parameters, shy), "false", "", STURNUS_ANY, "a switch"},
    {STURNUS_KEY(Parameters, mood), "calm", "", STURNUS_ANY, "a choice", moods},
    {STURNUS_KEY(Parameters, senses), "[sight]", "", STURNUS_ANY, "some flags", senses},
    {0}};

static SturnusPlan prepare(void *block, const SturnusSetting *setting) {
  Parameters *parameters = block;
  if (isnan(parameters->reach)) parameters->reach = 3 * fmin(parameters->range, 1e9);
  for (int axis = 0; axis < 3; axis++)
    if (isnan(parameters->home[axis])) parameters->home[axis] = setting->start_centre[axis];
  parameters->derived = parameters->range * setting->body.mass;
  if (parameters->reach < parameters->range)
    return (SturnusPlan){.refused_key = "parameters.reach", .reason = "it is short of the range"};
  return (SturnusPlan){parameters->range, "parameters.range"};
}

static const SturnusModel swift = {.name = "swift",
                                   .summary = "Flies in the open",
                                   .keys = model_keys,
                                   .parameters_size = sizeof(Parameters),
                                   .traits = {{"tired"}, {"strength", true, STURNUS_POSITIVE}},
                                   .avoids_obstacles = true,
                                   .flees_falcons = true,
                                   .prepare = prepare};

static const SturnusModel goose = {
    .name = "goose",
    .summary = "Flies on a flat torus",
    .presets = "{birds: 40, dt: 1, duration: 100, world: {dimensions: 2, boundary: periodic, "
               "size: [71, 71]}, parameters: {range: 10}}",
    .keys = model_keys,
    .parameters_size = sizeof(Parameters),
    .traits = {{"content", .is_state = true}},
    .prepare = prepare};

static const SturnusModelBuilds model_builds[] = {{{&swift}}, {{&goose}}};
static const SturnusCatalogue catalogue = {model_builds, 2};

#ifdef STURNUS_SANITIZED
#include <sanitizer/lsan_interface.h>
#else
#define __lsan_disable()
#define __lsan_enable()
#define __lsan_do_leak_check()
#endif

// MPI's own leaks are none of our business.
static inline void begin_mpi(void) {
  __lsan_disable();
  MPI_Init(NULL, NULL);
  __lsan_enable();
}

static inline void end_mpi(void) {
  __lsan_do_leak_check();
  MPI_Finalize();
}

#endif
