// Walks along the rows, and gathers for each group of birds the others that may be within reach.
#ifndef FLOCK_KERNEL_GROUPS_H
#define FLOCK_KERNEL_GROUPS_H

#include "flock/kernel/shuffles.h"

enum { GROUP = 16 };

// Coordinates about a group's middle must stay under 2^24 lattice steps, to be exact as floats.
enum { LONGEST_GROUP = 3 << 23 };

// Owned birds that follow each other in a row.
typedef struct {
  int count;
  uint32_t place[GROUP];
  uint32_t origin[3];       // the middle of their bounding box
  int32_t half_size[3];     // of that box
  int32_t offset[3][GROUP]; // from the origin; past `count`, the last bird again
  int64_t least_x, most_x;
} Group;

// What is left of the rows around a group.
typedef struct {
  int count;
  struct {
    size_t first, end;
  } rows[9];
} Surroundings;

// Birds within reach of a group's box, in the grid's order, with room for a vector past the end.
typedef struct {
  size_t count;
  float *x, *y, *z; // from the group's origin, in lattice steps
  float *square;    // of that distance
  uint32_t *entry;
} Candidates;

static Surroundings surroundings_of(const Rows *rows, RowKey key) {
  Surroundings around = {0};
  for (int64_t z = key.z - 1; z <= key.z + 1; z++)
    for (const Row *row = &rows->rows[rows_find(rows, (RowKey){z, key.y - 1})];
         row->key.z == z && row->key.y <= key.y + 1; row++) {
      around.rows[around.count].first = row[0].first;
      around.rows[around.count++].end = row[1].first;
    }
  return around;
}

STURNUS_INLINE void measure_group(const Grid *grid, Group *group) {
  for (int member = group->count; member < GROUP; member++)
    group->place[member] = group->place[member - 1];
  const bool in_one_piece =
      group->place[GROUP - 1] - group->place[0] == GROUP - 1 && group->count == GROUP;
  for (int axis = 0; axis < 3; axis++) {
    uint32_t at[GROUP];
    if (in_one_piece)
      memcpy(at, &grid->axis[axis][group->place[0]], sizeof at);
    else
      for (int member = 0; member < GROUP; member++)
        at[member] = grid->axis[axis][group->place[member]];
    int32_t least = 0, most = 0;
#pragma GCC unroll 1
    for (int member = 0; member < GROUP; member++) {
      const int32_t offset = (int32_t)(at[member] - at[0]);
      least = offset < least ? offset : least;
      most = offset > most ? offset : most;
    }
    const uint32_t origin = at[0] + (uint32_t)((least + most) / 2);
    group->origin[axis] = origin;
    group->half_size[axis] = (most - least) / 2 + 1;
    for (int member = 0; member < GROUP; member++)
      group->offset[axis][member] = (int32_t)(at[member] - origin);
  }
}

// Takes the next group from the places `*next` to before `end` of one row. False if none is left.
STURNUS_INLINE bool take_group(const Grid *grid, const Flock *flock, size_t *next, size_t end,
                               Group *group) {
  const uint32_t *order = grid->rows.order;
  size_t place = *next;
  int count = 0;
  for (; place < end && count < GROUP; place++) {
    group->place[count] = (uint32_t)place;
    count += order[place] < flock->owned;
  }
  if (count == 0) return false;

  group->least_x = sighting_x(&grid->sightings[group->place[0]]);
  while ((group->most_x = sighting_x(&grid->sightings[group->place[count - 1]])) - group->least_x >
         LONGEST_GROUP)
    place = group->place[--count];
  group->count = count;
  *next = place;
  measure_group(grid, group);
  return true;
}

static size_t first_with_x_from(const Grid *grid, size_t low, size_t high, int64_t x) {
  while (low < high) {
    const size_t middle = (low + high) / 2;
    if (sighting_x(&grid->sightings[middle]) < x)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

STURNUS_INLINE real gap_to_box(real offset, int32_t half_size) {
  return greater(magnitude(offset) - (float)half_size, splat(0));
}

// Scans each row of `around` from its first to the last bird that may be in reach of the group, and
// then drops from it those that later groups cannot reach either.
STURNUS_INLINE void gather_candidates(const Grid *grid, const Group *group, Surroundings *around,
                                      Candidates *candidates) {
  const int64_t reach = grid->lattice.reach;
  const real reach_squared = splat((float)reach * (float)reach);
  const real behind = splat((float)(group->half_size[0] - reach - 4));
  const Sighting *sightings = grid->sightings;
  const uint32_t *xs = grid->axis[0], *ys = grid->axis[1], *zs = grid->axis[2];
  const Group box = *group;
  const Candidates out = *candidates;
  size_t count = 0;
  for (int row = 0; row < around->count; row++) {
    size_t first = around->rows[row].first, end = around->rows[row].end;
    if (first < end && sighting_x(&sightings[first]) < box.least_x - 3 * reach)
      first = first_with_x_from(grid, first, end, box.least_x - reach);
    size_t passed = 0;
    for (size_t at = first; at < end && sighting_x(&sightings[at]) <= box.most_x + reach;
         at += LANES) {
      // Beyond a long gap in the row, 32 bits of x would wrap round and seem near.
      if (sighting_x(&sightings[at + LANES < end ? at + LANES - 1 : end - 1]) >
          box.most_x + (1 << 30))
        end = first_with_x_from(grid, at, end, box.most_x + reach + 1);
      const mask in_row = below(to_real(lane_numbers()), splat((float)(int32_t)(end - at)));
      const vec3 offset = {to_real(load_bits(xs + at) - box.origin[0]),
                           to_real(load_bits(ys + at) - box.origin[1]),
                           to_real(load_bits(zs + at) - box.origin[2])};
      const vec3 gap = {gap_to_box(offset.x, box.half_size[0]),
                        gap_to_box(offset.y, box.half_size[1]),
                        gap_to_box(offset.z, box.half_size[2])};
      const mask near = both(in_row, below(dot(gap, gap), reach_squared));
      const Packing packing = packing_of(near);
      store_bits(out.x + count, pack(packing, (bits)offset.x));
      store_bits(out.y + count, pack(packing, (bits)offset.y));
      store_bits(out.z + count, pack(packing, (bits)offset.z));
      store_bits(out.entry + count,
                 pack(packing, lane_numbers() * LIST_SCALE + (uint32_t)at * LIST_SCALE));
      count += count_of(near);
      passed += count_of(both(in_row, below(offset.x, behind)));
    }
    around->rows[row].first = first + passed;
  }
  store_bits(out.x + count, (bits)splat(0x1p40F));
  store_bits(out.y + count, (bits)splat(0));
  store_bits(out.z + count, (bits)splat(0));
  candidates->count = count;
}

// Room for the candidates of any group with these surroundings.
static Candidates candidates_in(Buffer *buffer, const Surroundings *around) {
  size_t room = LANES;
  for (int row = 0; row < around->count; row++)
    room += around->rows[row].end - around->rows[row].first;
  room = (room / 1024 + 1) * 1024 + 192; // aligned, and not whole pages apart in the cache
  float *floats = buffer_reserve(buffer, 5 * room, sizeof(float));
  return (Candidates){0,
                      floats,
                      floats + room,
                      floats + 2 * room,
                      floats + 3 * room,
                      (uint32_t *)(floats + 4 * room)};
}

#endif
