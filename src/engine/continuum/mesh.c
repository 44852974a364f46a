#include "engine/continuum/mesh.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

enum { HALO_TAG = 70 };

Mesh mesh_for(const Scenario *scenario, int rank, int ranks) {
  const SturnusWorld *world = &scenario->stages[0].setting.world;
  const SturnusFluid *fluid = scenario->stages[0].parameters;
  Mesh mesh = {(int)world->dimensions, world->boundary == STURNUS_PERIODIC, .cell_volume = 1,
               .rank = rank, .ranks = ranks};
  for (int axis = 0; axis < 3; axis++) {
    mesh.cells[axis] = fluid->cells[axis];
    mesh.size[axis] = axis < mesh.dimensions ? world->size[axis] : 1;
    mesh.spacing[axis] = mesh.size[axis] / (double)mesh.cells[axis];
    mesh.cell_volume *= mesh.spacing[axis];
  }
  mesh.slice = mesh.cells[1] * mesh.cells[2];
  mesh.line = mesh.cells[mesh.dimensions - 1];
  mesh.own = mesh_slices_of(&mesh, rank);
  return mesh;
}

int mesh_owner(const Mesh *mesh, int64_t x) {
  const int64_t each = mesh->cells[0] / mesh->ranks, longer = mesh->cells[0] % mesh->ranks;
  return (int)(x < longer * (each + 1) ? x / (each + 1) : (x - longer) / each);
}

void mesh_centre(const Mesh *mesh, int64_t cell, double centre[3]) {
  const int64_t index[3] = {mesh->own.first + cell / mesh->slice,
                            cell % mesh->slice / mesh->cells[2], cell % mesh->cells[2]};
  for (int axis = 0; axis < 3; axis++)
    centre[axis] = axis < mesh->dimensions ? ((double)index[axis] + 0.5) * mesh->spacing[axis] : 0;
}

typedef struct {
  const Mesh *mesh;
  double *const *planes;
  int count;
  MPI_Comm comm;
  MPI_Request *requests;
  int posted, room;
} Exchange;

static MPI_Request *next_request(Exchange *exchange) {
  if (exchange->posted == exchange->room) {
    exchange->room = 2 * exchange->room + 16;
    exchange->requests =
        memory_resize(exchange->requests, (size_t)exchange->room, sizeof(MPI_Request));
  }
  return &exchange->requests[exchange->posted++];
}

// Does this rank's part, if it has one, in giving `taker` its copy of the slice at x.
static void pass_slice(Exchange *exchange, int taker, int64_t x) {
  const Mesh *mesh = exchange->mesh;
  const int64_t source = wrapped(x, mesh->cells[0]);
  if (source != x && !mesh->periodic) return;
  const int giver = mesh_owner(mesh, source), cells = (int)mesh->slice;
  const int64_t from = (source - mesh->own.first) * cells, to = (x - mesh->own.first) * cells;
  for (int k = 0; k < exchange->count; k++) {
    double *plane = exchange->planes[k];
    if (giver == mesh->rank && taker == mesh->rank)
      memcpy(plane + to, plane + from, (size_t)cells * sizeof *plane);
    else if (giver == mesh->rank)
      MPI_Isend(plane + from, cells, MPI_DOUBLE, taker, HALO_TAG, exchange->comm,
                next_request(exchange));
    else if (taker == mesh->rank)
      MPI_Irecv(plane + to, cells, MPI_DOUBLE, giver, HALO_TAG, exchange->comm,
                next_request(exchange));
  }
}

// Both ends go through the copies in one order, and messages between two ranks keep theirs.
void mesh_exchange(const Mesh *mesh, double *const *planes, int count, int64_t depth,
                   MPI_Comm comm) {
  Exchange exchange = {mesh, planes, count, comm};
  for (int taker = 0; taker < lesser(mesh->ranks, mesh->cells[0]); taker++) {
    const Span theirs = mesh_slices_of(mesh, taker);
    for (int64_t away = 0; away < depth; away++) {
      pass_slice(&exchange, taker, theirs.first - 1 - away);
      pass_slice(&exchange, taker, theirs.first + theirs.count + away);
    }
  }
  for (int k = 0; k < exchange.posted; k++) MPI_Wait(&exchange.requests[k], MPI_STATUS_IGNORE);
  free(exchange.requests);
}
