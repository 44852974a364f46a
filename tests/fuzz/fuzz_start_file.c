// Any bytes are refused, or give as many birds as the survey counted: each index once, in order of
// id, and all finite. Each input is tried in 2D and in 3D.
#include "fuzzer.h"

#include "scenario/start_file.h"
#include "scenario/start_survey.h"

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

// Loading a whole scenario for each input would take most of the time.
static void survey_and_deal(int64_t dimensions, double time) {
  Stage stage = {.setting.world.dimensions = dimensions};
  Scenario scenario = {
      .model = &swift, .start = {.file = "input.csv", .time = time}, .stages = &stage};
  Findings findings = {0};
  if (start_survey(&scenario.start, &stage.setting, &stage.setting.world, &swift, 1,
                   &scenario.arena, &findings))
    check_birds(&scenario, &(Error){0});
  else
    insist(findings.problem_count > 0, "a refusal gives its cause", &(Error){0});
  findings_clear(&findings);
  arena_free(&scenario.arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
  write_file("input.csv", bytes, count);
  survey_and_deal(3, NAN);
  survey_and_deal(2, count % 2 ? 1 : NAN);
  return 0;
}
