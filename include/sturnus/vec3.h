// A vector in space for each lane.
#ifndef STURNUS_VEC3_H
#define STURNUS_VEC3_H

#include <sturnus/lanes.h>

typedef struct {
  real x, y, z;
} vec3;

STURNUS_INLINE vec3 splat3(const double v[3]) {
  return (vec3){splat((float)v[0]), splat((float)v[1]), splat((float)v[2])};
}

STURNUS_INLINE vec3 add(vec3 a, vec3 b) { return (vec3){a.x + b.x, a.y + b.y, a.z + b.z}; }
STURNUS_INLINE vec3 sub(vec3 a, vec3 b) { return (vec3){a.x - b.x, a.y - b.y, a.z - b.z}; }
STURNUS_INLINE vec3 scale(real k, vec3 v) { return (vec3){k * v.x, k * v.y, k * v.z}; }

// sum + k v
STURNUS_INLINE vec3 add_scaled(vec3 sum, real k, vec3 v) {
  return (vec3){mul_add(k, v.x, sum.x), mul_add(k, v.y, sum.y), mul_add(k, v.z, sum.z)};
}

STURNUS_INLINE real dot(vec3 a, vec3 b) { return mul_add(a.z, b.z, mul_add(a.y, b.y, a.x * b.x)); }
STURNUS_INLINE real length(vec3 v) { return root(dot(v, v)); }

STURNUS_INLINE vec3 cross(vec3 a, vec3 b) {
  return (vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// 1 / value, but 0 where the value is not positive: the mean of nothing is then 0.
STURNUS_INLINE real inverse_or_zero(real value) { return keep(positive(value), 1 / value); }

// The zero vector stays zero.
STURNUS_INLINE vec3 unit(vec3 v) { return scale(inverse_or_zero(length(v)), v); }

// The part of `v` at right angles to the unit vector `axis`.
STURNUS_INLINE vec3 across(vec3 v, vec3 axis) { return add_scaled(v, -dot(v, axis), axis); }

STURNUS_INLINE vec3 pick3(mask truth, vec3 a, vec3 b) {
  return (vec3){pick(truth, a.x, b.x), pick(truth, a.y, b.y), pick(truth, a.z, b.z)};
}

STURNUS_INLINE vec3 keep3(mask truth, vec3 v) {
  return (vec3){keep(truth, v.x), keep(truth, v.y), keep(truth, v.z)};
}

// Shortened to `most`, if it is longer.
STURNUS_INLINE vec3 limited(vec3 v, real most) {
  const real size = length(v);
  return scale(pick(above(size, most), most / size, splat(1)), v);
}

#endif
