// Picks each bird's k nearest visible neighbours from its list, where the list can decide it.
#ifndef FLOCK_KERNEL_NEAREST_H
#define FLOCK_KERNEL_NEAREST_H

#include "flock/kernel/batch.h"

#include <sturnus/scalar.h>
#include <sturnus/surroundings.h>

typedef struct {
  vec3 heading;
  real edge; // the cosine of the angle at which sight ends
} View;

STURNUS_INLINE View view_of(const Batch *batch) {
  const vec3 u = through_air(batch->pass->tick, batch->birds.velocity);
  const real all_round = splat(STURNUS_ALL_ROUND);
  return (View){unit(u), pick(positive(dot(u, u)), splat(batch->pass->edge_of_view), all_round)};
}

STURNUS_INLINE mask in_view(mask near, View view, vec3 offset, real distance) {
  return also_at_most(near, view.edge * distance, dot(offset, view.heading));
}

// A key is the square of a distance whose last bits give way to its place in the list.
static const float NO_KEY = 0x1p100F;

// Keeps the `slots` least keys of each lane, in order.
STURNUS_INLINE void select_keys(SturnusBirds *birds, View view, uint32_t place_bits, int slots,
                                real *least) {
  real keys[STURNUS_MOST_NEAREST + 1];
  for (int slot = 0; slot < slots; slot++) keys[slot] = splat(NO_KEY);
  bits place = {0};
  FOR_EACH_NEIGHBOUR (other, birds) {
    const bits marked = ((bits)dot(other.offset, other.offset) & ~place_bits) | place;
    real key =
        pick(in_view(other.near, view, other.offset, other.distance), (real)marked, splat(NO_KEY));
    for (int slot = 0; slot < slots; slot++) {
      const real held = keys[slot];
      keys[slot] = lesser(held, key);
      key = greater(held, key);
    }
    place += 1;
  }
  for (int slot = 0; slot < slots; slot++) least[slot] = keys[slot];
}

STURNUS_INLINE void set_nearest(Neighbour *neighbour, mask near, vec3 offset, vec3 velocity,
                                real signal) {
  neighbour->near = near;
  neighbour->offset = keep3(near, offset);
  neighbour->distance = length(neighbour->offset);
  neighbour->inverse_distance = keep(near, 1 / neighbour->distance);
  neighbour->velocity = keep3(near, velocity);
  neighbour->signal = keep(near, signal);
}

// The birds of a couple have chosen differently, so the sightings are fetched once for each.
STURNUS_INLINE void fetch_nearest(const SturnusSearch *search, real key, uint32_t place_bits,
                                  Neighbour *neighbour) {
  const mask near = below(key, splat(NO_KEY));
  uint32_t places[LANES], entries[LANES];
  store_bits(places, (bits)keep(near, key) & place_bits);
  const uint32_t *chosen[STURNUS_COUPLES];
  for (int lane = 0; lane < LANES; lane++) {
    entries[lane] = search->lists[lane / 2][places[lane]];
    chosen[lane / 2] = &entries[lane / 2 * 2];
  }
  const Sightings a = load_sightings(search->sightings, chosen, 0);
  const Sightings b = load_sightings(search->sightings, chosen, 1);
  const mask second = positive(to_real(lane_numbers() & 1));
  set_nearest(neighbour, near,
              pick3(second, offset_to(search, b.place), offset_to(search, a.place)),
              pick3(second, spread3(b.motion[0], b.motion[1]), spread3(a.motion[0], a.motion[1])),
              pick(second, STURNUS_SPREAD(b.motion[0], b.motion[1], 3),
                   STURNUS_SPREAD(a.motion[0], a.motion[1], 3)));
}

// Fills `nearest`, and returns the lanes that it cannot vouch for: those that found too few within
// the grid's reach, or two too nearly equally far for the keys to tell.
static mask choose_nearest(Batch *batch, View view, Neighbour *nearest) {
  enum { IN_REGISTERS = 8, MANTISSA = (1 << 23) - 1 };
  const int k = batch->pass->nearest;
  SturnusSearch *search = &batch->birds.search;
  if (search->length > MANTISSA) return everywhere(true);
  const uint32_t place_bits = UINT32_MAX >> __builtin_clz((uint32_t)search->length | 1);
  real keys[STURNUS_MOST_NEAREST + 1];
  if (k < IN_REGISTERS)
    select_keys(&batch->birds, view, place_bits, IN_REGISTERS, keys);
  else
    select_keys(&batch->birds, view, place_bits, k + 1, keys);

  mask doubtful = both(everywhere(batch->pass->reach < batch->pass->horizon),
                       at_least(keys[k - 1], splat(NO_KEY)));
  search->within_range = splat(0);
  for (int slot = 0; slot < k; slot++) {
    fetch_nearest(search, keys[slot], place_bits, &nearest[slot]);
    search->within_range += keep(nearest[slot].near, splat(1));
    doubtful =
        either(doubtful, also_at_most(nearest[slot].near,
                                      (real)((bits)keys[slot + 1] & ~place_bits), keys[slot]));
  }
  return doubtful;
}

STURNUS_INLINE Quest quest_of(const Batch *batch, const View *view, unsigned lane) {
  Quest quest = {.heading = {view->heading.x[lane], view->heading.y[lane], view->heading.z[lane]},
                 .edge_of_view = view->edge[lane],
                 .bound = (float)(batch->pass->horizon * batch->pass->horizon),
                 .least_square = INFINITY,
                 .place = batch->places[lane]};
  for (int axis = 0; axis < 3; axis++)
    quest.at[axis] = batch->birds.position[axis][lane] >> batch->pass->grid->lattice.shift;
  return quest;
}

// Loads the birds of finished quests, from `first` on, with what they found.
static void load_quests(Batch *batch, size_t first, size_t end, Neighbour *nearest) {
  const Pass *pass = batch->pass;
  SturnusSearch *search = &batch->birds.search;
  const Found *found[LANES];
  for (size_t lane = 0; lane < LANES; lane++) {
    const size_t number = first + lane < end ? first + lane : first;
    const Quest *quest = &pass->quests.quests[number];
    found[lane] = pass->quests.found + number * (size_t)pass->nearest;
    batch->places[lane] = quest->place;
    batch->records[lane] = flock_bird(pass->flock, pass->grid->rows.order[quest->place]);
    search->within_range[lane] = (float)quest->count;
    search->least_square[lane] = quest->least_square;
  }
  search->counted = true;
  batch->live = first_lanes(end - first);
  batch_load(batch);

  for (int slot = 0; slot < pass->nearest; slot++) {
    const mask near = above(search->within_range, splat((float)slot));
    real offset[3] = {0}, velocity[3] = {0}, signal = {0};
    FOR_EACH_LANE (lane, near) {
      for (int axis = 0; axis < 3; axis++) {
        offset[axis][lane] = found[lane][slot].offset[axis];
        velocity[axis][lane] = found[lane][slot].velocity[axis];
      }
      signal[lane] = found[lane][slot].signal;
    }
    set_nearest(&nearest[slot], near, (vec3){offset[0], offset[1], offset[2]},
                (vec3){velocity[0], velocity[1], velocity[2]}, signal);
  }
}

#endif
