#include "flock/flock.h"

#include <string.h>

size_t flock_append(Flock *flock, size_t count) {
  const size_t first = flock->owned;
  flock->owned += count;
  buffer_reserve(&flock->records, flock->owned, flock->layout.stride);
  memset(flock_bird(flock, first), 0, count * flock->layout.stride);
  return first;
}

void flock_release(Flock *flock) {
  buffer_release(&flock->records);
  flock->owned = flock->ghosts = 0;
}
