/* A smoother of the app's own in the stock V-cycle: damped Jacobi between cells, with a few
 * symmetric Gauss-Seidel sweeps in place of each cell's inverse. */
#include <schwarzwald.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct jacobi {
    sw_operator *a; /* the smoother keeps it alive */
    sw_vector *residual;
    int n_cells, n;
    double *blocks; /* [n_cells][n][n], followed by two vectors of length n */
} jacobi;

static void relax_cell(int n, const double *block, const double *r, double *z)
{
    enum { SWEEPS = 2 };
    for (int i = 0; i < n; i++)
        z[i] = 0;
    for (int step = 0; step < 2 * n * SWEEPS; step++) {
        const int i = step / n % 2 == 0 ? step % n : n - 1 - step % n;
        double defect = r[i];
        for (int j = 0; j < n; j++)
            defect -= block[i * n + j] * z[j];
        z[i] += defect / block[i * n + i];
    }
}

static sw_status smooth(sw_sweep sweep, const sw_vector *b, sw_vector *x, void *data)
{
    (void)sweep; /* x arrives as zero if from_zero, and a Jacobi step is its own transpose */
    const jacobi *self = data;
    const size_t block_size = (size_t)self->n * self->n;
    double *r = self->blocks + self->n_cells * block_size, *z = r + self->n;
    SW_TRY(sw_operator_residual(self->a, b, x, self->residual));
    for (int cell = 0; cell < self->n_cells; cell++) {
        sw_vector_get_coefficients(self->residual, cell, r);
        relax_cell(self->n, self->blocks + cell * block_size, r, z);
        sw_vector_set_coefficients(self->residual, cell, z);
    }
    return sw_vector_combine(0.7, self->residual, 1, x);
}

static void destroy(void *data)
{
    jacobi *self = data;
    sw_release(self->residual);
    free(self->blocks);
    free(self);
}

/* Multigrid calls this for each level. */
static sw_status create_smoother(sw_operator *a, void *data, sw_smoother **result)
{
    (void)data;
    const sw_space *space = sw_operator_space(a);
    const sw_space_info info = sw_space_describe(space);
    const size_t n = (size_t)info.groups * info.n_shapes;
    jacobi *self = malloc(sizeof *self);
    if (!self)
        return sw_fail(SW_ERROR_MEMORY, "out of memory");
    *self = (jacobi){a, NULL, info.n_cells, (int)n,
                     malloc((info.n_cells * n + 2) * n * sizeof(double))};
    if (!self->blocks) {
        destroy(self);
        return sw_fail(SW_ERROR_MEMORY, "out of memory");
    }
    const sw_smoother_methods methods = {
        .smooth = smooth, .destroy = destroy, .data = self, .symmetric = true};
    SW_TRY(sw_smoother_create(a, &methods, result));
    SW_TRY(sw_operator_create_vector(a, &self->residual));
    return sw_operator_cell_blocks(a, self->blocks);
}

static sw_status solve(sw_context *context, sw_mesh *mesh, int refine)
{
    const sw_material material = {.diffusion.value = 1, .source.value = 1};
    const sw_boundary wall = {.condition = SW_CONDITION_DIRICHLET};
    const sw_diffusion equation = {
        .n_materials = 1, .materials = &material, .n_boundaries = 1, .boundaries = &wall};
    SW_AUTO sw_forest *forest = NULL;
    SW_AUTO sw_space *space = NULL;
    SW_AUTO sw_operator *a = NULL, *multigrid = NULL;
    SW_AUTO sw_solver *solver = NULL;
    SW_AUTO sw_vector *b = NULL, *u = NULL;
    SW_TRY(sw_forest_create(context, mesh, refine, &forest));
    SW_TRY(sw_space_create(forest, &(sw_space_options){.degree = 2}, &space));
    SW_TRY(sw_diffusion_create_operator(space, &equation, &a));
    SW_TRY(sw_multigrid_create(a, &(sw_multigrid_options){.create_smoother = create_smoother},
                               &multigrid));
    SW_TRY(sw_solver_create(a, multigrid, NULL, &solver));
    SW_TRY(sw_vector_create(space, &b));
    SW_TRY(sw_vector_create(space, &u));
    SW_TRY(sw_operator_load(a, b));

    sw_solver_report report;
    double center = 0;
    SW_TRY(sw_solver_solve(solver, b, u, &report));
    SW_TRY(sw_vector_probe(u, 1, (double[]){0.5, 0.5, 0}, NULL, &center));
    if (sw_context_rank(context) == 0)
        printf("refine %d, iterations %d, centre %.8f\n", refine, report.iterations, center);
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
        fprintf(stderr, "smoother: %s\n", sw_error_message());
    return status != SW_OK;
}
