// Rules that tie one general key to another.
#include "scenario/draft.h"
#include "scenario/fluid.h"
#include "scenario/predators.h"

#include <inttypes.h>

static void settle_length(Draft *draft) {
  Values *values = draft->values;
  const Place duration = draft_place(draft, "duration"), steps = draft_place(draft, "steps");
  if (isnan(values->duration) || steps.layer > duration.layer) return;
  if (steps.layer == duration.layer) {
    findings_refuse(draft->findings, duration, "give duration or steps, not both");
    return;
  }
  if (draft->unsound) return;
  const double count = draft_steps_until(draft, values->duration);
  if (count <= (double)SCENARIO_MOST_STEPS)
    values->steps = (int64_t)count;
  else
    findings_refuse(draft->findings, duration, "duration makes %g steps, and the most is %" PRId64,
                    count, SCENARIO_MOST_STEPS);
}

// A size without a boundary is a slip. Beside `boundary: open` it is a box kept for later.
static void check_size(Draft *draft) {
  SturnusWorld *world = &draft->values->setting.world;
  if (world->boundary != STURNUS_OPEN) return;
  world->size[0] = world->size[1] = world->size[2] = 0;
  if (!draft_is_users(draft, "world.size")) return;
  const Place place = draft_place(draft, "world.size");
  if (draft_is_users(draft, "world.boundary"))
    findings_notice(draft->findings, place, "world.size is ignored, since the world is open");
  else
    findings_refuse(draft->findings, place,
                    "world.size means nothing in an open world; set world.boundary to periodic or "
                    "walls");
}

static void check_start(Draft *draft) {
  StartOptions *start = &draft->values->start;
  const SturnusSetting *setting = &draft->values->setting;
  const Place density = draft_place(draft, "start.density"),
              time = draft_place(draft, "start.time");
  if (!start->file && !isnan(start->time) && time.layer >= draft_place(draft, "start.file").layer)
    findings_refuse(draft->findings, time, "start.time means nothing without a start.file");
  if (draft->unsound || draft->options.model->is_fluid) return;
  if (start->file || setting->world.boundary != STURNUS_OPEN) {
    if (density.layer >= LAYER_FILE)
      findings_notice(draft->findings, density, "start.density is ignored, since %s",
                      start->file ? "start.file places the birds" : "a box is filled evenly");
    return;
  }
  const double width =
      pow((double)setting->birds / start->density, 1 / (double)setting->world.dimensions);
  if (width > STURNUS_FARTHEST)
    findings_refuse(draft->findings, density,
                    "start.density spreads the birds over %.3g m, and the most is %g m", width,
                    STURNUS_FARTHEST);
}

static void check_fields(Draft *draft) {
  const SturnusModel *model = draft->options.model;
  const OutputOptions *output = &draft->values->output;
  const Place place = draft_place(draft, "output.fields");
  bool has_state = false;
  for (int k = 0; k < STURNUS_MOST_TRAITS; k++) has_state |= model->traits[k].is_state;
  if (output->fields >> FIELD_STATE & 1 && !has_state)
    findings_refuse(draft->findings, place,
                    "output.fields lists state, but the birds of %s have none", model->name);
  if (!draft->unsound && !output->fields && output->snapshot_every)
    findings_refuse(draft->findings, place,
                    "output.fields is empty; for no snapshots, set output.snapshot_every to 0");
}

void draft_check(Draft *draft) {
  settle_length(draft);
  check_size(draft);
  check_start(draft);
  predators_check(draft);
  if (draft->options.model->is_fluid)
    fluid_check(draft);
  else
    check_fields(draft);
}
