// The tasks use plain memory on purpose: under ThreadSanitizer, any hole in the pool's promises
// then shows as a race.
#include "base/pool.h"

#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

enum { MOST_THREADS = 5, MOST_TASKS = 300 };

typedef struct {
  int job;
  int last_job[MOST_TASKS], runs[MOST_TASKS];
  size_t tasks_of[MOST_THREADS];
} Tally;

static void count(void *context, size_t task, int worker) {
  Tally *tally = context;
  tally->last_job[task] = tally->job;
  tally->runs[task]++;
  tally->tasks_of[worker]++;
}

static void every_task_runs_once_before_the_job_ends(void **state) {
  for (int threads = 1; threads <= MOST_THREADS; threads++) {
    Pool *pool = pool_create(threads, &(Error){0});
    assert_int_equal(pool_threads(pool), threads);
    for (int job = 1; job <= 2000; job++) {
      Tally tally = {.job = job};
      const size_t tasks = (size_t)job * 37 % MOST_TASKS;
      pool_run(pool, tasks, count, &tally);
      for (size_t task = 0; task < MOST_TASKS; task++) {
        assert_int_equal(tally.runs[task], task < tasks);
        assert_int_equal(tally.last_job[task], task < tasks ? job : 0);
      }
      size_t done = 0;
      for (int worker = 0; worker < threads; worker++) done += tally.tasks_of[worker];
      assert_int_equal(done, tasks);
    }
    pool_destroy(pool);
  }
}

typedef struct {
  pthread_barrier_t all_here;
  pthread_t thread[MOST_THREADS];
  int blocks_signals[MOST_THREADS];
} Meeting;

static void meet(void *context, size_t task, int worker) {
  Meeting *meeting = context;
  pthread_barrier_wait(&meeting->all_here);
  sigset_t mask;
  pthread_sigmask(SIG_BLOCK, NULL, &mask);
  meeting->thread[worker] = pthread_self();
  meeting->blocks_signals[worker] = sigismember(&mask, SIGUSR1);
}

static void all_workers_run_at_once_and_only_the_caller_takes_signals(void **state) {
  Pool *pool = pool_create(MOST_THREADS, &(Error){0});
  for (int job = 0; job < 200; job++) {
    Meeting meeting = {0};
    pthread_barrier_init(&meeting.all_here, NULL, MOST_THREADS);
    pool_run(pool, MOST_THREADS, meet, &meeting);
    pthread_barrier_destroy(&meeting.all_here);
    for (int worker = 0; worker < MOST_THREADS; worker++) {
      assert_int_equal(pthread_equal(meeting.thread[worker], pthread_self()) != 0, worker == 0);
      assert_int_equal(meeting.blocks_signals[worker], worker != 0);
    }
  }
  pool_destroy(pool);
}

static void a_pool_can_end_before_its_workers_wake(void **state) {
  for (int attempt = 0; attempt < 200; attempt++) {
    Pool *pool = pool_create(MOST_THREADS, &(Error){0});
    assert_non_null(pool);
    pool_destroy(pool);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_task_runs_once_before_the_job_ends),
      cmocka_unit_test(all_workers_run_at_once_and_only_the_caller_takes_signals),
      cmocka_unit_test(a_pool_can_end_before_its_workers_wake),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
