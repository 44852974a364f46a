// What birds can see of each other, in the one order that all layouts share: by row, then x, then
// index. It is a copy, so a step can update the birds in place while others still read it.
#ifndef FLOCK_GRID_H
#define FLOCK_GRID_H

#include "flock/rows.h"

// Lattice coordinates are cut to 32 bits; differences between nearby birds survive that.
typedef struct {
  uint32_t x, y, z;
  int32_t x_high; // the rest of x, for searching along a row
  float velocity[3];
  float signal;
} Sighting;

// A vector may be loaded from the last place.
enum { GRID_PADDING = 16 };

// {0} is empty.
typedef struct {
  Lattice lattice;
  bool spotted; // the owned birds' spots are good for that lattice, and for where the birds stand
  Rows rows;
  size_t count;
  Sighting *sightings; // and after them two blanks, at y = 0 and y = 2^31, to pad lists with
  atomic_bool any_share_a_point;
  uint32_t *x, *across; // the coordinates again, for scanning; see GRID_ACROSS

  Buffer sighting_buffer, x_buffer, across_buffer;
} Grid;

// y and z in coarse steps, cut to 16 bits each. For scalars or lanes.
#define GRID_ACROSS(y, z, coarsening) (((y) >> (coarsening)&0xffff) | (z) >> (coarsening) << 16)

typedef struct {
  size_t first, end;
} Places;

// A grid is built in steps. Makes room for the flock's spots, and keeps those that it has.
Spot *grid_expect(Grid *grid, const Flock *flock, Lattice lattice);

// Once birds and ghosts have their spots: deals them into rows, so that all within the lattice's
// reach of a bird are in its row or the eight around it. The pass `sight` then completes the grid.
void grid_begin(Grid *grid, const Flock *flock, Pool *pool);

// Moves the owned birds' records into the order of the grid, which keeps later passes over them
// close to sequential. It drops the ghosts and spoils the grid.
void grid_tidy_flock(Grid *grid, Flock *flock, Pool *pool);

// Whether another bird is at the very same point of the lattice.
bool grid_shares_its_point(const Grid *grid, size_t place);
bool grid_row_shares_a_point(const Grid *grid, const Row *row);

void grid_release(Grid *grid);

static inline int64_t sighting_x(const Sighting *sighting) {
  return (int64_t)((uint64_t)(uint32_t)sighting->x_high << 32 | sighting->x);
}

// The place of a blank that is far out of reach of a bird at this y.
static inline size_t grid_blank_far_from(const Grid *grid, uint32_t y) {
  return grid->count + ((uint32_t)(y + (1U << 30)) < 1U << 31);
}

#endif
