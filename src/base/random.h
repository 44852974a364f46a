// Counter-based random numbers: a function of seed, bird, purpose and occasion, with no state.
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#define R123_USE_SSE 0 // its vector types are not needed, and would tie this header to x86
#include <Random123/philox.h>

// The fewest that Salmon et al. (2011) found to pass all of TestU01's BigCrush.
enum { RANDOM_ROUNDS = 7 };

static inline philox4x32_key_t random_key(int64_t seed) {
  return (philox4x32_key_t){{(uint32_t)seed, (uint32_t)((uint64_t)seed >> 32)}};
}

// The four words of a counter, for scalars or lanes. The index has at most 48 bits, the purpose 16.
#define RANDOM_COUNTER(index_low, index_high, purpose, occasion_low, occasion_high)                \
  { (index_low), (index_high) | (purpose) << 16, (occasion_low), (occasion_high) }

#endif
