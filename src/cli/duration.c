#include "cli/duration.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR };

// NaN if there is no plain decimal number at *text.
static double take_number(const char **text) {
  char digits[32], *end;
  const size_t length = strspn(*text, "0123456789.");
  if (length == 0 || length >= sizeof digits) return NAN;
  snprintf(digits, length + 1, "%s", *text);
  *text += length;
  const double number = strtod(digits, &end);
  return *end ? NAN : number;
}

static double parse_clock(const char *text) {
  double days = 0, seconds = take_number(&text);
  const bool has_days = *text == '-';
  if (has_days) {
    text++;
    days = seconds;
    seconds = take_number(&text);
  }
  int fields = 1;
  for (; *text == ':'; fields++) {
    text++;
    seconds = seconds * 60 + take_number(&text);
  }
  if (*text || fields > 3) return NAN;
  return has_days ? days * DAY + seconds * pow(60, 3 - fields) : seconds; // hours follow days
}

static double parse_units(const char *text) {
  static const struct {
    const char *name;
    double seconds;
  } units[] = {{"d", DAY}, {"h", HOUR}, {"min", MINUTE}, {"m", MINUTE}, {"s", 1}};
  double seconds = 0;
  // Each unit comes at most once, the larger first.
  for (size_t k = 0; k < sizeof units / sizeof *units; k++) {
    const char *rest = text;
    const double number = take_number(&rest);
    if (strncmp(rest, units[k].name, strlen(units[k].name)) != 0) continue;
    seconds += number * units[k].seconds;
    text = rest + strlen(units[k].name);
  }
  return *text ? NAN : seconds;
}

bool duration_parse(const char *text, double *seconds) {
  *seconds = strpbrk(text, "dhms") ? parse_units(text) : parse_clock(text);
  return *seconds > 0;
}

DurationText duration_text(double seconds) {
  DurationText duration;
  const size_t room = sizeof duration.text;
  const long long whole = llround(fmin(seconds, 1e15));
  if (whole < MINUTE)
    snprintf(duration.text, room, seconds < 10 ? "%.2f s" : "%.0f s", seconds);
  else if (whole < HOUR)
    snprintf(duration.text, room, "%lld min %02lld s", whole / MINUTE, whole % MINUTE);
  else if (whole < DAY)
    snprintf(duration.text, room, "%lld h %02lld min", whole / HOUR, whole % HOUR / MINUTE);
  else
    snprintf(duration.text, room, "%lld d %02lld h", whole / DAY, whole % DAY / HOUR);
  return duration;
}
