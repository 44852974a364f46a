// Counter-based random numbers: a function of seed, bird, purpose and occasion, with no state.
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#define R123_USE_SSE 0 // its vector types are not needed, and would tie this header to x86
#include <Random123/philox.h>

// The index has at most 48 bits and the purpose 16.
static inline philox4x32_ctr_t random_words(uint64_t seed, uint32_t index_low, uint32_t index_high,
                                            uint32_t purpose, uint32_t occasion_low,
                                            uint32_t occasion_high) {
  const philox4x32_ctr_t counter = {
      {index_low, index_high | purpose << 16, occasion_low, occasion_high}};
  const philox4x32_key_t key = {{(uint32_t)seed, (uint32_t)(seed >> 32)}};
  return philox4x32(counter, key);
}

#endif
