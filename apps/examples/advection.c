/* A weak form of the app's own, solved by the stock multigrid:
 * -diffusion laplace(u) + wind . grad(u) + decay u = f, by interior penalty and upwinding. */
#include <math.h>
#include <schwarzwald.h>
#include <stdio.h>

static const double diffusion = 0.05, decay = 1, wind[3] = {1, 0.5, 0};

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static void exact(const double x[3], double *u, void *data)
{
    (void)data;
    *u = sin(3 * x[0] + 2 * x[1]);
}

static double source(const double x[3])
{
    const double wave[3] = {3, 2, 0}, phase = dot(wave, x);
    return (diffusion * dot(wave, wave) + decay) * sin(phase) + dot(wind, wave) * cos(phase);
}

static void on_cell(const sw_values *cell, double *matrix, double *load, void *data)
{
    (void)data;
    const int n = cell->n_shapes;
    for (int q = 0; q < cell->n_points; q++) {
        const double *value = cell->sides[0].values + q * n, dx = cell->weights[q];
        const double(*gradient)[3] = cell->sides[0].gradients + q * n;
        for (int i = 0; i < n; i++) {
            load[i] += source(cell->points[q]) * value[i] * dx;
            for (int j = 0; j < n; j++)
                matrix[i * n + j] +=
                    (diffusion * dot(gradient[j], gradient[i]) - value[j] * dot(wind, gradient[i]) +
                     decay * value[j] * value[i]) *
                    dx;
        }
    }
}

/* One shape function's share of the jump, the mean diffusive flux and the upwind flux. */
typedef struct trace {
    double jump, flux, upwind;
} trace;

static trace trace_of(const sw_values *face, int q, int unknown)
{
    const int side = unknown / face->n_shapes, at = q * face->n_shapes + unknown % face->n_shapes;
    const double value = face->sides[side].values[at], outflow = dot(wind, face->normals[q]);
    return (trace){side == 0 ? value : -value,
                   diffusion * dot(face->sides[side].gradients[at], face->normals[q]) /
                       face->n_sides,
                   (side == 0 ? fmax(outflow, 0) : fmin(outflow, 0)) * value};
}

/* Between cells, and on the boundary, where the outer side is the given value. */
static void on_face(const sw_values *face, double *matrix, double *load, void *data)
{
    const int n = face->n_sides * face->n_shapes;
    const double penalty = diffusion * face->penalty;
    for (int q = 0; q < face->n_points; q++) {
        const double inflow = -fmin(dot(wind, face->normals[q]), 0), ds = face->weights[q];
        double outer = 0;
        if (face->n_sides == 1)
            exact(face->points[q], &outer, data);
        for (int i = 0; i < n; i++) {
            const trace v = trace_of(face, q, i);
            load[i] += outer * ((penalty + inflow) * v.jump - v.flux) * ds;
            for (int j = 0; j < n; j++) {
                const trace u = trace_of(face, q, j);
                matrix[i * n + j] +=
                    ((penalty * u.jump - u.flux + u.upwind) * v.jump - u.jump * v.flux) * ds;
            }
        }
    }
}

static sw_status solve(sw_context *context, sw_mesh *mesh, int refine)
{
    const sw_form form = {.cell = on_cell, .face = on_face, .boundary = on_face};
    SW_AUTO sw_forest *forest = NULL;
    SW_AUTO sw_space *space = NULL;
    SW_AUTO sw_operator *a = NULL, *multigrid = NULL;
    SW_AUTO sw_solver *solver = NULL;
    SW_AUTO sw_vector *b = NULL, *u = NULL;
    SW_TRY(sw_forest_create(context, mesh, refine, &forest));
    SW_TRY(sw_space_create(forest, &(sw_space_options){.degree = 2}, &space));
    SW_TRY(sw_form_create_operator(space, &form, &a));
    SW_TRY(sw_multigrid_create(a, NULL, &multigrid));
    SW_TRY(sw_solver_create(a, multigrid, &(sw_solver_options){.tolerance = 1e-10}, &solver));
    SW_TRY(sw_vector_create(space, &b));
    SW_TRY(sw_vector_create(space, &u));
    SW_TRY(sw_operator_load(a, b));

    sw_solver_report report;
    double error = 0;
    SW_TRY(sw_solver_solve(solver, b, u, &report));
    SW_TRY(sw_vector_l2_error(u, exact, NULL, &error));
    if (sw_context_rank(context) == 0)
        printf("refine %d, iterations %d, L2 error %.3e\n", refine, report.iterations, error);
    return SW_OK;
}

static sw_status run(void)
{
    SW_AUTO sw_context *context = NULL;
    SW_AUTO sw_mesh *mesh = NULL;
    SW_TRY(sw_context_create(MPI_COMM_WORLD, &context));
    SW_TRY(sw_mesh_create_box(&(sw_box){.dim = 2}, &mesh));
    for (int refine = 3; refine <= 5; refine++)
        SW_TRY(solve(context, mesh, refine));
    return SW_OK;
}

int main(void)
{
    const sw_status status = run();
    if (status != SW_OK)
        fprintf(stderr, "advection: %s\n", sw_error_message());
    return status != SW_OK;
}
