// Reads one frame of an earlier flock.h5, a few birds at a time. Nothing here is collective.
#ifndef OUTPUT_FRAME_READER_H
#define OUTPUT_FRAME_READER_H

#include "base/error.h"

#include <stdint.h>

typedef struct FrameReader FrameReader;

typedef struct {
  int64_t birds;
  double time;                  // of this frame
  double first_time, last_time; // of all the file's frames
} FrameFacts;

// Whether the file begins as HDF5 does, whatever its name.
bool frame_reader_recognises(const char *path);

// Opens the frame nearest `time`, or the last if that is NaN. Errors do not name the file itself.
FrameReader *frame_reader_open(const char *path, double time, FrameFacts *facts, Error *error);
// Vectors are [count][3].
bool frame_reader_read(FrameReader *reader, int64_t first, int64_t count, int64_t *ids,
                       double *positions, double *velocities, Error *error);
void frame_reader_close(FrameReader *reader);

#endif
