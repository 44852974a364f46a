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

// How far a task has come among the rows below its own, level with them, and above.
typedef struct {
  Row *first[3];     // that may be around the next stretch
  Row *unsighted[3]; // the rows from `first` to before this one are sighted
} Trail;

STURNUS_INLINE Trail trail_from(const Rows *rows, RowKey key) {
  Trail trail;
  for (int level = 0; level < 3; level++)
    trail.first[level] = trail.unsighted[level] =
        &rows->rows[rows_find(rows, (RowKey){key.z + level - 1, key.y - 1})];
  return trail;
}

// The part of a row that a stretch beginning at `least` may reach. Beginning too early costs less
// than the search that it spares.
STURNUS_INLINE Places part_in_reach(const Grid *grid, Places row, int64_t least) {
  const int64_t reach = grid->lattice.reach;
  const int64_t early = row.end - row.first <= LANES ? LONGEST_STRETCH : 3 * reach;
  return (Places){first_with_x_from(grid, row, least - early),
                  first_with_x_from(grid, row, least + LONGEST_STRETCH + reach)};
}

// The stretch that begins with the first of these places of the row `key`, which must be sighted.
// Sights the rows around, and those that a vector loaded from their last place reaches into.
static Stretch stretch_from(const Pass *pass, RowKey key, Places places, Trail *trail,
                            PassWorker *worker) {
  const Grid *grid = pass->grid;
  const int64_t least = sighting_x(&grid->sightings[places.first]);
  Stretch stretch = {
      .own = {places.first, first_with_x_from(grid, places, least + LONGEST_STRETCH)}};
  for (int level = 0; level < 3; level++) {
    const RowKey lowest = {key.z + level - 1, key.y - 1};
    Row *row = trail->first[level], *unsighted = trail->unsighted[level];
    while (compare_row_keys(row->key, lowest) < 0) row++;
    trail->first[level] = row;
    for (; row->key.z == lowest.z && row->key.y <= key.y + 1; row++) {
      const Places whole = {row[0].first, row[1].first};
      unsighted =
          sight_rows_until(pass, unsighted > row ? unsighted : row, whole.end + LANES, worker);
      stretch.unsighted = unsighted->first;
      stretch.around[stretch.rows_around++] = part_in_reach(grid, whole, least);
    }
    trail->unsighted[level] = unsighted;
  }
  return stretch;
}

#endif
