// The order of the grid, on which every bit of a result depends, for flocks of awkward shapes.
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/hash.h"
#include "flock/kernels.h"
#include "flock/passes.h"

#include <stdlib.h>

enum { BIRDS = 30000, MOST_THREADS = 3 };
static const double REACH = 4;

// Each coordinate is one of `values` places spread over `width` metres, in one of two parts of sky.
typedef struct {
  double width[3], apart;
  uint64_t values;
} Shape;

static Flock flock_of(Shape shape) {
  Flock flock = {.layout.stride = sizeof(Bird) + 8};
  flock_append(&flock, BIRDS);
  for (uint64_t slot = 0; slot < BIRDS; slot++) {
    Bird *bird = flock_bird(&flock, slot);
    bird->index = (int64_t)(slot * 7919 % BIRDS);
    *bird_floats(bird, sizeof(Bird) + 4) = (float)bird->index;
    for (uint64_t axis = 0; axis < 3; axis++) {
      const double along = (double)(hash_add(axis, slot * 4) % shape.values) / (double)shape.values;
      bird->position[axis] = sturnus_position_of((along - 0.5) * shape.width[axis] +
                                                 (axis == 0 && slot % 2) * shape.apart);
    }
  }
  return flock;
}

static void assert_row_in_order(const Grid *grid, const Flock *flock, const Row *row) {
  const Lattice lattice = grid->lattice;
  const double width = lattice.reach * (double)lattice.step;
  for (size_t place = row[0].first; place < row[1].first; place++) {
    const Bird *bird = flock_bird(flock, grid->rows.order[place]);
    assert_true(fabs(sturnus_metres_of(bird->position[1]) / width - ((double)row->key.y + 0.5)) <
                0.50001);
    assert_true(fabs(sturnus_metres_of(bird->position[2]) / width - ((double)row->key.z + 0.5)) <
                0.50001);
    assert_true(lattice_row(lattice, bird->position[1] >> lattice.shift) == row->key.y);
    assert_true(lattice_row(lattice, bird->position[2] >> lattice.shift) == row->key.z);
    assert_true(sighting_x(&grid->sightings[place]) == bird->position[0] >> lattice.shift);
    if (place == row->first) continue;
    const Bird *before = flock_bird(flock, grid->rows.order[place - 1]);
    assert_true(before->position[0] < bird->position[0] ||
                (before->position[0] == bird->position[0] && before->index < bird->index));
  }
}

static void build_grid(Grid *grid, Flock *flock, SturnusKernel kernel, Pool *pool) {
  const SturnusSetting setting = {.world.dimensions = 3};
  SturnusTick tick = {.setting = &setting};
  memcpy(tick.centre, flock_bird(flock, 0)->position, sizeof tick.centre);
  const Pass pass = {.flock = flock, .grid = grid, .tick = &tick};
  PassWorker workers[MOST_THREADS] = {0};
  Tally unused = tally_empty();
  grid_expect(grid, flock, lattice_for(REACH, REACH));
  pass_run(passes_of(kernel)->spot, &pass, 0, BIRDS, pool, workers, &unused);
  grid_begin(grid, flock, pool);
  pass_run(passes_of(kernel)->sight, &pass, 0, BIRDS, pool, workers, &unused);
  for (int worker = 0; worker < MOST_THREADS; worker++) pass_worker_release(&workers[worker]);
}

static void check_shape(Shape shape, SturnusKernel kernel, int threads) {
  Pool *pool = pool_create(threads, &(Error){0});
  Flock flock = flock_of(shape);
  Grid grid = {0};
  build_grid(&grid, &flock, kernel, pool);
  assert_int_equal(grid.rows.rows[grid.rows.count].first, BIRDS);
  for (const Row *row = grid.rows.rows; row < grid.rows.rows + grid.rows.count; row++) {
    assert_true(row[0].first < row[1].first);
    assert_true(row[0].key.z < row[1].key.z ||
                (row[0].key.z == row[1].key.z && row[0].key.y < row[1].key.y));
    assert_row_in_order(&grid, &flock, row);
  }

  int64_t *indices = calloc(BIRDS, sizeof *indices);
  for (size_t place = 0; place < BIRDS; place++)
    indices[place] = flock_bird(&flock, grid.rows.order[place])->index;
  grid_tidy_flock(&grid, &flock, pool);
  for (size_t slot = 0; slot < BIRDS; slot++) {
    assert_int_equal(flock_bird(&flock, slot)->index, indices[slot]);
    assert_true(*bird_floats(flock_bird(&flock, slot), sizeof(Bird) + 4) == (float)indices[slot]);
  }
  free(indices);
  grid_release(&grid);
  flock_release(&flock);
  pool_destroy(pool);
}

static void birds_are_sorted_by_row_then_x_then_index(void **state) {
  (void)state;
  const Shape shapes[] = {
      {{50, 50, 50}, 0, UINT32_MAX},    // a cube
      {{50, 20, 20}, 5e8, UINT32_MAX},  // two parts that share their rows
      {{1e4, 0, 0}, 0, UINT32_MAX},     // one row
      {{1e9, 1e9, 1e9}, 0, UINT32_MAX}, // a row for each bird
      {{1, 3e5, 0.01}, 0, UINT32_MAX},  // more rows than spots tell apart
      {{1, 1e-4, 1e-4}, 0, UINT32_MAX}, // all at the corner of four rows
      {{30, 30, 30}, 0, 20},            // a lattice, full of ties
      {{0, 0, 0}, 0, 1},                // one point
  };
  for (size_t each = 0; each < sizeof shapes / sizeof *shapes; each++)
    for (SturnusKernel kernel = 0; kernel < STURNUS_KERNELS; kernel++)
      for (int threads = 1; threads <= MOST_THREADS && kernel_supported(kernel); threads += 2)
        check_shape(shapes[each], kernel, threads);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(birds_are_sorted_by_row_then_x_then_index)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
