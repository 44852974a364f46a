// Prints the most single-precision operations a second that one core does, in fused multiply-adds.
#include <stdio.h>
#include <time.h>

#if defined(__AVX512F__)
enum { LANES = 16 };
#elif defined(__AVX__)
enum { LANES = 8 };
#else
enum { LANES = 4 };
#endif
typedef float real __attribute__((vector_size(4 * LANES)));

enum { CHAINS = 12, TURNS = 20000000, TRIES = 9 };

// Volatile, so that the compiler cannot know the answer.
static volatile float half = 0.5F, result;

int main(void) {
  double best = 0;
  for (int try = 0; try < TRIES; try++) {
    const real factor = (real){0} + half;
    real chains[CHAINS];
    for (int each = 0; each < CHAINS; each++) chains[each] = factor + half * (float)each;
    const clock_t start = clock();
    for (int turn = 0; turn < TURNS; turn++)
#pragma GCC unroll 12
      for (int each = 0; each < CHAINS; each++) chains[each] = chains[each] * factor + factor;
    for (int each = 0; each < CHAINS; each++)
      for (int lane = 0; lane < LANES; lane++) result = chains[each][lane];
    const double rate = 2.0 * LANES * CHAINS * TURNS * CLOCKS_PER_SEC / (double)(clock() - start);
    if (rate > best) best = rate;
  }
  printf("%g\n", best);
  return 0;
}
