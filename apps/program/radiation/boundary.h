/* Boundary data of a radiation case, at the time that the case's coefficients are set to. */
#ifndef RADIATION_BOUNDARY_H
#define RADIATION_BOUNDARY_H

#include "radiation/model.h"

/* As the library takes it, with callbacks that borrow `boundary`. */
sw_boundary boundary_export(radiation_boundary *boundary);

/* The radiation energy of all groups that a Dirichlet condition holds at the point x of a part of
 * the mesh's boundary; 0 for other conditions. */
double boundary_held_energy(const radiation_model *model, int part, const double x[3]);

#endif
