// The integrals as products of Fourier transforms, whose cost does not grow with the range.
//
// The grid is transformed one slice at a time, and then one block of columns along x at a time.
// Every slice goes through one plan, as does every block, in buffers of one alignment. So the
// result cannot depend on which rank or thread does the work.
#include "engine/continuum/integrals.h"
#include "engine/continuum/transpose.h"

#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  int64_t padded[3];
  int64_t slice, line; // of the padded grid
  int64_t columns;     // the complex numbers in a slice's transform
  int64_t blocks;
  int64_t block; // the complex numbers in one
} Shape;

typedef struct {
  Integrals integrals;
  const Team *team;
  Stencil stencil;
  Shape shape;
  Transpose transpose;
  fftw_plan slice_forward, slice_back, block_forward, block_back;
  Buffer factors[WEIGHTS]; // the transforms of the weights, for this rank's blocks
  Buffer kept;             // that of a source which is reused

  // The work in hand.
  double *source, *result;
  bool is_reused, is_kept;
  Weight weight;
  double gain;
} Fourier;

// The next length that FFTW is quick at.
static int64_t smooth_from(int64_t least) {
  for (int64_t length = least + least % 2;; length += 2) {
    int64_t rest = length;
    for (int64_t factor = 2; factor <= 5; factor++)
      while (rest % factor == 0) rest /= factor;
    if (rest == 1) return length;
  }
}

// Between walls, a gap as wide as the reach keeps the two sides from seeing each other.
static Shape shape_for(const Mesh *mesh, const Stencil *stencil) {
  Shape shape = {{1, 1, 1}};
  for (int axis = 0; axis < mesh->dimensions; axis++)
    shape.padded[axis] =
        mesh->periodic ? mesh->cells[axis] : smooth_from(mesh->cells[axis] + stencil->reach[axis]);
  shape.slice = shape.padded[1] * shape.padded[2];
  shape.line = shape.padded[mesh->dimensions - 1];
  shape.columns = shape.slice / shape.line * (shape.line / 2 + 1);
  shape.blocks = (shape.columns + BLOCK_COLUMNS - 1) / BLOCK_COLUMNS;
  shape.block = BLOCK_COLUMNS * shape.padded[0];
  return shape;
}

// A worker's room for a slice or a block, and for its transform.
typedef struct {
  double *values, *spectrum;
} Room;

static Room room_of(const Fourier *fourier, int worker) {
  const Shape *shape = &fourier->shape;
  const int64_t pieces = shape->blocks > shape->padded[0] ? shape->blocks : shape->padded[0];
  const int64_t each = (pieces + 1) * 2 * BLOCK_COLUMNS;
  double *values = team_scratch(fourier->team, worker, 2 * each);
  return (Room){values, values + each};
}

static fftw_complex *as_complex(double *values) {
  return (fftw_complex *)values;
}

static void send_slice(const Fourier *fourier, int64_t x, Room room) {
  const Shape *shape = &fourier->shape;
  const Piece *pieces = (const Piece *)room.spectrum;
  memset(room.spectrum + (shape->blocks - 1) * 2 * BLOCK_COLUMNS, 0, sizeof(Piece));
  fftw_execute_dft_r2c(fourier->slice_forward, room.values, as_complex(room.spectrum));
  Piece *to = transpose_own_slices(&fourier->transpose, 0);
  const int64_t pitch = transpose_own_slices(&fourier->transpose, 1) - to;
  for (int64_t block = 0; block < shape->blocks; block++) to[block * pitch + x] = pieces[block];
}

static void transform_slice(void *context, int64_t x, int worker) {
  const Fourier *fourier = context;
  const Mesh *mesh = &fourier->team->mesh;
  const Room room = room_of(fourier, worker);
  if (!mesh->periodic) memset(room.values, 0, (size_t)fourier->shape.slice * sizeof(double));
  for (int64_t line = 0; line < mesh->slice / mesh->line; line++)
    memcpy(room.values + line * fourier->shape.line,
           fourier->source + x * mesh->slice + line * mesh->line,
           (size_t)mesh->line * sizeof(double));
  send_slice(fourier, x, room);
}

static void restore_slice(void *context, int64_t x, int worker) {
  const Fourier *fourier = context;
  const Mesh *mesh = &fourier->team->mesh;
  const Room room = room_of(fourier, worker);
  Piece *pieces = (Piece *)room.spectrum;
  const Piece *from = transpose_own_slices(&fourier->transpose, 0);
  const int64_t pitch = transpose_own_slices(&fourier->transpose, 1) - from;
  for (int64_t block = 0; block < fourier->shape.blocks; block++)
    pieces[block] = from[block * pitch + x];
  fftw_execute_dft_c2r(fourier->slice_back, as_complex(room.spectrum), room.values);
  for (int64_t line = 0; line < mesh->slice / mesh->line; line++)
    memcpy(fourier->result + x * mesh->slice + line * mesh->line,
           room.values + line * fourier->shape.line, (size_t)mesh->line * sizeof(double));
}

// Between a block's pieces, from all ranks, and the same side by side.
static void move_block(const Fourier *fourier, int64_t block, Piece *whole, bool gathers) {
  const Mesh *mesh = &fourier->team->mesh;
  for (int rank = 0; rank < mesh->ranks; rank++) {
    const Span slices = mesh_slices_of(mesh, rank);
    Piece *theirs = transpose_own_block(&fourier->transpose, block, rank);
    Piece *ours = whole + slices.first;
    memcpy(gathers ? ours : theirs, gathers ? theirs : ours, (size_t)slices.count * sizeof(Piece));
  }
}

static void transform_block(const Fourier *fourier, int64_t block, Room room, double *spectrum) {
  const int64_t filled = fourier->team->mesh.cells[0];
  Piece *whole = (Piece *)room.values;
  move_block(fourier, block, whole, true);
  memset(whole + filled, 0, (size_t)(fourier->shape.padded[0] - filled) * sizeof(Piece));
  fftw_execute_dft(fourier->block_forward, as_complex(room.values), as_complex(spectrum));
}

static void filter_block(void *context, int64_t block, int worker) {
  const Fourier *fourier = context;
  const int64_t count = fourier->shape.block;
  const Room room = room_of(fourier, worker);
  double *spectrum =
      fourier->is_reused ? (double *)fourier->kept.data + 2 * block * count : room.spectrum;
  if (!fourier->is_kept) transform_block(fourier, block, room, spectrum);
  const double *factors = (const double *)fourier->factors[fourier->weight].data + block * count;
  fourier->team->loops->filter(count, spectrum, factors, fourier->gain,
                               fourier->weight >= WEIGHT_PULL_X, room.spectrum);
  fftw_execute_dft(fourier->block_back, as_complex(room.spectrum), as_complex(room.values));
  move_block(fourier, block, (Piece *)room.values, false);
}

// The weights at negative x would fall in the gap, where no rank has a slice. So those at positive
// x count twice: the difference has the other parity, and spoils only the half that is not kept.
static void transform_weights(void *context, int64_t slice, int worker) {
  const Fourier *fourier = context;
  const int64_t *reach = fourier->stencil.reach, *padded = fourier->shape.padded;
  const int64_t x = fourier->team->mesh.own.first + slice;
  const Room room = room_of(fourier, worker);
  memset(room.values, 0, (size_t)fourier->shape.slice * sizeof(double));
  for (int64_t y = -reach[1]; x <= reach[0] && y <= reach[1]; y++)
    for (int64_t z = -reach[2]; z <= reach[2]; z++)
      room.values[wrapped(y, padded[1]) * padded[2] + wrapped(z, padded[2])] =
          (x ? 2 : 1) * stencil_weight(&fourier->stencil, fourier->weight, (int64_t[]){x, y, z});
  send_slice(fourier, slice, room);
}

// The transform of even weights is real, and that of odd ones imaginary.
static void keep_factors(void *context, int64_t block, int worker) {
  const Fourier *fourier = context;
  const int64_t count = fourier->shape.block;
  const Room room = room_of(fourier, worker);
  double *factors = (double *)fourier->factors[fourier->weight].data + block * count;
  transform_block(fourier, block, room, room.spectrum);
  for (int64_t k = 0; k < count; k++)
    factors[k] = room.spectrum[2 * k + (fourier->weight >= WEIGHT_PULL_X)];
}

static void for_each_slice(Fourier *fourier, ItemTask *task) {
  const Team *team = fourier->team;
  for_each_item(team->pool, team->mesh.own.count, fourier->shape.slice, task, fourier);
}

static void for_each_block(Fourier *fourier, ItemTask *task) {
  for_each_item(fourier->team->pool, fourier->transpose.own.count, 2 * fourier->shape.block, task,
                fourier);
}

static size_t own_numbers(const Fourier *fourier) {
  return (size_t)(fourier->transpose.own.count * fourier->shape.block);
}

static void load(Integrals *integrals, double *source, bool is_reused) {
  Fourier *fourier = (Fourier *)integrals;
  fourier->source = source;
  fourier->is_reused = is_reused;
  fourier->is_kept = false;
  if (is_reused) buffer_reserve(&fourier->kept, own_numbers(fourier), sizeof(fftw_complex));
}

static void take(Integrals *integrals, Weight weight, double gain, double *result) {
  Fourier *fourier = (Fourier *)integrals;
  fourier->weight = weight;
  fourier->gain = gain / ((double)fourier->shape.padded[0] * (double)fourier->shape.slice);
  fourier->result = result;
  if (!fourier->factors[weight].data) {
    buffer_reserve(&fourier->factors[weight], own_numbers(fourier), sizeof(double));
    for_each_slice(fourier, transform_weights);
    transpose_to_blocks(&fourier->transpose);
    for_each_block(fourier, keep_factors);
  }
  if (!fourier->is_kept) {
    for_each_slice(fourier, transform_slice);
    transpose_to_blocks(&fourier->transpose);
  }
  for_each_block(fourier, filter_block);
  fourier->is_kept = fourier->is_reused;
  transpose_to_slices(&fourier->transpose);
  for_each_slice(fourier, restore_slice);
}

static void destroy(Integrals *integrals) {
  Fourier *fourier = (Fourier *)integrals;
  fftw_destroy_plan(fourier->slice_forward);
  fftw_destroy_plan(fourier->slice_back);
  fftw_destroy_plan(fourier->block_forward);
  fftw_destroy_plan(fourier->block_back);
  for (int weight = 0; weight < WEIGHTS; weight++) buffer_release(&fourier->factors[weight]);
  buffer_release(&fourier->kept);
  transpose_destroy(&fourier->transpose);
  free(fourier);
}

// FFTW_ESTIMATE plans by rule. Any other mode times its candidates, which round differently.
static void plan(Fourier *fourier) {
  const unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT;
  const int64_t *padded = fourier->shape.padded;
  const int axes = fourier->team->mesh.dimensions - 1, length = (int)padded[0];
  const int slice[2] = {(int)padded[1], (int)padded[2]};
  const Room room = room_of(fourier, 0);
  fftw_complex *values = as_complex(room.values), *spectrum = as_complex(room.spectrum);
  fftw_forget_wisdom(); // a resumed run has not made the plans of the earlier stages
  fourier->slice_forward = fftw_plan_dft_r2c(axes, slice, room.values, spectrum, flags);
  fourier->slice_back = fftw_plan_dft_c2r(axes, slice, spectrum, room.values, flags);
  fourier->block_forward =
      fftw_plan_many_dft(1, &length, BLOCK_COLUMNS, values, NULL, BLOCK_COLUMNS, 1, spectrum, NULL,
                         1, length, FFTW_FORWARD, flags);
  fourier->block_back = fftw_plan_many_dft(1, &length, BLOCK_COLUMNS, spectrum, NULL, 1, length,
                                           values, NULL, BLOCK_COLUMNS, 1, FFTW_BACKWARD, flags);
}

Integrals *fourier_create(const Team *team, const Stencil *stencil) {
  const Shape shape = shape_for(&team->mesh, stencil);
  Fourier *fourier = memory_zeroed(1, sizeof *fourier);
  *fourier =
      (Fourier){{load, take, destroy}, team, *stencil, shape, transpose_create(team, shape.blocks)};
  plan(fourier);
  return &fourier->integrals;
}

double fourier_bytes(const Mesh *mesh, const Stencil *stencil) {
  const Shape shape = shape_for(mesh, stencil);
  const double blocks = (double)span_share(shape.blocks, mesh->rank, mesh->ranks).count;
  const double by_slices = (double)shape.blocks * (double)(mesh->own.count + 2);
  const double by_blocks = blocks * (double)(mesh->cells[0] - mesh->own.count);
  const double kept_and_factors = 1 + (2 + mesh->dimensions) / 2.0;
  return (by_slices + by_blocks + kept_and_factors * blocks * (double)shape.padded[0]) *
         sizeof(Piece);
}
