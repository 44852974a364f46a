// Loads scenarios from files in a scratch folder, which is the working directory meanwhile.
#ifndef SCENARIO_FIXTURE_H
#define SCENARIO_FIXTURE_H

#include "scenario_models.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static Scenario scenario;
static Error error;
static char folder[] = "/tmp/sturnus-scenario-XXXXXX";

static inline void write_bytes(const char *path, const char *bytes, size_t count) {
  FILE *file = fopen(path, "wb");
  assert_non_null(file);
  assert_int_equal(fwrite(bytes, 1, count, file), count);
  fclose(file);
}

static inline void write_text(const char *path, const char *text) {
  write_bytes(path, text, strlen(text));
}

// `overrides` ends with NULL.
static inline bool load_source(const char *source, const char *const *overrides) {
  ScenarioRequest request = {source, overrides, 0};
  while (overrides[request.override_count]) request.override_count++;
  scenario_free(&scenario);
  error = (Error){0};
  return scenario_load(&scenario, &request, &catalogue, MPI_COMM_SELF, &error);
}

// TRY(yaml, overrides...) gives success or failure; LOAD insists on success.
#define TRY(...) try_list((const char *const[]){__VA_ARGS__, NULL})
#define LOAD(...) (TRY(__VA_ARGS__) ? (void)0 : print_error("%s\n", error.message), expect_loaded())

static inline bool try_list(const char *const *words) {
  write_text("s.yaml", words[0]);
  return load_source("s.yaml", words + 1);
}

static inline void expect_loaded(void) {
  assert_int_equal(error.kind, ERROR_NONE);
}

static inline void expect_within(const char *text, const char *part) {
  if (!strstr(text, part)) fail_msg("\"%s\" is not in \"%s\"", part, text);
}

static inline const SturnusSetting *setting_at(int64_t step) {
  return &scenario_stage(&scenario, step)->setting;
}

static inline const Parameters *parameters_at(int64_t step) {
  return scenario_stage(&scenario, step)->parameters;
}

static inline int enter_folder(void **state) {
  begin_mpi();
  return !mkdtemp(folder) || chdir(folder);
}

static inline int leave_folder(void **state) {
  scenario_free(&scenario);
  end_mpi();
  remove("s.yaml");
  remove("b.csv");
  return rmdir(folder);
}

#endif
