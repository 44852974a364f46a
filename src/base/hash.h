// A quick 64-bit mix for hash tables and checksums. Checkpoints depend on it: never change it.
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include <stdint.h>

// The finaliser of SplitMix64 (Steele, Lea and Flood 2014), applied to a running hash.
static inline uint64_t hash_add(uint64_t hash, uint64_t word) {
  uint64_t mixed = (hash ^ word) + 0x9e3779b97f4a7c15U;
  mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9U;
  mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebU;
  return mixed ^ (mixed >> 31);
}

#endif
