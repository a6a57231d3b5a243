/* Refinement and coarsening that follow the solution. */
#ifndef RADIATION_REMESH_H
#define RADIATION_REMESH_H

#include "radiation/state.h"

/* How many levels finer than the case's first mesh a cell may become. */
int remesh_levels(const case_adapt *adapt);

/* Collective. A forest that suits the `indicators` [cells] better, or NULL if the grid's does. */
sw_status remesh_choose_forest(const grid *g, const double *indicators, sw_forest **result);

/* Collective. Projects the fields, which keeps the energy of each group and of the matter. */
sw_status remesh_transfer(const state *from, double time, state *to);

#endif
