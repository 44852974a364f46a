// A stretch of a row, with the parts of the rows around it that its birds may reach.
#ifndef FLOCK_KERNEL_STRETCH_H
#define FLOCK_KERNEL_STRETCH_H

#include "flock/kernel/sighter.h"

// In lattice steps. Along a stretch of a row, 32 bits of x cannot wrap round.
enum { LONGEST_STRETCH = 1 << 29 };

// The places shrink from the front as the birds are taken.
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

#endif
