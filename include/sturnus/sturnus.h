// Running Sturnus from a program.
#ifndef STURNUS_H
#define STURNUS_H

#include <sturnus/descriptor.h>

// The whole `sturnus` command line, offering the models of `catalogue`. It starts and ends MPI and
// returns the exit status: 0 finished, 2 bad input, 75 stopped early, 1 any other failure.
int sturnus_main(int argc, char **argv, const SturnusCatalogue *catalogue);

#endif
