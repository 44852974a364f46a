// Reads the birds of one frame of an earlier flock.h5, a few at a time. Nothing here is collective.
#ifndef OUTPUT_BIRD_READER_H
#define OUTPUT_BIRD_READER_H

#include "base/error.h"
#include "output/frame_times.h"

#include <stdint.h>

typedef struct BirdReader BirdReader;

typedef struct {
  FrameTimes times;
  int64_t birds;
} BirdFacts;

// Opens the frame nearest `time`, or the last if that is NaN. Errors do not name the file itself.
BirdReader *bird_reader_open(const char *path, double time, BirdFacts *facts, Error *error);
// Vectors are [count][3].
bool bird_reader_read(BirdReader *reader, int64_t first, int64_t count, int64_t *ids,
                      double *positions, double *velocities, Error *error);
void bird_reader_close(BirdReader *reader);

#endif
