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

// A term in integer form, plus that of zero. Less that bias its parts are under 2^50, so up to
// 4,096 terms may be added, wrapping round, before `exact_sum_of` takes the bias off.
typedef struct {
  uint64_t coarse, fine;
} BiasedTerm;

enum { EXACT_TERMS_IN_64_BITS = 4096 };

static inline uint64_t bits_of_double(double value) {
  uint64_t pattern;
  memcpy(&pattern, &value, sizeof pattern);
  return pattern;
}

// Adding a large constant rounds to its last place and leaves the count in the low bits. Unlike a
// cast to int64_t, that vectorises on any processor.
static inline BiasedTerm biased_term(double value) {
  const double coarse_bias = 0x1.8p54, fine_bias = 0x1.8p3;
  const double coarse = value + coarse_bias;
  const double fine = (value - (coarse - coarse_bias)) + fine_bias;
  return (BiasedTerm){bits_of_double(coarse), bits_of_double(fine)};
}

static inline ExactSum exact_sum_of(BiasedTerm total, uint64_t terms) {
  const BiasedTerm zero = biased_term(0);
  return (ExactSum){(int64_t)(total.coarse - terms * zero.coarse),
                    (int64_t)(total.fine - terms * zero.fine)};
}

static inline void exact_sum_add(ExactSum *sum, ExactSum more) {
  sum->coarse += more.coarse;
  sum->fine += more.fine;
}

static inline double exact_sum_value(ExactSum sum) {
  return (double)sum.coarse * 0x1p2 + (double)sum.fine * 0x1p-49;
}

#endif
