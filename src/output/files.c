#include "output/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

Path path_format(const char *format, ...) {
  Path path;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(path.text, sizeof path.text, format, arguments);
  va_end(arguments);
  return path;
}

Path path_join(const char *folder, const char *name) {
  return path_format("%s/%s", folder, name);
}

bool path_exists(const char *path) {
  struct stat status;
  return lstat(path, &status) == 0;
}

bool file_is_hdf5(const char *path) {
  static const char signature[] = "\x89HDF\r\n\x1a\n";
  char start[sizeof signature] = "";
  FILE *file = fopen(path, "rbe");
  if (!file) return false;
  const size_t count = fread(start, 1, strlen(signature), file);
  fclose(file);
  return count == strlen(signature) && !strcmp(start, signature);
}

bool file_failed(Error *error, const char *verb, const char *path, int number) {
  return error_set(error, ERROR_FAILURE, "cannot %s %s: %s", verb, path, strerror(number));
}

bool file_remove(const char *folder, const char *name, Error *error) {
  const Path path = path_join(folder, name);
  return unlink(path.text) == 0 || errno == ENOENT ||
         file_failed(error, "remove", path.text, errno);
}

bool file_rename(const char *folder, const char *from, const char *to, Error *error) {
  const Path source = path_join(folder, from), target = path_join(folder, to);
  if (rename(source.text, target.text) != 0) return file_failed(error, "write", target.text, errno);
  file_sync_folder(folder);
  return true;
}

bool file_sync(const char *path, Error *error) {
  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  const bool synced =
      (descriptor >= 0 && fsync(descriptor) == 0) || file_failed(error, "write", path, errno);
  if (descriptor >= 0) close(descriptor);
  return synced;
}

// Some file systems cannot sync a folder, so a failure is passed over.
void file_sync_folder(const char *folder) {
  file_sync(folder, &(Error){0});
}

// Returns 0, or the number of the error.
static int write_and_sync(const char *path, FileWriter *write, const void *context) {
  FILE *stream = fopen(path, "we");
  if (!stream) return errno;
  write(stream, context);
  int number = 0;
  if (fflush(stream) != 0 || ferror(stream) || fsync(fileno(stream)) != 0) number = errno;
  if (fclose(stream) != 0 && !number) number = errno;
  return number;
}

bool file_replace(const char *folder, const char *name, FileWriter *write, const void *context,
                  Error *error) {
  const Path draft_name = path_format("%s" DRAFT_SUFFIX, name);
  const Path draft = path_join(folder, draft_name.text), target = path_join(folder, name);
  const int number = write_and_sync(draft.text, write, context);
  if (!number) return file_rename(folder, draft_name.text, name, error);
  unlink(draft.text);
  return file_failed(error, "write", target.text, number);
}
