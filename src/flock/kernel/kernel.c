// The passes over birds. This file is compiled once for each kernel; the headers beside it are its
// parts, in the order that a step goes through them: groups, quads, neighbours, ledger.
#include "flock/kernel/ledger.h"
#include "flock/kernel/neighbours.h"

#include <sturnus/chance.h>

enum { SCRATCH_CANDIDATES, SCRATCH_LISTS };

typedef struct {
  Batch batch;
  LaneTally lanes;
  QuadQueue queue;
  Bounds bounds;
  Tally *tally;
} Stepper;

static mask due_in_sweep(const Batch *batch) {
  const Sweep sweep = batch->pass->sweep;
  if (sweep.count == 1) return batch->live;
  real due;
  if (sweep.shuffled) {
    const real lot = draw_now(&batch->birds, batch->pass->tick, PURPOSE_SWEEP).uniform[0];
    for (int lane = 0; lane < LANES; lane++)
      due[lane] = (int64_t)((double)lot[lane] * (double)sweep.count) == sweep.number;
  } else {
    for (int lane = 0; lane < LANES; lane++)
      due[lane] = batch->records[lane]->index % sweep.count == sweep.number;
  }
  return both(batch->live, positive(due));
}

static void tally_neighbours(Stepper *stepper) {
  const Batch *batch = &stepper->batch;
  const Search *search = &batch->search;
  const double range = batch->pass->range;
  const double touching = batch->pass->tick->setting->body.collision_distance;
  const mask has_nearest =
      both(batch->live, below(search->least_square, splat((float)(range * range))));
  const mask collides =
      both(batch->live, below(search->least_square, splat((float)(touching * touching))));
  const real nearest = root(search->least_square);

  FOR_EACH_LANE (lane, batch->live)
    batch->records[lane]->neighbours = (int32_t)search->within_range[lane];
  tally_count(&stepper->lanes, COUNT_NEIGHBOURS, batch->live, search->within_range);
  tally_sum(&stepper->lanes, SUM_NEAREST, has_nearest, nearest);
  tally_most(&stepper->lanes, MOST_MINUS_NEAREST,
             doubles_of(pick(has_nearest, -nearest, splat(-INFINITY))));
  stepper->tally->count[COUNT_WITH_NEAREST] += (int64_t)count_of(has_nearest);
  stepper->tally->count[COUNT_COLLISIONS] += (int64_t)count_of(collides);
  stepper->tally->count[COUNT_LANES] += (int64_t)search->longest * LANES;
}

static void step_quads(Stepper *stepper, const Quad *const *quads, int count) {
  Batch *batch = &stepper->batch;
  const Pass *pass = batch->pass;
  uint32_t places[LANES];
  search_begin(batch, &stepper->queue, quads, count, places);
  for (int lane = 0; lane < LANES; lane++)
    batch->records[lane] = flock_bird(pass->flock, pass->grid->rows.order[places[lane]]);
  batch_load(batch);

  const mask due = due_in_sweep(batch);
  if (any(due)) pass->model->step(pass->parameters, pass->tick, &batch->birds);
  // Figures about neighbours describe the state from which the tick began.
  if (pass->sweep.number == 0) {
    search_end(batch, places);
    tally_neighbours(stepper);
  }
  if (any(due)) ledger_enter(batch, due, &stepper->bounds, &stepper->lanes, stepper->tally);
}

static void empty_queue(Stepper *stepper) {
  QuadQueue *queue = &stepper->queue;
  const Quad *ordered[QUEUE];
  order_queue(queue, ordered);
  for (int first = 0; first < queue->count; first += QUADS)
    step_quads(stepper, ordered + first,
               queue->count - first < QUADS ? queue->count - first : QUADS);
  queue->count = 0;
  queue->entries_used = 0;
}

static void step_row(Stepper *stepper, RowKey key, size_t first, size_t end, Buffer *scratch) {
  const Grid *grid = stepper->batch.pass->grid;
  const Flock *flock = stepper->batch.pass->flock;
  Group group;
  if (!take_group(grid, flock, &first, end, &group)) return;
  Surroundings around = surroundings_of(&grid->rows, key);
  Candidates candidates = candidates_in(scratch, &around);
  do {
    for (int member = 0; member < group.count; member++)
      __builtin_prefetch(flock_bird(flock, grid->rows.order[group.place[member]]), 1);
    gather_candidates(grid, &group, &around, &candidates);
    queue_group(&stepper->queue, grid, &group, &candidates);
    if (stepper->queue.count > QUEUE - GROUP / QUAD) empty_queue(stepper);
  } while (take_group(grid, flock, &first, end, &group));
}

static void step(const Pass *pass, size_t first, size_t end, PassWorker *worker) {
  Stepper stepper;
  batch_begin(&stepper.batch, pass);
  stepper.batch.birds.next_neighbours = next_neighbours;
  lane_tally_clear(&stepper.lanes);
  stepper.queue.count = 0;
  stepper.queue.entries = &worker->scratch[SCRATCH_LISTS];
  stepper.queue.entries_used = 0;
  stepper.bounds = bounds_of(&pass->tick->setting->world);
  stepper.tally = &worker->tally;

  const Rows *rows = &pass->grid->rows;
  for (const Row *row = &rows->rows[rows_holding(rows, first)]; first < end; first = (++row)->first)
    step_row(&stepper, row->key, first, row[1].first < end ? row[1].first : end,
             &worker->scratch[SCRATCH_CANDIDATES]);
  empty_queue(&stepper);
  lane_tally_fold(&stepper.lanes, &worker->tally);
}

static void launch(const Pass *pass, size_t first, size_t end, PassWorker *worker) {
  (void)worker;
  Batch batch;
  batch_begin(&batch, pass);
  for (; first < end; first += LANES) {
    batch_load_slots(&batch, first, end);
    pass->model->launch(pass->parameters, pass->tick, &batch.birds);
    const vec3 velocity = settled(&batch, batch.birds.new_velocity);
    batch_store_floats(&batch, batch.live, offsetof(Bird, velocity[0]), velocity.x);
    batch_store_floats(&batch, batch.live, offsetof(Bird, velocity[1]), velocity.y);
    batch_store_floats(&batch, batch.live, offsetof(Bird, velocity[2]), velocity.z);
    batch_store_traits(&batch, batch.live);
  }
}

static void centre(const Pass *pass, size_t first, size_t end, PassWorker *worker) {
  Batch batch;
  batch_begin(&batch, pass);
  LaneTally lanes;
  lane_tally_clear(&lanes);
  for (; first < end; first += LANES) {
    batch_load_slots(&batch, first, end);
    tally_vectors(&lanes, SUM_VELOCITY, batch.live, batch.birds.velocity);
    FOR_EACH_LANE (lane, batch.live)
      for (int axis = 0; axis < 3; axis++)
        worker->tally.position[axis] += batch.birds.position[axis][lane];
  }
  lane_tally_fold(&lanes, &worker->tally);
}

static void moments(const Pass *pass, size_t first, size_t end, PassWorker *worker) {
  Batch batch;
  batch_begin(&batch, pass);
  LaneTally lanes;
  lane_tally_clear(&lanes);
  for (; first < end; first += LANES) {
    batch_load_slots(&batch, first, end);
    const vec3 moment = cross(offset_from_centre(&batch.birds, pass->tick), batch.birds.velocity);
    tally_vectors(&lanes, SUM_MOMENT, batch.live, moment);
    tally_sum(&lanes, SUM_MOMENT_LENGTH, batch.live, length(moment));
  }
  lane_tally_fold(&lanes, &worker->tally);
}

const Passes STURNUS_PER_KERNEL(passes) = {launch, step, centre, moments};
