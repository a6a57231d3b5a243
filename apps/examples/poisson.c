/* -laplace(u) = f on the unit cube, with u given on the boundary, solved by multigrid. */
#include <math.h>
#include <schwarzwald.h>
#include <stdio.h>

static void exact(const double x[3], double *u, void *data)
{
    (void)data;
    *u = sin(3 * x[0]) * cos(4 * x[1]) * exp(x[2]);
}

static void source(const double x[3], double *f, void *data)
{
    exact(x, f, data);
    *f *= 9 + 16 - 1;
}

static sw_status run(void)
{
    SW_AUTO sw_context *context = NULL;
    SW_AUTO sw_mesh *mesh = NULL;
    SW_AUTO sw_forest *forest = NULL;
    SW_AUTO sw_space *space = NULL;
    SW_TRY(sw_context_create(MPI_COMM_WORLD, &context));
    SW_TRY(sw_mesh_create_box(&(sw_box){.dim = 3}, &mesh));
    SW_TRY(sw_forest_create(context, mesh, 3, &forest));
    SW_TRY(sw_space_create(forest, &(sw_space_options){.degree = 4}, &space));

    const sw_material material = {.diffusion.value = 1, .source.function = source};
    const sw_boundary wall = {.condition = SW_CONDITION_DIRICHLET, .value.function = exact};
    const sw_diffusion equation = {
        .n_materials = 1, .materials = &material, .n_boundaries = 1, .boundaries = &wall};
    SW_AUTO sw_operator *a = NULL, *multigrid = NULL;
    SW_AUTO sw_vector *b = NULL, *u = NULL;
    SW_TRY(sw_diffusion_create_operator(space, &equation, &a));
    SW_TRY(sw_vector_create(space, &b));
    SW_TRY(sw_vector_create(space, &u));
    SW_TRY(sw_operator_load(a, b));

    SW_AUTO sw_solver *solver = NULL;
    sw_solver_report report;
    SW_TRY(sw_multigrid_create(a, NULL, &multigrid));
    SW_TRY(sw_solver_create(a, multigrid, &(sw_solver_options){.tolerance = 1e-10}, &solver));
    SW_TRY(sw_solver_solve(solver, b, u, &report));

    double error = 0;
    SW_TRY(sw_vector_l2_error(u, exact, NULL, &error));
    if (sw_context_rank(context) == 0)
        printf("iterations %d, L2 error %.3e\n", report.iterations, error);
    return SW_OK;
}

int main(void)
{
    const sw_status status = run();
    if (status != SW_OK)
        fprintf(stderr, "poisson: %s\n", sw_error_message());
    return status != SW_OK;
}
