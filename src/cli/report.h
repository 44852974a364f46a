// What the program tells people. For one rank.
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include "run/budget.h"
#include "run/summary.h"

// Writes each line of `text` to stderr, after the program's name and `label`.
void report_problem(const char *label, const char *text);

void report_beginning(const Summary *summary, const char *folder);
void report_ending(const Summary *summary, const char *folder);
void report_budget(const Scenario *scenario, int ranks);
void report_models(const SturnusCatalogue *catalogue);

#endif
