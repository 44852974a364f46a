// The libraries that output rests on, for callers that do not see their headers.
#ifndef OUTPUT_LIBRARY_H
#define OUTPUT_LIBRARY_H

// Call once, before MPI_Init.
void library_prepare(void);

// The compiler, MPI and HDF5 of this program, on one line. Caller frees.
char *library_describe_build(void);

#endif
