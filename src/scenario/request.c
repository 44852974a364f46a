#include "scenario/request.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *name_of(const SturnusModelBuilds *builds) {
  return builds->build[STURNUS_PORTABLE]->name;
}

static const SturnusModelBuilds *nearest_model(const SturnusCatalogue *catalogue,
                                               const char *name) {
  const SturnusModelBuilds *nearest = catalogue->models;
  for (size_t k = 1; k < catalogue->count; k++)
    if (text_distance(name, name_of(&catalogue->models[k])) < text_distance(name, name_of(nearest)))
      nearest = &catalogue->models[k];
  return nearest;
}

const SturnusModelBuilds *scenario_find_model(const SturnusCatalogue *catalogue, const char *name,
                                              Error *error) {
  const SturnusModelBuilds *nearest = nearest_model(catalogue, name);
  if (!strcasecmp(name, name_of(nearest))) return nearest;
  error_set(error, ERROR_INPUT, "unknown model '%s'; did you mean %s?", text_excerpt(name).text,
            name_of(nearest));
  return NULL;
}

// A model's name wins over a file of that name, which is often the program or an earlier run.
static const Node *read_source(const char *source, const SturnusCatalogue *catalogue, Arena *arena,
                               Findings *findings) {
  const Place place = {source, 0, LAYER_FILE};
  const char *model = name_of(nearest_model(catalogue, source));
  const bool missing = access(source, F_OK) != 0 && errno == ENOENT;
  if (!strcmp(source, model) || (missing && !strcasecmp(source, model)))
    return tree_with(NULL, tree_scalar("model", place, arena), tree_scalar(model, place, arena),
                     arena);
  if (missing && !strpbrk(source, "./")) {
    findings_refuse(findings, place, "there is no such file or model; did you mean %s?", model);
    return NULL;
  }
  const Node *root = tree_read_file(source, arena, findings);
  if (!root || root->kind == NODE_MAP || root->kind == NODE_NULL) return root;
  findings_refuse(findings, root->place, "a scenario holds lines such as `model: %s`, not %s",
                  model, tree_describe(root).text);
  return NULL;
}

// The shell has unquoted a path already, and YAML would cut "birds #2.csv" short.
static bool is_bare_path(const char *key, const char *value) {
  return !strcmp(key, "start.file") && *value && !strchr("\"'", *value) &&
         strcmp(value, "null") != 0;
}

// KEY=VALUE as a map with one key.
static const Node *read_override(const char *override, Arena *arena, Findings *findings) {
  const Place place = {arena_printf(arena, "--set %s", text_excerpt(override).text), 0,
                       LAYER_COMMAND};
  const char *equals = strchr(override, '=');
  if (!equals || equals == override) {
    findings_refuse(findings, place, "write KEY=VALUE, as in --set birds=1e6");
    return NULL;
  }
  int length = (int)(equals - override);
  while (length > 1 && override[length - 1] == ' ') length--;
  const char *key = arena_printf(arena, "%.*s", length, override);
  const Node *value = is_bare_path(key, equals + 1)
                          ? tree_scalar(equals + 1, place, arena)
                          : tree_parse(equals + 1, place, arena, findings);
  return value ? tree_with(NULL, tree_scalar(key, place, arena), value, arena) : NULL;
}

static const SturnusModelBuilds *choose_model(const Node *const *layers, size_t count, Place origin,
                                              const SturnusCatalogue *catalogue,
                                              Findings *findings) {
  const Node *name = NULL;
  for (size_t k = count; k-- && !name;) name = layers[k] ? tree_find(layers[k], "model") : NULL;
  if (!name || name->kind != NODE_SCALAR) {
    findings_refuse(findings, name ? name->place : origin,
                    "the key model must name a model, as in `model: %s`",
                    name_of(catalogue->models));
    return NULL;
  }
  Error error = {0};
  const SturnusModelBuilds *builds = scenario_find_model(catalogue, name->text, &error);
  if (!builds) findings_refuse(findings, name->place, "%s", error.message);
  return builds;
}

const SturnusModelBuilds *request_draft(Draft *draft, const ScenarioRequest *request,
                                        const SturnusCatalogue *catalogue, Arena *arena,
                                        Findings *findings) {
  const Place origin = {request->source, 0, LAYER_FILE};
  const size_t count = request->override_count + 1;
  const Node **layers = arena_zeroed(arena, count, sizeof(Node *));
  layers[0] = read_source(request->source, catalogue, arena, findings);
  for (size_t k = 1; k < count; k++)
    layers[k] = read_override(request->overrides[k - 1], arena, findings);
  if (!layers[0]) return NULL;
  const SturnusModelBuilds *builds = choose_model(layers, count, origin, catalogue, findings);
  if (!builds) return NULL;
  *draft = draft_begin(builds->build[STURNUS_PORTABLE], origin, arena, findings);
  for (size_t k = 0; k < count; k++)
    if (layers[k]) draft_add_layer(draft, layers[k]);
  return builds;
}

// A name from the command line is looked for first where the shell would have completed it.
static const char *path_to_open(const Draft *draft, const char *name, Layer layer) {
  const char *scenario = draft->origin.source, *slash = strrchr(scenario, '/');
  const char *home = getenv("HOME");
  if (home && text_starts_with(name, "~/"))
    return arena_printf(draft->arena, "%s%s", home, name + 1);
  if (*name == '/' || !slash || (layer == LAYER_COMMAND && !access(name, F_OK))) return name;
  return arena_printf(draft->arena, "%.*s/%s", (int)(slash - scenario), scenario, name);
}

bool request_locate_start_file(Draft *draft) {
  const Place place = draft_place(draft, "start.file");
  const char *path = path_to_open(draft, draft->values->start.file, place.layer);
  struct stat status;
  const bool exists = !stat(path, &status);
  if (exists && !S_ISREG(status.st_mode))
    return findings_refuse(draft->findings, place,
                           "start.file %s must be a CSV or a flock.h5, not a %s", path,
                           S_ISDIR(status.st_mode) ? "folder" : "pipe or device");
  char *absolute = exists ? realpath(path, NULL) : NULL;
  if (!absolute)
    return findings_refuse(draft->findings, place, "start.file %s cannot be opened: %s", path,
                           strerror(errno));
  draft->values->start.file = arena_printf(draft->arena, "%s", absolute);
  free(absolute);
  return text_is_utf8(draft->values->start.file) ||
         findings_refuse(draft->findings, place,
                         "the path of start.file is not UTF-8, so scenario.yaml cannot record it");
}
