#include "output/record.h"

#include "base/memory.h"
#include "output/folder.h"
#include "output/index.h"
#include "output/names.h"
#include "output/xdmf.h"

#include <stdlib.h>
#include <string.h>

#define FRAME_STEPS_NOTE FRAMES_SERIES ".steps"

enum { STEP_COLUMN, TIME_COLUMN, FIRST_STATISTIC_COLUMN };
enum { MOST_COLUMNS = FIRST_STATISTIC_COLUMN + CONTENTS_MOST_STATISTICS, MOST_WAITING_ROWS = 1024 };

struct Record {
  RunFacts facts;
  Writers writers;
  bool is_root;

  Series frames;
  Numbers frame_steps;
  int64_t frames_published; // -1 before the first edition

  Series stats; // only rank 0 writes it
  ArraySpec columns[MOST_COLUMNS];
  int64_t waiting_rows, rows_after_waiting;
  char waiting[MOST_COLUMNS][MOST_WAITING_ROWS * sizeof(Statistic)];
};

static ArrayList list_columns(const Contents *contents, ArraySpec *columns) {
  columns[STEP_COLUMN] = (ArraySpec){STEP_NAME, "1", ELEMENT_INT64};
  columns[TIME_COLUMN] = (ArraySpec){TIME_NAME, "s", ELEMENT_FLOAT64};
  for (int k = 0; k < contents->statistic_count; k++) {
    const StatisticSpec *spec = &contents->statistics[k];
    columns[FIRST_STATISTIC_COLUMN + k] = (ArraySpec){spec->name,
                                                      spec->units,
                                                      spec->whole ? ELEMENT_INT64 : ELEMENT_FLOAT64,
                                                      spec->components > 1,
                                                      {spec->components}};
  }
  return (ArrayList){columns, FIRST_STATISTIC_COLUMN + contents->statistic_count};
}

static ArrayList list_fields(const Contents *contents) {
  return (ArrayList){contents->fields, contents->field_count};
}

Record *record_create(const RunFacts *facts, Writers writers) {
  Record *record = memory_zeroed(1, sizeof *record);
  record->facts = *facts;
  record->writers = writers;
  record->is_root = rank_of(writers.comm) == 0;
  record->frames = (Series){facts->folder, FRAMES_SERIES, list_fields(facts->contents), writers};
  record->frames_published = -1;
  record->stats = (Series){facts->folder,
                           STATS_SERIES,
                           list_columns(facts->contents, record->columns),
                           {MPI_COMM_SELF, MPI_INFO_NULL}};
  return record;
}

// What was published is on the disk already, so a failure here loses nothing.
void record_destroy(Record *record) {
  if (!record) return;
  series_close(&record->frames, &(Error){0});
  series_close(&record->stats, &(Error){0});
  free(record->frame_steps.values);
  free(record);
}

static bool write_ids(const Record *record, RowMover ids, Error *error) {
  const ArraySpec array = ids_array(record->facts.contents);
  const ArrayList list = {&array, 1};
  const Path path = path_join(record->facts.folder, IDS_FILE);
  if (!store_create(path.text, list, STORE_SINGLE, record->writers, error)) return false;
  Store *store = store_open(path.text, list, STORE_SINGLE, STORE_WRITE, record->writers, error);
  if (store && store_reserve(store, STORE_WHOLE, error)) {
    ids.pass(ids.context, store_port(store, 0));
    store_sync(store, error);
  }
  return store && store_close(store, error);
}

static bool create_parts_folder(const Record *record, Error *error) {
  const Path parts = path_join(record->facts.folder, PARTS_FOLDER);
  return folder_create(parts.text, error);
}

bool record_begin(Record *record, RowMover ids, Error *error) {
  if (record->is_root && folder_clear(record->facts.folder, error))
    create_parts_folder(record, error);
  return error_agree(error, record->writers.comm) &&
         (!record->frames.list.count || write_ids(record, ids, error));
}

bool record_resume(Record *record, const Notes *notes, int64_t step, RecordTrim trim,
                   Error *error) {
  const char *folder = record->facts.folder;
  series_restore(&record->frames, notes, trim.frames);
  series_restore(&record->stats, notes, trim.rows);
  record->frame_steps =
      numbers_copy(notes_get(notes, FRAME_STEPS_NOTE).values, record->frames.count);
  if (record->is_root && folder_remove_litter(folder, error) && create_parts_folder(record, error))
    file_remove(folder, SUMMARY_FILE, error);
  // Readers must stop being shown the later entries before those are removed or overwritten.
  if (!error_agree(error, record->writers.comm) || !record_publish(record, step, error))
    return false;
  if (record->is_root && series_remove_strays(&record->frames, error))
    series_remove_strays(&record->stats, error);
  return error_agree(error, record->writers.comm);
}

Path record_missing_part(const Record *record) {
  if (!record->is_root) return (Path){""};
  const Series *const all[] = {&record->frames, &record->stats};
  for (size_t k = 0; k < sizeof all / sizeof(Series *); k++)
    for (int64_t part = 0; part < all[k]->parts.count; part++) {
      const Path name = series_part_name(all[k], part);
      if (!folder_has(record->facts.folder, name.text)) return name;
    }
  const bool lacks_ids = record->frames.count && !folder_has(record->facts.folder, IDS_FILE);
  return lacks_ids ? (Path){IDS_FILE} : (Path){""};
}

void record_save(const Record *record, Notes *notes) {
  series_save(&record->frames, notes);
  series_save(&record->stats, notes);
  notes_add(notes, FRAME_STEPS_NOTE, record->frame_steps.values, record->frame_steps.count);
}

bool record_add_frame(Record *record, int64_t step, int64_t expected, RowMover fields,
                      Error *error) {
  Span room;
  if (!series_extend(&record->frames, 1, expected, &room, error)) return false;
  fields.pass(fields.context, store_port(record->frames.store, room.first));
  if (!series_commit(&record->frames, room, error)) return false;
  numbers_append(&record->frame_steps, step);
  return true;
}

static int64_t column_width(const ArraySpec *column) {
  return column->axes ? column->shape[0] : 1;
}

static char *waiting_cell(Record *record, int column, int64_t row) {
  return record->waiting[column] + row * column_width(&record->columns[column]) * 8;
}

static bool write_waiting_rows(Record *record, Error *error) {
  Series *stats = &record->stats;
  Span room;
  for (int64_t row = 0; row < record->waiting_rows; row += room.count) {
    const int64_t left = record->waiting_rows - row;
    if (!series_extend(stats, left, left + record->rows_after_waiting, &room, error)) return false;
    for (int k = 0; k < stats->list.count; k++)
      store_move(stats->store, k, room, (Span){0, column_width(&record->columns[k])},
                 waiting_cell(record, k, row));
    if (!series_commit(stats, room, error)) return false;
  }
  return true;
}

static bool flush_rows(Record *record, Error *error) {
  if (record->is_root) write_waiting_rows(record, error);
  record->waiting_rows = 0;
  return error_agree(error, record->writers.comm);
}

static void hold_row(Record *record, int64_t step, const Statistic *row) {
  const Statistic clock[] = {{.whole = step}, {.real = {(double)step * record->facts.dt}}};
  for (int k = 0; k < record->stats.list.count; k++)
    memcpy(waiting_cell(record, k, record->waiting_rows),
           k < FIRST_STATISTIC_COLUMN ? &clock[k] : &row[k - FIRST_STATISTIC_COLUMN],
           (size_t)column_width(&record->columns[k]) * 8);
}

bool record_add_row(Record *record, int64_t step, int64_t expected, const Statistic *row,
                    Error *error) {
  if (record->is_root) hold_row(record, step, row);
  record->rows_after_waiting = expected - 1;
  return ++record->waiting_rows < MOST_WAITING_ROWS || flush_rows(record, error);
}

static void write_text(FILE *stream, const void *text) {
  fputs(text, stream);
}

static bool write_edition(Record *record, int64_t step, Error *error) {
  const RunFacts *facts = &record->facts;
  const Edition edition = {facts, step, &record->frames, &record->stats,
                           record->frame_steps.values};
  const bool is_first = record->frames_published < 0;
  const bool has_new_frames = record->frames_published != record->frames.count;
  record->frames_published = record->frames.count;
  return series_sync(&record->stats, error) && index_write(&edition, error) &&
         (!has_new_frames || xdmf_write(&edition, error)) &&
         (!is_first ||
          file_replace(facts->folder, SCENARIO_FILE, write_text, facts->scenario, error));
}

bool record_publish(Record *record, int64_t step, Error *error) {
  if (!flush_rows(record, error) || !series_sync(&record->frames, error)) return false;
  if (record->is_root) write_edition(record, step, error);
  return error_agree(error, record->writers.comm);
}

RecordCost record_cost(const Contents *contents) {
  enum { METADATA_BYTES = 60000, CLOCK_AND_BOX_BYTES = 88 };
  ArraySpec columns[MOST_COLUMNS];
  const ArraySpec ids = ids_array(contents);
  RecordCost cost = {METADATA_BYTES, 0, (double)arrays_bytes(list_columns(contents, columns))};
  if (!contents->field_count) return cost;
  cost.fixed += (double)arrays_bytes((ArrayList){&ids, 1});
  cost.each_frame = (double)arrays_bytes(list_fields(contents)) + CLOCK_AND_BOX_BYTES +
                    (double)xdmf_frame_bytes(contents);
  return cost;
}
