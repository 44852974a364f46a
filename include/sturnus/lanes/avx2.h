// <sturnus/lanes.h> on AVX2 with FMA.
#include <sturnus/lanes/vector_masks.h>

#include <immintrin.h>

STURNUS_INLINE real splat(float value) { return _mm256_set1_ps(value); }
STURNUS_INLINE real mul_add(real a, real b, real c) { return _mm256_fmadd_ps(a, b, c); }
STURNUS_INLINE real root(real value) { return _mm256_sqrt_ps(value); }
STURNUS_INLINE real lesser(real a, real b) { return _mm256_min_ps(a, b); }
STURNUS_INLINE real greater(real a, real b) { return _mm256_max_ps(a, b); }
STURNUS_INLINE unsigned lanes_of(mask truth) { return (unsigned)_mm256_movemask_ps((real)truth); }
STURNUS_INLINE real keep(mask truth, real value) { return _mm256_and_ps((real)truth, value); }

STURNUS_INLINE real pick(mask truth, real if_true, real if_false) {
  return _mm256_blendv_ps(if_false, if_true, (real)truth);
}
