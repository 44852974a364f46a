#include "output/field_reader.h"

#include "base/memory.h"
#include "output/files.h"
#include "output/frame_reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FIELDS "/fields/"

struct FieldReader {
  FrameReader source;
  Dataset density, velocity, time;
};

bool field_reader_recognises(const char *path) {
  const hid_t file = file_is_hdf5(path) ? hdf_open_to_read(path) : H5I_INVALID_HID;
  if (file < 0) return false;
  const bool found = H5Lexists(file, "fields", H5P_DEFAULT) > 0;
  H5Fclose(file);
  return found;
}

static bool open_grid(FieldReader *reader, FieldFacts *facts, Error *error) {
  const Dataset *density = &reader->density, *velocity = &reader->velocity;
  int axes = 0;
  const hid_t dataset = H5Dopen2(reader->source.file, FIELDS "density/value", H5P_DEFAULT);
  if (dataset >= 0) {
    const hid_t space = H5Dget_space(dataset);
    axes = H5Sget_simple_extent_ndims(space);
    H5Sclose(space);
    H5Dclose(dataset);
    if (axes != 3 && axes != 4)
      return error_set(error, ERROR_INPUT,
                       FIELDS "density/value must be [frame, nx, ny] or [frame, nx, ny, nz]");
  }
  if (!dataset_open(&reader->density, &reader->source, FIELDS "density/value", axes, error) ||
      !dataset_open(&reader->velocity, &reader->source, FIELDS "velocity/value", axes + 1, error))
    return false;
  if (memcmp(density->shape, velocity->shape, (size_t)axes * sizeof(hsize_t)) != 0 ||
      velocity->shape[axes] != 3)
    return error_set(error, ERROR_INPUT,
                     "its velocity must have the shape of its density, and a last axis of 3");
  facts->dimensions = axes - 1;
  for (int axis = 0; axis < 3; axis++)
    facts->cells[axis] = axis < facts->dimensions ? (int64_t)density->shape[1 + axis] : 1;
  return density->shape[0] || error_set(error, ERROR_INPUT, "it holds no snapshot yet");
}

static bool read_size(const FieldReader *reader, FieldFacts *facts, Error *error) {
  if (H5Lexists(reader->source.file, FIELDS "size", H5P_DEFAULT) <= 0) return true;
  Dataset size;
  const hsize_t first = 0, count = (hsize_t)facts->dimensions;
  const bool read = dataset_open(&size, &reader->source, FIELDS "size", 1, error) &&
                    dataset_read(&size, &first, &count, H5T_NATIVE_DOUBLE, facts->size, error);
  dataset_close(&size);
  return read;
}

static bool choose_frame(FieldReader *reader, double time, FieldFacts *facts, Error *error) {
  const hsize_t frames = reader->density.shape[0];
  if (H5Lexists(reader->source.file, FIELDS "density/time", H5P_DEFAULT) <= 0) {
    reader->source.frame = frames - 1;
    facts->times = (FrameTimes){NAN, NAN, NAN};
    return isnan(time) ||
           error_set(error, ERROR_INPUT, "start.time is set, but it has no " FIELDS "density/time");
  }
  if (!dataset_open(&reader->time, &reader->source, FIELDS "density/time", 1, error)) return false;
  if (reader->time.shape[0] != frames)
    return error_set(error, ERROR_INPUT, "it does not have one time for each frame");
  return frame_reader_choose(&reader->source, &reader->time, time, &facts->times, error);
}

FieldReader *field_reader_open(const char *path, double time, FieldFacts *facts, Error *error) {
  *facts = (FieldFacts){0};
  FieldReader *reader = memory_zeroed(1, sizeof *reader);
  FrameReader *source = &reader->source;
  if (frame_reader_open(source, path, "density and velocity", error) &&
      (H5Aexists(source->file, "format_version") <= 0 ||
       frame_reader_check_format(source, error)) &&
      open_grid(reader, facts, error) && read_size(reader, facts, error) &&
      choose_frame(reader, time, facts, error) &&
      frame_reader_has_frame(source, &reader->density, error) &&
      frame_reader_has_frame(source, &reader->velocity, error))
    return reader;
  field_reader_close(reader);
  return NULL;
}

bool field_reader_read_slice(FieldReader *reader, int64_t x, double *density, double *velocity,
                             Error *error) {
  const hsize_t *shape = reader->velocity.shape;
  const hsize_t start[5] = {reader->source.frame, (hsize_t)x};
  const hsize_t count[5] = {1, 1, shape[2], shape[3], shape[4]};
  return dataset_read(&reader->density, start, count, H5T_NATIVE_DOUBLE, density, error) &&
         dataset_read(&reader->velocity, start, count, H5T_NATIVE_DOUBLE, velocity, error);
}

void field_reader_close(FieldReader *reader) {
  if (!reader) return;
  dataset_close(&reader->density);
  dataset_close(&reader->velocity);
  dataset_close(&reader->time);
  frame_reader_close(&reader->source);
  free(reader);
}
