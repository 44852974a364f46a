// Headings, which are unit vectors, and ways to turn them.
#ifndef STURNUS_TURNING_H
#define STURNUS_TURNING_H

#include <sturnus/maths.h>
#include <sturnus/vec3.h>

// The direction of `v`, or `otherwise` where it has none.
STURNUS_INLINE vec3 direction_or(vec3 v, vec3 otherwise) {
  return pick3(positive(dot(v, v)), unit(v), otherwise);
}

// A bird at rest faces along x.
STURNUS_INLINE vec3 heading_of(vec3 velocity) {
  return direction_or(velocity, (vec3){.x = splat(1)});
}

// Level and at right angles to `heading`; along y for a bird that flies straight up or down.
STURNUS_INLINE vec3 left_of(vec3 heading) {
  return direction_or((vec3){-heading.y, heading.x, splat(0)}, (vec3){.y = splat(1)});
}

// The unit vector across `heading` on the side of the unit vector `target`. It is the left if the
// target lies dead ahead or behind.
STURNUS_INLINE vec3 side_towards(vec3 heading, vec3 target) {
  const vec3 side = across(target, heading);
  return pick3(above(dot(side, side), splat(1e-10F)), unit(side), left_of(heading));
}

// `side` is a unit vector at right angles to `heading`.
STURNUS_INLINE vec3 turned(vec3 heading, vec3 side, Angle angle) {
  return add_scaled(scale(angle.cos, heading), angle.sin, side);
}

// Turns by up to `most` of a turn, which is at most 1/2, towards the unit vector `target`.
STURNUS_INLINE vec3 turned_towards(vec3 heading, vec3 target, float most) {
  // Chords tell small angles apart where cosines cannot.
  const real longest_chord = 2 * angle_of_turns(splat(most / 2)).sin;
  return pick3(at_most(length(sub(target, heading)), longest_chord), target,
               turned(heading, side_towards(heading, target), angle_of_turns(splat(most))));
}

#endif
