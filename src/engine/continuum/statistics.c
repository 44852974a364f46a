// Totals over the grid. Each slice is summed by one thread, and the slices in their own order.
#include "engine/continuum/flow.h"

#include <stdlib.h>
#include <string.h>

enum { MASS, MOMENTUM, KINETIC, POTENTIAL, POLARISATION, SPEED, DENSITY_MAX, SUBSTEPS, STATISTICS };

int flow_describe_statistics(int dimensions, StatisticSpec *specs) {
  const StatisticSpec all[STATISTICS] = {
      [MASS] = {"mass", "kg", false, 1, FOLD_LAST},
      [MOMENTUM] = {"momentum", "kg m s-1", false, 3, FOLD_LAST},
      [KINETIC] = {"kinetic_energy", "J", false, 1, FOLD_LAST},
      [POTENTIAL] = {"potential_energy", "J", false, 1, FOLD_LAST},
      [POLARISATION] = {"polarisation", "1", false, 1, FOLD_LAST},
      [SPEED] = {"speed_mean", "m s-1", false, 1, FOLD_LAST},
      [DENSITY_MAX] = {"density_max", dimensions == 3 ? "kg m-3" : "kg m-2", false, 1, FOLD_MAX},
      [SUBSTEPS] = {"substeps", "1", true, 1, FOLD_SUM}};
  memcpy(specs, all, sizeof all);
  return STATISTICS;
}

static double sum_in_pairs(const double *values, int64_t count, int stride) {
  if (count == 1) return *values;
  const int64_t half = count / 2;
  return sum_in_pairs(values, half, stride) +
         sum_in_pairs(values + half * stride, count - half, stride);
}

void flow_add_slices(const Flow *flow, const double *own, int count, double *totals) {
  const Mesh *mesh = &flow->team.mesh;
  int *counts = memory_zeroed((size_t)mesh->ranks, 2 * sizeof(int)),
      *offsets = counts + mesh->ranks;
  for (int rank = 0; rank < mesh->ranks; rank++) {
    const Span theirs = mesh_slices_of(mesh, rank);
    counts[rank] = (int)theirs.count * count;
    offsets[rank] = (int)theirs.first * count;
  }
  const bool is_root = mesh->rank == 0;
  double *all = memory_zeroed(is_root ? (size_t)(mesh->cells[0] * count) : 0, sizeof *all);
  MPI_Gatherv(own, counts[mesh->rank], MPI_DOUBLE, all, counts, offsets, MPI_DOUBLE, 0,
              flow->team.comm);
  for (int k = 0; is_root && k < count; k++)
    totals[k] = sum_in_pairs(all + k, mesh->cells[0], count);
  MPI_Bcast(totals, count, MPI_DOUBLE, 0, flow->team.comm);
  free(all);
  free(counts);
}

typedef struct {
  const Flow *flow;
  bool with_log;
  double (*sums)[SUMS];
} Summing;

static void sum_slice(void *context, int64_t x, int worker) {
  (void)worker;
  const Summing *summing = context;
  const Flow *flow = summing->flow;
  const Mesh *mesh = &flow->team.mesh;
  for (int64_t done = 0; done < mesh->slice; done += MOST_CELLS_A_CALL)
    flow->team.loops->sums(mesh->dimensions, flow_vacuum(flow), summing->with_log, &flow->planes,
                           x * mesh->slice + done, lesser(MOST_CELLS_A_CALL, mesh->slice - done),
                           summing->sums[x]);
}

void flow_sum(const Flow *flow, bool with_log, double sums[SUMS]) {
  const Mesh *mesh = &flow->team.mesh;
  Summing summing = {flow, with_log, memory_zeroed((size_t)mesh->own.count, sizeof(double[SUMS]))};
  for_each_item(flow->team.pool, mesh->own.count, mesh->slice, sum_slice, &summing);
  flow_add_slices(flow, (const double *)summing.sums, SUMS, sums);
  for (int sum = 0; sum < SUMS; sum++) sums[sum] *= mesh->cell_volume;
  free(summing.sums);
}

void flow_statistics(const Flow *flow, bool row_due, int64_t substeps, Statistic *statistics) {
  memset(statistics, 0, STATISTICS * sizeof *statistics);
  statistics[DENSITY_MAX].real[0] = flow->tops[TOP_DENSITY];
  statistics[SUBSTEPS].whole = substeps;
  if (!row_due) return;
  const double pressure = ((const SturnusFluid *)flow->stage->parameters)->pressure;
  double sums[SUMS], heading = 0;
  flow_sum(flow, pressure > 0, sums);
  for (int axis = 0; axis < 3; axis++) {
    statistics[MOMENTUM].real[axis] = sums[SUM_MOMENTUM + axis];
    heading += sums[SUM_HEADING + axis] * sums[SUM_HEADING + axis];
  }
  statistics[MASS].real[0] = sums[SUM_MASS];
  statistics[KINETIC].real[0] = sums[SUM_SQUARE] / 2;
  statistics[POTENTIAL].real[0] = sums[SUM_PAIRS] / 2 + pressure * sums[SUM_LOG];
  statistics[POLARISATION].real[0] = sqrt(heading) / sums[SUM_MASS];
  statistics[SPEED].real[0] = sums[SUM_SPEED] / sums[SUM_MASS];
}
