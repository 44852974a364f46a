// Errors travel up as values. Only the command line prints them, once.
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <mpi.h>
#include <stdbool.h>

// The values are the exit statuses.
typedef enum { ERROR_NONE = 0, ERROR_FAILURE = 1, ERROR_INPUT = 2 } ErrorKind;

typedef struct {
  ErrorKind kind;
  char message[8192]; // one problem a line, without a final newline
} Error;

// Records a problem, unless one is recorded already: the first is the cause. Returns false, so
// that a caller can `return error_set(...)`.
bool error_set(Error *error, ErrorKind kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

// Collective. True if no rank has an error; otherwise all get that of the lowest rank with one.
bool error_agree(Error *error, MPI_Comm comm);

#endif
