// <sturnus/lanes.h> for any processor.
#include <sturnus/lanes/vector_masks.h>

#include <math.h>

STURNUS_INLINE real splat(float value) { return (real){value, value, value, value}; }

static __attribute__((unused)) real fused_lane_by_lane(real a, real b, real c) {
  return (real){fmaf(a[0], b[0], c[0]), fmaf(a[1], b[1], c[1]), fmaf(a[2], b[2], c[2]),
                fmaf(a[3], b[3], c[3])};
}

#if defined(__SSE2__) && !defined(__FP_FAST_FMAF)
#include <emmintrin.h>

STURNUS_INLINE __m128d mul_add_low_half(real a, real b, real c) {
  return _mm_cvtps_pd(a) * _mm_cvtps_pd(b) + _mm_cvtps_pd(c);
}

// Without the instruction, fmaf is a slow call. Doubles hold the product exactly, and rounding
// their sum again is right unless it lies midway between two floats, or among the subnormal ones.
STURNUS_INLINE real mul_add(real a, real b, real c) {
  const __m128d low = mul_add_low_half(a, b, c);
  const __m128d high =
      mul_add_low_half(_mm_movehl_ps(a, a), _mm_movehl_ps(b, b), _mm_movehl_ps(c, c));
  const real sum = _mm_movelh_ps(_mm_cvtpd_ps(low), _mm_cvtpd_ps(high));
  const bits tails = (bits)_mm_shuffle_ps((real)low, (real)high, 0x88);
  const mask doubtful = (tails << 3 == 1U << 31) | (((bits)sum << 1) - 1 < 1U << 24);
  if (__builtin_expect(_mm_movemask_ps((real)doubtful), 0)) return fused_lane_by_lane(a, b, c);
  return sum;
}
#else
STURNUS_INLINE real mul_add(real a, real b, real c) { return fused_lane_by_lane(a, b, c); }
#endif

STURNUS_INLINE real root(real value) {
  return (real){sqrtf(value[0]), sqrtf(value[1]), sqrtf(value[2]), sqrtf(value[3])};
}

STURNUS_INLINE real lesser(real a, real b) { return pick(a < b, a, b); }
STURNUS_INLINE real greater(real a, real b) { return pick(a > b, a, b); }
STURNUS_INLINE real keep(mask truth, real value) { return (real)(truth & (mask)value); }

STURNUS_INLINE unsigned lanes_of(mask truth) {
  return (unsigned)((truth[0] & 1) | (truth[1] & 2) | (truth[2] & 4) | (truth[3] & 8));
}

STURNUS_INLINE real pick(mask truth, real if_true, real if_false) {
  return (real)((truth & (mask)if_true) | (~truth & (mask)if_false));
}
