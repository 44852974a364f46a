// Walks along a row, and gathers for each group of its birds the others that may be within reach.
#ifndef FLOCK_KERNEL_GROUPS_H
#define FLOCK_KERNEL_GROUPS_H

#include "flock/kernel/shuffles.h"

enum { GROUP = 16 };

// In reaches. Offsets from a group's birds to their neighbours then stay under 2^24 steps, and so
// are exact as floats.
enum { LONGEST_GROUP = 6 };

// In lattice steps. Along a stretch of a row, 32 bits of x cannot wrap round.
enum { LONGEST_STRETCH = 1 << 29 };

// Owned birds that follow each other in a row. Past `count`, the last bird stands again.
typedef struct {
  _Alignas(64) uint32_t place[GROUP];
  int32_t offset[3][GROUP]; // from the origin
  uint32_t origin[3];       // the middle of their bounding box
  int32_t half_size[3];     // of that box
  int count;
} Group;

typedef struct {
  size_t first, end;
} Places;

// What is left of a stretch of a row, and of the parts of the nine rows that its birds may reach.
typedef struct {
  Places own, around[9];
  int rows_around;
} Stretch;

// Birds within reach of a group's box, in the grid's order, with room for a vector past the end.
typedef struct {
  size_t count;
  float *x, *y, *z; // from the group's origin, in lattice steps
  float *square;    // of that distance
  uint32_t *entry;
} Candidates;

static size_t first_with_x_from(const Grid *grid, Places places, int64_t x) {
  if (places.first == places.end || sighting_x(&grid->sightings[places.first]) >= x)
    return places.first;
  if (sighting_x(&grid->sightings[places.end - 1]) < x) return places.end;
  while (places.first < places.end) {
    const size_t middle = (places.first + places.end) / 2;
    if (sighting_x(&grid->sightings[middle]) < x)
      places.first = middle + 1;
    else
      places.end = middle;
  }
  return places.first;
}

// The stretch that begins with the first of these places of the row `key`.
static Stretch stretch_from(const Grid *grid, RowKey key, Places places) {
  const int64_t least = sighting_x(&grid->sightings[places.first]), reach = grid->lattice.reach;
  Stretch stretch = {
      .own = {places.first, first_with_x_from(grid, places, least + LONGEST_STRETCH)}};
  const Rows *rows = &grid->rows;
  for (int64_t z = key.z - 1; z <= key.z + 1; z++)
    for (const Row *row = &rows->rows[rows_find(rows, (RowKey){z, key.y - 1})];
         row->key.z == z && row->key.y <= key.y + 1; row++) {
      const Places whole = {row[0].first, row[1].first};
      stretch.around[stretch.rows_around++] =
          (Places){first_with_x_from(grid, whole, least - reach),
                   first_with_x_from(grid, whole, least + LONGEST_STRETCH + reach)};
    }
  return stretch;
}

STURNUS_INLINE void measure_group(const Grid *grid, Group *group, bool in_one_piece) {
  for (int axis = 0; axis < 3; axis++) {
    const uint32_t *at = &grid->axis[axis][group->place[0]];
    uint32_t gathered[GROUP];
    if (!in_one_piece) {
      for (int member = 0; member < GROUP; member++)
        gathered[member] = grid->axis[axis][group->place[member]];
      at = gathered;
    }
    const uint32_t start = at[0];
    int32_t least = 0, most = 0;
#pragma GCC unroll 1
    for (int member = 0; member < GROUP; member++) {
      const int32_t offset = (int32_t)(at[member] - start);
      least = offset < least ? offset : least;
      most = offset > most ? offset : most;
    }
    const uint32_t origin = start + (uint32_t)((least + most) >> 1);
    group->origin[axis] = origin;
    group->half_size[axis] = ((most - least) >> 1) + 1;
    for (int member = 0; member < GROUP; member += LANES)
      store_bits(&group->offset[axis][member], load_bits(at + member) - origin);
  }
}

// Takes the next group from the stretch. False if it has no owned bird left.
STURNUS_INLINE bool take_group(const Grid *grid, const Flock *flock, Stretch *stretch,
                               Group *group) {
  const uint32_t *order = grid->rows.order, *xs = grid->axis[0];
  const size_t end = stretch->own.end, owned = flock->owned;
  size_t place = stretch->own.first;
  const uint32_t longest = LONGEST_GROUP * (uint32_t)grid->lattice.reach;
  uint32_t highest_slot = UINT32_MAX;
  if (place + GROUP <= end) {
    highest_slot = 0;
#pragma GCC unroll 1
    for (size_t member = 0; member < GROUP; member++)
      highest_slot = order[place + member] > highest_slot ? order[place + member] : highest_slot;
  }
  const bool in_one_piece = highest_slot < owned && xs[place + GROUP - 1] - xs[place] <= longest;
  int count = 0;
  if (in_one_piece) {
    for (; count < GROUP; count += LANES, place += LANES)
      store_bits(&group->place[count], lane_numbers() + (uint32_t)place);
  } else {
    for (; place < end && count < GROUP; place++) {
      group->place[count] = (uint32_t)place;
      count += order[place] < owned;
    }
    if (count == 0) return false;
    while (xs[group->place[count - 1]] - xs[group->place[0]] > longest)
      place = group->place[--count];
    for (int member = count; member < GROUP; member++)
      group->place[member] = group->place[count - 1];
  }
  group->count = count;
  stretch->own.first = place;
  measure_group(grid, group, in_one_piece);
  return true;
}

STURNUS_INLINE real gap_to_box(real offset, real half_size) {
  return greater(magnitude(offset) - half_size, splat(0));
}

// Scans each row around up to the last bird that may be in reach of the group, and then drops from
// the stretch those that later groups cannot reach either.
static __attribute__((noinline)) void gather_candidates(const Grid *grid, const Group *group,
                                                        Stretch *stretch, Candidates *candidates) {
  const int32_t reach = grid->lattice.reach, farthest = group->half_size[0] + reach;
  const real reach_squared = splat((float)reach * (float)reach);
  const real behind = splat((float)(group->half_size[0] - reach - 4));
  const vec3 half_size = {splat((float)group->half_size[0]), splat((float)group->half_size[1]),
                          splat((float)group->half_size[2])};
  const uint32_t *xs = grid->axis[0], *ys = grid->axis[1], *zs = grid->axis[2];
  const uint32_t x0 = group->origin[0], y0 = group->origin[1], z0 = group->origin[2];
  const Candidates out = *candidates;
  size_t count = 0;
  for (Places *row = stretch->around; row < stretch->around + stretch->rows_around; row++) {
    const size_t first = row->first, end = row->end;
    size_t passed = 0, at = first;
    for (; at < end && (int32_t)(xs[at] - x0) <= farthest; at += LANES) {
      const mask in_row = first_lanes(end - at);
      const vec3 offset = {to_real(load_bits(xs + at) - x0), to_real(load_bits(ys + at) - y0),
                           to_real(load_bits(zs + at) - z0)};
      const vec3 gap = {gap_to_box(offset.x, half_size.x), gap_to_box(offset.y, half_size.y),
                        gap_to_box(offset.z, half_size.z)};
      const mask near = also_below(in_row, dot(gap, gap), reach_squared);
      const Packing packing = packing_of(near);
      store_bits(out.x + count, pack(packing, (bits)offset.x));
      store_bits(out.y + count, pack(packing, (bits)offset.y));
      store_bits(out.z + count, pack(packing, (bits)offset.z));
      store_bits(out.entry + count,
                 pack(packing, lane_numbers() * LIST_SCALE + (uint32_t)at * LIST_SCALE));
      count += count_of(near);
      passed += count_of(also_below(in_row, offset.x, behind));
    }
    row->first = first + passed;
    // The sightings that the next group will add to those that this one reads.
    for (size_t ahead = 0; ahead < GROUP; ahead += 2)
      __builtin_prefetch(&grid->sightings[at + ahead], 0, 2);
  }
  store_bits(out.x + count, (bits)splat(0x1p40F));
  store_bits(out.y + count, (bits)splat(0));
  store_bits(out.z + count, (bits)splat(0));
  for (size_t at = 0; at < count; at += LANES) {
    const vec3 offset = {(real)load_bits(out.x + at), (real)load_bits(out.y + at),
                         (real)load_bits(out.z + at)};
    store_bits(out.square + at, (bits)dot(offset, offset));
  }
  candidates->count = count;
}

// Room for the candidates of any group of the stretch.
static Candidates candidates_in(Buffer *buffer, const Stretch *stretch) {
  size_t room = LANES;
  for (int row = 0; row < stretch->rows_around; row++)
    room += stretch->around[row].end - stretch->around[row].first;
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
