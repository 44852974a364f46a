// What the fuzzers share. They write their input to files in the working directory.
#ifndef FUZZER_H
#define FUZZER_H

#include "scenario_models.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static inline void insist(bool holds, const char *promise, const Error *error) {
  if (holds) return;
  fprintf(stderr, "broken promise: %s\n%s\n", promise, error->message);
  abort();
}

static inline void write_file(const char *path, const void *bytes, size_t count) {
  remove(path); // truncating would make some file systems flush it
  FILE *file = fopen(path, "wb");
  if (!file || fwrite(bytes, 1, count, file) != count || fclose(file)) abort();
}

// Whatever is refused is refused as bad input, and for a fault of the user's files.
static inline bool load(Scenario *scenario, ScenarioRequest request, Error *error) {
  if (scenario_load(scenario, &request, &catalogue, MPI_COMM_SELF, error)) return true;
  insist(error->kind == ERROR_INPUT && *error->message, "a refusal gives its cause", error);
  insist(strncmp(error->message, "the resolved", 12), "a resolved scenario is valid", error);
  return false;
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
  begin_mpi();
  return 0;
}

#endif
