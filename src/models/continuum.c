// The flock as a fluid. Only its keys are here: src/engine/continuum solves the equations.
#include <sturnus/fluid.h>
#include <sturnus/model.h>

#include <stdio.h>

static const char *const methods[] = {"fastest", "direct", "fft", NULL};

// clang-format off
static const SturnusKey keys[] = {
  {"cells", offsetof(SturnusFluid, cells), STURNUS_WHOLE, "128", "", STURNUS_ANY,
   "along each axis: one count for all, or a list of them", .fixed = true},
  {STURNUS_KEY(SturnusFluid, range), "10", "m", STURNUS_POSITIVE,
   "how far alignment and cohesion reach; at least two cells"},
  {STURNUS_KEY(SturnusFluid, core), NULL, "m", STURNUS_AT_LEAST(0),
   "cohesion repels within this distance and attracts beyond it; auto is 0.4 x range"},
  {STURNUS_KEY(SturnusFluid, alignment), "30", "1/s", STURNUS_BETWEEN(0, 1e12),
   "how fast the flow turns towards the momentum around it, were all the mass in range"},
  {STURNUS_KEY(SturnusFluid, cohesion), "150", "1/s2", STURNUS_BETWEEN(-1e12, 1e12),
   "the strength of the pull between parts of the fluid, were all the mass in range"},
  {STURNUS_KEY(SturnusFluid, pressure), "0", "m2/s2", STURNUS_BETWEEN(0, 1e12),
   "the square of the speed of sound; without it the flow forms vacuum and sharp ridges"},
  {STURNUS_KEY(SturnusFluid, integrals), "fastest", "", STURNUS_ANY,
   "how to sum over the range; fastest is direct for a few cells, and otherwise fft", methods},
  {0}};
// clang-format on

static SturnusPlan refuse(const char *key, const char *reason) {
  return (SturnusPlan){.refused_key = key, .reason = reason};
}

static SturnusPlan prepare(void *parameters, const SturnusSetting *setting) {
  SturnusFluid *fluid = parameters;
  const SturnusWorld *world = &setting->world;
  if (isnan(fluid->core)) fluid->core = 0.4 * fluid->range;
  if (world->boundary == STURNUS_OPEN)
    return refuse("world.boundary", "a grid needs a box: choose periodic or walls");
  if (fluid->cells[1] * fluid->cells[2] > STURNUS_MOST_CELLS_IN_A_SLICE)
    return refuse("parameters.cells", "the grid cannot fit: the counts along y and z may "
                                      "multiply to at most 67108864");
  for (int axis = 0; axis < world->dimensions; axis++) {
    const double spacing = world->size[axis] / (double)fluid->cells[axis];
    if (fluid->range >= 2 * spacing * (1 - 1e-12)) continue;
    snprintf(fluid->refusal, sizeof fluid->refusal,
             "%g m is under two cells, which are %g m long along %c: raise it or parameters.cells",
             fluid->range, spacing, 'x' + axis);
    return refuse("parameters.range", fluid->refusal);
  }
  if (fluid->core > fluid->range)
    return refuse("parameters.core", "it must lie within parameters.range");
  return (SturnusPlan){fluid->range, "parameters.range"};
}

STURNUS_MODEL(continuum) = {
    .name = "continuum",
    .summary = "The flock as a fluid on a grid, which aligns and holds together",
    .presets = "{dt: 0.1, steps: 400, output: {snapshot_every: 4},"
               " world: {dimensions: 2, boundary: periodic, size: [100, 100, 100]}}",
    .keys = keys,
    .parameters_size = sizeof(SturnusFluid),
    .is_fluid = true,
    .prepare = prepare,
};
