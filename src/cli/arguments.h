// The command line, parsed.
#ifndef CLI_ARGUMENTS_H
#define CLI_ARGUMENTS_H

#include "run/run.h"

typedef enum { COMMAND_RUN, COMMAND_CHECK, COMMAND_MODELS, COMMAND_HELP, COMMAND_VERSION } Command;

enum { KERNEL_AUTO = -1 };

// Its strings are those of argv.
typedef struct {
  Command command;
  const char *subject; // SCENARIO or MODEL, or NULL
  const char **overrides;
  size_t override_count;
  const char *folder; // or NULL
  int threads, ranks; // 0 if not given
  int kernel;
  Earlier earlier;
  double max_wall; // seconds
  bool quiet, skips_size_check;
} Arguments;

extern const char arguments_usage[];

// Call arguments_free whether or not it succeeds.
bool arguments_parse(Arguments *arguments, int argc, char **argv, Error *error);
void arguments_free(Arguments *arguments);

#endif
