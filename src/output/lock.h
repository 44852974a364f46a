// Keeps a second run out of a folder. The system holds the lock, so it dies with its process.
#ifndef OUTPUT_LOCK_H
#define OUTPUT_LOCK_H

#include "output/files.h"

// {0} is not held.
typedef struct {
  bool held;
  bool unenforced; // this file system has no locks
  int descriptor;
  Path path;
} Lock;

// Waits at most `patience` seconds for another run to let go. For one rank.
bool lock_take(Lock *lock, const char *folder, double patience, Error *error);
void lock_release(Lock *lock);

#endif
