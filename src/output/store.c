#include "output/store.h"

#include "base/memory.h"
#include "output/files.h"
#include "output/hdf.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

_Static_assert((int)STORE_SINGLE == (int)NO_ENTRY_AXIS, "passed for one another");

// Large arrays start at a multiple of the usual stripe of a parallel file system.
enum { STRIPE_BYTES = 1 << 20, WORTH_ALIGNING = 64 << 20 };

struct Store {
  RowPort port; // first, so that the port's address is the store's
  int64_t port_entry;
  Path path;
  ArrayList list;
  int64_t entries;
  StoreMode mode;
  MPI_Comm comm;
  hid_t file, transfer;
  Error failure;
  hid_t datasets[];
};

static int64_t array_bytes(const ArraySpec *array) {
  return (int64_t)array_row_bytes(array) * (array->axes ? array->shape[0] : 1);
}

int64_t arrays_bytes(ArrayList list) {
  int64_t bytes = 0;
  for (int k = 0; k < list.count; k++) bytes += array_bytes(&list.arrays[k]);
  return bytes;
}

// Takes the count of entries from the first array that it sees.
static bool has_array(hid_t file, const ArraySpec *array, int64_t *entries, bool first) {
  const hid_t dataset = H5Dopen2(file, array->name, H5P_DEFAULT);
  const hid_t space = H5Dget_space(dataset), type = H5Dget_type(dataset);
  hsize_t size[H5S_MAX_RANK] = {0};
  const int axes = H5Sget_simple_extent_dims(space, size, NULL);
  if (entries && first) *entries = (int64_t)size[0];
  const Extent wanted = extent_of(array, entries ? *entries : STORE_SINGLE);
  const bool alike = axes == wanted.axes && !memcmp(size, wanted.size, sizeof wanted.size) &&
                     H5Tget_size(type) == element_bytes(array->element);
  H5Tclose(type);
  H5Sclose(space);
  H5Dclose(dataset);
  return alike;
}

bool store_inspect(const char *path, ArrayList list, int64_t *entries, Error *error) {
  HdfWatch watch;
  hdf_watch(&watch);
  const hid_t file = hdf_open_to_read(path);
  int alike = 0;
  while (alike < list.count && has_array(file, &list.arrays[alike], entries, alike == 0)) alike++;
  H5Fclose(file);
  if (!hdf_unwatch(&watch, "read", path, error)) return false;
  return alike == list.count || error_set(error, ERROR_FAILURE, "%s has the wrong shape in %s",
                                          list.arrays[alike].name, path);
}

// Striping is settled when a file is first made, and only MPI-IO knows how to ask for it.
// If that fails, so will what follows, with a better message.
static void create_with_hints(const char *path, MPI_Info hints) {
  MPI_File file;
  if (MPI_File_open(MPI_COMM_SELF, path, MPI_MODE_CREATE | MPI_MODE_WRONLY, hints, &file) ==
      MPI_SUCCESS)
    MPI_File_close(&file);
}

// One rank does this alone: parallel HDF5 can hang when a write of metadata fails on some ranks.
static void lay_out(const char *path, ArrayList list, int64_t entries, Error *error) {
  HdfWatch watch;
  hdf_watch(&watch);
  const hid_t access = hdf_access(), creation = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_alignment(access, WORTH_ALIGNING, STRIPE_BYTES);
  H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  const hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
  hdf_set_whole(file, "format_version", FORMAT_VERSION);
  for (const ArraySpec *array = list.arrays; array < list.arrays + list.count; array++) {
    const Extent extent = extent_of(array, entries);
    const hid_t space = extent_space(&extent);
    H5Dclose(hdf_create_dataset(file, array->name, hdf_type(array->element), space, creation));
    H5Sclose(space);
  }
  H5Fclose(file);
  H5Pclose(creation);
  H5Pclose(access);
  hdf_unwatch(&watch, "write", path, error);
}

bool store_create(const char *path, ArrayList list, int64_t entries, Writers writers,
                  Error *error) {
  if (rank_of(writers.comm) == 0) {
    unlink(path);
    if (writers.hints != MPI_INFO_NULL) create_with_hints(path, writers.hints);
    lay_out(path, list, entries, error);
  }
  return error_agree(error, writers.comm);
}

static bool unwatch(Store *store, HdfWatch *watch) {
  const char *verb = store->mode == STORE_READ ? "read" : "write";
  return hdf_unwatch(watch, verb, store->path.text, &store->failure);
}

static bool open_handles(Store *store, const char *prefix, MPI_Info hints) {
  const Path name = path_format("%s%s", prefix, store->path.text);
  HdfWatch watch;
  hdf_watch(&watch);
  const hid_t access = hdf_access();
  H5Pset_fapl_mpio(access, store->comm, hints);
  H5Pset_all_coll_metadata_ops(access, true);
  store->file =
      H5Fopen(name.text, store->mode == STORE_READ ? H5F_ACC_RDONLY : H5F_ACC_RDWR, access);
  H5Pclose(access);
  for (int k = 0; k < store->list.count; k++)
    store->datasets[k] = H5Dopen2(store->file, store->list.arrays[k].name, H5P_DEFAULT);
  unwatch(store, &watch);
  return error_agree(&store->failure, store->comm);
}

// ROMIO, unlike OMPIO, takes what comes before a colon for the kind of file system.
static bool open_despite_colon(Store *store, MPI_Info hints) {
  if (open_handles(store, "", hints)) return true;
  if (!strchr(store->path.text, ':')) return false;
  store->failure.kind = ERROR_NONE;
  return open_handles(store, "ufs:", hints);
}

Store *store_open(const char *path, ArrayList list, int64_t entries, StoreMode mode,
                  Writers writers, Error *error) {
  Store *store = memory_zeroed(1, sizeof *store + (size_t)list.count * sizeof(hid_t));
  store->path = path_format("%s", path);
  store->list = list;
  store->entries = entries;
  store->mode = mode;
  store->comm = writers.comm;
  if (!open_despite_colon(store, writers.hints)) {
    store_check(store, error);
    free(store); // closing is collective, and not every rank need have a file to close
    return NULL;
  }
  store->transfer = H5Pcreate(H5P_DATASET_XFER);
  if (rank_count(store->comm) > 1) H5Pset_dxpl_mpio(store->transfer, H5FD_MPIO_COLLECTIVE);
  return store;
}

// The place in the file of a row of an entry.
static int64_t offset_of(const Store *store, int array, int64_t entry, int64_t row) {
  const ArraySpec *spec = &store->list.arrays[array];
  return (int64_t)H5Dget_offset(store->datasets[array]) + entry * array_bytes(spec) +
         row * (int64_t)array_row_bytes(spec);
}

// Returns 0, or the number of the error.
static int reserve_entries(const Store *store, Span entries) {
  const int descriptor = open(store->path.text, O_WRONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  int number = 0;
  for (int k = 0; k < store->list.count && !number; k++) {
    const int64_t bytes = entries.count * array_bytes(&store->list.arrays[k]);
    do {
      const int64_t start = offset_of(store, k, entries.first, 0);
      number = fallocate(descriptor, FALLOC_FL_KEEP_SIZE, start, bytes) == 0 ? 0 : errno;
    } while (number == EINTR);
  }
  close(descriptor);
  return number;
}

bool store_reserve(Store *store, Span entries, Error *error) {
  int number = rank_of(store->comm) == 0 ? reserve_entries(store, entries) : 0;
  MPI_Bcast(&number, 1, MPI_INT, 0, store->comm);
  // Some file systems cannot promise space. Ranks then write apart, because Open MPI hangs when a
  // collective write meets a full disk.
  if (number == EOPNOTSUPP || number == ENOSYS || number == EINVAL)
    H5Pset_dxpl_mpio(store->transfer, H5FD_MPIO_INDEPENDENT);
  else if (number)
    file_failed(&store->failure, "write", store->path.text, number);
  return store_check(store, error);
}

// A write that was cut short has no reason. Another try, where it left a hole, is given one.
static void find_reason(Store *store, int64_t start, int64_t end) {
  const int descriptor = open(store->path.text, O_WRONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  const int64_t hole = lseek(descriptor, start, SEEK_HOLE);
  if (pwrite(descriptor, "", 1, hole >= start && hole < end ? hole : end - 1) < 0 ||
      fsync(descriptor) != 0)
    file_failed(&store->failure, "write", store->path.text, errno);
  close(descriptor);
}

void store_move(Store *store, int array, Span entries, Span rows, void *values) {
  const ArraySpec *spec = &store->list.arrays[array];
  const bool has_entries = store->entries != STORE_SINGLE;
  Extent block = extent_of(spec, has_entries ? entries.count : STORE_SINGLE);
  hsize_t start[5] = {(hsize_t)entries.first};
  if (spec->axes > 0) {
    start[has_entries] = (hsize_t)rows.first;
    block.size[has_entries] = (hsize_t)rows.count;
  }
  HdfWatch watch;
  hdf_watch(&watch);
  const hid_t dataset = store->datasets[array], type = hdf_type(spec->element);
  const hid_t in_memory = extent_space(&block), in_file = H5Dget_space(dataset);
  int64_t nothing; // a rank without rows must still join in, and HDF5 wants an address
  if (rows.count > 0) {
    H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, block.size, NULL);
  } else {
    H5Sselect_none(in_file);
    H5Sselect_none(in_memory);
    values = &nothing;
  }
  if (store->mode == STORE_READ)
    H5Dread(dataset, type, in_memory, in_file, store->transfer, values);
  else
    H5Dwrite(dataset, type, in_memory, in_file, store->transfer, values);
  H5Sclose(in_file);
  H5Sclose(in_memory);
  if (watch.failed && store->mode == STORE_WRITE && rows.count > 0)
    find_reason(
        store, offset_of(store, array, entries.first, rows.first),
        offset_of(store, array, entries.first + entries.count - 1, rows.first + rows.count));
  unwatch(store, &watch);
  if (store->mode == STORE_READ && store->failure.kind != ERROR_NONE)
    memset(values, 0, (size_t)(entries.count * rows.count) * array_row_bytes(spec));
}

static void move_through_port(RowPort *port, int array, int64_t first_row, int64_t row_count,
                              void *rows) {
  Store *store = (Store *)port;
  store_move(store, array, (Span){store->port_entry, 1}, (Span){first_row, row_count}, rows);
}

RowPort *store_port(Store *store, int64_t entry) {
  store->port.move = move_through_port;
  store->port_entry = entry;
  return &store->port;
}

bool store_check(Store *store, Error *error) {
  return error_agree(&store->failure, store->comm) ||
         error_set(error, store->failure.kind, "%s", store->failure.message);
}

bool store_sync(Store *store, Error *error) {
  HdfWatch watch;
  hdf_watch(&watch);
  H5Fflush(store->file, H5F_SCOPE_LOCAL);
  unwatch(store, &watch);
  return store_check(store, error);
}

bool store_close(Store *store, Error *error) {
  if (!store) return true;
  HdfWatch watch;
  hdf_watch(&watch);
  for (int k = 0; k < store->list.count; k++) H5Dclose(store->datasets[k]);
  H5Pclose(store->transfer);
  H5Fclose(store->file);
  unwatch(store, &watch);
  const bool sound = store_check(store, error);
  free(store);
  return sound;
}
