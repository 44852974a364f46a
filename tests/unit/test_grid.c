// The order of the grid, on which every bit of a result depends, for flocks of awkward shapes.
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/hash.h"
#include "flock/grid.h"

#include <stdlib.h>

enum { BIRDS = 30000 };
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
  const double width = grid->lattice.reach * (double)grid->lattice.step;
  for (size_t place = row[0].first; place < row[1].first; place++) {
    const Bird *bird = flock_bird(flock, grid->rows.order[place]);
    assert_true(fabs(sturnus_metres_of(bird->position[1]) / width - ((double)row->key.y + 0.5)) <
                0.50001);
    assert_true(fabs(sturnus_metres_of(bird->position[2]) / width - ((double)row->key.z + 0.5)) <
                0.50001);
    if (place == row->first) continue;
    const Bird *before = flock_bird(flock, grid->rows.order[place - 1]);
    assert_true(before->position[0] < bird->position[0] ||
                (before->position[0] == bird->position[0] && before->index < bird->index));
  }
}

static void check_shape(Shape shape, int threads) {
  Pool *pool = pool_create(threads, &(Error){0});
  Flock flock = flock_of(shape);
  Grid grid = {0};
  grid_build(&grid, &flock, lattice_for(REACH, REACH), pool);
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
      {{30, 30, 30}, 0, 20},            // a lattice, full of ties
      {{0, 0, 0}, 0, 1},                // one point
  };
  for (size_t each = 0; each < sizeof shapes / sizeof *shapes; each++)
    for (int threads = 1; threads <= 3; threads += 2) check_shape(shapes[each], threads);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(birds_are_sorted_by_row_then_x_then_index)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
