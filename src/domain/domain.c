#include "domain/domain.h"

#include "base/ranks.h"

#include <stdlib.h>

// Under this share of birds a rank, moving them all at once takes no memory to speak of.
enum { MANY_BIRDS = 1 << 15, ROUNDS_TO_MOVE_MANY = 8 };

Domain domain_create(Flock *flock, Box box, MPI_Comm comm, Pool *pool) {
  return (Domain){.flock = flock,
                  .box = box,
                  .comm = comm,
                  .rank = rank_of(comm),
                  .pool = pool,
                  .partition = partition_create(rank_count(comm)),
                  .post = post_create(flock, comm, pool)};
}

void domain_destroy(Domain *domain) {
  post_destroy(domain->post);
  partition_destroy(&domain->partition);
}

typedef struct {
  const Domain *domain;
  int64_t margin; // how far ghosts reach
  Spot *spots;    // NULL if the birds have none
} Routing;

Region domain_inner_region(const Domain *domain, int64_t margin) {
  Region region = partition_region(&domain->partition, domain->rank);
  for (int axis = 0; axis < 3; axis++) {
    int64_t *low = &region.low[axis], *high = &region.high[axis];
    if (domain->box.boundary == STURNUS_PERIODIC && axis < domain->box.dimensions) {
      if (*low < 0) *low = 0;
      if (*high > domain->box.size[axis]) *high = domain->box.size[axis];
    }
    *low += margin;
    *high -= margin;
  }
  return region;
}

static inline void address_ghosts(const Routing *routing, const int64_t position[3], Parcel parcel,
                                  int skipped_rank, ParcelList *list) {
  const Partition *partition = &routing->domain->partition;
  NearbyRanks walk;
  for (nearby_begin(&walk, partition); walk.count > 0;) {
    parcel.rank = nearby_next(&walk, partition, position, routing->margin);
    if (parcel.rank != skipped_rank) parcel_list_add(list, parcel);
  }
}

// The bird's old rank sends its ghosts as well, so one exchange serves for both.
static inline void address_bird(const Routing *routing, uint32_t slot, ParcelList *list) {
  const Domain *domain = routing->domain;
  const int64_t *position = flock_bird(domain->flock, slot)->position;
  if (domain->partition.ranks > 1) {
    const int owner = partition_owner(&domain->partition, position);
    if (owner != domain->rank) parcel_list_add(list, (Parcel){slot, owner, IMAGE_NONE});
    address_ghosts(routing, position, (Parcel){.slot = slot, .image = IMAGE_SAME}, owner, list);
  }
  const unsigned seams = box_seams_near(&domain->box, position, routing->margin);
  for (unsigned image = seams; image; image = (image - 1) & seams) {
    if (!image_is_sound(image)) continue;
    int64_t moved[3];
    for (int axis = 0; axis < 3; axis++) moved[axis] = position[axis] + domain->shifts[image][axis];
    address_ghosts(routing, moved, (Parcel){.slot = slot, .image = image}, -1, list);
  }
}

enum { RUN = 16, AT_A_TIME = 1024 };

static inline bool any_near_edge(const Spot spots[RUN]) {
  Spot all = 0;
  for (int each = 0; each < RUN; each++) all |= spots[each];
  return all & SPOT_NEAR_EDGE;
}

// Without a branch for each bird, which the processor could not predict. Returns their count.
static size_t pick_near_edge(const Spot *spots, size_t first, size_t end, uint32_t *slots) {
  size_t count = 0;
  for (; first < end; first += RUN) {
    const size_t run = end - first < RUN ? end - first : RUN;
    if (run == RUN && !any_near_edge(spots + first)) continue;
    for (size_t slot = first; slot < first + run; slot++) {
      slots[count] = (uint32_t)slot;
      count += spots[slot] / SPOT_NEAR_EDGE;
    }
  }
  return count;
}

static void address_all(const void *context, size_t first, size_t end, ParcelList *list) {
  const Routing *routing = context;
  const Flock flock = *routing->domain->flock;
  uint32_t slots[AT_A_TIME] = {0};
  for (; first < end; first += AT_A_TIME) {
    const size_t stop = first + AT_A_TIME < end ? first + AT_A_TIME : end, ahead = 16;
    const size_t count = pick_near_edge(routing->spots, first, stop, slots);
    for (size_t each = 0; each < count + ahead; each++) {
      if (each < count) __builtin_prefetch(flock_bird(&flock, slots[each]));
      if (each >= ahead) address_bird(routing, slots[each - ahead], list);
    }
  }
}

static void address_some_movers(const void *context, size_t first, size_t end, ParcelList *list) {
  const Routing *routing = context;
  const Domain *domain = routing->domain;
  const Region own = domain_inner_region(domain, 0);
  const size_t most = (end - first) / ROUNDS_TO_MOVE_MANY + MANY_BIRDS / ROUNDS_TO_MOVE_MANY;
  for (size_t slot = first; slot < end && list->count < most; slot++) {
    const Bird *bird = flock_bird(domain->flock, slot);
    if (!region_holds(&own, bird->position))
      parcel_list_add(list,
                      (Parcel){(uint32_t)slot, partition_owner(&domain->partition, bird->position),
                               IMAGE_NONE});
  }
}

// Moves the birds among the arrivals to before the ghosts.
static void adopt_arrivals(Flock *flock, size_t arrivals) {
  const size_t first = flock->owned + flock->ghosts, end = first + arrivals;
  const size_t stride = flock->layout.stride;
  Bird *spare = memory_zeroed(1, stride);
  for (size_t slot = first; slot < end; slot++) {
    Bird *arrival = flock_bird(flock, slot);
    if (arrival->neighbours == GHOST) continue;
    Bird *place = flock_bird(flock, flock->owned++);
    if (place == arrival) continue;
    bird_copy(spare, place, stride);
    bird_copy(place, arrival, stride);
    bird_copy(arrival, spare, stride);
  }
  free(spare);
  flock->ghosts = end - flock->owned;
}

typedef struct {
  size_t sent, stayed;
} Routed;

static Routed route(Domain *domain, Addresser *addresser, Routing routing) {
  Flock *flock = domain->flock;
  const Packed packed =
      post_pack(domain->post, addresser, &routing, domain->shifts, &flock->records, flock->owned);
  flock->ghosts = packed.to_self;
  post_remove_senders(domain->post, routing.spots);
  const size_t stayed = flock->owned;
  adopt_arrivals(flock, post_deliver(domain->post, &flock->records, stayed + flock->ghosts));
  return (Routed){packed.to_others, stayed};
}

void domain_redraw(Domain *domain, int64_t birds) {
  domain->balance = (Balance){.drawn = true};
  if (domain->partition.ranks == 1) return;
  bisection_redraw(&domain->partition, domain->flock, domain->comm);
  if (birds / domain->partition.ranks < MANY_BIRDS) return;

  for (int more = true; more;) {
    more = route(domain, address_some_movers, (Routing){domain}).sent >=
           MANY_BIRDS / ROUNDS_TO_MOVE_MANY;
    MPI_Allreduce(MPI_IN_PLACE, &more, 1, MPI_INT, MPI_LOR, domain->comm);
  }
  post_release_buffers(domain->post);
}

size_t domain_exchange(Domain *domain, Lattice lattice, Spot *spots) {
  if (domain_is_whole_sky(domain)) return domain->flock->owned;
  const int64_t step = (int64_t)1 << lattice.shift;
  for (int axis = 0; axis < 3; axis++) {
    const int64_t period = (domain->box.size[axis] + step - 1) / step * step;
    for (unsigned image = 0; image < IMAGE_NONE; image++)
      domain->shifts[image][axis] = image_boxes_ahead(image, axis) * period;
  }
  return route(domain, address_all, (Routing){domain, lattice_margin(lattice), spots}).stayed;
}
