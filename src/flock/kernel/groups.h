// Cuts the owned birds of a row into groups, and measures the box round each.
#ifndef FLOCK_KERNEL_GROUPS_H
#define FLOCK_KERNEL_GROUPS_H

#include "flock/kernel/shorts.h"

enum { GROUP = 16 };

// In reaches. Offsets from a group's birds to their neighbours then stay under 2^24 steps, and so
// are exact as floats; coarse offsets from its middle fit 16 bits even when doubled.
enum { LONGEST_GROUP = 6 };

// Owned birds that follow each other in a row. Past `count`, the last bird stands again.
typedef struct {
  _Alignas(64) uint32_t place[GROUP];
  uint32_t slot[GROUP];
  int32_t offset[3][GROUP];         // from the middle of their bounding box, in coarse steps
  int32_t half_size[3];             // of that box, likewise
  uint32_t middle_x, middle_across; // as in the grid
  int count;
} Group;

STURNUS_INLINE int group_couples(const Group *group) {
  return (group->count + 1) / 2;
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
    if (any(whole_below(splat_bits((uint32_t)(owned - 1)), slots)))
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
