#include "domain/partition.h"

#include "base/memory.h"

#include <stdlib.h>

Partition partition_create(int ranks) {
  return (Partition){ranks, memory_zeroed((size_t)ranks, sizeof(Cut))};
}

void partition_destroy(Partition *partition) {
  free(partition->cuts);
  partition->cuts = NULL;
}

int partition_owner(const Partition *partition, const int64_t position[3]) {
  Node node = {0, partition->ranks};
  while (node.count > 1) node = partition_descend(partition, node, position);
  return node.first;
}

Region partition_region(const Partition *partition, int rank) {
  Region region;
  for (int axis = 0; axis < 3; axis++) {
    region.low[axis] = -PARTITION_ENDLESS;
    region.high[axis] = PARTITION_ENDLESS;
  }
  for (Node node = {0, partition->ranks}; node.count > 1;) {
    const Cut cut = *partition_cut(partition, node);
    const int lower = rank < node_upper(node).first;
    if (lower && cut.at < region.high[cut.axis]) region.high[cut.axis] = cut.at;
    if (!lower && cut.at > region.low[cut.axis]) region.low[cut.axis] = cut.at;
    node = lower ? node_lower(node) : node_upper(node);
  }
  return region;
}

void partition_shift(Partition *partition, const int64_t shift[3]) {
  for (Cut *cut = partition->cuts + 1; cut < partition->cuts + partition->ranks; cut++) {
    int64_t moved;
    if (!__builtin_add_overflow(cut->at, shift[cut->axis], &moved)) cut->at = moved;
  }
}
