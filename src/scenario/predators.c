#include "scenario/predators.h"

#include "scenario/items.h"

enum { MOST_PREDATORS = 10000 };

static const char *const strategies[] = {"stoop", "side", "chase", NULL};

// clang-format off
static const SturnusKey predator_keys[] = {
  {STURNUS_KEY(Predator, strategy), "stoop", "", STURNUS_ANY,
   "it attacks from above, from the side or from behind", strategies},
  {STURNUS_KEY(Predator, first_attack), "10", "s", STURNUS_AT_LEAST(0), "when it first attacks"},
  {STURNUS_KEY(Predator, rest), "10", "s", STURNUS_AT_LEAST(0), "from one attack's end to the next"},
  {STURNUS_KEY(Predator, attacks), "0", "", STURNUS_AT_LEAST(0), "how many it makes; 0 for no end"},
  {STURNUS_KEY(Predator, patience), "8", "s", STURNUS_POSITIVE, "it then gives an attack up"},
  {STURNUS_KEY(Predator, distance), "35", "m", {0, 1e6, true}, "from the nearest bird, as it waits"},
  {STURNUS_KEY(Predator, speed), "22", "m/s", {0, 1e3, true}, "its greatest, over the ground"},
  {STURNUS_KEY(Predator, max_acceleration), "25", "m/s2", {0, 1e6, true}, "how hard it can steer"},
  {0}};
// clang-format on

static const ItemKind predator_kind = {predator_keys, sizeof(Predator), MOST_PREDATORS,
                                       "{strategy: stoop}"};

static bool read_predators(const Reading *reading, const Node *node, Values *values) {
  Items items;
  const bool valid = items_read(reading, &predator_kind, node, &items);
  values->predators.list = items.first;
  values->predators.count = items.count;
  return valid;
}

static void write_predators(Text *text, const Values *values) {
  const Predators *predators = &values->predators;
  items_write(text, &predator_kind, (Items){predators->list, predators->count});
}

const Form form_predators = {read_predators, write_predators, sizeof(Predators)};

void predators_check(Draft *draft) {
  const Predators *predators = &draft->values->predators;
  const SturnusWorld *world = &draft->values->setting.world;
  if (!predators->count || draft->unsound) return;
  const Place place = draft_place(draft, "predators");
  if (world->boundary != STURNUS_OPEN)
    findings_refuse(draft->findings, place, "predators need world.boundary to be open");
  for (size_t k = 0; k < predators->count && world->dimensions == 2; k++)
    if (predators->list[k].strategy == STRATEGY_STOOP)
      findings_refuse(draft->findings, place,
                      "predators[%zu] cannot stoop in 2D; set its strategy to side or chase", k);
}
