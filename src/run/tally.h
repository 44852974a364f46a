// The statistics of many steps, folded into one row.
#ifndef RUN_TALLY_H
#define RUN_TALLY_H

#include "output/contents.h"
#include "output/notes.h"

typedef struct {
  const Contents *contents;
  Statistic values[CONTENTS_MOST_STATISTICS]; // in the order of contents->statistics
} Tally;

void tally_start(Tally *tally, const Contents *contents);
// Statistics with FOLD_LAST are taken only if `row_due`.
void tally_add(Tally *tally, const Statistic *step, bool row_due);

// The scalar statistic of this name; NaN if there is none, or it has no value yet.
double tally_find(const Tally *tally, const char *name);

// `name` tells one tally's notes from another's.
void tally_save(const Tally *tally, const char *name, Notes *notes);
void tally_restore(Tally *tally, const char *name, const Notes *notes);

#endif
