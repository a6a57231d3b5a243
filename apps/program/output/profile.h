/* What --profile adds to the results. */
#ifndef PROGRAM_PROFILE_H
#define PROGRAM_PROFILE_H

#include "support/node.h"

/* Collective. Rank 0's time by level and operation, and each rank's messages and peak memory. */
void profile_add(const sw_context *context, node *json, text *summary);

#endif
