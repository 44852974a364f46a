// Reads one frame of a fluid's /fields, a slice at a time. Any program may have written the file:
// it needs no format_version and no times. Nothing here is collective.
#ifndef OUTPUT_FIELD_READER_H
#define OUTPUT_FIELD_READER_H

#include "base/error.h"
#include "output/frame_times.h"

#include <stdint.h>

typedef struct FieldReader FieldReader;

typedef struct {
  FrameTimes times;
  int dimensions;
  int64_t cells[3];
  double size[3]; // 0 if the file does not say
} FieldFacts;

// Whether the file is HDF5 and has /fields.
bool field_reader_recognises(const char *path);

// Opens the frame nearest `time`, or the last if that is NaN. Errors do not name the file itself.
FieldReader *field_reader_open(const char *path, double time, FieldFacts *facts, Error *error);
// The cells at one x: density is [cells] and velocity is [cells][3].
bool field_reader_read_slice(FieldReader *reader, int64_t x, double *density, double *velocity,
                             Error *error);
void field_reader_close(FieldReader *reader);

#endif
