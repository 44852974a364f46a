// The integrals as plain sums, one line of cells at a time.
#include "engine/continuum/integrals.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  Integrals integrals;
  const Team *team;
  Stencil stencil;
  int64_t across, along; // the reach over the lines of a slice, and along a line
  double *tables[WEIGHTS];
  const double *source, *table;
  double gain, *result;
} Direct;

static double *make_table(const Direct *direct, Weight weight) {
  const int64_t *reach = direct->stencil.reach;
  double *table = memory_zeroed((size_t)stencil_box(&direct->stencil), sizeof *table);
  double *entry = table;
  for (int64_t x = -reach[0]; x <= reach[0]; x++)
    for (int64_t y = -reach[1]; y <= reach[1]; y++)
      for (int64_t z = -reach[2]; z <= reach[2]; z++)
        *entry++ = stencil_weight(&direct->stencil, weight, (int64_t[]){x, y, z});
  return table;
}

// Adds one line's share. The weights are zero outside the range, as far in from either end.
static void add_line(const Direct *direct, const double *source, const double *weights,
                     double *padded, double *result) {
  const Mesh *mesh = &direct->team->mesh;
  int64_t reach = direct->along;
  for (; reach >= 0 && weights[0] == 0; reach--) weights++;
  if (reach < 0) return;
  const size_t end_bytes = (size_t)reach * sizeof *padded;
  memcpy(padded, source, (size_t)mesh->line * sizeof *padded);
  if (mesh->periodic) {
    memcpy(padded - reach, source + mesh->line - reach, end_bytes);
    memcpy(padded + mesh->line, source, end_bytes);
  } else {
    memset(padded - reach, 0, end_bytes);
    memset(padded + mesh->line, 0, end_bytes);
  }
  direct->team->loops->correlate(mesh->line, padded - reach, weights, 2 * reach + 1, result);
}

static void sum_line(void *context, int64_t item, int worker) {
  const Direct *direct = context;
  const Mesh *mesh = &direct->team->mesh;
  const int64_t lines = mesh->slice / mesh->line, x = item / lines, y = item % lines;
  const int64_t lead = (direct->along + 7) / 8 * 8, reach = direct->stencil.reach[0];
  double *padded = team_scratch(direct->team, worker, mesh->line + 2 * lead) + lead;
  double *result = direct->result + item * mesh->line;
  memset(result, 0, (size_t)mesh->line * sizeof *result);
  const double *weights = direct->table;
  for (int64_t i = x - reach; i <= x + reach; i++)
    for (int64_t j = y - direct->across; j <= y + direct->across; j++) {
      const int64_t slice = mesh->own.first + i;
      if (mesh->periodic || (slice >= 0 && slice < mesh->cells[0] && j >= 0 && j < lines))
        add_line(direct, direct->source + (i * lines + wrapped(j, lines)) * mesh->line, weights,
                 padded, result);
      weights += 2 * direct->along + 1;
    }
  const double gain = direct->gain;
  for (int64_t k = 0; k < mesh->line; k++) result[k] *= gain;
}

static void load(Integrals *integrals, double *source, bool is_reused) {
  (void)is_reused;
  Direct *direct = (Direct *)integrals;
  direct->source = source;
  mesh_exchange(&direct->team->mesh, &source, 1, direct->stencil.reach[0], direct->team->comm);
}

static void take(Integrals *integrals, Weight weight, double gain, double *result) {
  Direct *direct = (Direct *)integrals;
  const Mesh *mesh = &direct->team->mesh;
  if (!direct->tables[weight]) direct->tables[weight] = make_table(direct, weight);
  direct->table = direct->tables[weight];
  direct->gain = gain;
  direct->result = result;
  for_each_item(direct->team->pool, mesh_own_cells(mesh) / mesh->line, mesh->line, sum_line,
                direct);
}

static void destroy(Integrals *integrals) {
  Direct *direct = (Direct *)integrals;
  for (int weight = 0; weight < WEIGHTS; weight++) free(direct->tables[weight]);
  free(direct);
}

Integrals *direct_create(const Team *team, const Stencil *stencil) {
  const int dimensions = team->mesh.dimensions;
  Direct *direct = memory_zeroed(1, sizeof *direct);
  *direct = (Direct){{load, take, destroy},
                     team,
                     *stencil,
                     dimensions == 3 ? stencil->reach[1] : 0,
                     stencil->reach[dimensions - 1]};
  return &direct->integrals;
}

double direct_bytes(const Stencil *stencil) {
  return WEIGHTS * stencil_box(stencil) * sizeof(double);
}
