#include "flock/census.h"

#include <stdlib.h>

static size_t table_place(const RowCensus *census, RowKey key) {
  const uint64_t hash =
      (uint64_t)key.z * 0xc13fa9a902a6328fU + (uint64_t)key.y * 0x91e10da5c79e7b1dU;
  const size_t last = ((size_t)1 << census->table_bits) - 1;
  size_t place = hash >> (64 - census->table_bits);
  for (uint32_t share; (share = census->table[place]); place = (place + 1) & last)
    if (census->shares[share].key.y == key.y && census->shares[share].key.z == key.z) break;
  return place;
}

static uint32_t census_capacity(const RowCensus *census) {
  return (uint32_t)(((uint64_t)1 << census->table_bits) / 4);
}

static void census_resize(RowCensus *census, int table_bits) {
  census->table_bits = table_bits;
  free(census->table);
  census->table = memory_zeroed((size_t)1 << table_bits, sizeof *census->table);
  census->shares = memory_resize(census->shares, census_capacity(census) + 1, sizeof(RowShare));
  for (uint32_t share = 1; share <= census->share_count; share++)
    census->table[table_place(census, census->shares[share].key)] = share;
}

static uint32_t census_add(RowCensus *census, RowKey key) {
  if (census->share_count == census_capacity(census)) census_resize(census, census->table_bits + 1);
  census->shares[++census->share_count] = (RowShare){key, 0};
  return census->table[table_place(census, key)] = census->share_count;
}

uint32_t census_share(RowCensus *census, RowKey key) {
  const uint32_t share = census->table[table_place(census, key)];
  return share ? share : census_add(census, key);
}

void census_restart(RowCensus *census) {
  int table_bits = 6;
  while ((uint64_t)1 << table_bits < (uint64_t)census->share_count * 5) table_bits++;
  census->share_count = 0;
  census_resize(census, table_bits);
}

void census_release(RowCensus *census) {
  free(census->shares);
  free(census->table);
}
