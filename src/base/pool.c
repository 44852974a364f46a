#include "base/pool.h"

#include "base/memory.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  Pool *pool;
  int number;
  pthread_t thread;
} Worker;

struct Pool {
  int threads;
  Worker *workers;
  pthread_mutex_t lock;
  pthread_cond_t job_posted, job_left;
  bool closing;

  uint64_t job_number;
  bool job_open; // a worker that wakes too late stays out, so that nobody waits for it
  int working;
  PoolTask *task;
  void *context;
  size_t task_count;
  atomic_size_t next_task;
};

static void take_tasks(Pool *pool, int worker) {
  for (size_t task; (task = atomic_fetch_add(&pool->next_task, 1)) < pool->task_count;)
    pool->task(pool->context, task, worker);
}

static void *serve(void *argument) {
  const Worker *worker = argument;
  Pool *pool = worker->pool;
  uint64_t last_job = 0;
  pthread_mutex_lock(&pool->lock);
  while (!pool->closing) {
    if (!pool->job_open || pool->job_number == last_job) {
      pthread_cond_wait(&pool->job_posted, &pool->lock);
      continue;
    }
    last_job = pool->job_number;
    pool->working++;
    pthread_mutex_unlock(&pool->lock);
    take_tasks(pool, worker->number);
    pthread_mutex_lock(&pool->lock);
    if (--pool->working == 0) pthread_cond_signal(&pool->job_left);
  }
  pthread_mutex_unlock(&pool->lock);
  return NULL;
}

Pool *pool_create(int threads, Error *error) {
  Pool *pool = memory_zeroed(1, sizeof *pool);
  pool->workers = memory_zeroed((size_t)threads, sizeof *pool->workers);
  pthread_mutex_init(&pool->lock, NULL);
  pthread_cond_init(&pool->job_posted, NULL);
  pthread_cond_init(&pool->job_left, NULL);

  // Workers inherit this mask, which leaves signals to the main thread.
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  int failure = 0;
  for (pool->threads = 1; pool->threads < threads; pool->threads++) {
    Worker *worker = &pool->workers[pool->threads];
    *worker = (Worker){.pool = pool, .number = pool->threads};
    failure = pthread_create(&worker->thread, NULL, serve, worker);
    if (failure) break;
  }
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (!failure) return pool;

  error_set(error, ERROR_FAILURE, "cannot start thread %d of %d: %s", pool->threads + 1, threads,
            strerror(failure));
  pool_destroy(pool);
  return NULL;
}

void pool_destroy(Pool *pool) {
  if (!pool) return;
  pthread_mutex_lock(&pool->lock);
  pool->closing = true;
  pthread_cond_broadcast(&pool->job_posted);
  pthread_mutex_unlock(&pool->lock);
  for (int number = 1; number < pool->threads; number++)
    pthread_join(pool->workers[number].thread, NULL);
  pthread_cond_destroy(&pool->job_left);
  pthread_cond_destroy(&pool->job_posted);
  pthread_mutex_destroy(&pool->lock);
  free(pool->workers);
  free(pool);
}

int pool_threads(const Pool *pool) {
  return pool->threads;
}

size_t pool_most_parts(const Pool *pool) {
  return pool->threads == 1 ? 1 : 4 * (size_t)pool->threads;
}

size_t pool_parts(const Pool *pool, size_t items, size_t fewest_a_part) {
  const size_t wanted = items / fewest_a_part, most = pool_most_parts(pool);
  if (wanted > most) return most;
  return wanted ? wanted : 1;
}

void pool_run(Pool *pool, size_t count, PoolTask *task, void *context) {
  if (pool->threads == 1 || count <= 1) {
    for (size_t each = 0; each < count; each++) task(context, each, 0);
    return;
  }
  pthread_mutex_lock(&pool->lock);
  pool->task = task;
  pool->context = context;
  pool->task_count = count;
  atomic_store(&pool->next_task, 0);
  pool->job_number++;
  pool->job_open = true;
  pthread_cond_broadcast(&pool->job_posted);
  pthread_mutex_unlock(&pool->lock);

  take_tasks(pool, 0);

  pthread_mutex_lock(&pool->lock);
  pool->job_open = false;
  while (pool->working > 0) pthread_cond_wait(&pool->job_left, &pool->lock);
  pthread_mutex_unlock(&pool->lock);
}
