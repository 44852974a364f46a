// The air, the obstacles and the walls, as a bird meets them.
#ifndef STURNUS_SURROUNDINGS_H
#define STURNUS_SURROUNDINGS_H

#include <sturnus/birds.h>
#include <sturnus/turning.h>

STURNUS_INLINE vec3 through_air(const SturnusTick *tick, vec3 ground_velocity) {
  return sub(ground_velocity, splat3(tick->setting->world.wind));
}

STURNUS_INLINE vec3 drag_at(const SturnusTick *tick, vec3 air_velocity) {
  const SturnusBody *body = &tick->setting->body;
  const float factor =
      (float)(-0.5 * body->air_density * body->drag_coefficient * body->cross_section);
  return scale(factor * length(air_velocity), air_velocity);
}

typedef struct {
  real gap;  // to its surface: negative inside it, and infinite if the world has no obstacle
  vec3 away; // the unit vector from its centre to the bird
  vec3 velocity;
  real radius;
} Obstacle;

STURNUS_INLINE real nearest_image(real offset, double size) {
  return size > 0 ? offset - (float)size * rounded(offset / (float)size) : offset;
}

STURNUS_INLINE vec3 offset_from_obstacle(const SturnusBirds *birds, const SturnusTick *tick,
                                         const SturnusObstacle *obstacle) {
  const SturnusWorld *world = &tick->setting->world;
  const bool periodic = world->boundary == STURNUS_PERIODIC;
  double centre[3] = {0};
  for (int axis = 0; axis < world->dimensions; axis++) {
    centre[axis] = obstacle->centre[axis] + obstacle->velocity[axis] * tick->time;
    if (periodic) centre[axis] = fmod(centre[axis], world->size[axis]);
  }
  const vec3 offset = offset_from(birds, centre);
  if (!periodic) return offset;
  return (vec3){nearest_image(offset.x, world->size[0]), nearest_image(offset.y, world->size[1]),
                nearest_image(offset.z, world->size[2])};
}

// The obstacle whose surface is closest.
STURNUS_INLINE Obstacle closest_obstacle(const SturnusBirds *birds, const SturnusTick *tick) {
  const SturnusWorld *world = &tick->setting->world;
  Obstacle closest = {.gap = splat(INFINITY)};
  for (size_t each = 0; each < world->obstacle_count; each++) {
    const SturnusObstacle *obstacle = &world->obstacles[each];
    const vec3 offset = offset_from_obstacle(birds, tick, obstacle);
    const real radius = splat((float)obstacle->radius), gap = length(offset) - radius;
    const mask closer = below(gap, closest.gap);
    closest = (Obstacle){pick(closer, gap, closest.gap), pick3(closer, unit(offset), closest.away),
                         pick3(closer, splat3(obstacle->velocity), closest.velocity),
                         pick(closer, radius, closest.radius)};
  }
  return closest;
}

// The closest wall, as an obstacle at rest. Its gap is infinite if the world has no walls.
STURNUS_INLINE Obstacle closest_wall(const SturnusBirds *birds, const SturnusTick *tick) {
  const SturnusWorld *world = &tick->setting->world;
  Obstacle closest = {.gap = splat(INFINITY)};
  for (int wall = 0; world->boundary == STURNUS_WALLS && wall < 2 * world->dimensions; wall++) {
    const int axis = wall / 2;
    const bool far_side = wall % 2;
    double inward[3] = {0};
    inward[axis] = far_side ? -1 : 1;
    const real gap =
        magnitude(offset_along(birds, axis, far_side ? sturnus_position_of(world->size[axis]) : 0));
    const mask closer = below(gap, closest.gap);
    closest.gap = pick(closer, gap, closest.gap);
    closest.away = pick3(closer, splat3(inward), closest.away);
  }
  return closest;
}

// The unit vector across `heading` that leads most directly round something lying against `away`.
// A bird that flies dead at it turns left.
STURNUS_INLINE vec3 way_round(vec3 away, vec3 heading) { return side_towards(heading, away); }

#endif
