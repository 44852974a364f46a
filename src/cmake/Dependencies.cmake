# Finds the libraries, from the system or from a cluster's modules.

find_package(Threads REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR
    "The HDF5 in ${HDF5_INCLUDE_DIRS} is serial, and Sturnus needs a parallel one. "
    "Install libhdf5-openmpi-dev, or load a module built with your MPI (often hdf5-parallel or "
    "phdf5), or pass -DHDF5_ROOT=PREFIX. Then configure in an empty build folder.")
endif()

find_path(YAML_INCLUDE_DIR yaml.h ENV CPATH REQUIRED)
find_library(YAML_LIBRARY yaml ENV LIBRARY_PATH REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h ENV CPATH REQUIRED)
