// Shows a run's progress: as a bar on a terminal, and as plain lines in a log.
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include "run/run.h"

typedef struct {
  RunObserver observer; // first, so that its address is that of the whole
  const char *folder;
  bool quiet, on_terminal, bar_is_drawn;
  int64_t first_step, steps, updates;
  double began, next_report;
} Progress;

Progress progress_create(const char *folder, bool quiet);
// Takes the bar away, to make room for other text.
void progress_clear(Progress *progress);

#endif
