// Birds that align, bolt from a hawk, and catch alarm from each other.
#include <sturnus/model.h>

typedef struct {
  double range, speed, bolt, contagion, calm_time;

  float lingering; // the share of its alarm that a bird keeps for a step
} Parameters;

#define KEY(member) STURNUS_KEY(Parameters, member)
static const SturnusKey keys[] = {
    {KEY(range), "3", "m", STURNUS_POSITIVE, "how far a bird sees"},
    {KEY(speed), "10", "m/s", STURNUS_POSITIVE, "of a calm bird"},
    {KEY(bolt), "0.3", "", STURNUS_AT_LEAST(0), "the share that full alarm adds to the speed"},
    {KEY(contagion), "0.8", "", STURNUS_BETWEEN(0, 1), "the share of alarm that passes on"},
    {KEY(calm_time), "1", "s", STURNUS_POSITIVE, "how long alarm takes to fade to 1/e"},
    {0}};

enum { ALARM };        // traits
enum { FIRST_FLIGHT }; // purposes of random numbers

static SturnusPlan prepare(void *parameters, const SturnusSetting *setting) {
  Parameters *p = parameters;
  p->lingering = (float)sturnus_exp(-setting->dt / p->calm_time);
  return (SturnusPlan){.range = p->range, .range_key = "parameters.range"};
}

static void launch(const void *parameters, const SturnusTick *tick, SturnusBirds *birds) {
  const Parameters *p = parameters;
  const vec3 along_x = {.x = splat(1)};
  const vec3 heading = random_turn(tick, along_x, 20.F / 360, draw_lasting(birds, FIRST_FLIGHT));
  birds->new_velocity = scale(splat((float)p->speed), heading);
}

static void step(const void *parameters, const SturnusTick *tick, SturnusBirds *birds) {
  const Parameters *p = parameters;

  vec3 wish = birds->velocity;
  real loudest = splat(0);
  FOR_EACH_NEIGHBOUR (other, birds) {
    wish = add(wish, keep3(other.near, other.velocity));
    loudest = greater(loudest, keep(other.near, other.signal));
  }

  const Obstacle hawk = closest_obstacle(birds, tick);
  const mask sees_hawk = below(hawk.gap, splat((float)p->range));
  const real caught = greater(p->lingering * birds->trait[ALARM], (float)p->contagion * loudest);
  const real alarm = pick(sees_hawk, splat(1), caught);
  const vec3 heading = heading_of(pick3(sees_hawk, hawk.away, wish));

  birds->trait[ALARM] = alarm;
  birds->new_velocity = scale((float)p->speed * (1 + (float)p->bolt * alarm), heading);
  birds->move = scale(splat(tick->dt), birds->new_velocity);
}

STURNUS_MODEL(startle) = {
    .name = "startle",
    .summary = "birds that bolt from a hawk and catch alarm from each other",
    .presets = "{birds: 5000, duration: 10, output: {snapshot_every: 5},"
               " world: {obstacles: [{centre: [60, 0, 0], radius: 1, velocity: [-15, 0, 0]}]}}",
    .keys = keys,
    .parameters_size = sizeof(Parameters),
    .traits = {[ALARM] = {"alarm", .visible = true, .statistic = "alarm_mean"}},
    .avoids_obstacles = true,
    .prepare = prepare,
    .launch = launch,
    .step = step,
};
