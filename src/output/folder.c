#include "output/folder.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <libgen.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

enum { LONGEST_NAME_INSIDE = 128 };

// In the order of removal: a kill half way leaves nothing that points to what is gone.
static const char *const results[] = {
    SUMMARY_FILE, PREVIOUS_CHECKPOINT_FILE, CHECKPOINT_FILE, SCENARIO_FILE, XDMF_FILE, INDEX_FILE,
    NULL};

bool folder_check_path(const char *folder, Error *error) {
  if (strlen(folder) > PATH_MAX - LONGEST_NAME_INSIDE)
    return error_set(error, ERROR_INPUT, "the name of the output folder is too long");
  struct stat status;
  if (stat(folder, &status) == 0 ? S_ISDIR(status.st_mode) : errno != ENOTDIR) return true;
  return error_set(error, ERROR_INPUT, "%s cannot be the output folder: a file is in the way",
                   folder);
}

bool folder_create(const char *folder, Error *error) {
  const size_t length = strlen(folder);
  for (size_t end = 1; end <= length; end++) {
    if (end < length && folder[end] != '/') continue;
    const Path above = path_format("%.*s", (int)end, folder);
    if (!path_exists(above.text) && mkdir(above.text, 0777) != 0 && errno != EEXIST)
      return file_failed(error, "create the folder", above.text, errno);
  }
  return true;
}

bool folder_has(const char *folder, const char *name) {
  const Path path = path_join(folder, name);
  return path_exists(path.text);
}

// The visits below end, and return false, as soon as a visitor does.
typedef bool Visitor(const char *folder, const char *name, void *context);

static bool is_part(const char *name, const char *series, int64_t from) {
  const size_t stem = strlen(series);
  if (strncmp(name, series, stem) != 0 || name[stem] != '-') return false;
  if (!isdigit((unsigned char)name[stem + 1])) return false;
  char *ending;
  return strtoll(name + stem + 1, &ending, 10) >= from && !strcmp(ending, ".h5");
}

static bool visit_series(const char *folder, const char *series, int64_t from, Visitor *visit,
                         void *context) {
  const Path parts = path_join(folder, PARTS_FOLDER);
  DIR *listing = opendir(parts.text);
  if (!listing) return true;
  bool going = true;
  for (const struct dirent *entry; going && (entry = readdir(listing));)
    if (is_part(entry->d_name, series, from)) going = visit(parts.text, entry->d_name, context);
  closedir(listing);
  return going;
}

static bool visit_parts(const char *folder, Visitor *visit, void *context) {
  return visit_series(folder, FRAMES_SERIES, 0, visit, context) &&
         visit_series(folder, STATS_SERIES, 0, visit, context) &&
         (!folder_has(folder, IDS_FILE) || visit(folder, IDS_FILE, context));
}

static bool visit_results(const char *folder, const char *suffix, Visitor *visit, void *context) {
  for (const char *const *result = results; *result; result++) {
    const Path name = path_format("%s%s", *result, suffix);
    if (folder_has(folder, name.text) && !visit(folder, name.text, context)) return false;
  }
  return true;
}

static bool visit_all(const char *folder, Visitor *visit, void *context) {
  return visit_results(folder, DRAFT_SUFFIX, visit, context) &&
         visit_results(folder, "", visit, context) && visit_parts(folder, visit, context);
}

const char *folder_find_result(const char *folder) {
  for (const char *const *result = results; *result; result++)
    if (folder_has(folder, *result)) return *result;
  return NULL;
}

static bool stop_at_first(const char *folder, const char *name, void *context) {
  (void)folder, (void)name, (void)context;
  return false;
}

bool folder_has_parts(const char *folder) {
  return !visit_parts(folder, stop_at_first, NULL);
}

static bool is_another_file(const char *folder, const char *name, void *context) {
  const struct stat *sought = context;
  const Path path = path_join(folder, name);
  struct stat status;
  return stat(path.text, &status) != 0 || status.st_dev != sought->st_dev ||
         status.st_ino != sought->st_ino;
}

bool folder_owns(const char *folder, const char *path) {
  struct stat sought;
  return stat(path, &sought) == 0 && !visit_all(folder, is_another_file, &sought);
}

static bool add_size(const char *folder, const char *name, void *context) {
  const Path path = path_join(folder, name);
  struct stat status;
  if (lstat(path.text, &status) == 0) *(double *)context += 512 * (double)status.st_blocks;
  return true;
}

double folder_used_bytes(const char *folder) {
  double bytes = 0;
  visit_all(folder, add_size, &bytes);
  return bytes;
}

double folder_free_bytes(const char *folder) {
  Path path = path_format("%s", folder);
  char *nearest = path.text;
  while (!path_exists(nearest) && strlen(nearest) > 1) nearest = dirname(nearest);
  struct statvfs status;
  if (statvfs(path_exists(nearest) ? nearest : ".", &status) != 0 || !status.f_blocks)
    return INFINITY;
  return (double)status.f_bavail * (double)status.f_frsize;
}

static bool remove_file(const char *folder, const char *name, void *error) {
  return file_remove(folder, name, error);
}

bool folder_clear(const char *folder, Error *error) {
  return visit_all(folder, remove_file, error);
}

bool folder_remove_drafts(const char *folder, Error *error) {
  return visit_results(folder, DRAFT_SUFFIX, remove_file, error);
}

bool folder_remove_parts(const char *folder, const char *series, int64_t from, Error *error) {
  return visit_series(folder, series, from, remove_file, error);
}
