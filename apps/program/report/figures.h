/* The figures of a report, as SVG inside HTML. */
#ifndef PROGRAM_FIGURES_H
#define PROGRAM_FIGURES_H

#include "output/results.h"
#include "report/raster.h"

/* A side of a plot: the values at its two ends, and where those lie on the page. */
typedef struct scale {
    double low, high; /* their logarithms, if `logarithmic` */
    double start, end;
    bool logarithmic;
    const char *label;
} scale;

/* A frame with ticks at round numbers, and grid lines if asked. */
void draw_axes(text *page, const scale *x, const scale *y, bool grid);

void draw_chart(text *page, const chart *plot);

/* Defines, once for all pictures, the lines between pixels of different `cells`. Returns false,
 * and defines nothing, if they would cover the picture. */
bool define_mesh_lines(text *page, const raster *grid, const double *cells);

void draw_field(text *page, const raster *grid, const char *title, const double *image);
void draw_materials(text *page, const raster *grid, const case_file *c, const double *materials);

/* `map` is a list of rows of numbers, and `tiles` says which of them each pixel shows. */
void draw_power(text *page, const raster *grid, const node *map, const double *tiles);

#endif
