/* Fields sampled on a grid of pixels, so that a picture has one size whatever the mesh. */
#ifndef PROGRAM_RASTER_H
#define PROGRAM_RASTER_H

#include "case/case.h"

enum { LONG_SIDE = 720 }; /* pixels */

/* The domain, or a cut through it normal to one axis. */
typedef struct raster {
    int width, height;
    int axes[2]; /* to the right, and up */
    double lower[2], upper[2];
    int normal;
    double position;
} raster;

raster raster_create(const sw_mesh_info *mesh, int normal, double position);

enum { SUM_OF_GROUPS = -1 };

/* Collective. For each of `groups` [count], an image [height][width], top row first, with NaN
 * outside the domain. */
sw_status raster_sample(const raster *grid, const sw_vector *u, int count, const int *groups,
                        arena *memory, double **images);

enum { LABEL_CELL, LABEL_MATERIAL, LABEL_TILE, N_LABELS };

/* Collective. Likewise, the numbers of the cell under each pixel. */
sw_status raster_label(const raster *grid, sw_forest *forest, arena *memory,
                       double *images[N_LABELS]);

#endif
