// Any bytes are refused, or give as many birds as the survey counted: each index once, in order of
// id, and all finite. Each input is tried in 2D and in 3D.
#include "fuzzer.h"

#include "scenario/start_file.h"

typedef struct {
  int64_t count, taken;
  StartBird *birds;
} Flock;

static void take(void *context, const StartBird *birds, size_t count) {
  Flock *flock = context;
  for (size_t k = 0; k < count; k++, flock->taken++) flock->birds[birds[k].index] = birds[k];
}

static void check_birds(const Scenario *scenario, Error *error) {
  Flock flock = {scenario->stages[0].setting.birds};
  flock.birds = calloc((size_t)flock.count, sizeof(StartBird));
  const bool dealt = start_file_deal(scenario, MPI_COMM_SELF, take, &flock, error);
  insist(dealt || strstr(error->message, "is repeated"), "the survey finds all but repeats", error);
  insist(!dealt || flock.taken == flock.count, "every bird is dealt", error);
  for (int64_t k = 0; dealt && k < flock.count; k++) {
    const StartBird *bird = &flock.birds[k];
    insist(bird->index == k && (!k || bird->id > bird[-1].id), "indices follow ids", error);
    for (int axis = 0; axis < 3; axis++)
      insist(isfinite(bird->position[axis] + bird->velocity[axis] + bird->traits[axis]),
             "birds are finite", error);
  }
  free(flock.birds);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
  write_file("input.csv", bytes, count);
  for (int flat = 0; flat < 2; flat++) {
    const char *overrides[] = {"start.file=input.csv", "world.dimensions=2", "start.time=1"};
    const size_t override_count = flat ? 2 + count % 2 : 1;
    Scenario scenario;
    Error error = {0};
    if (load(&scenario, (ScenarioRequest){"swift", overrides, override_count}, &error))
      check_birds(&scenario, &error);
    scenario_free(&scenario);
  }
  return 0;
}
