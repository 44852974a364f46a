#include "engine/continuum/team.h"

enum { FEWEST_CELLS_A_PART = 4096, PARTS_A_THREAD = 16 };

typedef struct {
  int64_t count, parts;
  ItemTask *task;
  void *context;
} Items;

static void do_part(void *context, size_t part, int worker) {
  const Items *items = context;
  const Span mine = span_share(items->count, (int64_t)part, items->parts);
  for (int64_t item = mine.first; item < mine.first + mine.count; item++)
    items->task(items->context, item, worker);
}

void for_each_item(Pool *pool, int64_t count, int64_t cells_each, ItemTask *task, void *context) {
  const int64_t worth = count * cells_each / FEWEST_CELLS_A_PART + 1;
  Items items = {count, lesser(lesser(count, worth), PARTS_A_THREAD * pool_threads(pool)), task,
                 context};
  pool_run(pool, (size_t)items.parts, do_part, &items);
}
