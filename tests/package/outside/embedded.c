/* A host program that has started MPI and p4est itself, and solves a different problem on each half
 * of its ranks. */
#include <math.h>
#include <p4est.h>
#include <schwarzwald.h>
#include <stdio.h>

/* -u'' = source between two walls, so that the middle value is source / 8. */
static sw_status solve_slab(MPI_Comm communicator, double source, double *middle)
{
    const sw_material material = {.diffusion.value = 1, .source.value = source};
    const sw_boundary wall = {.condition = SW_CONDITION_DIRICHLET};
    const sw_diffusion equation = {
        .n_materials = 1, .materials = &material, .n_boundaries = 1, .boundaries = &wall};
    SW_AUTO sw_context *context = NULL;
    SW_AUTO sw_mesh *mesh = NULL;
    SW_AUTO sw_forest *forest = NULL;
    SW_AUTO sw_space *space = NULL;
    SW_AUTO sw_operator *a = NULL, *multigrid = NULL;
    SW_AUTO sw_solver *solver = NULL;
    SW_AUTO sw_vector *b = NULL, *u = NULL;
    SW_TRY(sw_context_create(communicator, &context));
    SW_TRY(sw_mesh_create_box(&(sw_box){.dim = 2, .periodic = {false, true}}, &mesh));
    SW_TRY(sw_forest_create(context, mesh, 4, &forest));
    SW_TRY(sw_space_create(forest, &(sw_space_options){.degree = 2}, &space));
    SW_TRY(sw_diffusion_create_operator(space, &equation, &a));
    SW_TRY(sw_multigrid_create(a, NULL, &multigrid));
    SW_TRY(sw_solver_create(a, multigrid, NULL, &solver));
    SW_TRY(sw_vector_create(space, &b));
    SW_TRY(sw_vector_create(space, &u));
    SW_TRY(sw_operator_load(a, b));
    SW_TRY(sw_solver_solve(solver, b, u, NULL));
    return sw_vector_probe(u, 1, (double[]){0.5, 0.3, 0}, NULL, middle);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    sc_init(MPI_COMM_WORLD, 0, 0, NULL, SC_LP_ERROR);
    p4est_init(NULL, SC_LP_ERROR);
    int rank = 0;
    MPI_Comm half = MPI_COMM_NULL;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);

    const double source = 1 + rank % 2;
    double middle = 0;
    if (solve_slab(half, source, &middle) != SW_OK)
        printf("rank %d: %s\n", rank, sw_error_message());
    printf("rank %d: middle value %.6f\n", rank, middle);

    MPI_Comm_free(&half);
    sc_finalize(); /* aborts if the library has left any of p4est's memory behind */
    MPI_Finalize();
    return !(fabs(middle - source / 8) < 1e-7);
}
