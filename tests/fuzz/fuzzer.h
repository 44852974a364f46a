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

int LLVMFuzzerInitialize(int *argc, char ***argv) {
  begin_mpi();
  return 0;
}

#endif
