// Turns a spectrum that ranks hold by slices into one that they hold by columns along x, and back.
// Columns travel in blocks, which are the same whatever the ranks.
#ifndef ENGINE_CONTINUUM_TRANSPOSE_H
#define ENGINE_CONTINUUM_TRANSPOSE_H

#include "engine/continuum/team.h"

enum { BLOCK_COLUMNS = 8 };

// One slice of one block, as complex numbers.
typedef struct {
  double at[BLOCK_COLUMNS][2];
} Piece;

typedef struct {
  const Team *team;
  Span own; // of blocks
  Buffer by_slices, by_blocks;
  int *counts; // and offsets, of pieces for each rank, in the first buffer and the second
  MPI_Datatype piece;
} Transpose;

Transpose transpose_create(const Team *team, int64_t blocks);
void transpose_destroy(Transpose *transpose);

// The pieces of any block for this rank's slices.
Piece *transpose_own_slices(const Transpose *transpose, int64_t block);
// The pieces of one of this rank's blocks, counted from its first, for the slices of any rank.
Piece *transpose_own_block(const Transpose *transpose, int64_t block, int rank);

// Collective. The first makes what was written by slices readable by blocks.
void transpose_to_blocks(const Transpose *transpose);
void transpose_to_slices(const Transpose *transpose);

#endif
