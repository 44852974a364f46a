#include "base/timers.h"

#include <assert.h>
#include <string.h>
#include <time.h>

double clock_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void timers_start(Timers *timers) {
  *timers = (Timers){.lap_start = clock_seconds()};
}

void timers_lap(Timers *timers, const char *phase) {
  int slot = 0;
  while (slot < timers->count && strcmp(timers->names[slot], phase) != 0) slot++;
  assert(slot < TIMERS_MOST_PHASES);
  if (slot == timers->count) timers->names[timers->count++] = phase;
  const double now = clock_seconds();
  timers->seconds[slot] += now - timers->lap_start;
  timers->lap_start = now;
}
