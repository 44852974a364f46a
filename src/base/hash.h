// A quick 64-bit mix for hash tables and checksums. Checkpoints depend on it: never change it.
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

// The finaliser of SplitMix64 (Steele, Lea and Flood 2014), applied to a running hash.
static inline uint64_t hash_add(uint64_t hash, uint64_t word) {
  uint64_t mixed = (hash ^ word) + 0x9e3779b97f4a7c15U;
  mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9U;
  mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebU;
  return mixed ^ (mixed >> 31);
}

// Adds the bytes eight at a time; the last word is filled up with zeros.
static inline uint64_t hash_add_bytes(uint64_t hash, const void *bytes, size_t count) {
  for (size_t done = 0; done < count; done += sizeof(uint64_t)) {
    uint64_t word = 0;
    memcpy(&word, (const char *)bytes + done,
           count - done < sizeof word ? count - done : sizeof word);
    hash = hash_add(hash, word);
  }
  return hash;
}

#endif
