// Wall time by phase. Each lap is charged to one phase, so the phases add up to the whole.
#ifndef BASE_TIMERS_H
#define BASE_TIMERS_H

enum { TIMERS_MOST_PHASES = 16 };

typedef struct {
  double lap_start;
  int count;
  const char *names[TIMERS_MOST_PHASES];
  double seconds[TIMERS_MOST_PHASES];
} Timers;

// Seconds on a clock that never goes back.
double clock_seconds(void);

// Forgets all phases and starts the first lap.
void timers_start(Timers *timers);

// Charges the time since the last lap to `phase`, a string literal. All ranks must name their
// phases in the same order.
void timers_lap(Timers *timers, const char *phase);

#endif
