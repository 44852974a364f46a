// The search for a bird's k nearest, when its own row and those around it do not settle the matter.
#ifndef FLOCK_QUEST_H
#define FLOCK_QUEST_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
  int64_t index;
  float square; // of the distance
  float offset[3], velocity[3], signal;
} Found;

typedef struct {
  int64_t at[3]; // on the lattice
  float heading[3], edge_of_view;
  float bound;        // the square of the distance beyond which no bird matters
  float least_square; // to any other bird, seen or not
  uint32_t place;     // in the grid of the bird's own rank
  int count;          // of birds found
} Quest;

// Quest q has found[q * k] onwards, closest first.
typedef struct {
  Quest *quests;
  Found *found;
  size_t count;
  int k;
} Quests;

// Keeps the bird if it is among the k nearest so far. One that is offered twice is kept once.
static inline void quest_offer(Quest *quest, Found *found, int k, const Found *offered) {
  int rank = quest->count;
  while (rank > 0 &&
         (found[rank - 1].square > offered->square ||
          (found[rank - 1].square == offered->square && found[rank - 1].index > offered->index)))
    rank--;
  if (rank == k || (rank > 0 && found[rank - 1].index == offered->index)) return;
  if (quest->count < k) quest->count++;
  for (int later = quest->count - 1; later > rank; later--) found[later] = found[later - 1];
  found[rank] = *offered;
  if (quest->count == k) quest->bound = found[k - 1].square;
}

#endif
