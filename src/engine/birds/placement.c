#include "engine/birds/placement.h"

#include "base/random.h"
#include "flock/passes.h"

#include <sturnus/scalar.h>

static double nth_root(double value, int degree) {
  if (degree == 3) return sturnus_cbrt(value);
  return degree == 2 ? sqrt(value) : value;
}

// At least one cell a bird, as near to cubes as may be. Short sides are divided first, since their
// rounding matters most.
static void divide_into_cells(Placement *placement) {
  bool divided[3] = {false};
  int64_t cells_wanted = placement->birds;
  for (int axes_left = placement->dimensions; axes_left > 0; axes_left--) {
    int shortest = -1;
    double volume = 1;
    for (int axis = 0; axis < placement->dimensions; axis++) {
      if (divided[axis]) continue;
      volume *= placement->size[axis];
      if (shortest < 0 || placement->size[axis] < placement->size[shortest]) shortest = axis;
    }
    const double spacing = nth_root(volume / (double)cells_wanted, axes_left);
    const int64_t cells =
        axes_left == 1 ? cells_wanted : (int64_t)fmax(1, placement->size[shortest] / spacing + 0.5);
    placement->cells[shortest] = cells;
    cells_wanted = (cells_wanted + cells - 1) / cells;
    divided[shortest] = true;
  }
}

Placement placement_for(const Scenario *scenario) {
  const SturnusSetting *setting = &scenario->stages[0].setting;
  Placement placement = {.seed = setting->seed,
                         .birds = setting->birds,
                         .dimensions = (int)setting->world.dimensions,
                         .cells = {1, 1, 1},
                         .jitter = 1};
  const bool open = setting->world.boundary == STURNUS_OPEN;
  for (int axis = 0; axis < placement.dimensions; axis++) {
    placement.size[axis] =
        open ? nth_root((double)setting->birds / scenario->start.density, placement.dimensions)
             : setting->world.size[axis];
    placement.corner[axis] = open ? -placement.size[axis] / 2 : 0;
  }
  if (scenario->model->starts_scattered) return placement;
  divide_into_cells(&placement);
  placement.jitter = 0.5;
  return placement;
}

void placement_place(const Placement *placement, int64_t index, int64_t position[3]) {
  const philox4x32_ctr_t counter = {
      RANDOM_COUNTER((uint32_t)index, (uint32_t)(index >> 32), PURPOSE_PLACE, 0, 0)};
  const philox4x32_ctr_t words = philox4x32_R(RANDOM_ROUNDS, counter, random_key(placement->seed));
  const int64_t *cells = placement->cells;
  // The cells left empty are spread evenly among the others.
  int64_t cell = (int64_t)((Wide)index * (cells[0] * cells[1] * cells[2]) / placement->birds);
  for (int axis = 0; axis < placement->dimensions; cell /= cells[axis++]) {
    const double stray = placement->jitter * ((words.v[axis] + 0.5) * 0x1p-32 - 0.5);
    const double along = ((double)(cell % cells[axis]) + 0.5 + stray) / (double)cells[axis];
    position[axis] = sturnus_position_of(placement->corner[axis] + along * placement->size[axis]);
  }
}
