// Where a frame lies among those of its file, in seconds. All are NaN if the file has no times.
#ifndef OUTPUT_FRAME_TIMES_H
#define OUTPUT_FRAME_TIMES_H

typedef struct {
  double chosen, first, last;
} FrameTimes;

#endif
