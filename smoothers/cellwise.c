/* The ways to combine cell solves into a smoother. */
#include "smoothers/cell_solver.h"
#include "smoothers/smoother.h"

#include <math.h>

typedef struct cellwise {
    swi_object object;
    swi_cell_solver *solver;
    sw_smoother_options options;
    double lowest, highest; /* the eigenvalues of B A that Chebyshev damps */
    sw_vector *correction, *direction;
} cellwise;

static sw_status smooth_by_colors(sw_smoother *smoother, sw_sweep sweep, const sw_vector *b,
                                  sw_vector *x)
{
    const cellwise *self = smoother->data;
    const int n_colors = self->solver->n_colors;
    const bool hybrid = self->options.smoothing == SW_SMOOTHING_HYBRID;
    if (sweep.from_zero)
        sw_vector_zero(x);
    for (int step = 0; step < self->options.steps; step++)
        for (int i = 0; i < n_colors; i++) {
            const swi_relaxation relaxation = {.color = sweep.transpose ? n_colors - 1 - i : i,
                                               .factor = self->options.relaxation,
                                               .refresh = !hybrid  ? SWI_REFRESH_COLOR
                                                          : i == 0 ? SWI_REFRESH_ALL
                                                                   : SWI_REFRESH_NONE,
                                               .x_is_zero = sweep.from_zero && step == 0 && i == 0};
            self->solver->methods->relax(self->solver, &relaxation, b, x);
        }
    return SW_OK;
}

/* correction = B (b - A x) */
static sw_status correct(sw_smoother *smoother, bool x_is_zero, const sw_vector *b,
                         const sw_vector *x)
{
    const cellwise *self = smoother->data;
    if (!x_is_zero)
        SW_TRY(sw_operator_residual(smoother->a, b, x, self->correction));
    self->solver->methods->solve(self->solver, x_is_zero ? b : self->correction, self->correction);
    return SW_OK;
}

static sw_status smooth_additively(sw_smoother *smoother, sw_sweep sweep, const sw_vector *b,
                                   sw_vector *x)
{
    const cellwise *self = smoother->data;
    for (int step = 0; step < self->options.steps; step++) {
        const bool x_is_zero = sweep.from_zero && step == 0;
        SW_TRY(correct(smoother, x_is_zero, b, x));
        swi_vector_combine(self->options.relaxation, self->correction, !x_is_zero, x);
    }
    return SW_OK;
}

static sw_status smooth_by_chebyshev(sw_smoother *smoother, sw_sweep sweep, const sw_vector *b,
                                     sw_vector *x)
{
    const cellwise *self = smoother->data;
    const double center = (self->highest + self->lowest) / 2,
                 radius = (self->highest - self->lowest) / 2;
    double rho = radius / center;
    for (int step = 0; step < self->options.steps; step++) {
        const bool x_is_zero = sweep.from_zero && step == 0;
        SW_TRY(correct(smoother, x_is_zero, b, x));
        if (step == 0) {
            swi_vector_combine(1 / center, self->correction, 0, self->direction);
        } else {
            const double previous = rho;
            rho = 1 / (2 * center / radius - previous);
            swi_vector_combine(2 * rho / radius, self->correction, rho * previous, self->direction);
        }
        swi_vector_combine(1, self->direction, !x_is_zero, x);
    }
    return SW_OK;
}

/* Where cells couple only through faces the eigenvalues of B A stay below 2, and come close to it.
 * A few steps of the power method find the forms that exceed that. */
static sw_status bound_spectrum(sw_operator *a, cellwise *self)
{
    enum { POWER_STEPS = 10 };
    const double margin = 1.1;
    double growth = 0;
    sw_vector_randomize(1, self->direction);
    for (int step = 0; step < POWER_STEPS; step++) {
        const double norm = sw_vector_norm(self->direction);
        SW_TRY(sw_operator_apply(a, self->direction, self->correction));
        self->solver->methods->solve(self->solver, self->correction, self->direction);
        sw_vector_scale(norm > 0 ? 1 / norm : 0, self->direction);
        growth = sw_vector_norm(self->direction);
    }
    self->highest = fmax(2, margin * growth);
    /* The range that a polynomial of this degree damps well. */
    self->lowest = self->highest / (2 + 1.2 * self->options.steps * self->options.steps);
    return SW_OK;
}

static sw_smoother_options choose_options(const sw_operator *a, const swi_cell_solver *solver,
                                          sw_smoother_options options)
{
    const sw_space *space = swi_layout_space(a->layout);
    const int degree = space ? space->element->degree : 1;
    if (options.smoothing == SW_SMOOTHING_DEFAULT)
        options.smoothing = SW_SMOOTHING_MULTIPLICATIVE;
    int steps = solver->preferred_steps > 0 ? solver->preferred_steps : 2;
    double relaxation = 1;
    if (options.smoothing == SW_SMOOTHING_MULTIPLICATIVE && solver->preferred_relaxation > 0)
        relaxation = solver->preferred_relaxation;
    if (options.smoothing == SW_SMOOTHING_ADDITIVE)
        relaxation = 0.7;
    if (options.smoothing == SW_SMOOTHING_ADDITIVE || options.smoothing == SW_SMOOTHING_CHEBYSHEV)
        steps += 1 + degree / 4;
    options.steps = options.steps > 0 ? options.steps : steps;
    options.relaxation = options.relaxation > 0 ? options.relaxation : relaxation;
    return options;
}

static sw_status create_cell_solver(sw_operator *a, bool exact, swi_cell_solver **result)
{
    if (!exact)
        SW_TRY(swi_box_cell_solver_create(a, result));
    if (!exact && !*result)
        SW_TRY(swi_mapped_cell_solver_create(a, result));
    return *result ? SW_OK : swi_exact_cell_solver_create(a, result);
}

static void destroy_cellwise(void *data)
{
    cellwise *self = data;
    sw_release(self->solver);
    sw_release(self->correction);
    sw_release(self->direction);
}

static sw_status create_smoother(sw_operator *a, sw_smoother_options options, sw_smoother **result)
{
    SWI_REQUIRE((unsigned)options.smoothing <= SW_SMOOTHING_CHEBYSHEV,
                "unknown kind of smoothing %d", options.smoothing);
    SWI_REQUIRE(options.steps >= 0, "the number of smoothing steps is negative: %d", options.steps);
    SWI_REQUIRE(options.relaxation >= 0 && options.relaxation < 2,
                "the relaxation factor must lie between 0 and 2, and is %g", options.relaxation);
    SW_AUTO cellwise *self = NULL;
    SWI_NEW(self, destroy_cellwise);
    SW_TRY(create_cell_solver(a, options.exact_blocks, &self->solver));
    self->options = choose_options(a, self->solver, options);
    SW_TRY(swi_smoother_create(a, self, result));
    (*result)->symmetric = true;
    (*result)->smooth = smooth_by_colors;
    (*result)->unordered = self->options.smoothing == SW_SMOOTHING_ADDITIVE ||
                           self->options.smoothing == SW_SMOOTHING_CHEBYSHEV;
    if (self->options.smoothing == SW_SMOOTHING_ADDITIVE) {
        (*result)->smooth = smooth_additively;
        SW_TRY(sw_operator_create_vector(a, &self->correction));
    } else if (self->options.smoothing == SW_SMOOTHING_CHEBYSHEV) {
        (*result)->smooth = smooth_by_chebyshev;
        SW_TRY(sw_operator_create_vector(a, &self->correction));
        SW_TRY(sw_operator_create_vector(a, &self->direction));
        SW_TRY(bound_spectrum(a, self));
    }
    return SW_OK;
}

sw_status sw_smoother_create_cellwise(sw_operator *a, const sw_smoother_options *options,
                                      sw_smoother **result)
{
    *result = NULL;
    return SWI_PUBLISH(a->layout->context,
                       create_smoother(a, options ? *options : (sw_smoother_options){0}, result),
                       result);
}
