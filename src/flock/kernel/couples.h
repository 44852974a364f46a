// Cuts a group into close couples.
#ifndef FLOCK_KERNEL_COUPLES_H
#define FLOCK_KERNEL_COUPLES_H

#include "flock/kernel/groups.h"

// One stage of a sorting network: each lane meets lane ^ partner, and the lower gets the lesser.
STURNUS_INLINE Octet meet(Octet keys, int partner) {
  const Octet lanes = {0, 1, 2, 3, 4, 5, 6, 7};
  const Octet others = octet_permute(keys, lanes ^ partner);
  const Octet swaps = (keys > others) ^ (lanes > (lanes ^ partner));
  return (others & swaps) | (keys & ~swaps);
}

STURNUS_INLINE int longest_axis(const int32_t size[3]) {
  const int longer = size[1] > size[0];
  return size[2] > size[longer] ? 2 : longer;
}

// Halves eight members of the group across their longest side, twice, and returns their numbers.
STURNUS_INLINE Octet pair_off(const Group *group, int first) {
  const Octet lanes = {0, 1, 2, 3, 4, 5, 6, 7};
  if (group->count < first + 8) return lanes; // so a repeated bird is never first in its couple
  int32_t size[3] = {group->half_size[0] / 2, group->half_size[1], group->half_size[2]};
  const int axis = longest_axis(size);
  size[axis] /= 2;
  Octet keys = load_octet(&group->offset[axis][first]) * 8 + lanes;
  keys = meet(meet(meet(meet(keys, 1), 3), 1), 7);
  const Octet halved = keys & 7;
  keys = octet_permute(load_octet(&group->offset[longest_axis(size)][first]), halved) * 8 + halved;
  return meet(meet(keys, 1), 3) & 7;
}

// Reorders the group's birds so that each two in a row are close.
STURNUS_INLINE void couple_group(Group *group) {
  for (int first = 0; first < GROUP; first += 8) {
    const Octet members = pair_off(group, first);
    void *const fields[] = {group->place + first, group->slot + first, group->offset[0] + first,
                            group->offset[1] + first, group->offset[2] + first};
    for (size_t each = 0; each < sizeof fields / sizeof *fields; each++)
      store_octet(fields[each], octet_permute(load_octet(fields[each]), members));
  }
}

#endif
