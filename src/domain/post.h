// Sends copies of birds to any ranks, which need not know in advance who will write to them.
#ifndef DOMAIN_POST_H
#define DOMAIN_POST_H

#include "base/pool.h"
#include "domain/courier.h"
#include "domain/images.h"
#include "flock/spot.h"

typedef struct {
  uint32_t slot;
  int32_t rank;
  uint32_t image;
  uint32_t place; // among its rank's; the post fills it in
} Parcel;

typedef struct {
  Buffer parcels;
  size_t count;
  char apart[128]; // keeps each thread's writes to a cache line of its own
} ParcelList;

static inline void parcel_list_add(ParcelList *list, Parcel parcel) {
  *(Parcel *)buffer_push(&list->parcels, &list->count, sizeof parcel) = parcel;
}

// Lists the parcels for the slots from `first` to before `end`, in order. Runs on any thread.
typedef void Addresser(const void *context, size_t first, size_t end, ParcelList *list);

typedef struct Post Post;

// Collective, like post_deliver and post_destroy. The flock and the pool must outlive it.
Post *post_create(Flock *flock, MPI_Comm comm, Pool *pool);
void post_destroy(Post *post);

Courier *post_courier(Post *post);

typedef struct {
  size_t to_others, to_self;
} Packed;

// Copies the addressed birds. Those for other ranks wait in the outbox; those for this one go
// straight to `inbox`, from slot `first` on. Only ghosts need `shifts`.
Packed post_pack(Post *post, Addresser *addresser, const void *context, const ImageShifts shifts,
                 Buffer *inbox, size_t first);

// Removes from the flock the birds that were packed other than as ghosts. The spots of those that
// stay, if given, move with them, and the ghosts close up behind.
void post_remove_senders(Post *post, Spot *spots);

// Empties the outboxes of all ranks into `inbox`, from slot `first` on. Returns how many came.
size_t post_deliver(Post *post, Buffer *inbox, size_t first);

// Gives back the memory of an unusually large delivery.
void post_release_buffers(Post *post);

#endif
