/* What makes two runs the same case: the physics and its discretisation in space. The times, the
 * solver, the limits of adaptivity and the output may all change at a restart. */
#ifndef RADIATION_FINGERPRINT_H
#define RADIATION_FINGERPRINT_H

#include "radiation/model.h"

enum { N_FINGERPRINTS = 9 };

/* The key of the case that a part stands for. */
const char *fingerprint_key(int part);

/* It does not depend on spacing, comments, the order of keys or how a number is spelt. */
uint32_t fingerprint_of(const radiation_model *model, int part);

#endif
