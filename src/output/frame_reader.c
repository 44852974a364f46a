#include "output/frame_reader.h"

#include "base/memory.h"
#include "output/hdf.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TRAJECTORY "/particles/trajectory/"
#define FIELDS "/fields/"

typedef struct {
  const char *path;
  hid_t id;
  int axes;
  hsize_t shape[5];
} Dataset;

struct FrameReader {
  char *folder; // with its final slash
  hid_t file;
  Dataset position, density, velocity, time, ids;
  hsize_t frame;
};

bool frame_reader_recognises(const char *path) {
  static const char signature[] = "\x89HDF\r\n\x1a\n";
  char start[sizeof signature] = "";
  FILE *file = fopen(path, "rbe");
  if (!file) return false;
  const size_t count = fread(start, 1, strlen(signature), file);
  fclose(file);
  return count == strlen(signature) && !strcmp(start, signature);
}

static bool check_format(hid_t file, Error *error) {
  if (H5Aexists(file, "format_version") <= 0)
    return error_set(error, ERROR_INPUT,
                     "this is HDF5, but not a flock.h5: it has no attribute format_version");
  const int64_t version = hdf_get_whole(file, "format_version");
  if (version < 1)
    return error_set(error, ERROR_INPUT, "its format_version is not a whole number from 1");
  return version <= FORMAT_VERSION ||
         error_set(error, ERROR_INPUT,
                   "its format_version is %lld, and this Sturnus reads up to %d; use a newer one",
                   (long long)version, FORMAT_VERSION);
}

static bool open_dataset(hid_t file, const char *path, int axes, Dataset *dataset, Error *error) {
  *dataset = (Dataset){path, H5Dopen2(file, path, H5P_DEFAULT), axes};
  if (dataset->id < 0)
    return error_set(error, ERROR_INPUT,
                     "it has no %s; a start needs the flock.h5 of a run whose snapshots hold "
                     "%s and velocity",
                     path, strstr(path, FIELDS) ? "density" : "position");
  const hid_t space = H5Dget_space(dataset->id);
  const bool fits = H5Sget_simple_extent_ndims(space) == axes &&
                    H5Sget_simple_extent_dims(space, dataset->shape, NULL) == axes;
  H5Sclose(space);
  return fits || error_set(error, ERROR_INPUT, "%s does not have %d axes", path, axes);
}

static bool open_datasets(FrameReader *reader, Error *error) {
  if (!open_dataset(reader->file, TRAJECTORY "position/value", 3, &reader->position, error) ||
      !open_dataset(reader->file, TRAJECTORY "velocity/value", 3, &reader->velocity, error) ||
      !open_dataset(reader->file, TRAJECTORY "position/time", 1, &reader->time, error) ||
      !open_dataset(reader->file, TRAJECTORY "id", 1, &reader->ids, error))
    return false;
  const hsize_t *shape = reader->position.shape;
  if (shape[2] != 3 || memcmp(shape, reader->velocity.shape, sizeof(hsize_t[3])) != 0 ||
      reader->time.shape[0] != shape[0] || reader->ids.shape[0] != shape[1] || shape[1] > INT64_MAX)
    return error_set(error, ERROR_INPUT,
                     "the shapes of position, velocity, time and id do not fit together");
  return (shape[0] && shape[1]) || error_set(error, ERROR_INPUT, "it holds no snapshot yet");
}

static bool check_part(const FrameReader *reader, hid_t layout, size_t mapping, Error *error) {
  char name[PATH_MAX] = "", inner_path[PATH_MAX] = "";
  H5Pget_virtual_filename(layout, mapping, name, sizeof name - 1);
  H5Pget_virtual_dsetname(layout, mapping, inner_path, sizeof inner_path - 1);
  if (!strcmp(name, ".")) return true;
  char *path = memory_printf("%s%s", *name == '/' ? "" : reader->folder, name);
  const bool exists = !access(path, F_OK);
  const hid_t file = hdf_open_to_read(path);
  const hid_t dataset = file < 0 ? H5I_INVALID_HID : H5Dopen2(file, inner_path, H5P_DEFAULT);
  if (dataset >= 0) H5Dclose(dataset);
  if (file >= 0) H5Fclose(file);
  free(path);
  return dataset >= 0 ||
         error_set(error, ERROR_INPUT, "its part %s is %s", name,
                   exists ? "cut short, damaged or unreadable"
                          : "missing; copy the whole of a run's folder, not flock.h5 alone");
}

// HDF5 would fill the gap of a missing part without a word. `first` and `last` are on axis 0.
static bool check_parts(const FrameReader *reader, const Dataset *dataset, hsize_t first,
                        hsize_t last, Error *error) {
  const hid_t layout = H5Dget_create_plist(dataset->id);
  size_t count = 0;
  if (H5Pget_layout(layout) == H5D_VIRTUAL) H5Pget_virtual_count(layout, &count);
  bool whole = true;
  for (size_t mapping = 0; mapping < count && whole; mapping++) {
    const hid_t space = H5Pget_virtual_vspace(layout, mapping);
    hsize_t low[H5S_MAX_RANK], high[H5S_MAX_RANK];
    if (H5Sget_select_bounds(space, low, high) < 0 || (low[0] <= last && high[0] >= first))
      whole = check_part(reader, layout, mapping, error);
    H5Sclose(space);
  }
  H5Pclose(layout);
  return whole;
}

static bool read_slab(const Dataset *dataset, const hsize_t *start, const hsize_t *count,
                      hid_t type, void *values, Error *error) {
  const hid_t in_file = H5Dget_space(dataset->id);
  const hid_t in_memory = H5Screate_simple(dataset->axes, count, NULL);
  const bool read = H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL) >= 0 &&
                    H5Dread(dataset->id, type, in_memory, in_file, H5P_DEFAULT, values) >= 0;
  H5Sclose(in_memory);
  H5Sclose(in_file);
  return read || error_set(error, ERROR_INPUT, "%s is damaged and cannot be read", dataset->path);
}

static bool read_time(const FrameReader *reader, hsize_t frame, double *time, Error *error) {
  const hsize_t one = 1;
  return check_parts(reader, &reader->time, frame, frame, error) &&
         read_slab(&reader->time, &frame, &one, H5T_NATIVE_DOUBLE, time, error) &&
         (isfinite(*time) ||
          error_set(error, ERROR_INPUT, "frame %llu has no time", (unsigned long long)frame));
}

// Times rise, so a bisection finds the frame and opens few parts. A tie goes to the earlier one.
static bool choose_frame(FrameReader *reader, double wanted, FrameFacts *facts, Error *error) {
  hsize_t before = 0, after = reader->time.shape[0] - 1;
  if (!read_time(reader, after, &facts->last_time, error)) return false;
  double early = facts->last_time, late = facts->last_time;
  if (isnan(wanted)) before = after;
  if (!read_time(reader, before, &early, error)) return false;
  facts->first_time = early;
  while (after - before > 1) {
    const hsize_t middle = before + (after - before) / 2;
    double time = 0;
    if (!read_time(reader, middle, &time, error)) return false;
    *(time <= wanted ? &before : &after) = middle;
    *(time <= wanted ? &early : &late) = time;
  }
  const bool is_late = wanted >= late || late - wanted < wanted - early;
  reader->frame = is_late ? after : before;
  facts->time = is_late ? late : early;
  facts->birds = (int64_t)reader->ids.shape[0];
  return true;
}

static bool open_birds(FrameReader *reader, double time, FrameFacts *facts, Error *error) {
  return check_format(reader->file, error) && open_datasets(reader, error) &&
         choose_frame(reader, time, facts, error) &&
         check_parts(reader, &reader->ids, 0, reader->ids.shape[0], error) &&
         check_parts(reader, &reader->position, reader->frame, reader->frame, error) &&
         check_parts(reader, &reader->velocity, reader->frame, reader->frame, error);
}

static bool open_grid(FrameReader *reader, FrameFacts *facts, Error *error) {
  const Dataset *density = &reader->density, *velocity = &reader->velocity;
  int axes = 0;
  const hid_t dataset = H5Dopen2(reader->file, FIELDS "density/value", H5P_DEFAULT);
  if (dataset >= 0) {
    const hid_t space = H5Dget_space(dataset);
    axes = H5Sget_simple_extent_ndims(space);
    H5Sclose(space);
    H5Dclose(dataset);
    if (axes != 3 && axes != 4)
      return error_set(error, ERROR_INPUT,
                       FIELDS "density/value must be [frame, nx, ny] or [frame, nx, ny, nz]");
  }
  if (!open_dataset(reader->file, FIELDS "density/value", axes, &reader->density, error) ||
      !open_dataset(reader->file, FIELDS "velocity/value", axes + 1, &reader->velocity, error))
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

static bool read_size(const FrameReader *reader, FrameFacts *facts, Error *error) {
  if (H5Lexists(reader->file, FIELDS "size", H5P_DEFAULT) <= 0) return true;
  Dataset size;
  const hsize_t first = 0, count = (hsize_t)facts->dimensions;
  const bool read = open_dataset(reader->file, FIELDS "size", 1, &size, error) &&
                    read_slab(&size, &first, &count, H5T_NATIVE_DOUBLE, facts->size, error);
  if (size.id >= 0) H5Dclose(size.id);
  return read;
}

static bool choose_fields(FrameReader *reader, double time, FrameFacts *facts, Error *error) {
  const hsize_t frames = reader->density.shape[0];
  if (H5Lexists(reader->file, FIELDS "density/time", H5P_DEFAULT) <= 0) {
    reader->frame = frames - 1;
    facts->time = facts->first_time = facts->last_time = NAN;
    return isnan(time) ||
           error_set(error, ERROR_INPUT, "start.time is set, but it has no " FIELDS "density/time");
  }
  if (!open_dataset(reader->file, FIELDS "density/time", 1, &reader->time, error)) return false;
  if (reader->time.shape[0] != frames)
    return error_set(error, ERROR_INPUT, "it does not have one time for each frame");
  return choose_frame(reader, time, facts, error);
}

static bool open_fields(FrameReader *reader, double time, FrameFacts *facts, Error *error) {
  return (H5Aexists(reader->file, "format_version") <= 0 || check_format(reader->file, error)) &&
         open_grid(reader, facts, error) && read_size(reader, facts, error) &&
         choose_fields(reader, time, facts, error) &&
         check_parts(reader, &reader->density, reader->frame, reader->frame, error) &&
         check_parts(reader, &reader->velocity, reader->frame, reader->frame, error);
}

typedef bool Opener(FrameReader *reader, double time, FrameFacts *facts, Error *error);

static FrameReader *open_with(Opener *opener, const char *path, double time, FrameFacts *facts,
                              Error *error) {
  *facts = (FrameFacts){0};
  FrameReader *reader = memory_zeroed(1, sizeof *reader);
  const char *slash = strrchr(path, '/');
  reader->folder = memory_printf("%.*s", slash ? (int)(slash + 1 - path) : 0, path);
  reader->file = hdf_open_to_read(path);
  if (reader->file < 0)
    error_set(error, ERROR_INPUT, "this HDF5 file is cut short or damaged");
  else if (opener(reader, time, facts, error))
    return reader;
  frame_reader_close(reader);
  return NULL;
}

FrameReader *frame_reader_open(const char *path, double time, FrameFacts *facts, Error *error) {
  return open_with(open_birds, path, time, facts, error);
}

FrameReader *frame_reader_open_fields(const char *path, double time, FrameFacts *facts,
                                      Error *error) {
  return open_with(open_fields, path, time, facts, error);
}

bool frame_reader_finds_fields(const char *path) {
  const hid_t file = frame_reader_recognises(path) ? hdf_open_to_read(path) : H5I_INVALID_HID;
  if (file < 0) return false;
  const bool found = H5Lexists(file, "fields", H5P_DEFAULT) > 0;
  H5Fclose(file);
  return found;
}

bool frame_reader_read_slice(FrameReader *reader, int64_t x, double *density, double *velocity,
                             Error *error) {
  const hsize_t *shape = reader->velocity.shape;
  const hsize_t start[5] = {reader->frame, (hsize_t)x};
  const hsize_t count[5] = {1, 1, shape[2], shape[3], shape[4]};
  return read_slab(&reader->density, start, count, H5T_NATIVE_DOUBLE, density, error) &&
         read_slab(&reader->velocity, start, count, H5T_NATIVE_DOUBLE, velocity, error);
}

bool frame_reader_read(FrameReader *reader, int64_t first, int64_t count, int64_t *ids,
                       double *positions, double *velocities, Error *error) {
  const hsize_t start[3] = {reader->frame, (hsize_t)first, 0}, shape[3] = {1, (hsize_t)count, 3};
  return read_slab(&reader->ids, start + 1, shape + 1, H5T_NATIVE_INT64, ids, error) &&
         read_slab(&reader->position, start, shape, H5T_NATIVE_DOUBLE, positions, error) &&
         read_slab(&reader->velocity, start, shape, H5T_NATIVE_DOUBLE, velocities, error);
}

void frame_reader_close(FrameReader *reader) {
  if (!reader) return;
  const hid_t datasets[] = {reader->position.id, reader->density.id, reader->velocity.id,
                            reader->time.id, reader->ids.id};
  for (size_t k = 0; k < sizeof datasets / sizeof *datasets; k++)
    if (datasets[k] > 0) H5Dclose(datasets[k]);
  if (reader->file >= 0) H5Fclose(reader->file);
  free(reader->folder);
  free(reader);
}
