// Gathers for a group the birds that may be within reach of one of its own.
#ifndef FLOCK_KERNEL_CANDIDATES_H
#define FLOCK_KERNEL_CANDIDATES_H

#include "flock/kernel/groups.h"
#include "flock/kernel/stretch.h"

// Stands beside a candidate's x, so that one product of shorts also adds a constant.
enum { CANDIDATE_UNIT_BITS = 13, CANDIDATE_UNIT = 1 << CANDIDATE_UNIT_BITS };

// Birds within reach of a group's box, in the grid's order, with room for a vector past the end.
// Offsets are from the middle of the box, in coarse steps.
typedef struct {
  size_t count;
  uint32_t *along;  // x and CANDIDATE_UNIT
  uint32_t *across; // y and z
  uint32_t *entry;
} Candidates;

// Scans each row around up to the last bird that may be in reach of the group, and then drops from
// the stretch those that later groups cannot reach either.
static __attribute__((noinline)) void gather_candidates(const Grid *grid, const Group *group,
                                                        Stretch *stretch, Candidates *candidates) {
  const int32_t reach = grid->lattice.coarse_reach, *half_size = group->half_size;
  const bits coarsening = splat_bits((uint32_t)grid->lattice.coarsening);
  const bits reach_squared = splat_bits((uint32_t)(reach * reach));
  const bits behind = splat_bits((uint32_t)(half_size[0] - reach - 1));
  const bits ahead_of_all = splat_bits(INT16_MAX), behind_all = -ahead_of_all;
  const Shorts half_length = splat_shorts(join_shorts(half_size[0], -1));
  const Shorts half_width = splat_shorts(join_shorts(half_size[1], half_size[2]));
  const bits middle_x = splat_bits(group->middle_x);
  const Shorts middle_across = splat_shorts(group->middle_across);
  const uint32_t farthest =
      group->middle_x + ((uint32_t)(half_size[0] + reach) << grid->lattice.coarsening);
  const uint32_t *xs = grid->x, *acrosses = grid->across;
  const Sighting *sightings = grid->sightings;
  const Candidates out = *candidates;
  size_t count = 0;
  for (Places *row = stretch->around, *last = row + stretch->rows_around; row < last; row++) {
    const size_t end = row->end;
    size_t at = row->first, first = at;
    bits place = lane_numbers() + (uint32_t)at;
    for (; at < end && (int32_t)(xs[at] - farthest) <= 0; at += LANES, place += LANES) {
      const mask in_row = whole_below(place, splat_bits((uint32_t)end));
      const bits along =
          (bits)((signed_bits)(load_bits(xs + at) - middle_x) >> (signed_bits)coarsening);
      const Shorts across = (Shorts)load_bits(acrosses + at) - middle_across;
      // In a sparse row, x may be far outside what a short can hold.
      const mask in_span = also_whole_below(in_row, along, ahead_of_all);
      const Shorts ahead = shorts_excess((Shorts)whole_greater(along, behind_all), half_length);
      const Shorts aside = shorts_excess(across, half_width);
      const mask near = also_whole_below(
          in_span, shorts_dot(ahead, ahead) + shorts_dot(aside, aside), reach_squared);
      const Packing packing = packing_of(near);
      store_bits(out.along + count, pack(packing, (along & 0xffff) | CANDIDATE_UNIT << 16));
      store_bits(out.across + count, pack(packing, (bits)across));
      store_bits(out.entry + count, pack(packing, place * LIST_SCALE));
      count += count_of(near);
      first += count_of(also_whole_below(in_row, along, behind));
    }
    row->first = first;
    // The sightings that the next group will add to those that this one reads.
    for (size_t ahead = 0; ahead < GROUP; ahead += 2)
      __builtin_prefetch(&sightings[at + ahead], 0, 2);
  }
  store_bits(out.along + count, splat_bits(CANDIDATE_UNIT << 16));
  store_bits(out.across + count, splat_bits(join_shorts(4 * reach, 0)));
  candidates->count = count;
}

// Room for the candidates of any group of the stretch.
static Candidates candidates_in(Buffer *buffer, const Stretch *stretch) {
  size_t room = LANES;
  for (int row = 0; row < stretch->rows_around; row++)
    room += stretch->around[row].end - stretch->around[row].first;
  room = (room / 1024 + 1) * 1024 + 336; // aligned, and not whole pages apart in the cache
  uint32_t *words = buffer_reserve(buffer, 3 * room, sizeof *words);
  return (Candidates){0, words, words + room, words + 2 * room};
}

#endif
