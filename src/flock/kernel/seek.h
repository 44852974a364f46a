// Carries out quests on this rank's grid: one bird at a time, in ever wider balls.
#ifndef FLOCK_KERNEL_SEEK_H
#define FLOCK_KERNEL_SEEK_H

#include "flock/kernel/nearest.h"
#include "flock/kernel/stretch.h"

#include <stdlib.h>

static void seek_in_row(const Pass *pass, const Row *row, int64_t half_chord, Quest *quest,
                        Found *found) {
  const Grid *grid = pass->grid;
  const View view = {{splat(quest->heading[0]), splat(quest->heading[1]), splat(quest->heading[2])},
                     splat(quest->edge_of_view)};
  const real range_squared = splat((float)(pass->range * pass->range));
  Places places = {row[0].first, row[1].first};
  places.first = first_with_x_from(grid, places, quest->at[0] - half_chord);
  places.end = first_with_x_from(grid, places, quest->at[0] + half_chord + 1);
  for (size_t at = places.first; at < places.end; at += LANES) {
    bits coordinates[3];
    load_coordinates(&grid->sightings[at], coordinates);
    real steps[3];
    for (int axis = 0; axis < 3; axis++)
      steps[axis] = to_real(coordinates[axis] - (uint32_t)quest->at[axis]);
    const vec3 offset = scale(splat(grid->lattice.step), (vec3){steps[0], steps[1], steps[2]});
    const real square = dot(offset, offset);
    const mask elsewhere = also_below(first_lanes(places.end - at), splat(0), square);
    FOR_EACH_LANE (lane, also_below(elsewhere, square, splat(quest->least_square)))
      if (square[lane] < quest->least_square) quest->least_square = square[lane];

    const mask near =
        also_at_most(also_below(elsewhere, square, range_squared), square, splat(quest->bound));
    FOR_EACH_LANE (lane, in_view(near, view, offset, root(square))) {
      const Sighting *seen = &grid->sightings[at + lane];
      const Found offered = {flock_bird(pass->flock, grid->rows.order[at + lane])->index,
                             square[lane],
                             {offset.x[lane], offset.y[lane], offset.z[lane]},
                             {seen->velocity[0], seen->velocity[1], seen->velocity[2]},
                             seen->signal};
      quest_offer(quest, found, pass->nearest, &offered);
    }
  }
}

// How far a coordinate is from a row, in lattice steps; never too far.
STURNUS_INLINE double gap_to_row(Lattice lattice, int64_t at, int64_t row) {
  const int64_t below_row = row * lattice.reach - at, above_row = at - (row + 1) * lattice.reach;
  const int64_t gap = (below_row > above_row ? below_row : above_row) - 1 - llabs(at >> 40);
  return gap > 0 ? (double)gap : 0;
}

// Visits only the rows that exist, so a wide ball of empty sky costs little.
static void seek_in_ball(const Pass *pass, int64_t radius, Quest *quest, Found *found) {
  const Rows *rows = &pass->grid->rows;
  const Lattice lattice = pass->grid->lattice;
  const RowKey low = {lattice_row(lattice, quest->at[2] - radius),
                      lattice_row(lattice, quest->at[1] - radius)};
  const RowKey high = {lattice_row(lattice, quest->at[2] + radius),
                       lattice_row(lattice, quest->at[1] + radius)};
  for (const Row *row = &rows->rows[rows_find(rows, low)]; row->key.z <= high.z;) {
    if (row->key.y < low.y || row->key.y > high.y) {
      row = &rows->rows[rows_find(rows, (RowKey){row->key.z + (row->key.y > high.y), low.y})];
      continue;
    }
    const int64_t bound = lattice_steps_past(lattice, quest->bound);
    const double limit = (double)(bound < radius ? bound : radius);
    const double y = gap_to_row(lattice, quest->at[1], row->key.y),
                 z = gap_to_row(lattice, quest->at[2], row->key.z);
    const double room = limit * limit - y * y - z * z;
    if (room >= 0) seek_in_row(pass, row, (int64_t)sqrt(room) + 1, quest, found);
    row++;
  }
}

static void seek(const Pass *pass, size_t first, size_t end, PassWorker *worker) {
  (void)worker;
  const Lattice lattice = pass->grid->lattice;
  for (size_t number = first; number < end; number++) {
    Quest *quest = &pass->quests.quests[number];
    for (int64_t radius = 0; radius < lattice_steps_past(lattice, quest->bound);) {
      radius = (radius ? radius : lattice.reach) * 3 / 2;
      seek_in_ball(pass, radius, quest, pass->quests.found + number * (size_t)pass->nearest);
    }
  }
}

#endif
