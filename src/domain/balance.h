// Decides when uneven work has cost more than a redrawing of the cuts would.
#ifndef DOMAIN_BALANCE_H
#define DOMAIN_BALANCE_H

#include <stdbool.h>
#include <stdint.h>

// {0} asks for a redrawing at once.
typedef struct {
  bool drawn;
  int64_t ticks;   // since then
  double baseline; // the imbalance that it achieved
  double wasted;   // ticks' worth of waiting, above that baseline
} Balance;

bool balance_wants_redraw(const Balance *balance);

// `imbalance` is the greatest load over the mean in the tick just done.
void balance_note(Balance *balance, double imbalance);

#endif
