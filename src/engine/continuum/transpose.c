#include "engine/continuum/transpose.h"

#include <stdlib.h>

enum { SLICE_COUNTS, SLICE_OFFSETS, BLOCK_COUNTS, BLOCK_OFFSETS, LISTS };

// An odd distance between blocks keeps a slice's pieces from crowding into one set of the cache.
static int64_t pitch_of(Span slices) {
  return slices.count ? slices.count | 1 : 0;
}

static int *list(const Transpose *transpose, int which) {
  return transpose->counts + which * transpose->team->mesh.ranks;
}

// What a rank would send to itself stays where it is.
Transpose transpose_create(const Team *team, int64_t blocks) {
  const Mesh *mesh = &team->mesh;
  Transpose transpose = {team, span_share(blocks, mesh->rank, mesh->ranks),
                         .counts = memory_zeroed((size_t)mesh->ranks, LISTS * sizeof(int))};
  int64_t received = 0;
  for (int rank = 0; rank < mesh->ranks; rank++) {
    if (rank == mesh->rank) continue;
    const Span theirs = span_share(blocks, rank, mesh->ranks);
    const int64_t count = transpose.own.count * pitch_of(mesh_slices_of(mesh, rank));
    list(&transpose, SLICE_COUNTS)[rank] = (int)(theirs.count * pitch_of(mesh->own));
    list(&transpose, SLICE_OFFSETS)[rank] = (int)(theirs.first * pitch_of(mesh->own));
    list(&transpose, BLOCK_COUNTS)[rank] = (int)count;
    list(&transpose, BLOCK_OFFSETS)[rank] = (int)received;
    received += count;
  }
  buffer_reserve(&transpose.by_slices, (size_t)(blocks * pitch_of(mesh->own)), sizeof(Piece));
  buffer_reserve(&transpose.by_blocks, (size_t)received, sizeof(Piece));
  MPI_Type_contiguous(2 * BLOCK_COLUMNS, MPI_DOUBLE, &transpose.piece);
  MPI_Type_commit(&transpose.piece);
  return transpose;
}

void transpose_destroy(Transpose *transpose) {
  MPI_Type_free(&transpose->piece);
  buffer_release(&transpose->by_slices);
  buffer_release(&transpose->by_blocks);
  free(transpose->counts);
}

Piece *transpose_own_slices(const Transpose *transpose, int64_t block) {
  return (Piece *)transpose->by_slices.data + block * pitch_of(transpose->team->mesh.own);
}

Piece *transpose_own_block(const Transpose *transpose, int64_t block, int rank) {
  const Mesh *mesh = &transpose->team->mesh;
  if (rank == mesh->rank) return transpose_own_slices(transpose, transpose->own.first + block);
  return (Piece *)transpose->by_blocks.data + list(transpose, BLOCK_OFFSETS)[rank] +
         block * pitch_of(mesh_slices_of(mesh, rank));
}

void transpose_to_blocks(const Transpose *transpose) {
  MPI_Alltoallv(transpose->by_slices.data, list(transpose, SLICE_COUNTS),
                list(transpose, SLICE_OFFSETS), transpose->piece, transpose->by_blocks.data,
                list(transpose, BLOCK_COUNTS), list(transpose, BLOCK_OFFSETS), transpose->piece,
                transpose->team->comm);
}

void transpose_to_slices(const Transpose *transpose) {
  MPI_Alltoallv(transpose->by_blocks.data, list(transpose, BLOCK_COUNTS),
                list(transpose, BLOCK_OFFSETS), transpose->piece, transpose->by_slices.data,
                list(transpose, SLICE_COUNTS), list(transpose, SLICE_OFFSETS), transpose->piece,
                transpose->team->comm);
}
