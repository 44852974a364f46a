#include "domain/post.h"

#include "base/ranks.h"

#include <stdlib.h>

enum { FEWEST_BIRDS_A_LIST = 4096 };

struct Post {
  Flock *flock;
  Pool *pool;
  Courier courier;

  Addresser *addresser;
  const void *context;
  const int64_t (*shifts)[3];
  ParcelList *lists;
  size_t list_count;

  Buffer outbox;
  void *own_box; // where the copies for this rank go
  Partner *partners;
  int partner_count;
  int *partner_number; // by rank, counting from 1; 0 for a rank that is sent nothing
};

Post *post_create(Flock *flock, MPI_Comm comm, Pool *pool) {
  Post *post = memory_zeroed(1, sizeof *post);
  *post = (Post){.flock = flock, .pool = pool, .courier = courier_create(comm)};
  post->lists = memory_zeroed(pool_most_parts(pool), sizeof *post->lists);
  post->partners = memory_zeroed((size_t)post->courier.ranks, sizeof *post->partners);
  post->partner_number = memory_zeroed((size_t)post->courier.ranks, sizeof *post->partner_number);
  return post;
}

Courier *post_courier(Post *post) {
  return &post->courier;
}

void post_release_buffers(Post *post) {
  for (size_t list = 0; list < pool_most_parts(post->pool); list++)
    buffer_release(&post->lists[list].parcels);
  post->list_count = 0;
  buffer_release(&post->outbox);
}

void post_destroy(Post *post) {
  post_release_buffers(post);
  courier_destroy(&post->courier);
  free(post->lists);
  free(post->partners);
  free(post->partner_number);

  free(post);
}

static void address_part(void *context, size_t part, int worker) {
  (void)worker;
  Post *post = context;
  const Span slots =
      span_share((int64_t)post->flock->owned, (int64_t)part, (int64_t)post->list_count);
  post->lists[part].count = 0;
  post->addresser(post->context, (size_t)slots.first, (size_t)(slots.first + slots.count),
                  &post->lists[part]);
}

// Gives each other partner a stretch of the outbox, and each parcel a place in its stretch.
static Packed lay_out_outbox(Post *post) {
  for (int each = 0; each < post->partner_count; each++)
    post->partner_number[post->partners[each].rank] = 0;
  post->partner_count = 0;
  for (const ParcelList *list = post->lists; list < post->lists + post->list_count; list++)
    for (size_t each = 0; each < list->count; each++) {
      Parcel *parcel = (Parcel *)list->parcels.data + each;
      int *number = &post->partner_number[parcel->rank];
      if (!*number) {
        post->partners[post->partner_count++] = (Partner){.rank = parcel->rank};
        *number = post->partner_count;
      }
      parcel->place = post->partners[*number - 1].count++;
    }
  Packed packed = {0};
  for (Partner *partner = post->partners; partner < post->partners + post->partner_count;
       partner++) {
    size_t *total = partner->rank == post->courier.rank ? &packed.to_self : &packed.to_others;
    partner->first = (uint32_t)*total;
    *total += partner->count;
  }
  return packed;
}

static void pack_part(void *context, size_t part, int worker) {
  (void)worker;
  const Post *post = context;
  const Flock flock = *post->flock;
  const Parcel *parcels = post->lists[part].parcels.data;
  const size_t stride = flock.layout.stride, count = post->lists[part].count, ahead = 16;
  for (size_t each = 0; each < count; each++) {
    const Parcel parcel = parcels[each];
    if (each + ahead < count) __builtin_prefetch(flock_bird(&flock, parcels[each + ahead].slot));
    const Partner *partner = &post->partners[post->partner_number[parcel.rank] - 1];
    const Bird *bird = flock_bird(&flock, parcel.slot);
    Bird *copy = bird_at(parcel.rank == post->courier.rank ? post->own_box : post->outbox.data,
                         stride, (size_t)partner->first + parcel.place);
    __builtin_prefetch((char *)copy + ahead * stride, 1);
    bird_copy(copy, bird, stride);
    if (parcel.image == IMAGE_NONE) continue;
    copy->neighbours = GHOST;
    for (int axis = 0; axis < 3; axis++)
      copy->position[axis] = bird->position[axis] + post->shifts[parcel.image][axis];
  }
}

Packed post_pack(Post *post, Addresser *addresser, const void *context, const ImageShifts shifts,
                 Buffer *inbox, size_t first) {
  post->shifts = shifts;
  post->addresser = addresser;
  post->context = context;
  post->list_count = pool_parts(post->pool, post->flock->owned, FEWEST_BIRDS_A_LIST);
  pool_run(post->pool, post->list_count, address_part, post);
  const Packed packed = lay_out_outbox(post);
  const size_t stride = post->flock->layout.stride;
  buffer_reserve(&post->outbox, packed.to_others, stride);
  post->own_box = bird_at(buffer_reserve(inbox, first + packed.to_self, stride), stride, first);
  pool_run(post->pool, post->list_count, pack_part, post);
  return packed;
}

// From the last slot down, so that the bird that fills a hole is never one that leaves.
void post_remove_senders(Post *post, Spot *spots) {
  Flock *flock = post->flock;
  if (post->courier.ranks == 1) return;
  for (size_t list = post->list_count; list-- > 0;)
    for (size_t each = post->lists[list].count; each-- > 0;) {
      const Parcel *parcel = (const Parcel *)post->lists[list].parcels.data + each;
      if (parcel->image != IMAGE_NONE) continue;
      const size_t last = --flock->owned;
      if (spots) spots[parcel->slot] = spots[last];
      flock_copy_slot(flock, parcel->slot, last);
      flock_copy_slot(flock, last, last + flock->ghosts);
    }
}

size_t post_deliver(Post *post, Buffer *inbox, size_t first) {
  return courier_swap(&post->courier, post->flock->layout.stride, post->outbox.data, post->partners,
                      post->partner_count, inbox, first);
}
