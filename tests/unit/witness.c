// A model that flies straight and reports, as its force, which birds the k-nearest search gave it.
#include <sturnus/model.h>

typedef struct {
  int64_t nearest;
  double range, field_of_view;
} Parameters;

static const SturnusKey keys[] = {
    {STURNUS_KEY(Parameters, nearest), "7", "", STURNUS_BETWEEN(1, 99), "how many to find"},
    {STURNUS_KEY(Parameters, range), "25", "m", STURNUS_POSITIVE, "how far to look"},
    {STURNUS_KEY(Parameters, field_of_view), "300", "degrees", STURNUS_BETWEEN(0, 360), "how wide"},
    {0}};

static SturnusPlan prepare(void *parameters, const SturnusSetting *setting) {
  (void)setting;
  const Parameters *p = parameters;
  return (SturnusPlan){
      .range = p->range, .nearest = (int)p->nearest, .field_of_view = p->field_of_view};
}

static void launch(const void *parameters, const SturnusTick *tick, SturnusBirds *birds) {
  (void)parameters;
  birds->new_velocity = random_direction(tick, draw_lasting(birds, 0));
}

// The sum of the tags is exact, and its weights tell their order.
static void step(const void *parameters, const SturnusTick *tick, SturnusBirds *birds) {
  const Parameters *p = parameters;
  birds->force = (vec3){0};
  for (int rank = 0; rank < p->nearest; rank++) {
    const Neighbour *other = &birds->nearest[rank];
    const real all_else = other->distance + other->distance * other->inverse_distance +
                          dot(other->offset, other->velocity);
    birds->force = add(birds->force, (vec3){(float)(rank + 1) * other->signal, all_else, splat(0)});
  }
  birds->new_velocity = birds->velocity;
  birds->move = scale(splat(tick->dt), birds->velocity);
}

STURNUS_MODEL(witness) = {
    .name = "witness",
    .summary = "reports its nearest neighbours",
    .presets = "{dt: 0.25}",
    .keys = keys,
    .parameters_size = sizeof(Parameters),
    .traits = {{"tag", .from_file = true, STURNUS_ANY, .visible = true}},
    .makes_force = true,
    .starts_scattered = true,
    .prepare = prepare,
    .launch = launch,
    .step = step,
};
