// Walks along a row, and cuts its owned birds into groups.
#ifndef FLOCK_KERNEL_GROUPS_H
#define FLOCK_KERNEL_GROUPS_H

#include "flock/kernel/shorts.h"
#include "flock/kernel/sighter.h"

enum { GROUP = 16 };

// In reaches. Offsets from a group's birds to their neighbours then stay under 2^24 steps, and so
// are exact as floats; coarse offsets from its middle fit 16 bits even when doubled.
enum { LONGEST_GROUP = 6 };

// In lattice steps. Along a stretch of a row, 32 bits of x cannot wrap round.
enum { LONGEST_STRETCH = 1 << 29 };

// Owned birds that follow each other in a row. Past `count`, the last bird stands again.
typedef struct {
  _Alignas(64) uint32_t place[GROUP];
  uint32_t slot[GROUP];
  int32_t offset[3][GROUP];         // from the middle of their bounding box, in coarse steps
  int32_t half_size[3];             // of that box, likewise
  uint32_t middle_x, middle_across; // as in the grid
  int count;
} Group;

// What is left of a stretch of a row, and of the parts of the nine rows that its birds may reach.
typedef struct {
  Places own, around[9];
  int rows_around;
  size_t unsighted; // the first place past them that the next stretches will have to sight
} Stretch;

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

// The stretch that begins with the first of these places of the row `key`, which must be sighted.
// Sights the rows around, and those that a vector loaded from their last place reaches into.
static Stretch stretch_from(const Pass *pass, RowKey key, Places places, PassWorker *worker) {
  const Grid *grid = pass->grid;
  const int64_t least = sighting_x(&grid->sightings[places.first]), reach = grid->lattice.reach;
  Stretch stretch = {
      .own = {places.first, first_with_x_from(grid, places, least + LONGEST_STRETCH)}};
  const Rows *rows = &grid->rows;
  for (int64_t z = key.z - 1; z <= key.z + 1; z++)
    for (Row *row = &rows->rows[rows_find(rows, (RowKey){z, key.y - 1})];
         row->key.z == z && row->key.y <= key.y + 1; row++) {
      const Places whole = {row[0].first, row[1].first};
      stretch.unsighted = sight_rows_until(pass, row, whole.end + LANES, worker);
      // Beginning a little too early mostly spares the search.
      stretch.around[stretch.rows_around++] =
          (Places){first_with_x_from(grid, whole, least - 3 * reach),
                   first_with_x_from(grid, whole, least + LONGEST_STRETCH + reach)};
    }
  return stretch;
}

STURNUS_INLINE Octet load_octet(const void *from) {
  Octet value;
  memcpy(&value, from, sizeof value);
  return value;
}

STURNUS_INLINE void store_octet(void *to, Octet value) {
  memcpy(to, &value, sizeof value);
}

// The least low half and the least high half of all the words.
STURNUS_INLINE uint32_t least_shorts(Octet first, Octet second) {
  const Octet lanes = {0, 1, 2, 3, 4, 5, 6, 7};
  Octet least = octet_lesser(first, second);
  for (int partner = 4; partner > 0; partner /= 2)
    least = octet_lesser(least, octet_permute(least, lanes ^ partner));
  return (uint32_t)least[0];
}

STURNUS_INLINE void measure_group(Lattice lattice, const uint32_t x[GROUP],
                                  const uint32_t across[GROUP], Group *group) {
  typedef uint32_t Words __attribute__((vector_size(sizeof(Octet))));
  const uint32_t half_length = (x[GROUP - 1] - x[0]) / 2, middle_x = x[0] + half_length;
  const ShortsOctet start = (ShortsOctet)((Words){0} + across[0]);
  const Octet first = (Octet)((ShortsOctet)load_octet(across) - start);
  const Octet second = (Octet)((ShortsOctet)load_octet(across + 8) - start);
  const uint32_t least = least_shorts(first, second), most = ~least_shorts(~first, ~second);
  int32_t middle[2];
  for (int half = 0; half < 2; half++) {
    const int32_t low = (int16_t)(least >> 16 * half), high = (int16_t)(most >> 16 * half);
    middle[half] = (int32_t)(across[0] >> 16 * half) + ((low + high) >> 1);
    group->half_size[1 + half] = (high - low) / 2 + 1;
  }
  group->half_size[0] = (int32_t)(half_length >> lattice.coarsening) + 1;
  group->middle_x = middle_x;
  group->middle_across = join_shorts(middle[0], middle[1]);

  const Shorts middle_across = splat_shorts(group->middle_across);
  for (int member = 0; member < GROUP; member += LANES) {
    const signed_bits along = (signed_bits)(load_bits(x + member) - middle_x);
    const bits aside = (bits)((Shorts)load_bits(across + member) - middle_across);
    store_bits(&group->offset[0][member], (bits)(along >> lattice.coarsening));
    store_bits(&group->offset[1][member], (bits)((signed_bits)(aside << 16) >> 16));
    store_bits(&group->offset[2][member], (bits)((signed_bits)aside >> 16));
  }
}

// The slow way, for places among which are ghosts or wide gaps, or which are too few.
static bool pick_group(const Grid *grid, size_t owned, Places *own, Group *group) {
  const uint32_t longest = LONGEST_GROUP * (uint32_t)grid->lattice.reach;
  uint32_t x[GROUP], across[GROUP];
  int count = 0;
  size_t place = own->first;
  for (; place < own->end && count < GROUP; place++) {
    group->place[count] = (uint32_t)place;
    count += grid->rows.order[place] < owned;
  }
  if (count == 0) return false;
  while (grid->x[group->place[count - 1]] - grid->x[group->place[0]] > longest)
    place = group->place[--count];
  own->first = place;
  for (int member = 0; member < GROUP; member++) {
    const uint32_t at = group->place[member] = group->place[member < count ? member : count - 1];
    group->slot[member] = grid->rows.order[at];
    x[member] = grid->x[at];
    across[member] = grid->across[at];
  }
  group->count = count;
  measure_group(grid->lattice, x, across, group);
  return true;
}

// Takes the next group from the places. False if they have no owned bird left.
STURNUS_INLINE bool take_group(const Grid *grid, size_t owned, Places *own, Group *group) {
  const size_t place = own->first;
  const uint32_t *x = grid->x + place;
  if (place + GROUP > own->end ||
      x[GROUP - 1] - x[0] > LONGEST_GROUP * (uint32_t)grid->lattice.reach)
    return pick_group(grid, owned, own, group);
  for (int member = 0; member < GROUP; member += LANES) {
    const bits slots = load_bits(grid->rows.order + place + member);
    if (any(whole_below((bits){0} + (uint32_t)(owned - 1), slots)))
      return pick_group(grid, owned, own, group);
    store_bits(&group->slot[member], slots);
    store_bits(&group->place[member], lane_numbers() + (uint32_t)(place + (size_t)member));
  }
  group->count = GROUP;
  own->first = place + GROUP;
  measure_group(grid->lattice, x, grid->across + place, group);
  return true;
}

#endif
