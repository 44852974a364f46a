// The masks of <sturnus/lanes.h> where a mask is a vector, with all bits set in each true lane.
STURNUS_INLINE mask below(real a, real b) { return a < b; }
STURNUS_INLINE mask at_most(real a, real b) { return a <= b; }
STURNUS_INLINE mask also_below(mask truth, real a, real b) { return truth & (a < b); }
STURNUS_INLINE mask also_at_most(mask truth, real a, real b) { return truth & (a <= b); }
STURNUS_INLINE mask both(mask a, mask b) { return a & b; }
STURNUS_INLINE mask either(mask a, mask b) { return a | b; }
STURNUS_INLINE mask unless(mask a, mask b) { return a & ~b; }
