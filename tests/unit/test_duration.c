#include "cli/duration.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

static void durations_are_read_as_people_and_schedulers_write_them(void **state) {
  (void)state;
  const struct {
    const char *text;
    double seconds;
  } cases[] = {{"90", 90},       {"0.5s", 0.5},       {"30m", 1800},     {"30min", 1800},
               {"1.5h", 5400},   {"1h30m5s", 5405},   {"2d", 172800},    {"10:30", 630},
               {"1-12", 129600}, {"23:50:00", 85800}, {"1-0:30", 88200}, {"2-01:00:01", 176401}};
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
    double seconds;
    assert_true(duration_parse(cases[k].text, &seconds));
    assert_true(seconds == cases[k].seconds);
  }
}

static void anything_else_is_refused(void **state) {
  (void)state;
  const char *const texts[] = {"",     "0",  "-5", "h",       "5x",     "1h30", "5ms",   "1m1h",
                               "1h1h", "1:", "1-", "1:2:3:4", "1.2.3s", "nan",  "1e999", "0x10"};
  for (size_t k = 0; k < sizeof texts / sizeof *texts; k++) {
    double seconds;
    assert_false(duration_parse(texts[k], &seconds));
  }
}

static void durations_are_written_in_two_units(void **state) {
  (void)state;
  const struct {
    double seconds;
    const char *text;
  } cases[] = {{0.421, "0.42 s"},
               {42, "42 s"},
               {59.7, "1 min 00 s"},
               {7500, "2 h 05 min"},
               {273600, "3 d 04 h"}};
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
    const DurationText written = duration_text(cases[k].seconds);
    assert_string_equal(written.text, cases[k].text);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(durations_are_read_as_people_and_schedulers_write_them),
      cmocka_unit_test(anything_else_is_refused),
      cmocka_unit_test(durations_are_written_in_two_units)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
