// How a run went, and summary.json.
#ifndef RUN_SUMMARY_H
#define RUN_SUMMARY_H

#include "engine/engine.h"
#include "run/control.h"
#include "run/digest.h"

// Speeds and times are those of this process's share of the run; `totals` cover all of it.
typedef struct {
  const Scenario *scenario;
  Contents contents;
  int ranks, threads;
  SturnusKernel kernel;
  bool was_complete; // so there was nothing to do, and all below is unset
  bool resumed;
  int64_t first_step, step;
  Stop stop;
  uint64_t checksum;
  double loop_seconds;
  Timers phases; // the mean over the ranks
  Workload workload;
  int64_t peak_memory_bytes;
  Digest totals;
} Summary;

int64_t summary_updates_a_step(const Summary *summary); // birds, or the cells of a fluid
double summary_updates_per_second(const Summary *summary);

// For one rank.
bool summary_write(const Summary *summary, const char *folder, Error *error);

#endif
