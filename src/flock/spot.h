// A spot is four bytes that say roughly where a bird is. One vectorised pass makes them, and the
// exchange and the rows then go by them without reading most birds' records.
#ifndef FLOCK_SPOT_H
#define FLOCK_SPOT_H

#include <stdint.h>

typedef uint32_t Spot;

// With this bit, birds of equal spots are in one row. The low bits tell the rows apart.
#define SPOT_HAS_ROW (1U << 30)

// Without this bit, the bird concerns no other rank and has no periodic image within reach.
#define SPOT_NEAR_EDGE (1U << 31)

#endif
