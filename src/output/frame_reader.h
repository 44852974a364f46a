// Reads one frame of an earlier flock.h5, a few birds or a slice of a fluid at a time. Nothing here
// is collective.
#ifndef OUTPUT_FRAME_READER_H
#define OUTPUT_FRAME_READER_H

#include "base/error.h"

#include <stdint.h>

typedef struct FrameReader FrameReader;

typedef struct {
  int64_t birds;
  double time;                  // of this frame
  double first_time, last_time; // of all the file's frames
  int dimensions;               // of a fluid, like the two below
  int64_t cells[3];
  double size[3]; // 0 if the file does not say
} FrameFacts;

// Whether the file begins as HDF5 does, whatever its name.
bool frame_reader_recognises(const char *path);

// Opens the frame nearest `time`, or the last if that is NaN. Errors do not name the file itself.
FrameReader *frame_reader_open(const char *path, double time, FrameFacts *facts, Error *error);
// Vectors are [count][3].
bool frame_reader_read(FrameReader *reader, int64_t first, int64_t count, int64_t *ids,
                       double *positions, double *velocities, Error *error);

// The same for /fields, which any program may have written: it needs no format_version or time.
bool frame_reader_finds_fields(const char *path);
FrameReader *frame_reader_open_fields(const char *path, double time, FrameFacts *facts,
                                      Error *error);
// The cells at one x: density is [cells] and velocity is [cells][3].
bool frame_reader_read_slice(FrameReader *reader, int64_t x, double *density, double *velocity,
                             Error *error);

void frame_reader_close(FrameReader *reader);

#endif
