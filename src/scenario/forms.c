// The general keys whose values are more than a number, a word or a vector.
#include "scenario/items.h"
#include "scenario/number.h"
#include "scenario/options.h"

#include <string.h>

enum { MOST_OBSTACLES = 10000, MOST_HINTS = 64 };
// What both Open MPI and MPICH accept in an MPI_Info.
enum { LONGEST_HINT_NAME = 35, LONGEST_HINT_VALUE = 255 };

// A box has no zero edge, so a missing or needless z is treated unlike that of other vectors.
static bool read_size(const Reading *reading, const Node *node, Values *values) {
  static const SturnusKey edges = {
      .type = STURNUS_VECTOR, .preset = "", .limits = {1e-4, STURNUS_FARTHEST, false}};
  double *size = values->setting.world.size, depth = 0;
  Node used = *node;
  if (reading->dimensions == 2 && node->kind == NODE_LIST && node->count == 3 &&
      number_read_real(node->items[2]->text, &depth))
    used.count = 2;
  if (!value_read(reading, &edges, &used, size)) return false;
  if (reading->dimensions == 3 && used.count == 2) size[2] = size[1];
  if (depth != 0 && reading->place.layer >= LAYER_FILE)
    findings_notice(reading->findings, reading->place, "the z of world.size is ignored in 2D");
  return true;
}

static void write_size(Text *text, const Values *values) {
  const SturnusWorld *world = &values->setting.world;
  for (int axis = 0; axis < world->dimensions; axis++)
    text_add(text, "%s%s", axis ? ", " : "[", number_write(world->size[axis]).text);
  text_add(text, "]");
}

const Form form_size = {read_size, write_size, sizeof(double[3])};

// clang-format off
static const SturnusKey obstacle_keys[] = {
  {STURNUS_KEY(SturnusObstacle, centre), NULL, "m",
   STURNUS_BETWEEN(-STURNUS_FARTHEST, STURNUS_FARTHEST), "where it is at time 0"},
  {STURNUS_KEY(SturnusObstacle, radius), NULL, "m", {0, STURNUS_FARTHEST, true}, "its size"},
  {STURNUS_KEY(SturnusObstacle, velocity), "[0, 0, 0]", "m/s",
   STURNUS_BETWEEN(-STURNUS_FASTEST, STURNUS_FASTEST), "it moves in a straight line"},
  {0}};
// clang-format on

static const ItemKind obstacle_kind = {obstacle_keys, sizeof(SturnusObstacle), MOST_OBSTACLES,
                                       "{centre: [40, 0, 0], radius: 5}"};

static bool read_obstacles(const Reading *reading, const Node *node, Values *values) {
  Items items;
  const bool valid = items_read(reading, &obstacle_kind, node, &items);
  values->setting.world.obstacles = items.first;
  values->setting.world.obstacle_count = items.count;
  return valid;
}

static void write_obstacles(Text *text, const Values *values) {
  const SturnusWorld *world = &values->setting.world;
  items_write(text, &obstacle_kind, (Items){world->obstacles, world->obstacle_count});
}

const Form form_obstacles = {read_obstacles, write_obstacles,
                             offsetof(SturnusWorld, obstacle_count) + sizeof(size_t) -
                                 offsetof(SturnusWorld, obstacles)};

static bool read_start_file(const Reading *reading, const Node *node, Values *values) {
  values->start.file = *node->text ? arena_printf(reading->arena, "%s", node->text) : NULL;
  return values->start.file || node->kind == NODE_NULL ||
         findings_refuse(reading->findings, reading->place, "%s must be a file's name, not %s",
                         reading->path, tree_describe(node).text);
}

static void write_start_file(Text *text, const Values *values) {
  if (values->start.file)
    text_add_quoted(text, values->start.file);
  else
    text_add(text, "null");
}

const Form form_start_file = {read_start_file, write_start_file, sizeof(char *)};

static bool check_hint(const Reading *reading, const Node *map, size_t item) {
  const Node *name = map->items[item], *value = map->items[item + 1];
  if (!*name->text || strlen(name->text) > LONGEST_HINT_NAME || !text_is_utf8(name->text))
    return findings_refuse(reading->findings, name->place,
                           "a name in %s must have 1 to %d characters, unlike %s", reading->path,
                           LONGEST_HINT_NAME, tree_describe(name).text);
  if (!*value->text || strlen(value->text) > LONGEST_HINT_VALUE)
    return findings_refuse(reading->findings, name->place,
                           "%s.%s must be a word or number of 1 to %d characters, not %s",
                           reading->path, text_excerpt(name->text).text, LONGEST_HINT_VALUE,
                           tree_describe(value).text);
  return tree_find(map, name->text) == value ||
         findings_refuse(reading->findings, name->place, "%s.%s is repeated", reading->path,
                         text_excerpt(name->text).text);
}

static bool read_hints(const Reading *reading, const Node *node, Values *values) {
  if (node->kind != NODE_MAP && node->kind != NODE_NULL)
    return findings_refuse(reading->findings, reading->place,
                           "%s must be a map such as {striping_factor: 16}, not %s", reading->path,
                           tree_describe(node).text);
  if (node->count / 2 > MOST_HINTS)
    return findings_refuse(reading->findings, reading->place, "%s may hold at most %d, not %zu",
                           reading->path, MOST_HINTS, node->count / 2);
  bool valid = true;
  for (size_t k = 0; k < node->count; k += 2) valid &= check_hint(reading, node, k);
  values->output.hints = arena_zeroed(reading->arena, node->count + 1, sizeof(char *));
  for (size_t k = 0; k < node->count; k++)
    values->output.hints[k] = arena_printf(reading->arena, "%s", node->items[k]->text);
  return valid;
}

static void write_hints(Text *text, const Values *values) {
  text_add(text, "{");
  for (size_t k = 0; values->output.hints[k]; k++) {
    if (k) text_add(text, "%s", k % 2 ? ": " : ", ");
    text_add_quoted(text, values->output.hints[k]);
  }
  text_add(text, "}");
}

const Form form_hints = {read_hints, write_hints, sizeof(char **), .is_open = true};
