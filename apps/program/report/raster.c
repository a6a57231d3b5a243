#include "report/raster.h"

#include <math.h>

enum { MOST_ELONGATED = 5 };

/* A point on a face would get the mean of two cells. These offsets keep the pixels off faces. */
static const double pixel_offsets[2] = {0.5 + 1e-3 * M_SQRT2, 0.5 + 1e-3 * M_PI},
                    plane_offset = 1e-7;

raster raster_create(const sw_mesh_info *mesh, int normal, double position)
{
    raster grid = {.axes = {normal == 0 ? 1 : 0, normal == 2 ? 1 : 2}, .normal = normal};
    const double shift = plane_offset * (mesh->upper[normal] - mesh->lower[normal]);
    if (mesh->dim == 3)
        grid.position = fmin(position + shift, mesh->upper[normal] - shift);
    double sides[2];
    for (int i = 0; i < 2; i++) {
        grid.lower[i] = mesh->lower[grid.axes[i]];
        grid.upper[i] = mesh->upper[grid.axes[i]];
        sides[i] = grid.upper[i] - grid.lower[i];
    }
    const double longest = fmax(sides[0], sides[1]);
    grid.width = (int)lround(LONG_SIDE * fmax(sides[0] / longest, 1.0 / MOST_ELONGATED));
    grid.height = (int)lround(LONG_SIDE * fmax(sides[1] / longest, 1.0 / MOST_ELONGATED));
    return grid;
}

static void locate_pixel(const raster *grid, int pixel, double point[3])
{
    const int counts[2] = {grid->width, grid->height};
    const int place[2] = {pixel % grid->width, grid->height - 1 - pixel / grid->width};
    point[grid->normal] = grid->position;
    for (int i = 0; i < 2; i++)
        point[grid->axes[i]] = grid->lower[i] + (grid->upper[i] - grid->lower[i]) *
                                                    (place[i] + pixel_offsets[i]) / counts[i];
}

sw_status raster_sample(const raster *grid, const sw_vector *u, int count, const int *groups,
                        arena *memory, double **images)
{
    enum { VALUES_AT_ONCE = 1 << 19 };
    SCRATCH(scratch);
    const int n_groups = sw_space_describe(sw_vector_space(u)).groups;
    const int n_pixels = grid->width * grid->height, chunk = VALUES_AT_ONCE / (n_groups + 3);
    double *points = ARENA_NEW(&scratch, double, 3 * chunk);
    double *values = ARENA_NEW(&scratch, double, n_groups *chunk);
    for (int k = 0; k < count; k++)
        images[k] = ARENA_NEW(memory, double, n_pixels);
    for (int first = 0; first < n_pixels; first += chunk) {
        const int n = n_pixels - first < chunk ? n_pixels - first : chunk;
        for (int i = 0; i < n; i++)
            locate_pixel(grid, first + i, &points[3 * i]);
        SW_TRY(sw_vector_probe(u, n, points, &(sw_probe_options){.allow_outside = true}, values));
        for (int k = 0; k < count; k++)
            for (int i = 0; i < n; i++)
                for (int g = 0; g < n_groups; g++)
                    if (groups[k] == g || groups[k] == SUM_OF_GROUPS)
                        images[k][first + i] += values[i * n_groups + g];
    }
    return SW_OK;
}

sw_status raster_label(const raster *grid, sw_forest *forest, arena *memory,
                       double *images[N_LABELS])
{
    static const int labels[N_LABELS] = {LABEL_CELL, LABEL_MATERIAL, LABEL_TILE};
    SW_AUTO sw_space *space = NULL;
    SW_AUTO sw_vector *field = NULL;
    SW_TRY(sw_space_create(forest, &(sw_space_options){.degree = 0, .groups = N_LABELS}, &space));
    SW_TRY(sw_vector_create(space, &field));
    const sw_forest_info info = sw_forest_describe(forest);
    for (int i = 0; i < info.n_cells; i++) {
        const sw_cell_info cell = sw_forest_cell(forest, i);
        sw_vector_set_values(
            field, i, (double[N_LABELS]){(double)(info.first_cell + i), cell.material, cell.tile});
    }
    SW_TRY(raster_sample(grid, field, N_LABELS, labels, memory, images));
    for (int k = 0; k < N_LABELS; k++)
        for (int i = 0; i < grid->width * grid->height; i++)
            images[k][i] = round(images[k][i]);
    return SW_OK;
}
