#include "base/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { PAGE = 1 << 16, HUGE_PAGE = 1 << 21, WORTH_HUGE_PAGES = 2 * HUGE_PAGE };

static _Noreturn void give_up(size_t count, size_t size) {
  fprintf(stderr, "sturnus: out of memory: a rank could not get %.0f more bytes\n",
          (double)count * (double)size);
  _Exit(1);
}

static size_t bytes_for(size_t count, size_t size) {
  size_t bytes;
  if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 4) give_up(count, size);
  return bytes ? bytes : 1;
}

void *memory_zeroed(size_t count, size_t size) {
  void *block = calloc(1, bytes_for(count, size));
  if (!block) give_up(count, size);
  return block;
}

void *memory_resize(void *block, size_t count, size_t size) {
  void *resized = realloc(block, bytes_for(count, size));
  if (!resized) give_up(count, size);
  return resized;
}

char *memory_printf(const char *format, ...) {
  char *text;
  va_list arguments;
  va_start(arguments, format);
  const int length = vasprintf(&text, format, arguments);
  va_end(arguments);
  if (length < 0) give_up(strlen(format), 1);
  return text;
}

#ifdef STURNUS_SANITIZED
// The sanitizers see the ends of heap blocks, but not those of mappings.
static Buffer grown(Buffer old, size_t bytes) {
  void *data = NULL;
  if (posix_memalign(&data, 64, bytes)) give_up(bytes, 1);
  if (old.data) memcpy(data, old.data, old.bytes);
  free(old.data);
  return (Buffer){data, bytes};
}

static void release(Buffer buffer) {
  free(buffer.data);
}
#else
// Sets aside addresses that begin at a huge page. NULL if the process may not have so many.
static char *reserve_aligned(size_t bytes) {
  char *start = mmap(NULL, bytes + HUGE_PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) return NULL;
  const size_t before = -(uintptr_t)start % HUGE_PAGE;
  if (before) munmap(start, before);
  munmap(start + before + bytes, HUGE_PAGE - before);
  return start + before;
}

// Huge pages survive a move only if it keeps their alignment, which mremap by itself need not.
static Buffer grown(Buffer old, size_t least) {
  const size_t bytes = (least + least / 8 + PAGE) / PAGE * PAGE;
  char *place = bytes >= WORTH_HUGE_PAGES ? reserve_aligned(bytes) : NULL;
  void *data = old.data ? mremap(old.data, old.bytes, bytes,
                                 MREMAP_MAYMOVE | (place ? MREMAP_FIXED : 0), place)
                        : mmap(place, bytes, PROT_READ | PROT_WRITE,
                               MAP_PRIVATE | MAP_ANONYMOUS | (place ? MAP_FIXED : 0), -1, 0);
  if (data == MAP_FAILED) give_up(bytes - old.bytes, 1);
  if (bytes >= WORTH_HUGE_PAGES) madvise(data, bytes, MADV_HUGEPAGE);
  return (Buffer){data, bytes};
}

static void release(Buffer buffer) {
  if (buffer.data) munmap(buffer.data, buffer.bytes);
}
#endif

void *buffer_reserve(Buffer *buffer, size_t count, size_t size) {
  const size_t bytes = bytes_for(count, size);
  if (!buffer->data || bytes > buffer->bytes) *buffer = grown(*buffer, bytes);
  return buffer->data;
}

void buffer_release(Buffer *buffer) {
  release(*buffer);
  *buffer = (Buffer){0};
}

// getrusage would do, but that it remembers the peak of the process that started us.
int64_t memory_peak_bytes(void) {
  static const char label[] = "VmHWM:";
  FILE *status = fopen("/proc/self/status", "r");
  if (!status) return 0;
  int64_t kibibytes = 0;
  for (char line[256]; fgets(line, sizeof line, status);)
    if (!strncmp(line, label, strlen(label))) kibibytes = strtoll(line + strlen(label), NULL, 10);
  fclose(status);
  return kibibytes * 1024;
}
