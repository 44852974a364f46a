#include "domain/balance.h"

#include <math.h>

// What a redrawing costs, in ticks.
static const double REDRAW_COST = 0.4;
// A worse baseline is not accepted as the best that can be done, but is retried only this often.
static const double WORST_BASELINE = 1.03;
enum { FEWEST_TICKS_BETWEEN = 4 };

bool balance_wants_redraw(const Balance *balance) {
  return !balance->drawn ||
         (balance->ticks >= FEWEST_TICKS_BETWEEN && balance->wasted > REDRAW_COST);
}

void balance_note(Balance *balance, double imbalance) {
  if (balance->ticks++ == 0) balance->baseline = fmin(imbalance, WORST_BASELINE);
  balance->wasted += fmax(imbalance - balance->baseline, 0);
}
