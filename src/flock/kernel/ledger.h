// Carries out a model's answer: moves the birds, and books their power, energy and food.
#ifndef FLOCK_KERNEL_LEDGER_H
#define FLOCK_KERNEL_LEDGER_H

#include "flock/box.h"
#include "flock/kernel/batch.h"
#include "flock/kernel/lane_tally.h"

#include <sturnus/surroundings.h>

typedef struct {
  vec3 velocity, move, force;
  real force_length, power;
} Outcome;

STURNUS_INLINE Outcome outcome_of(const Batch *batch) {
  const SturnusTick *tick = batch->pass->tick;
  const SturnusBirds *birds = &batch->birds;
  Outcome outcome = {.velocity = settled(batch, birds->new_velocity),
                     .move = settled(batch, birds->move)};
  vec3 force = birds->force;
  if (!batch->pass->model->makes_force) {
    const real mass_per_dt = splat((float)(tick->setting->body.mass / tick->setting->dt));
    force = sub(scale(mass_per_dt, sub(outcome.velocity, birds->velocity)),
                drag_at(tick, through_air(tick, birds->velocity)));
  }
  outcome.force = settled(batch, force);
  outcome.force_length = length(outcome.force);
  // Braking earns nothing back.
  outcome.power = greater(splat(0), dot(outcome.force, through_air(tick, outcome.velocity))) + 0;
  return outcome;
}

// The lanes whose outcome is finite, and small enough for positions and exact sums to hold.
STURNUS_INLINE mask sound_lanes(const Batch *batch, const Outcome *outcome) {
  const real limit = splat((float)EXACT_SUM_LIMIT);
  mask sound = both(below(outcome->force_length, limit), below(outcome->power, limit));
  sound = both(sound, at_most(dot(outcome->velocity, outcome->velocity),
                              splat((float)(STURNUS_FASTEST * STURNUS_FASTEST))));
  sound = both(sound, at_most(dot(outcome->move, outcome->move),
                              splat((float)(STURNUS_FARTHEST * STURNUS_FARTHEST))));
  for (int trait = 0; trait < batch->pass->flock->layout.trait_count; trait++)
    sound = both(sound, below(magnitude(batch->birds.trait[trait]), limit));
  return sound;
}

STURNUS_INLINE void note_runaway(const Batch *batch, Bird *bird, Tally *tally) {
  tally_note_runaway(tally, bird->index, *bird_id(bird, &batch->pass->flock->layout));
}

// Where birds may be without more ado: the box, or the part of an open sky that positions can hold.
typedef struct {
  Box box;
  int64_t low[3];
  uint64_t width[3];
} Bounds;

STURNUS_INLINE Bounds bounds_of(const SturnusWorld *world) {
  Bounds bounds = {.box = box_of(world)};
  const int64_t farthest = sturnus_position_of(2 * STURNUS_FARTHEST);
  for (int axis = 0; axis < 3; axis++) {
    const bool endless = world->boundary == STURNUS_OPEN || axis >= world->dimensions;
    bounds.low[axis] = endless ? -farthest : 0;
    bounds.width[axis] = (uint64_t)(endless ? 2 * farthest : bounds.box.size[axis]);
  }
  return bounds;
}

// Writes the chosen birds' records. Walls may turn `outcome->velocity` round.
STURNUS_INLINE void move_birds(const Batch *batch, mask chosen, const Bounds *bounds,
                               Outcome *outcome, Doubles *energy, Doubles *food, Tally *tally) {
  const SturnusSetting *setting = batch->pass->tick->setting;
  const SturnusBody *body = &setting->body;
  const double dt = setting->dt, food_per_joule = 1 / (body->food_energy * body->assimilation);
  const double basal_food = body->basal_power * dt * food_per_joule;
  const double food_per_work = food_per_joule / body->muscle_efficiency;
  const vec3 move = scale(splat((float)(1 / STURNUS_POSITION_UNIT)), outcome->move);
  const Bounds inside = *bounds;
  Wide sum[3] = {0};
  FOR_EACH_LANE (lane, chosen) {
    Bird *bird = batch->records[lane];
    const double work = outcome->power[lane] * dt;
    energy->lane[lane] = bird->energy += work;
    food->lane[lane] = bird->food += basal_food + work * food_per_work;
    bird->velocity[0] = outcome->velocity.x[lane];
    bird->velocity[1] = outcome->velocity.y[lane];
    bird->velocity[2] = outcome->velocity.z[lane];
    bird->position[0] += (int64_t)move.x[lane];
    bird->position[1] += (int64_t)move.y[lane];
    bird->position[2] += (int64_t)move.z[lane];

    bool outside = false;
    for (int axis = 0; axis < 3; axis++)
      outside |= (uint64_t)bird->position[axis] - (uint64_t)inside.low[axis] >= inside.width[axis];
    if (outside) {
      if (inside.box.boundary == STURNUS_OPEN) note_runaway(batch, bird, tally);
      box_return(&bounds->box, bird);
      outcome->velocity.x[lane] = bird->velocity[0];
      outcome->velocity.y[lane] = bird->velocity[1];
      outcome->velocity.z[lane] = bird->velocity[2];
    }
    if (!(bird->energy + bird->food < EXACT_SUM_LIMIT)) {
      note_runaway(batch, bird, tally);
      energy->lane[lane] = food->lane[lane] = 0;
    }
    for (int axis = 0; axis < 3; axis++) sum[axis] += bird->position[axis];
  }
  for (int axis = 0; axis < 3; axis++) tally->position[axis] += sum[axis];
}

STURNUS_INLINE void tally_sum_and_most(LaneTally *lanes, SumKind sum, MostKind most,
                                       Doubles values) {
  tally_doubles(lanes, (int)sum, values);
  tally_most(lanes, most, values);
}

STURNUS_INLINE void ledger_enter(const Batch *batch, mask due, const Bounds *bounds,
                                 LaneTally *lanes, Tally *tally) {
  Outcome outcome = outcome_of(batch);
  const mask chosen = both(due, sound_lanes(batch, &outcome));
  FOR_EACH_LANE (lane, unless(due, chosen)) note_runaway(batch, batch->records[lane], tally);

  Doubles energy = {0}, food = {0};
  move_birds(batch, chosen, bounds, &outcome, &energy, &food, tally);
  const Layout *layout = &batch->pass->flock->layout;
  batch_store_traits(batch, chosen);
  batch_store_floats(batch, chosen, layout->power, outcome.power);
  if (layout->force) {
    batch_store_floats(batch, chosen, layout->force, outcome.force.x);
    batch_store_floats(batch, chosen, layout->force + sizeof(float), outcome.force.y);
    batch_store_floats(batch, chosen, layout->force + 2 * sizeof(float), outcome.force.z);
  }

  const real speed_squared = dot(outcome.velocity, outcome.velocity), speed = root(speed_squared);
  tally->count[COUNT_BIRDS] += (int64_t)count_of(chosen);
  tally_vectors(lanes, SUM_VELOCITY, chosen, outcome.velocity);
  tally_vectors(lanes, SUM_HEADING, chosen, scale(inverse_or_zero(speed), outcome.velocity));
  tally_sum(lanes, SUM_SPEED_SQUARED, chosen, speed_squared);
  tally_sum_and_most(lanes, SUM_SPEED, MOST_SPEED, doubles_of(keep(chosen, speed)));
  tally_sum_and_most(lanes, SUM_POWER, MOST_POWER, doubles_of(keep(chosen, outcome.power)));
  tally_sum_and_most(lanes, SUM_FORCE, MOST_FORCE, doubles_of(keep(chosen, outcome.force_length)));
  tally_sum_and_most(lanes, SUM_ENERGY, MOST_ENERGY, energy);
  tally_sum_and_most(lanes, SUM_FOOD, MOST_FOOD, food);
  for (int trait = 0; trait < layout->trait_count; trait++)
    if (batch->pass->model->traits[trait].statistic)
      tally_sum(lanes, SUM_TRAIT + trait, chosen, batch->birds.trait[trait]);
}

#endif
