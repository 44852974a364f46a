#include "engine/birds/falcons.h"

#include "base/hash.h"
#include "base/ranks.h"

#include <stdlib.h>

enum { FEWEST_BIRDS_A_PART = 4096 };

void falcons_describe(const Scenario *scenario, Contents *contents) {
  const int64_t count = (int64_t)scenario->predators.count;
  if (!count) return;
  contents->statistics[contents->statistic_count++] =
      (StatisticSpec){"attacks", "1", true, 1, FOLD_SUM};
  contents->statistics[contents->statistic_count++] =
      (StatisticSpec){"closest_approach", "m", false, 1, FOLD_MIN};
  contents->state[contents->state_count++] =
      (ArraySpec){PREDATOR_PREFIX "motion", "m, m s-1", ELEMENT_FLOAT64, 3, {count, 2, 3}};
  contents->state[contents->state_count++] =
      (ArraySpec){PREDATOR_PREFIX "hunt", "1", ELEMENT_INT64, 2, {count, 3}};
  if (!contents->field_count) return;
  const Element real = snapshot_element(scenario);
  contents->fields[contents->field_count++] =
      (ArraySpec){PREDATOR_PREFIX "position", "m", real, 2, {count, 3}};
  contents->fields[contents->field_count++] =
      (ArraySpec){PREDATOR_PREFIX "velocity", "m s-1", real, 2, {count, 3}};
  contents->predator_fields = 2;
}

void falcons_evaluate(const Falcons *falcons, Statistic *values) {
  if (!falcons->count) return;
  values[0] = (Statistic){.whole = falcons->attacks};
  values[1] = (Statistic){.real = {falcons->closest_approach}};
}

// Ties go by index, so the order of comparing does not matter.
static bool is_closer(double square, int64_t index, const Prey *than) {
  return square < than->square || (square == than->square && index < than->index);
}

// NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature
static void keep_closer(void *from, void *into, int *count, MPI_Datatype *type) {
  (void)type;
  const Prey *offered = from;
  Prey *kept = into;
  for (int each = 0; each < *count; each++)
    if (is_closer(offered[each].square, offered[each].index, &kept[each]))
      kept[each] = offered[each];
}

Falcons falcons_create(const Scenario *scenario, const Resources *resources) {
  const size_t count = scenario->predators.count, threads = (size_t)pool_threads(resources->pool);
  Falcons falcons = {.scenario = scenario,
                     .resources = *resources,
                     .count = count,
                     .motion = memory_zeroed(count, sizeof(SturnusFalcon)),
                     .hunts = memory_zeroed(count, sizeof(Hunt)),
                     .prey = memory_zeroed(count * threads, sizeof(Prey))};
  MPI_Type_contiguous(sizeof(Prey), MPI_BYTE, &falcons.prey_type);
  MPI_Type_commit(&falcons.prey_type);
  MPI_Op_create(keep_closer, true, &falcons.closer);
  return falcons;
}

void falcons_destroy(Falcons *falcons) {
  MPI_Op_free(&falcons->closer);
  MPI_Type_free(&falcons->prey_type);
  free(falcons->motion);
  free(falcons->hunts);
  free(falcons->prey);
}

typedef struct {
  const Falcons *falcons;
  const Flock *flock;
  size_t parts;
} Lookout;

static void consider(const Bird *bird, const SturnusFalcon *falcon, Prey *prey) {
  double offset[3], square = 0;
  for (int axis = 0; axis < 3; axis++) {
    offset[axis] = sturnus_metres_of(bird->position[axis]) - falcon->position[axis];
    square += offset[axis] * offset[axis];
  }
  if (!is_closer(square, bird->index, prey)) return;
  *prey = (Prey){square,
                 bird->index,
                 {offset[0], offset[1], offset[2]},
                 {bird->velocity[0], bird->velocity[1], bird->velocity[2]}};
}

static void look_at_part(void *context, size_t part, int worker) {
  const Lookout *lookout = context;
  const Falcons *falcons = lookout->falcons;
  Prey *prey = falcons->prey + (size_t)worker * falcons->count;
  const Span slots =
      span_share((int64_t)lookout->flock->owned, (int64_t)part, (int64_t)lookout->parts);
  for (int64_t slot = slots.first; slot < slots.first + slots.count; slot++) {
    const Bird *bird = flock_bird(lookout->flock, (size_t)slot);
    bird_prefetch_ahead(bird);
    for (size_t each = 0; each < falcons->count; each++)
      consider(bird, &falcons->motion[each], &prey[each]);
  }
}

void falcons_look(Falcons *falcons, const Flock *flock) {
  if (!falcons->count) return;
  Pool *pool = falcons->resources.pool;
  const size_t threads = (size_t)pool_threads(pool);
  for (size_t each = 0; each < threads * falcons->count; each++)
    falcons->prey[each] = (Prey){INFINITY, INT64_MAX};
  Lookout lookout = {falcons, flock, pool_parts(pool, flock->owned, FEWEST_BIRDS_A_PART)};
  pool_run(pool, lookout.parts, look_at_part, &lookout);
  int count = (int)falcons->count;
  for (size_t worker = 1; worker < threads; worker++)
    keep_closer(falcons->prey + worker * falcons->count, falcons->prey, &count, NULL);
  MPI_Allreduce(MPI_IN_PLACE, falcons->prey, count, falcons->prey_type, falcons->closer,
                falcons->resources.comm);
}

static void take_stations(Falcons *falcons, const Flock *flock, double further) {
  falcons_look(falcons, flock);
  for (size_t each = 0; each < falcons->count; each++) {
    const Predator *predator = &falcons->scenario->predators.list[each];
    hunt_take_station(predator, each, &falcons->prey[each], predator->distance + further,
                      &falcons->motion[each]);
  }
}

// Seen from afar, the nearest bird is the outermost on the falcon's side of the flock.
void falcons_start(Falcons *falcons, const Flock *flock) {
  const double afar = 1e5;
  for (size_t each = 0; each < falcons->count; each++)
    memcpy(falcons->motion[each].position, falcons->scenario->stages[0].setting.start_centre,
           sizeof(double[3]));
  take_stations(falcons, flock, afar);
  take_stations(falcons, flock, 0);
}

void falcons_fly(Falcons *falcons, double dt) {
  falcons->attacks = 0;
  falcons->closest_approach = INFINITY;
  for (size_t each = 0; each < falcons->count; each++) {
    Hunt *hunt = &falcons->hunts[each];
    const int64_t before = hunt->attacks;
    hunt_step(&falcons->scenario->predators.list[each], each, &falcons->prey[each], dt, hunt,
              &falcons->motion[each]);
    falcons->attacks += hunt->attacks - before;
    falcons->closest_approach = fmin(falcons->closest_approach, sqrt(falcons->prey[each].square));
  }
}

// Rank 0 moves all the rows.
static void move_rows(const Falcons *falcons, RowPort *port, int array, void *rows) {
  port->move(port, array, 0, rank_of(falcons->resources.comm) ? 0 : (int64_t)falcons->count, rows);
}

void falcons_write_snapshot(const Falcons *falcons, RowPort *frame, int first_array) {
  if (!falcons->count) return;
  const bool is_double = snapshot_element(falcons->scenario) == ELEMENT_FLOAT64;
  void *rows = memory_zeroed(falcons->count, sizeof(double[3]));
  for (int field = 0; field < 2; field++) {
    for (size_t cell = 0; cell < 3 * falcons->count; cell++) {
      const SturnusFalcon *falcon = &falcons->motion[cell / 3];
      const double value = (field ? falcon->velocity : falcon->position)[cell % 3];
      if (is_double)
        ((double *)rows)[cell] = value;
      else
        ((float *)rows)[cell] = (float)value;
    }
    move_rows(falcons, frame, first_array + field, rows);
  }
  free(rows);
}

void falcons_move_state(Falcons *falcons, RowPort *checkpoint, int first_array) {
  if (!falcons->count) return;
  move_rows(falcons, checkpoint, first_array, falcons->motion);
  move_rows(falcons, checkpoint, first_array + 1, falcons->hunts);
  MPI_Comm comm = falcons->resources.comm;
  MPI_Bcast(falcons->motion, (int)(falcons->count * sizeof(SturnusFalcon)), MPI_BYTE, 0, comm);
  MPI_Bcast(falcons->hunts, (int)(falcons->count * sizeof(Hunt)), MPI_BYTE, 0, comm);
}

uint64_t falcons_checksum(const Falcons *falcons) {
  const uint64_t hash = hash_add_bytes(0, falcons->motion, falcons->count * sizeof(SturnusFalcon));
  return hash_add_bytes(hash, falcons->hunts, falcons->count * sizeof(Hunt));
}
