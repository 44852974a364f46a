// Named lists of whole numbers: what a checkpoint keeps besides the state. Readers ask by name, so
// a later release can add notes and still read these.
#ifndef OUTPUT_NOTES_H
#define OUTPUT_NOTES_H

#include <mpi.h>
#include <stdint.h>

// {0} is an empty list; free(values) releases one.
typedef struct {
  int64_t *values;
  int64_t count;
} Numbers;

Numbers numbers_copy(const int64_t *values, int64_t count);
void numbers_append(Numbers *numbers, int64_t value);

typedef struct {
  char name[96];
  Numbers numbers;
} Note;

// {0} has no notes.
typedef struct {
  Note *list;
  int count;
} Notes;

// Copies `values`; NULL stands for zeros. Returns the copy.
int64_t *notes_add(Notes *notes, const char *name, const int64_t *values, int64_t count);
void notes_add_one(Notes *notes, const char *name, int64_t value);

// A note that is not there is empty, or 0. The list still belongs to `notes`.
Numbers notes_get(const Notes *notes, const char *name);
int64_t notes_get_one(const Notes *notes, const char *name);

// Collective. Gives rank 0's notes to the other ranks, which have none.
void notes_broadcast(Notes *notes, MPI_Comm comm);
void notes_free(Notes *notes);

#endif
