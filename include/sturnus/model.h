// All that a model needs: a table of keys, and a step written over lanes of birds.
#ifndef STURNUS_MODEL_H
#define STURNUS_MODEL_H

#include <sturnus/birds.h>
#include <sturnus/chance.h>
#include <sturnus/company.h>
#include <sturnus/descriptor.h>
#include <sturnus/maths.h>
#include <sturnus/surroundings.h>
#include <sturnus/turning.h>

// Ends the file NAME.c: STURNUS_MODEL(NAME) = {.name = "NAME", ...};
#define STURNUS_MODEL(name) const SturnusModel STURNUS_PER_KERNEL(sturnus_##name)

#endif
