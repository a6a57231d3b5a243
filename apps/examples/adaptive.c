/* An adaptive loop on an L-shaped domain, driven by an indicator of the app's own: the jumps of the
 * solution's normal derivative. */
#include <math.h>
#include <schwarzwald.h>
#include <stdio.h>
#include <stdlib.h>

static void exact(const double x[3], double *u, void *data)
{
    (void)data;
    const double pi = acos(-1);
    *u = pow(hypot(x[0], x[1]), 2.0 / 3) *
         sin(2.0 / 3 * (atan2(x[0] - x[1], -x[0] - x[1]) + 0.75 * pi));
}

static void add_jumps(const sw_values *face, const double *u, void *data)
{
    double *squares = data, sum = 0;
    for (int q = 0; q < face->n_points; q++) {
        double inner[3], outer[3], jump = 0;
        sw_values_evaluate(face, u, 0, 0, q, NULL, inner);
        sw_values_evaluate(face, u, 1, 0, q, NULL, outer);
        for (int k = 0; k < face->dim; k++)
            jump += (inner[k] - outer[k]) * face->normals[q][k];
        sum += face->weights[q] * jump * jump / face->penalty;
    }
    for (int side = 0; side < 2; side++)
        if (face->sides[side].cell >= 0)
            squares[face->sides[side].cell] += sum;
}

/* Replaces *u by the solution on the forest, starting from the old one if there is any. */
static sw_status solve(sw_forest *forest, sw_vector **u)
{
    const sw_material material = {.diffusion.value = 1};
    const sw_boundary wall = {.condition = SW_CONDITION_DIRICHLET, .value.function = exact};
    const sw_diffusion equation = {
        .n_materials = 1, .materials = &material, .n_boundaries = 1, .boundaries = &wall};
    SW_AUTO sw_space *space = NULL;
    SW_AUTO sw_operator *a = NULL, *multigrid = NULL;
    SW_AUTO sw_solver *solver = NULL;
    SW_AUTO sw_vector *b = NULL, *previous = *u;
    *u = NULL;
    SW_TRY(sw_space_create(forest, &(sw_space_options){.degree = 2}, &space));
    SW_TRY(sw_diffusion_create_operator(space, &equation, &a));
    SW_TRY(sw_multigrid_create(a, NULL, &multigrid));
    SW_TRY(sw_solver_create(a, multigrid, &(sw_solver_options){.tolerance = 1e-10}, &solver));
    SW_TRY(sw_vector_create(space, &b));
    SW_TRY(sw_vector_create(space, u));
    SW_TRY(sw_operator_load(a, b));
    if (previous)
        SW_TRY(sw_vector_project(previous, *u));

    sw_solver_report report;
    double error = 0;
    SW_TRY(sw_solver_solve(solver, b, *u, &report));
    SW_TRY(sw_diffusion_energy_error(a, *u, exact, NULL, &error));
    if (sw_context_rank(sw_forest_context(forest)) == 0)
        printf("unknowns %lld, iterations %d, energy error %.3e\n",
               (long long)sw_space_describe(space).n_unknowns, report.iterations, error);
    return SW_OK;
}

static sw_status refine(const sw_vector *u, double *indicators, sw_mark *marks, sw_forest **forest)
{
    SW_AUTO sw_forest *old = *forest;
    *forest = NULL;
    const sw_status allocated =
        indicators && marks ? SW_OK : sw_fail(SW_ERROR_MEMORY, "out of memory");
    SW_TRY(sw_context_agree(sw_forest_context(old), allocated));
    SW_TRY(sw_vector_visit(u, &(sw_visitor){.face = add_jumps, .data = indicators}));
    for (int cell = 0; indicators && cell < sw_forest_describe(old).n_cells; cell++)
        indicators[cell] = sqrt(indicators[cell]);
    SW_TRY(sw_forest_mark(old, indicators, &(sw_marking){.refine = 0.7}, marks));
    return sw_forest_adapt(old, marks, NULL, forest);
}

static sw_status run(void)
{
    const double widths[] = {1, 1};
    const sw_lattice l_shape = {.dim = 2,
                                .counts = {2, 2},
                                .widths = {widths, widths},
                                .origin = {-1, -1},
                                .materials = (int[]){0, 0, 0, SW_OUTSIDE}};
    SW_AUTO sw_context *context = NULL;
    SW_AUTO sw_mesh *mesh = NULL;
    SW_AUTO sw_forest *forest = NULL;
    SW_AUTO sw_vector *u = NULL;
    SW_TRY(sw_context_create(MPI_COMM_WORLD, &context));
    SW_TRY(sw_mesh_create_lattice(&l_shape, &mesh));
    SW_TRY(sw_forest_create(context, mesh, 1, &forest));
    SW_TRY(solve(forest, &u));
    for (int cycle = 0; cycle < 16; cycle++) {
        const size_t count = (size_t)sw_forest_describe(forest).n_cells + 1;
        double *indicators = calloc(count, sizeof *indicators);
        sw_mark *marks = calloc(count, sizeof *marks);
        const sw_status status = refine(u, indicators, marks, &forest);
        free(indicators);
        free(marks);
        SW_TRY(status);
        SW_TRY(solve(forest, &u));
    }
    return sw_vtu_write(
        &(sw_vtu){.n_fields = 1, .fields = &(sw_vtu_field){.name = "u", .vector = u}},
        "adaptive.vtu");
}

int main(void)
{
    const sw_status status = run();
    if (status != SW_OK)
        fprintf(stderr, "adaptive: %s\n", sw_error_message());
    return status != SW_OK;
}
