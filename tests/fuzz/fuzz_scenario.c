// Any bytes are refused, or resolve to a scenario that resolves to itself and continues itself.
// What follows a form feed is given as --set.
#include "fuzzer.h"

extern const SturnusModel sturnus_continuum_portable;
static const SturnusModelBuilds models[] = {
    {{&swift}}, {{&goose}}, {{&sturnus_continuum_portable}}};
static const SturnusCatalogue with_fluid = {models, sizeof models / sizeof *models};

// Whatever is refused is refused as bad input, and for a fault of the user's files.
static bool load(Scenario *scenario, ScenarioRequest request, Error *error) {
  if (scenario_load(scenario, &request, &with_fluid, MPI_COMM_SELF, error)) return true;
  insist(error->kind == ERROR_INPUT && *error->message, "a refusal gives its cause", error);
  insist(strncmp(error->message, "the resolved", 12), "a resolved scenario is valid", error);
  return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
  const uint8_t *feed = memchr(bytes, '\f', count);
  const size_t length = feed ? (size_t)(feed - bytes) : count;
  char *override = feed ? strndup((const char *)feed + 1, count - length - 1) : NULL;
  // The input may name any file on this machine, so it gets no say in start.file.
  const char *overrides[] = {override ? override : "start.file=null", "start.file=null"};
  write_file("input.yaml", bytes, length);
  Scenario first, second = {0};
  Error error = {0};
  if (load(&first, (ScenarioRequest){"input.yaml", overrides, 2}, &error)) {
    write_file("input.yaml", first.resolved, strlen(first.resolved));
    insist(load(&second, (ScenarioRequest){"input.yaml"}, &error), "it reloads", &error);
    insist(!strcmp(first.resolved, second.resolved), "it resolves to itself", &error);
    insist(scenario_continues(&second, first.resolved, &error), "it continues itself", &error);
  }
  scenario_free(&first);
  scenario_free(&second);
  free(override);
  return 0;
}
