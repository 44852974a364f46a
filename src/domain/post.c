#include "domain/post.h"

#include "base/ranks.h"

#include <stdlib.h>
#include <string.h>

enum { FEWEST_BIRDS_A_LIST = 4096 };

struct Post {
  Flock *flock;
  Pool *pool;
  Courier courier;

  Addresser *addresser;
  const void *context;
  const int64_t *periods;
  ParcelList *lists;
  size_t list_count;

  Buffer outbox;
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

// Gives each partner a stretch of the outbox and each parcel a place in it. Returns their count.
static size_t lay_out_outbox(Post *post) {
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
  uint32_t total = 0;
  for (int each = 0; each < post->partner_count; each++) {
    post->partners[each].first = total;
    total += post->partners[each].count;
  }
  return total;
}

static void pack_part(void *context, size_t part, int worker) {
  (void)worker;
  const Post *post = context;
  const Parcel *parcels = post->lists[part].parcels.data;
  const size_t stride = post->flock->layout.stride, count = post->lists[part].count, ahead = 16;
  for (size_t each = 0; each < count; each++) {
    const Parcel *parcel = &parcels[each];
    if (each + ahead < count) __builtin_prefetch(flock_bird(post->flock, parcel[ahead].slot));
    const Partner *partner = &post->partners[post->partner_number[parcel->rank] - 1];
    Bird *copy = bird_at(post->outbox.data, stride, (size_t)partner->first + parcel->place);
    bird_copy(copy, flock_bird(post->flock, parcel->slot), stride);
    if (parcel->image == IMAGE_NONE) continue;
    copy->neighbours = GHOST;
    for (int axis = 0; axis < 3; axis++)
      copy->position[axis] = flock_bird(post->flock, parcel->slot)->position[axis] +
                             image_shift(parcel->image, post->periods, axis);
  }
}

size_t post_pack(Post *post, Addresser *addresser, const void *context, const int64_t periods[3]) {
  post->periods = periods;
  post->addresser = addresser;
  post->context = context;
  post->list_count = pool_parts(post->pool, post->flock->owned, FEWEST_BIRDS_A_LIST);
  pool_run(post->pool, post->list_count, address_part, post);
  const size_t total = lay_out_outbox(post);
  buffer_reserve(&post->outbox, total, post->flock->layout.stride);
  pool_run(post->pool, post->list_count, pack_part, post);
  return total;
}

// From the last slot down, so that the bird that fills a hole is never one that leaves.
void post_remove_senders(Post *post, Spot *spots) {
  Flock *flock = post->flock;
  flock->ghosts = 0;
  if (post->courier.ranks == 1) return;
  for (size_t list = post->list_count; list-- > 0;)
    for (size_t each = post->lists[list].count; each-- > 0;) {
      const Parcel *parcel = (const Parcel *)post->lists[list].parcels.data + each;
      if (parcel->image != IMAGE_NONE || parcel->slot == --flock->owned) continue;
      bird_copy(flock_bird(flock, parcel->slot), flock_bird(flock, flock->owned),
 flock->layout.stride);
      if (spots) spots[parcel->slot] = spots[flock->owned];
    }
}

typedef struct {
  char *to;
  const char *from;
  size_t bytes, parts;
} Copy;

static void copy_part(void *context, size_t part, int worker) {
  (void)worker;
  const Copy *copy = context;
  const Span bytes = span_share((int64_t)copy->bytes, (int64_t)part, (int64_t)copy->parts);
  memcpy(copy->to + bytes.first, copy->from + bytes.first, (size_t)bytes.count);
}

Delivery post_deliver(Post *post, Buffer *inbox, size_t first) {
  const size_t stride = post->flock->layout.stride;
  Delivery delivery = {.from_others =
                           courier_swap(&post->courier, stride, post->outbox.data, post->partners,
                                        post->partner_count, inbox, first)};
  const int own_number = post->partner_number[post->courier.rank];
  if (!own_number) return delivery;

  const Partner *self = &post->partners[own_number - 1];
  const size_t start = first + delivery.from_others;
  delivery.from_self = self->count;
  buffer_reserve(inbox, start + self->count, stride);
  Copy copy = {(char *)bird_at(inbox->data, stride, start),
               (char *)bird_at(post->outbox.data, stride, self->first), self->count * stride,
               pool_parts(post->pool, self->count, FEWEST_BIRDS_A_LIST)};
  pool_run(post->pool, copy.parts, copy_part, &copy);
  return delivery;
}
