#include "output/frame_reader.h"

#include "base/memory.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool frame_reader_open(FrameReader *reader, const char *path, const char *needs, Error *error) {
  const char *slash = strrchr(path, '/');
  *reader =
      (FrameReader){.folder = memory_printf("%.*s", slash ? (int)(slash + 1 - path) : 0, path),
                    .file = hdf_open_to_read(path),
                    .needs = needs};
  return reader->file >= 0 ||
         error_set(error, ERROR_INPUT, "this HDF5 file is cut short or damaged");
}

void frame_reader_close(FrameReader *reader) {
  if (reader->file >= 0) H5Fclose(reader->file);
  free(reader->folder);
}

bool frame_reader_check_format(const FrameReader *reader, Error *error) {
  if (H5Aexists(reader->file, "format_version") <= 0)
    return error_set(error, ERROR_INPUT,
                     "this is HDF5, but not a flock.h5: it has no attribute format_version");
  const int64_t version = hdf_get_whole(reader->file, "format_version");
  if (version < 1)
    return error_set(error, ERROR_INPUT, "its format_version is not a whole number from 1");
  return version <= FORMAT_VERSION ||
         error_set(error, ERROR_INPUT,
                   "its format_version is %lld, and this Sturnus reads up to %d; use a newer one",
                   (long long)version, FORMAT_VERSION);
}

bool dataset_open(Dataset *dataset, const FrameReader *reader, const char *path, int axes,
                  Error *error) {
  *dataset = (Dataset){path, H5Dopen2(reader->file, path, H5P_DEFAULT), axes};
  if (dataset->id < 0)
    return error_set(error, ERROR_INPUT,
                     "it has no %s; a start needs the flock.h5 of a run whose snapshots hold %s",
                     path, reader->needs);
  const hid_t space = H5Dget_space(dataset->id);
  const bool fits = H5Sget_simple_extent_ndims(space) == axes &&
                    H5Sget_simple_extent_dims(space, dataset->shape, NULL) == axes;
  H5Sclose(space);
  return fits || error_set(error, ERROR_INPUT, "%s does not have %d axes", path, axes);
}

bool dataset_read(const Dataset *dataset, const hsize_t *start, const hsize_t *count, hid_t type,
                  void *values, Error *error) {
  const hid_t in_file = H5Dget_space(dataset->id);
  const hid_t in_memory = H5Screate_simple(dataset->axes, count, NULL);
  const bool read = H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL) >= 0 &&
                    H5Dread(dataset->id, type, in_memory, in_file, H5P_DEFAULT, values) >= 0;
  H5Sclose(in_memory);
  H5Sclose(in_file);
  return read || error_set(error, ERROR_INPUT, "%s is damaged and cannot be read", dataset->path);
}

void dataset_close(Dataset *dataset) {
  if (dataset->id > 0) H5Dclose(dataset->id);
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

bool frame_reader_has_entries(const FrameReader *reader, const Dataset *dataset, hsize_t first,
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

bool frame_reader_has_frame(const FrameReader *reader, const Dataset *dataset, Error *error) {
  return frame_reader_has_entries(reader, dataset, reader->frame, reader->frame, error);
}

static bool read_time(const FrameReader *reader, const Dataset *clock, hsize_t frame, double *time,
                      Error *error) {
  const hsize_t one = 1;
  return frame_reader_has_entries(reader, clock, frame, frame, error) &&
         dataset_read(clock, &frame, &one, H5T_NATIVE_DOUBLE, time, error) &&
         (isfinite(*time) ||
          error_set(error, ERROR_INPUT, "frame %llu has no time", (unsigned long long)frame));
}

// Times rise, so a bisection finds the frame and opens few parts. A tie goes to the earlier one.
bool frame_reader_choose(FrameReader *reader, const Dataset *clock, double wanted,
                         FrameTimes *times, Error *error) {
  hsize_t before = 0, after = clock->shape[0] - 1;
  if (!read_time(reader, clock, after, &times->last, error)) return false;
  double early = times->last, late = times->last;
  if (isnan(wanted)) before = after;
  if (!read_time(reader, clock, before, &early, error)) return false;
  times->first = early;
  while (after - before > 1) {
    const hsize_t middle = before + (after - before) / 2;
    double time = 0;
    if (!read_time(reader, clock, middle, &time, error)) return false;
    *(time <= wanted ? &before : &after) = middle;
    *(time <= wanted ? &early : &late) = time;
  }
  const bool is_late = wanted >= late || late - wanted < wanted - early;
  reader->frame = is_late ? after : before;
  times->chosen = is_late ? late : early;
  return true;
}
