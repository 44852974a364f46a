#include "scenario_fixture.h"

#include "engine/engine.h"

static void too_many_birds_for_a_rank_are_refused_before_any_is_read(void **state) {
  LOAD("model: swift\nbirds: 1e9");
  const Engine *engine = engine_for(&scenario);
  const Resources resources = {MPI_COMM_SELF, pool_create(1, &error), STURNUS_PORTABLE};
  Simulation *simulation = engine->create(&scenario, &resources);
  assert_false(engine->restore(simulation, NULL, &error));
  assert_int_equal(error.kind, ERROR_INPUT);
  expect_within(error.message, "use more ranks");
  engine->destroy(simulation);
  pool_destroy(resources.pool);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(too_many_birds_for_a_rank_are_refused_before_any_is_read),
  };
  return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
