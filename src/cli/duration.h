// Spans of wall time, as people write them.
#ifndef CLI_DURATION_H
#define CLI_DURATION_H

#include <stdbool.h>

// Reads a positive span: seconds (90), with units (1h30m), or as schedulers write it (MM:SS,
// HH:MM:SS, D-HH:MM:SS).
bool duration_parse(const char *text, double *seconds);

typedef struct {
  char text[48];
} DurationText;

// "0.42 s", "3 min 20 s", "2 h 05 min", "3 d 04 h".
DurationText duration_text(double seconds);

#endif
