#include "output/library.h"

#include "base/memory.h"

#include <hdf5.h>
#include <stdlib.h>
#include <string.h>

#ifdef __clang__
#define COMPILER __VERSION__
#else
#define COMPILER "GCC " __VERSION__
#endif

void library_prepare(void) {
#if defined(OPEN_MPI) &&                                                                           \
    OMPI_MAJOR_VERSION * 10000 + OMPI_MINOR_VERSION * 100 + OMPI_RELEASE_VERSION < 40107
  // Without range locks these releases can corrupt a file silently (open-mpi/ompi#12718).
  setenv("OMPI_MCA_fs_ufs_lock_algorithm", "3", 0);
#endif
  // HDF5's clean-up crashes on a file that a full disk kept from closing. Started before MPI and
  // told to leave exit alone, it never runs that clean-up; we close what we open.
  H5dont_atexit();
  H5open();
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

char *library_describe_build(void) {
  char mpi[MPI_MAX_LIBRARY_VERSION_STRING];
  int length;
  MPI_Get_library_version(mpi, &length);
  mpi[strcspn(mpi, ",\n")] = '\0';
  for (char *tab; (tab = strchr(mpi, '\t'));) *tab = ' ';
  unsigned major, minor, release;
  H5get_libversion(&major, &minor, &release);
  return memory_printf("%s, %s, HDF5 %u.%u.%u", COMPILER, mpi, major, minor, release);
}
