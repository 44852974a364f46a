#include "output/notes.h"

#include "base/memory.h"
#include "base/ranks.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

Numbers numbers_copy(const int64_t *values, int64_t count) {
  const Numbers copy = {memory_zeroed((size_t)count, sizeof *values), count};
  if (values) memcpy(copy.values, values, (size_t)count * sizeof *values);
  return copy;
}

void numbers_append(Numbers *numbers, int64_t value) {
  numbers->values = memory_resize(numbers->values, (size_t)numbers->count + 1, sizeof value);
  numbers->values[numbers->count++] = value;
}

int64_t *notes_add(Notes *notes, const char *name, const int64_t *values, int64_t count) {
  notes->list = memory_resize(notes->list, (size_t)notes->count + 1, sizeof(Note));
  Note *note = &notes->list[notes->count++];
  *note = (Note){.numbers = numbers_copy(values, count)};
  snprintf(note->name, sizeof note->name, "%s", name);
  return note->numbers.values;
}

void notes_add_one(Notes *notes, const char *name, int64_t value) {
  notes_add(notes, name, &value, 1);
}

Numbers notes_get(const Notes *notes, const char *name) {
  for (int k = 0; k < notes->count; k++)
    if (!strcmp(notes->list[k].name, name)) return notes->list[k].numbers;
  return (Numbers){0};
}

int64_t notes_get_one(const Notes *notes, const char *name) {
  const Numbers numbers = notes_get(notes, name);
  return numbers.count ? numbers.values[0] : 0;
}

void notes_broadcast(Notes *notes, MPI_Comm comm) {
  const bool is_root = rank_of(comm) == 0;
  int count = notes->count;
  MPI_Bcast(&count, 1, MPI_INT, 0, comm);
  for (int k = 0; k < count; k++) {
    Note note = is_root ? notes->list[k] : (Note){0};
    MPI_Bcast(&note, sizeof note, MPI_BYTE, 0, comm);
    if (!is_root) note.numbers.values = notes_add(notes, note.name, NULL, note.numbers.count);
    MPI_Bcast(note.numbers.values, (int)note.numbers.count, MPI_INT64_T, 0, comm);
  }
}

void notes_free(Notes *notes) {
  for (int k = 0; k < notes->count; k++) free(notes->list[k].numbers.values);
  free(notes->list);
  *notes = (Notes){0};
}
