// Tables of scenario keys. One table drives parsing, validation, help and the resolved scenario.
#ifndef STURNUS_KEYS_H
#define STURNUS_KEYS_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A key's type follows from the C type of the struct member that receives it.
typedef enum {
  STURNUS_REAL,   // double
  STURNUS_WHOLE,  // int64_t
  STURNUS_SWITCH, // bool
  STURNUS_VECTOR, // double[3]
  STURNUS_CHOICE, // int: the place of one word in `choices`
  STURNUS_FLAGS,  // unsigned: a list of words; bit k stands for choices[k]
} SturnusKeyType;

// Limits on a number, or on each component of a vector. Every value must also be finite.
typedef struct {
  double least, most;
  bool excludes_least;
} SturnusLimits;

// clang-format off
#define STURNUS_ANY {-INFINITY, INFINITY, false}
#define STURNUS_POSITIVE {0, INFINITY, true}
#define STURNUS_AT_LEAST(least) {least, INFINITY, false}
#define STURNUS_BETWEEN(least, most) {least, most, false}
// clang-format on

// A table is an array of these that ends with {0}.
typedef struct {
  const char *name;
  size_t offset;
  SturnusKeyType type;
  const char *preset; // the default, as YAML; NULL leaves NaN for the model's `prepare` to replace
  const char *unit;   // "" if it has none
  SturnusLimits limits;
  const char *meaning;
  const char *const *choices; // ends with NULL
  bool fixed;                 // `schedule` may not change it
} SturnusKey;

// Opens a row: {STURNUS_KEY(Parameters, range), "4", "m", STURNUS_POSITIVE, "how far a bird sees"}
// clang-format off
#define STURNUS_KEY(Struct, member)                                                                \
  #member, offsetof(Struct, member),                                                               \
  _Generic(((Struct *)0)->member, double: STURNUS_REAL, int64_t: STURNUS_WHOLE,                    \
           bool: STURNUS_SWITCH, double *: STURNUS_VECTOR, int: STURNUS_CHOICE,                    \
           unsigned: STURNUS_FLAGS)
// clang-format on

#endif
