#include "scenario/start_rows.h"

#include "base/hash.h"
#include "base/memory.h"
#include "output/bird_reader.h"
#include "output/files.h"
#include "scenario/csv_rows.h"

#include <stdlib.h>
#include <string.h>

enum { BIRDS_AT_ONCE = 1 << 14 };

typedef struct {
  StartRows rows;
  StartSource source;
  BirdReader *reader;
  BirdFacts facts;
  int64_t given;
  int64_t ids[BIRDS_AT_ONCE];
  double positions[BIRDS_AT_ONCE][3], velocities[BIRDS_AT_ONCE][3];
} SnapshotRows;

static bool refuse(const StartSource *source, const Error *error) {
  return findings_refuse(source->findings, (Place){source->path, 0, LAYER_START_FILE}, "%s",
                         error->message);
}

static bool read_more(SnapshotRows *snapshot, int64_t left) {
  Error error = {0};
  return bird_reader_read(snapshot->reader, snapshot->given,
                          left < BIRDS_AT_ONCE ? left : BIRDS_AT_ONCE, snapshot->ids,
                          *snapshot->positions, *snapshot->velocities, &error) ||
         refuse(&snapshot->source, &error);
}

static bool next_in_snapshot(StartRows *rows, StartRow *row) {
  SnapshotRows *snapshot = (SnapshotRows *)rows;
  const int64_t at = snapshot->given % BIRDS_AT_ONCE,
                left = snapshot->facts.birds - snapshot->given;
  if (!left || (!at && !read_more(snapshot, left))) return false;
  *row = (StartRow){.time = snapshot->facts.times.chosen, .id = snapshot->ids[at]};
  memcpy(row->position, snapshot->positions[at], sizeof row->position);
  memcpy(row->velocity, snapshot->velocities[at], sizeof row->velocity);
  snapshot->given++;
  return true;
}

static void close_snapshot(StartRows *rows) {
  bird_reader_close(((SnapshotRows *)rows)->reader);
  free(rows);
}

static StartRows *open_snapshot(const StartSource *source) {
  Error error = {0};
  BirdFacts facts;
  BirdReader *reader = bird_reader_open(source->path, source->time, &facts, &error);
  if (!reader) {
    refuse(source, &error);
    return NULL;
  }
  SnapshotRows *snapshot = memory_zeroed(1, sizeof *snapshot);
  snapshot->rows = (StartRows){.has_ids = true,
                               .has_times = true,
                               .first_time = facts.times.first,
                               .last_time = facts.times.last,
                               .next = next_in_snapshot,
                               .close = close_snapshot};
  snapshot->source = *source;
  snapshot->reader = reader;
  snapshot->facts = facts;
  return &snapshot->rows;
}

StartRows *start_rows_open(const StartSource *source) {
  return file_is_hdf5(source->path) ? open_snapshot(source) : csv_rows_open(source);
}

void start_notice_time(Findings *findings, Place place, double wanted, FrameTimes times) {
  if (wanted < times.first || wanted > times.last)
    findings_notice(findings, place,
                    "start.time is %g s, but the frames span %g to %g s; starting from %g s",
                    wanted, times.first, times.last, times.chosen);
}

static uint64_t hash_real(uint64_t hash, double value) {
  const double unsigned_zero = value + 0.0;
  return hash_add_bytes(hash, &unsigned_zero, sizeof unsigned_zero);
}

// Resolved scenarios record the result, so this must never change.
uint64_t start_row_hash(const StartRow *row) {
  uint64_t hash = hash_add(0, (uint64_t)row->id);
  for (int axis = 0; axis < 3; axis++)
    hash = hash_real(hash_real(hash, row->position[axis]), row->velocity[axis]);
  for (int k = 0; k < STURNUS_MOST_TRAITS; k++)
    if (row->traits[k] != 0) hash = hash_real(hash_add(hash, (uint64_t)k), row->traits[k]);
  return hash;
}

// Short enough to survive a program that holds numbers as doubles, and never 0, which means none.
int64_t start_checksum(uint64_t sum_of_hashes) {
  return (int64_t)(sum_of_hashes >> 16) + 1;
}
