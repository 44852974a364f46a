// Sums that do not depend on the order of their terms. Each term is rounded to a multiple of 2^-49
// and then added as an integer, in a coarse and a fine part.
#ifndef BASE_EXACT_SUM_H
#define BASE_EXACT_SUM_H

#include <stdint.h>
#include <string.h>

// Terms must be smaller than this.
#define EXACT_SUM_LIMIT 0x1p52

__extension__ typedef __int128 Wide;

typedef struct {
  Wide coarse, fine;
} ExactSum;

// A term in integer form. Parts are under 2^50, so 4,096 of them add up in 64 bits.
typedef struct {
  int64_t coarse, fine;
} ExactTerm;

enum { EXACT_TERMS_IN_64_BITS = 4096 };

static inline int64_t bits_of_double(double value) {
  int64_t pattern;
  memcpy(&pattern, &value, sizeof pattern);
  return pattern;
}

// Adding a large constant rounds to its last place and leaves the count in the low bits. Unlike a
// cast to int64_t, that vectorises on any processor.
static inline ExactTerm exact_term(double value) {
  const double coarse_bias = 0x1.8p54, fine_bias = 0x1.8p3;
  const double coarse = value + coarse_bias;
  const double fine = (value - (coarse - coarse_bias)) + fine_bias;
  return (ExactTerm){bits_of_double(coarse) - bits_of_double(coarse_bias),
                     bits_of_double(fine) - bits_of_double(fine_bias)};
}

static inline void exact_sum_add(ExactSum *sum, ExactSum more) {
  sum->coarse += more.coarse;
  sum->fine += more.fine;
}

static inline double exact_sum_value(ExactSum sum) {
  return (double)sum.coarse * 0x1p2 + (double)sum.fine * 0x1p-49;
}

#endif
