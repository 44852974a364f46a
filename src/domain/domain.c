#include "domain/domain.h"

#include "base/ranks.h"
#include "flock/rows.h"

// Under this share of birds a rank, moving them all at once takes no memory to speak of.
enum { MANY_BIRDS = 1 << 15, ROUNDS_TO_MOVE_MANY = 8 };

Domain domain_create(Flock *flock, Box box, MPI_Comm comm, Pool *pool) {
  return (Domain){.flock = flock,
                  .box = box,
                  .comm = comm,
                  .rank = rank_of(comm),
                  .pool = pool,
                  .partition = partition_create(rank_count(comm)),
                  .post = post_create(flock, box, comm, pool)};
}

void domain_destroy(Domain *domain) {
  post_destroy(domain->post);
  partition_destroy(&domain->partition);
}

typedef struct {
  const Domain *domain;
  int64_t margin; // how far ghosts reach
  Region inner;   // a bird in here concerns no other rank, and has no image that does
} Routing;

static Routing routing_for(const Domain *domain, int64_t margin) {
  Routing routing = {domain, margin, partition_region(&domain->partition, domain->rank)};
  for (int axis = 0; axis < 3; axis++) {
    int64_t *low = &routing.inner.low[axis], *high = &routing.inner.high[axis];
    if (domain->box.boundary == STURNUS_PERIODIC && axis < domain->box.dimensions) {
      if (*low < 0) *low = 0;
      if (*high > domain->box.size[axis]) *high = domain->box.size[axis];
    }
    *low += margin;
    *high -= margin;
  }
  return routing;
}

static inline bool is_inside(const Region *region, const int64_t position[3]) {
  bool inside = true;
  for (int axis = 0; axis < 3; axis++)
    inside &= (position[axis] >= region->low[axis]) & (position[axis] < region->high[axis]);
  return inside;
}

typedef struct {
  ParcelList *list;
  Parcel parcel;
  int skipped_rank;
} Haunting;

static void haunt(void *context, int rank) {
  Haunting *haunting = context;
  haunting->parcel.rank = rank;
  if (rank != haunting->skipped_rank) parcel_list_add(haunting->list, haunting->parcel);
}

// The bird's old rank sends its ghosts as well, so one exchange serves for both.
static void address_ghosts(const Routing *routing, const Bird *bird, Parcel parcel,
                           ParcelList *list) {
  const Box *box = &routing->domain->box;
  int8_t least[3] = {0}, most[3] = {0};
  for (int axis = 0; box->boundary == STURNUS_PERIODIC && axis < box->dimensions; axis++) {
    if (bird->position[axis] >= box->size[axis] - routing->margin) least[axis] = -1;
    if (bird->position[axis] < routing->margin) most[axis] = 1;
  }
  for (int8_t z = least[2]; z <= most[2]; z++)
    for (int8_t y = least[1]; y <= most[1]; y++)
      for (int8_t x = least[0]; x <= most[0]; x++) {
        const int64_t image[3] = {bird->position[0] + x * box->size[0],
                                  bird->position[1] + y * box->size[1],
                                  bird->position[2] + z * box->size[2]};
        Haunting haunting = {list,
                             {.slot = parcel.slot, .image = {x, y, z}, .ghost = true},
                             x || y || z ? -1 : parcel.rank};
        partition_visit_near(&routing->domain->partition, image, routing->margin, haunt, &haunting);
      }
}

static void address_all(const void *context, size_t first, size_t end, ParcelList *list) {
  const Routing *routing = context;
  const Domain *domain = routing->domain;
  const Region inner = routing->inner;
  for (size_t slot = first; slot < end; slot++) {
    const Bird *bird = flock_bird(domain->flock, slot);
    bird_prefetch_ahead(bird);
    if (is_inside(&inner, bird->position)) continue;
    const Parcel parcel = {(uint32_t)slot, partition_owner(&domain->partition, bird->position)};
    if (parcel.rank != domain->rank) parcel_list_add(list, parcel);
    address_ghosts(routing, bird, parcel, list);
  }
}

static void address_some_movers(const void *context, size_t first, size_t end, ParcelList *list) {
  const Routing *routing = context;
  const Domain *domain = routing->domain;
  const size_t most = (end - first) / ROUNDS_TO_MOVE_MANY + MANY_BIRDS / ROUNDS_TO_MOVE_MANY;
  for (size_t slot = first; slot < end && list->count < most; slot++) {
    const Bird *bird = flock_bird(domain->flock, slot);
    if (!is_inside(&routing->inner, bird->position))
      parcel_list_add(
          list, (Parcel){(uint32_t)slot, partition_owner(&domain->partition, bird->position)});
  }
}

// Moves the birds among the arrivals to before the ghosts.
static void adopt_arrivals(Flock *flock, Delivery delivery) {
  const size_t end = flock->owned + delivery.from_others, stride = flock->layout.stride;
  Bird *spare = memory_zeroed(1, stride);
  for (size_t slot = flock->owned; slot < end; slot++) {
    Bird *arrival = flock_bird(flock, slot);
    if (arrival->neighbours == GHOST) continue;
    Bird *place = flock_bird(flock, flock->owned++);
    if (place == arrival) continue;
    bird_copy(spare, place, stride);
    bird_copy(place, arrival, stride);
    bird_copy(arrival, spare, stride);
  }
  free(spare);
  flock->ghosts = end - flock->owned + delivery.from_self;
}

static size_t route(Domain *domain, Addresser *addresser, int64_t margin) {
  const Routing routing = routing_for(domain, margin);
  Flock *flock = domain->flock;
  const size_t sent = post_pack(domain->post, addresser, &routing);
  post_remove_senders(domain->post);
  adopt_arrivals(flock, post_deliver(domain->post, &flock->records, flock->owned));
  return sent;
}

void domain_redraw(Domain *domain, int64_t birds) {
  domain->balance = (Balance){.drawn = true};
  if (domain->partition.ranks == 1) return;
  bisection_redraw(&domain->partition, domain->flock, domain->comm);
  if (birds / domain->partition.ranks < MANY_BIRDS) return;

  for (int more = true; more;) {
    more = route(domain, address_some_movers, 0) >= MANY_BIRDS / ROUNDS_TO_MOVE_MANY;
    MPI_Allreduce(MPI_IN_PLACE, &more, 1, MPI_INT, MPI_LOR, domain->comm);
  }
  post_release_buffers(domain->post);
}

void domain_exchange(Domain *domain, double reach) {
  if (domain->partition.ranks == 1 && domain->box.boundary != STURNUS_PERIODIC) return;
  const Lattice lattice = lattice_for(reach);
  route(domain, address_all, (int64_t)lattice.reach << lattice.shift);
}
