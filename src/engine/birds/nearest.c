// The k-nearest search over ranks. The grid and the ghosts reach only as far as most birds need to
// look; the rest go on quests. The result is exact, and so does not depend on that reach.
#include "base/hash.h"
#include "domain/enquiry.h"
#include "engine/birds/sky.h"

#include <stdlib.h>

enum { SAMPLES = 128, REACHES = 41, MOST_QUESTS_A_ROUND = 1 << 15 };

typedef struct {
  Sky *sky;
  Pass pass;
} Errand;

static void run_on_quests(const Errand *errand, PassTask *task, Quests quests, Tally *tally) {
  Pass pass = errand->pass;
  pass.quests = quests;
  pass_run(task, &pass, 0, quests.count, errand->sky->resources.pool, errand->sky->workers, tally);
}

static void seek(void *context, Quests quests) {
  const Errand *errand = context;
  run_on_quests(errand, errand->sky->passes->seek, quests, NULL);
}

// Takes up to a round's worth of the quests that the workers have set aside.
static Quests take_quests(const Sky *sky, int k, int *more) {
  const int threads = pool_threads(sky->resources.pool);
  size_t waiting = 0;
  for (int worker = 0; worker < threads; worker++) waiting += sky->workers[worker].quest_count;
  *more = waiting > MOST_QUESTS_A_ROUND;
  const size_t count = *more ? MOST_QUESTS_A_ROUND : waiting;
  const Quests quests = {memory_resize(NULL, count, sizeof(Quest)),
                         memory_resize(NULL, count * (size_t)k, sizeof(Found)), count, k};
  PassWorker *worker = sky->workers;
  for (size_t each = 0; each < count; each++) {
    while (worker->quest_count == 0) worker++;
    quests.quests[each] = ((const Quest *)worker->quests.data)[--worker->quest_count];
  }
  return quests;
}

void sky_finish_quests(Sky *sky, const Pass *pass, Tally *tally) {
  Errand errand = {sky, *pass};
  for (int more = true; more;) {
    const Quests quests = take_quests(sky, pass->nearest, &more);
    seek(&errand, quests);
    enquiry_complete(&sky->domain, sky->grid.lattice, quests, seek, &errand);
    run_on_quests(&errand, sky->passes->step_quests, quests, tally);
    sky->effort.quests += (double)quests.count;
    free(quests.quests);
    free(quests.found);
    MPI_Allreduce(MPI_IN_PLACE, &more, 1, MPI_INT, MPI_LOR, sky->resources.comm);
  }
}

// From the horizon down to a thousandth of it.
static double reach_number(const Pass *pass, int number) {
  static const double quarter_octaves[] = {1, 0.84, 0.71, 0.59};
  return ldexp(pass->horizon * quarter_octaves[number % 4], -(number / 4));
}

// Rough nanoseconds for a bird that must look as far as `needed`: its list grows with the reach,
// and a quest with the rows that it crosses.
static double cost_of_bird(const Pass *pass, const Quest *sample, double reach) {
  const double needed = sqrtf(sample->bound),
               dimensions = (double)pass->tick->setting->world.dimensions;
  const double list = 5 * (sample->count + 1) * pow(reach / needed, dimensions);
  if (needed < reach || reach >= pass->horizon) return list;
  return list + 600 + 40 * fmin(pow(1 + 2 * needed / reach, dimensions - 1), 2500);
}

double sky_choose_reach(Sky *sky, const Pass *pass) {
  const size_t owned = sky->flock.owned, count = owned < SAMPLES ? owned : SAMPLES;
  const Quests samples = {memory_zeroed(count, sizeof(Quest)),
                          memory_zeroed(count * (size_t)pass->nearest, sizeof(Found)), count,
                          pass->nearest};
  for (size_t each = 0; each < count; each++) {
    const Bird *bird = flock_bird(&sky->flock, count == owned ? each : hash_add(0, each) % owned);
    Quest *quest = &samples.quests[each];
    *quest = (Quest){.edge_of_view = pass->edge_of_view,
                     .bound = (float)(pass->horizon * pass->horizon)};
    double u[3], speed_squared = 0;
    for (int axis = 0; axis < 3; axis++) {
      quest->at[axis] = bird->position[axis] >> sky->grid.lattice.shift;
      u[axis] = bird->velocity[axis] - pass->tick->setting->world.wind[axis];
      speed_squared += u[axis] * u[axis];
    }
    for (int axis = 0; axis < 3 && speed_squared > 0; axis++)
      quest->heading[axis] = (float)(u[axis] / sqrt(speed_squared));
  }
  seek(&(Errand){sky, *pass}, samples);

  double costs[REACHES] = {0};
  for (int number = 0; number < REACHES; number++)
    for (size_t each = 0; each < count; each++)
      costs[number] += cost_of_bird(pass, &samples.quests[each], reach_number(pass, number)) *
                       (double)owned / (double)count;
  free(samples.quests);
  free(samples.found);

  MPI_Reduce(sky->domain.rank == 0 ? MPI_IN_PLACE : costs, costs, REACHES, MPI_DOUBLE, MPI_SUM, 0,
             sky->resources.comm);
  int cheapest = 0;
  for (int number = 1; number < REACHES; number++)
    if (costs[number] < costs[cheapest]) cheapest = number;
  MPI_Bcast(&cheapest, 1, MPI_INT, 0, sky->resources.comm);
  return reach_number(pass, cheapest);
}
