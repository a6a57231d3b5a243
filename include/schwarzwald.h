/* Schwarzwald: multigrid for discontinuous Galerkin methods on forests of quadtrees and octrees.
 * schwarzwald/base.h states the conventions that every header follows. */
#ifndef SCHWARZWALD_H
#define SCHWARZWALD_H

#include "schwarzwald/adapt.h"
#include "schwarzwald/base.h"
#include "schwarzwald/bddc.h"
#include "schwarzwald/checkpoint.h"
#include "schwarzwald/diffusion.h"
#include "schwarzwald/field.h"
#include "schwarzwald/files.h"
#include "schwarzwald/forest.h"
#include "schwarzwald/form.h"
#include "schwarzwald/mesh.h"
#include "schwarzwald/multigrid.h"
#include "schwarzwald/operator.h"
#include "schwarzwald/schwarz.h"
#include "schwarzwald/smoother.h"
#include "schwarzwald/solver.h"
#include "schwarzwald/space.h"
#include "schwarzwald/spectrum.h"
#include "schwarzwald/vector.h"

#endif
