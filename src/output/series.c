#include "output/series.h"

#include "output/folder.h"

#include <inttypes.h>
#include <stdlib.h>

enum { PART_BYTES = 256 << 20 };

Path series_part_name(const Series *series, int64_t part) {
  return path_format(PARTS_FOLDER "/%s-%06" PRId64 ".h5", series->name, series->parts.values[part]);
}

Span series_part_entries(const Series *series, int64_t part) {
  const int64_t first = series->parts.values[part];
  const bool is_last = part + 1 == series->parts.count;
  return (Span){first, (is_last ? series->count : series->parts.values[part + 1]) - first};
}

static Path last_part_path(const Series *series) {
  const Path name = series_part_name(series, series->parts.count - 1);
  return path_join(series->folder, name.text);
}

static Path note_name(const Series *series, const char *what) {
  return path_format("%s.%s", series->name, what);
}

void series_save(const Series *series, Notes *notes) {
  const Path count = note_name(series, "count"), parts = note_name(series, "parts");
  notes_add_one(notes, count.text, series->count);
  notes_add(notes, parts.text, series->parts.values, series->parts.count);
}

void series_restore(Series *series, const Notes *notes, int64_t dropped) {
  const Path count = note_name(series, "count"), parts = note_name(series, "parts");
  series->count = notes_get_one(notes, count.text) - dropped;
  const Numbers saved = notes_get(notes, parts.text);
  for (int64_t k = 0; k < saved.count && saved.values[k] < series->count; k++)
    numbers_append(&series->parts, saved.values[k]);
}

bool series_remove_strays(const Series *series, Error *error) {
  return folder_remove_parts(series->folder, series->name, series->count, error);
}

// A resumed run goes on in the last part, if that is sound and has room.
static bool reopen_part(Series *series, Error *error) {
  const Path path = last_part_path(series);
  int64_t entries = 0;
  Error unsound = {0};
  if (rank_of(series->writers.comm) == 0 &&
      !store_inspect(path.text, series->list, &entries, &unsound))
    entries = 0;
  MPI_Bcast(&entries, 1, MPI_INT64_T, 0, series->writers.comm);
  series->end = series->parts.values[series->parts.count - 1] + entries;
  if (series->end <= series->count) return true;
  series->store = store_open(path.text, series->list, entries, STORE_WRITE, series->writers, error);
  return series->store != NULL;
}

// Parts grow with the series, so that there are never many. A reader keeps each part open that it
// has touched, and past its limit of open files HDF5 would give it fill values without a word.
static int64_t part_size(const Series *series, int64_t expected) {
  int64_t entries = PART_BYTES / arrays_bytes(series->list);
  if (entries <= series->count / 4) entries = series->count / 4 + 1;
  return entries < expected ? entries : expected;
}

static bool close_part(Series *series, Error *error) {
  const bool synced = series_sync(series, error);
  const bool closed = store_close(series->store, error);
  series->store = NULL;
  return synced && closed;
}

static bool begin_part(Series *series, int64_t expected, Error *error) {
  if (!close_part(series, error)) return false;
  const int64_t entries = part_size(series, expected);
  numbers_append(&series->parts, series->count);
  series->end = series->count + entries;
  const Path path = last_part_path(series), parts = path_join(series->folder, PARTS_FOLDER);
  if (!store_create(path.text, series->list, entries, series->writers, error)) return false;
  if (rank_of(series->writers.comm) == 0) file_sync_folder(parts.text);
  series->store = store_open(path.text, series->list, entries, STORE_WRITE, series->writers, error);
  return series->store != NULL;
}

bool series_extend(Series *series, int64_t wanted, int64_t expected, Span *room, Error *error) {
  if (!series->store && series->parts.count && !reopen_part(series, error)) return false;
  if (series->count >= series->end && !begin_part(series, expected, error)) return false;
  const int64_t left = series->end - series->count;
  room->first = series->count - series->parts.values[series->parts.count - 1];
  room->count = wanted < left ? wanted : left;
  return store_reserve(series->store, *room, error);
}

bool series_commit(Series *series, Span room, Error *error) {
  if (!store_check(series->store, error)) return false;
  series->count += room.count;
  series->unsynced = true;
  return true;
}

bool series_sync(Series *series, Error *error) {
  if (!series->unsynced) return true;
  series->unsynced = false;
  return store_sync(series->store, error);
}

bool series_close(Series *series, Error *error) {
  const bool closed = close_part(series, error);
  free(series->parts.values);
  series->parts = (Numbers){0};
  return closed;
}
