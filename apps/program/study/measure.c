#include "study/measure.h"

enum { MAX_STEPS = 2000 };

/* Well below the last digit of any table. */
const sw_spectrum_options study_precision = {.tolerance = 2e-8};

bool study_is_dark_chequer(const double x[3], int dim)
{
    int parity = 0;
    for (int axis = 0; axis < dim; axis++)
        parity += (int)(x[axis] * STUDY_CHEQUERS);
    return parity % 2 == 0;
}

sw_status study_create_box(const study_configuration *configuration, const sw_box *box,
                           sw_forest **result)
{
    SW_AUTO sw_mesh *mesh = NULL;
    SW_TRY(sw_context_agree(configuration->context, sw_mesh_create_box(box, &mesh)));
    return sw_forest_create(configuration->context, mesh, 0, result);
}

sw_status study_discretize_on(sw_space *space, const study_problem *problem, sw_operator **result)
{
    const sw_diffusion equation = {.n_materials = 1,
                                   .materials = &problem->material,
                                   .n_boundaries = 1,
                                   .boundaries = &(sw_boundary){.value = problem->boundary_value},
                                   .discretization = problem->discretization};
    return sw_diffusion_create_operator(space, &equation, result);
}

sw_status study_discretize(sw_forest *forest, const study_problem *problem, sw_operator **result)
{
    SW_AUTO sw_space *space = NULL;
    SW_TRY(sw_space_create(forest, &problem->space, &space));
    return study_discretize_on(space, problem, result);
}

static sw_status apply_smoother(const sw_vector *r, sw_vector *z, void *smoother)
{
    return sw_smoother_apply(smoother, (sw_sweep){.from_zero = true}, r, z);
}

static void release_smoother(void *smoother)
{
    sw_release(smoother);
}

sw_status study_invert_by_smoother(sw_space *space, sw_smoother *smoother, sw_operator **result)
{
    const sw_operator_methods methods = {.apply = apply_smoother,
                                         .destroy = release_smoother,
                                         .data = sw_retain(smoother),
                                         .symmetric = true};
    return sw_operator_create(space, &methods, result);
}

sw_status study_require_coercive(const study_configuration *configuration, sw_operator *a,
                                 const char *key, double value)
{
    if (configuration->wanted[0])
        return SW_OK;
    const sw_status status = sw_operator_require_coercive(a, &(sw_subdomains){.counts = {1}});
    return status == SW_ERROR_INPUT ? sw_explain(status, "%s = %g", key, value) : status;
}

sw_status study_measure_spectrum(study_configuration *configuration, sw_operator *a, sw_operator *b)
{
    if (!study_wants(configuration, "lambda_min") && !study_wants(configuration, "lambda_max") &&
        !study_wants(configuration, "condition"))
        return SW_OK;
    sw_spectrum spectrum;
    SW_TRY(sw_spectrum_extremes(a, b, &study_precision, &spectrum));
    node_add_number(configuration->results, "lambda_min", spectrum.lambda_min);
    node_add_number(configuration->results, "lambda_max", spectrum.lambda_max);
    if (spectrum.lambda_min > 0)
        node_add_number(configuration->results, "condition", spectrum.condition);
    else
        node_add_text(configuration->results, "warning",
                      "the preconditioner is indefinite, and must not be given to CG");
    return SW_OK;
}

sw_status study_measure(study_configuration *configuration, const char *quantity,
                        study_instrument instrument, sw_operator *a, sw_operator *b)
{
    double value = 0;
    SW_TRY(instrument(a, b, &study_precision, &value));
    node_add_number(configuration->results, quantity, value);
    return SW_OK;
}

typedef struct first_passage {
    double tolerance;
    int iteration;
} first_passage;

static void note_first_passage(int iteration, double residual, void *data)
{
    first_passage *passage = data;
    if (passage->iteration == 0 && residual <= passage->tolerance)
        passage->iteration = iteration;
}

sw_status study_measure_iterations(study_configuration *configuration, sw_operator *a,
                                   sw_operator *b, sw_method method, double tolerance)
{
    if (!study_wants(configuration, "iterations"))
        return SW_OK;
    first_passage passage = {.tolerance = tolerance};
    const sw_solver_options options = {.monitor = note_first_passage,
                                       .data = &passage,
                                       .method = method,
                                       .tolerance = tolerance,
                                       .max_iterations = MAX_STEPS,
                                       .restart = MAX_STEPS};
    SW_AUTO sw_vector *load = NULL;
    SW_AUTO sw_vector *x = NULL;
    SW_AUTO sw_solver *solver = NULL;
    sw_solver_report report;
    SW_TRY(sw_operator_create_vector(a, &load));
    SW_TRY(sw_operator_create_vector(a, &x));
    SW_TRY(sw_operator_load(a, load));
    SW_TRY(sw_solver_create(a, b, &options, &solver));
    SW_TRY(sw_solver_solve(solver, load, x, &report));
    const int count = passage.iteration > 0 ? passage.iteration : report.iterations;
    node_add_number(configuration->results, "iterations", count);
    if (report.iterations > count)
        node_add_number(configuration->results, "iterations_after_restart",
                        report.iterations - count);
    node_add_number(configuration->results, "residual", report.residual);
    return SW_OK;
}
