// <sturnus/lanes.h> on AVX-512.
#include <immintrin.h>

STURNUS_INLINE real splat(float value) { return _mm512_set1_ps(value); }
STURNUS_INLINE real mul_add(real a, real b, real c) { return _mm512_fmadd_ps(a, b, c); }
STURNUS_INLINE real root(real value) { return _mm512_sqrt_ps(value); }
STURNUS_INLINE real lesser(real a, real b) { return _mm512_min_ps(a, b); }
STURNUS_INLINE real greater(real a, real b) { return _mm512_max_ps(a, b); }
STURNUS_INLINE mask below(real a, real b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
STURNUS_INLINE mask at_most(real a, real b) { return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ); }
STURNUS_INLINE mask also_below(mask truth, real a, real b) {
  return _mm512_mask_cmp_ps_mask(truth, a, b, _CMP_LT_OQ);
}
STURNUS_INLINE mask also_at_most(mask truth, real a, real b) {
  return _mm512_mask_cmp_ps_mask(truth, a, b, _CMP_LE_OQ);
}
STURNUS_INLINE mask both(mask a, mask b) { return _kand_mask16(a, b); }
STURNUS_INLINE mask either(mask a, mask b) { return _kor_mask16(a, b); }
STURNUS_INLINE mask unless(mask a, mask b) { return _kandn_mask16(b, a); }
STURNUS_INLINE unsigned lanes_of(mask truth) { return truth; }
STURNUS_INLINE real keep(mask truth, real value) { return _mm512_maskz_mov_ps(truth, value); }

STURNUS_INLINE real pick(mask truth, real if_true, real if_false) {
  return _mm512_mask_mov_ps(if_false, truth, if_true);
}
