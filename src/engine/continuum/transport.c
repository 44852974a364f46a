#include "engine/continuum/transport.h"

#include <string.h>

enum { DEPTH = TRANSPORT_DEPTH, RING = 3 };

typedef struct {
  const Team *team;
  const SweepLaw *law;
  Conserved cells;
  int axis;
  Span along;     // the cells of the axis that this rank moves
  int64_t stride; // from one of them to the next
  int64_t strips; // that lie side by side in one stride
} Sweep;

static Conserved moved_by(const Sweep *sweep, int64_t offset) {
  Conserved cells = {{0}};
  for (int row = 0; row <= sweep->law->dimensions; row++)
    cells.at[row] = sweep->cells.at[row] + offset;
  return cells;
}

// The cell whose values stand at a place along the axis, counted like it from the rank's first.
// Beyond a wall it is the mirror image. Along x, the others have been copied in.
static int64_t stand_in(const Sweep *sweep, int64_t place, bool *is_mirrored) {
  const Mesh *mesh = &sweep->team->mesh;
  const int64_t count = mesh->cells[sweep->axis], index = sweep->along.first + place;
  *is_mirrored = false;
  if (mesh->periodic) return sweep->axis > 0 ? wrapped(index, count) : place;
  const int64_t unfolded = wrapped(index, 2 * count);
  *is_mirrored = unfolded >= count;
  return (*is_mirrored ? 2 * count - 1 - unfolded : unfolded) - sweep->along.first;
}

// A strip of cells side by side, that moves along the axis with the last few sheets in hand.
typedef struct {
  int64_t origin, width;
  double *states, *fluxes;
} March;

static void load_states(const Sweep *sweep, const March *march, int64_t place, double *sheet) {
  bool is_mirrored;
  const int64_t source = stand_in(sweep, place, &is_mirrored);
  const Conserved cells = moved_by(sweep, march->origin + source * sweep->stride);
  sweep->team->loops->states(sweep->law, march->width, &cells, sheet);
  for (int64_t k = 0; is_mirrored && k < march->width; k++) sheet[PITCH + k] = -sheet[PITCH + k];
}

// The processor does not foresee the leap from one part of a strip to the next.
static void prefetch(const Sweep *sweep, const March *march, int64_t place) {
  const Conserved cells = moved_by(sweep, march->origin + place * sweep->stride);
  for (int row = 0; row <= sweep->law->dimensions; row++)
    for (int64_t k = 0; k < march->width; k += 8) __builtin_prefetch(cells.at[row] + k, 1, 2);
}

// The states past the end have sheets of their own: they are read before anything is changed.
static double *states_at(const Sweep *sweep, const March *march, int64_t place) {
  const int64_t past = place - sweep->along.count;
  return march->states + (past >= 0 ? WINDOW + past : (place + WINDOW) % WINDOW) * SHEET;
}

static double *fluxes_at(const March *march, int64_t place) {
  return march->fluxes + (place + RING) % RING * SHEET;
}

static void march_strip(void *context, int64_t item, int worker) {
  const Sweep *sweep = context;
  const Loops *loops = sweep->team->loops;
  const int64_t count = sweep->along.count, across = item % sweep->strips * STRIP;
  double *sheets = team_scratch(sweep->team, worker, (RING + WINDOW + DEPTH) * SHEET);
  const March march = {item / sweep->strips * count * sweep->stride + across,
                       lesser(STRIP, sweep->stride - across), sheets + RING * SHEET, sheets};
  for (int64_t away = 0; away < DEPTH; away++) {
    load_states(sweep, &march, -1 - away, states_at(sweep, &march, -1 - away));
    load_states(sweep, &march, count + away, states_at(sweep, &march, count + away));
  }
  load_states(sweep, &march, 0, states_at(sweep, &march, 0));
  for (int64_t place = -1; place <= count; place++) {
    if (place + 4 < count) prefetch(sweep, &march, place + 4);
    if (place + 2 < count)
      load_states(sweep, &march, place + 2, states_at(sweep, &march, place + 2));
    Window window;
    for (int k = 0; k < WINDOW; k++) window.at[k] = states_at(sweep, &march, place - 2 + k);
    loops->fluxes(sweep->law, march.width, &window, fluxes_at(&march, place));
    if (place < 1) continue;
    const Conserved cells = moved_by(sweep, march.origin + (place - 1) * sweep->stride);
    loops->update(sweep->law->dimensions, march.width, fluxes_at(&march, place - 2),
                  fluxes_at(&march, place - 1), fluxes_at(&march, place), &cells);
  }
}

static int64_t whole_vectors(int64_t count) {
  return (count + 7) / 8 * 8;
}

// Copies a line with its stand-ins at either end, and zeros up to `length`.
static Conserved copy_line(const Sweep *sweep, const Conserved *line, int64_t length,
                           double *room) {
  const int64_t count = sweep->along.count, ends[] = {-3, -2, -1, count, count + 1, count + 2};
  Conserved copy = {{0}};
  for (int row = 0; row <= sweep->law->dimensions; row++) {
    double *values = (copy.at[row] = room + row * length) + DEPTH;
    memcpy(values, line->at[row], (size_t)count * sizeof *values);
    memset(values + count, 0, (size_t)(length - DEPTH - count) * sizeof *values);
    for (int end = 0; end < 2 * DEPTH; end++) {
      bool is_mirrored;
      const double value = line->at[row][stand_in(sweep, ends[end], &is_mirrored)];
      values[ends[end]] = is_mirrored && row == 1 ? -value : value;
    }
  }
  return copy;
}

// Along the last axis a cell's neighbours are beside it in one sheet.
static void sweep_line(void *context, int64_t item, int worker) {
  const Sweep *sweep = context;
  const Loops *loops = sweep->team->loops;
  const int64_t count = sweep->along.count, length = whole_vectors(count) + PITCH - STRIP;
  double *states = team_scratch(sweep->team, worker, 2 * SHEET + 4 * length);
  double *fluxes = states + SHEET;
  const Window window = {{states, states + 1, states + 2, states + 3, states + 4}};
  Conserved line = moved_by(sweep, item * count);
  Conserved copy = copy_line(sweep, &line, length, fluxes + SHEET);
  for (int64_t done = 0; done < count; done += STRIP) {
    const int64_t width = lesser(STRIP, count - done), sending = whole_vectors(width + 2);
    loops->states(sweep->law, whole_vectors(sending + WINDOW - 1), &copy, states);
    loops->fluxes(sweep->law, sending, &window, fluxes);
    loops->update(sweep->law->dimensions, width, fluxes, fluxes + 1, fluxes + 2, &line);
    for (int row = 0; row <= sweep->law->dimensions; row++) {
      line.at[row] += width;
      copy.at[row] += width;
    }
  }
}

void transport_sweep(const Team *team, const Planes *planes, int axis, const SweepLaw *law) {
  const Mesh *mesh = &team->mesh;
  Sweep sweep = {team, law, {{planes->density}}, axis, {0, mesh->cells[axis]}, mesh->line};
  for (int k = 0; k < mesh->dimensions; k++)
    sweep.cells.at[1 + k] = planes->momentum[(axis + k) % mesh->dimensions];
  if (axis == mesh->dimensions - 1) {
    for_each_item(team->pool, mesh_own_cells(mesh) / mesh->line, mesh->line, sweep_line, &sweep);
    return;
  }
  if (axis == 0) {
    mesh_exchange(mesh, sweep.cells.at, 1 + mesh->dimensions, DEPTH, team->comm);
    sweep.along = mesh->own;
    sweep.stride = mesh->slice;
  }
  sweep.strips = (sweep.stride + STRIP - 1) / STRIP;
  const int64_t blocks = axis == 0 ? mesh->own.count > 0 : mesh->own.count;
  for_each_item(team->pool, blocks * sweep.strips, sweep.along.count * STRIP, march_strip, &sweep);
}
