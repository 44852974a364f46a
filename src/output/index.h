// flock.h5: a small H5MD file whose large datasets are views of the parts. For one rank.
#ifndef OUTPUT_INDEX_H
#define OUTPUT_INDEX_H

#include "output/edition.h"

// Replaces the file in one step.
bool index_write(const Edition *edition, Error *error);

typedef struct {
  int64_t step, steps; // reached, and aimed for
  char *scenario;      // caller frees
} IndexHeader;

// False if the folder has no flock.h5 that Sturnus wrote and can read.
bool index_read_header(const char *folder, IndexHeader *header);

#endif
