/* How poorly each cell resolves the solution. */
#ifndef RADIATION_INDICATOR_H
#define RADIATION_INDICATOR_H

#include "radiation/state.h"

/* Collective. Raises `indicators` [cells] to the larger of each cell's jumps across faces and the
 * size of the first polynomial mode that it lacks, in the radiation and the matter energy relative
 * to their peaks. A cell also takes its neighbours' values, so that the mesh is fine ahead of a
 * front. */
sw_status indicator_evaluate(const state *s, double time, double *indicators);

#endif
