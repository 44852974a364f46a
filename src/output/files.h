// Plain files that a kill or a power cut leaves either old or new, never half written.
#ifndef OUTPUT_FILES_H
#define OUTPUT_FILES_H

#include "base/error.h"

#include <limits.h>
#include <stdio.h>

// Ends the name of a file while it is being written.
#define DRAFT_SUFFIX ".draft"

// folder_check_path refuses a folder whose files' names would not fit in here.
typedef struct {
  char text[PATH_MAX];
} Path;

Path path_format(const char *format, ...) __attribute__((format(printf, 1, 2)));
Path path_join(const char *folder, const char *name);
bool path_exists(const char *path);
// Whether the file begins as HDF5 does, whatever its name.
bool file_is_hdf5(const char *path);

// Records "cannot VERB PATH: " and the system's words for `number`. Returns false.
bool file_failed(Error *error, const char *verb, const char *path, int number);

// It is no failure if the file is not there.
bool file_remove(const char *folder, const char *name, Error *error);
bool file_rename(const char *folder, const char *from, const char *to, Error *error);

bool file_sync(const char *path, Error *error);
// Makes the folder's list of names outlast a power cut.
void file_sync_folder(const char *folder);

typedef void FileWriter(FILE *stream, const void *context);

// Writes a draft, syncs it and renames it to `name`.
bool file_replace(const char *folder, const char *name, FileWriter *write, const void *context,
                  Error *error);

#endif
