#include "base/error.h"

#include "base/ranks.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>

bool error_set(Error *error, ErrorKind kind, const char *format, ...) {
  if (error->kind != ERROR_NONE) return false;
  error->kind = kind;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
  return false;
}

bool error_agree(Error *error, MPI_Comm comm) {
  int first_failed = error->kind == ERROR_NONE ? INT_MAX : rank_of(comm);
  MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, comm);
  if (first_failed == INT_MAX) return true;
  MPI_Bcast(error, sizeof *error, MPI_BYTE, first_failed, comm);
  return false;
}
