#include "engine/birds/hunt.h"

static const double STRIKE_DISTANCE = 2; // m
static const double PASSING_TIME = 1.5;  // s of straight flight after a strike
static const double STEERING_TIME = 0.2; // s in which a falcon means to reach a velocity
static const double STATION_TIME = 2;    // s in which it means to reach its station

typedef struct {
  double x, y, z;
} Vector;

static Vector vector_of(const double from[3]) {
  return (Vector){from[0], from[1], from[2]};
}

static void vector_store(double to[3], Vector from) {
  to[0] = from.x;
  to[1] = from.y;
  to[2] = from.z;
}

static Vector plus(Vector sum, double factor, Vector more) {
  return (Vector){sum.x + factor * more.x, sum.y + factor * more.y, sum.z + factor * more.z};
}

static double inner(Vector a, Vector b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

static Vector of_length(double wanted, Vector v) {
  const double length = sqrt(inner(v, v));
  return plus((Vector){0}, length > 0 ? wanted / length : 0, v);
}

static Vector no_longer_than(double most, Vector v) {
  return inner(v, v) > most * most ? of_length(most, v) : v;
}

// From the prey towards the falcon's station. Falcons of one strategy fan out by their numbers.
static Vector bearing_of_station(const Predator *predator, size_t number, const Prey *prey) {
  Vector ahead = of_length(1, (Vector){prey->velocity[0], prey->velocity[1], 0});
  if (inner(ahead, ahead) == 0) ahead.x = 1;
  const Vector left = {-ahead.y, ahead.x, 0};
  const double fan = fmod(0.5 + 0.618 * (double)number, 1) - 0.5;
  if (predator->strategy == STRATEGY_SIDE)
    return of_length(1, plus(of_length(number % 2 ? -1 : 1, left), fan, ahead));
  const Vector above = {0, 0, predator->strategy == STRATEGY_STOOP ? 2 : 0};
  return of_length(1, plus(plus(above, -1, ahead), 2 * fan, left));
}

void hunt_take_station(const Predator *predator, size_t number, const Prey *prey, double distance,
                       SturnusFalcon *falcon) {
  const Vector bird = plus(vector_of(falcon->position), 1, vector_of(prey->offset));
  vector_store(falcon->position, plus(bird, distance, bearing_of_station(predator, number, prey)));
  vector_store(falcon->velocity, no_longer_than(predator->speed, vector_of(prey->velocity)));
}

// It keeps its distance and slides round to its station, so as not to cross the flock on the way.
static Vector waiting_velocity(const Predator *predator, size_t number, const Prey *prey) {
  const Vector towards = of_length(1, vector_of(prey->offset));
  const Vector bearing = bearing_of_station(predator, number, prey);
  const Vector round = plus(bearing, -inner(bearing, towards), towards);
  const double too_far = sqrt(prey->square) - predator->distance;
  const Vector closing = plus(vector_of(prey->velocity), too_far / STATION_TIME, towards);
  return no_longer_than(predator->speed,
                        plus(closing, predator->distance / (2 * STATION_TIME), round));
}

// At full speed, matching the prey's motion across the line of sight, which leads to a collision.
static Vector attacking_velocity(const Predator *predator, const Prey *prey) {
  const Vector towards = of_length(1, vector_of(prey->offset)), flight = vector_of(prey->velocity);
  const Vector lead =
      no_longer_than(predator->speed, plus(flight, -inner(flight, towards), towards));
  return plus(lead, sqrt(fmax(predator->speed * predator->speed - inner(lead, lead), 0)), towards);
}

static int64_t next_phase(const Predator *predator, const Prey *prey, double dt, const Hunt *hunt) {
  const double spent = ((double)hunt->steps + 0.5) * dt; // times round to the nearest step
  if (hunt->phase == HUNT_PASSING) return spent > PASSING_TIME ? HUNT_WAITING : HUNT_PASSING;
  if (hunt->phase == HUNT_ATTACKING) {
    if (prey->square < STRIKE_DISTANCE * STRIKE_DISTANCE) return HUNT_PASSING;
    return spent > predator->patience ? HUNT_WAITING : HUNT_ATTACKING;
  }
  const bool is_done = predator->attacks && hunt->attacks >= predator->attacks;
  const double wait = hunt->attacks ? predator->rest : predator->first_attack;
  return !is_done && spent > wait ? HUNT_ATTACKING : HUNT_WAITING;
}

void hunt_step(const Predator *predator, size_t number, const Prey *prey, double dt, Hunt *hunt,
               SturnusFalcon *falcon) {
  const int64_t phase = next_phase(predator, prey, dt, hunt);
  if (phase != hunt->phase) *hunt = (Hunt){phase, 0, hunt->attacks + (phase == HUNT_ATTACKING)};
  hunt->steps++;

  Vector velocity = vector_of(falcon->velocity);
  if (phase != HUNT_PASSING) {
    const Vector wish = phase == HUNT_ATTACKING ? attacking_velocity(predator, prey)
                                                : waiting_velocity(predator, number, prey);
    const double time = fmax(STEERING_TIME, dt);
    velocity = plus(velocity, dt / time,
                    no_longer_than(predator->max_acceleration * time, plus(wish, -1, velocity)));
  }
  vector_store(falcon->velocity, velocity);
  vector_store(falcon->position, plus(vector_of(falcon->position), dt, velocity));
}
