/* The multiplication factor of a two-group quarter core: fuel inside a reflector. */
#include <schwarzwald.h>
#include <stdio.h>

enum { FUEL, WATER, OUT = SW_OUTSIDE };

static sw_status run(void)
{
    const double widths[] = {30, 30, 20, 20};
    const int map[4][4] = {
        {FUEL, FUEL, FUEL, WATER},
        {FUEL, FUEL, FUEL, WATER},
        {FUEL, FUEL, WATER, WATER},
        {WATER, WATER, WATER, OUT},
    };
    const sw_lattice lattice = {
        .dim = 2, .counts = {4, 4}, .widths = {widths, widths}, .materials = &map[0][0]};
    const sw_material materials[] = {
        [FUEL] = {.diffusion.values = (double[]){1.5, 0.4},
                  .absorption.values = (double[]){0.01, 0.085},
                  .scatter.values = (double[]){0, 0.02, 0, 0},
                  .nu_fission.values = (double[]){0, 0.135},
                  .chi.values = (double[]){1, 0}},
        [WATER] = {.diffusion.values = (double[]){2.0, 0.3},
                   .absorption.values = (double[]){0, 0.01},
                   .scatter.values = (double[]){0, 0.04, 0, 0}},
    };
    const sw_boundary boundaries[] = {
        {.name = "x_min", .condition = SW_CONDITION_ROBIN},
        {.name = "y_min", .condition = SW_CONDITION_ROBIN},
        {.name = "default", .condition = SW_CONDITION_ROBIN, .alpha.value = 0.5},
    };
    const sw_diffusion equation = {.n_materials = 2,
                                   .materials = materials,
                                   .n_boundaries = 3,
                                   .boundaries = boundaries,
                                   .criticality = true};

    SW_AUTO sw_context *context = NULL;
    SW_AUTO sw_mesh *mesh = NULL;
    SW_AUTO sw_forest *forest = NULL;
    SW_AUTO sw_space *space = NULL;
    SW_TRY(sw_context_create(MPI_COMM_WORLD, &context));
    SW_TRY(sw_mesh_create_lattice(&lattice, &mesh));
    SW_TRY(sw_forest_create(context, mesh, 2, &forest));
    SW_TRY(sw_space_create(forest, &(sw_space_options){.degree = 4, .groups = 2}, &space));

    SW_AUTO sw_operator *losses = NULL, *fission = NULL, *multigrid = NULL;
    SW_AUTO sw_solver *solver = NULL;
    SW_AUTO sw_vector *flux = NULL;
    SW_TRY(sw_diffusion_create_operator(space, &equation, &losses));
    SW_TRY(sw_diffusion_create_fission(losses, &fission));
    SW_TRY(sw_multigrid_create(losses, NULL, &multigrid));
    SW_TRY(sw_solver_create(losses, multigrid, NULL, &solver));
    SW_TRY(sw_vector_create(space, &flux));

    double k = 0;
    sw_solver_report report;
    sw_balance balance;
    SW_TRY(sw_solver_criticality(solver, fission, flux, &k, &report));
    SW_TRY(sw_diffusion_balance(losses, flux, k, &balance));
    if (sw_context_rank(context) == 0)
        printf("iterations %d, k %.7f, leakage %.5f\n", report.iterations, k,
               balance.leakage / balance.fission);
    return SW_OK;
}

int main(void)
{
    const sw_status status = run();
    if (status != SW_OK)
        fprintf(stderr, "criticality: %s\n", sw_error_message());
    return status != SW_OK;
}
