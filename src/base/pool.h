// A lasting pool of pthreads. The calling thread is worker 0; idle workers sleep.
#ifndef BASE_POOL_H
#define BASE_POOL_H

#include "base/error.h"

#include <stddef.h>

typedef struct Pool Pool;

// Does one of a job's tasks. No two tasks run on one `worker` at a time.
typedef void PoolTask(void *context, size_t task, int worker);

// NULL, with `error` set, if the threads cannot be started. Not collective.
Pool *pool_create(int threads, Error *error);
void pool_destroy(Pool *pool);
int pool_threads(const Pool *pool);

// How many parts to cut `items` of light work into: a few for each thread, so that a slow one holds
// nobody up, but none under `fewest_a_part`. At least 1 and at most pool_most_parts.
size_t pool_parts(const Pool *pool, size_t items, size_t fewest_a_part);
size_t pool_most_parts(const Pool *pool);

// Runs tasks 0 to count - 1, each once and on whichever worker is free, and waits for them all.
void pool_run(Pool *pool, size_t count, PoolTask *task, void *context);

#endif
