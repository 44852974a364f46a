// The key `predators`: its list of falcons, and the rules that tie it to the world.
#ifndef SCENARIO_PREDATORS_H
#define SCENARIO_PREDATORS_H

#include "scenario/draft.h"

extern const Form form_predators;

void predators_check(Draft *draft);

#endif
