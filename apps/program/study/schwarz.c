/* Antonietti and Ayuso's two-level Schwarz methods for the Poisson problem on the unit square. */
#include "study/measure.h"
#include "study/studies.h"

#include <math.h>

enum { FLUX, DEGREE, N, COARSE, SUBDOMAINS, ALPHA, VARIANT, LOCAL, DELTA, COARSE_DEGREE, GRID };
enum { ADDITIVE, MULTIPLICATIVE, SYMMETRISED, UNPRECONDITIONED };
enum { INEXACT, EXACT };
enum { MATCHING, CHEQUERBOARD };
enum { EXTRA_LOAD_POINTS = 4 };

static const double TOLERANCE = 1e-9, INTERIOR_PENALTY = 10;

static const study_key keys[] = {
    /* In the order of sw_flux. */
    [FLUX] = {"flux", "the scheme",
              .choices = (const char *const[]){"sipg", "nipg", "iipg", "ldg", "cdg", "br2",
                                               "brezzi", NULL}},
    [DEGREE] = {"degree", "p of the fine Qp elements", 1, 1, SW_MAX_DEGREE, .whole = true},
    [N] = {"n", "fine cells a side: coarse times a power of two", 8, 1, 4096, .whole = true},
    [COARSE] = {"coarse", "coarse cells a side", 4, 1, 4096, .whole = true},
    [SUBDOMAINS] = {"subdomains", "square subdomains in all", 16, 1, 1 << 24, .whole = true},
    [ALPHA] = {"alpha", "the penalty is alpha / h (default 10 p^2 for sipg and iipg, else p^2)",
               NAN, .least = 1e-6, .most = 1e6},
    [VARIANT] = {"variant", "of the preconditioner",
                 .choices = (const char *const[]){"additive", "multiplicative", "symmetrised",
                                                  "none", NULL}},
    [LOCAL] = {"local", "subdomain solvers",
               .choices = (const char *const[]){"inexact", "exact", NULL}},
    [DELTA] = {"delta", "weight of the left or lower cell in the mean flux of sipg", 0.5,
               .least = 0, .most = 1},
    [COARSE_DEGREE] = {"coarse_degree", "of the coarse elements", 1, 0, SW_MAX_DEGREE,
                       .whole = true},
    [GRID] = {"grid", "a chequerboard quarters every other one of 4 x 4 squares",
              .choices = (const char *const[]){"matching", "chequerboard", NULL}},
};

static void solution(const double x[3], double *value, void *data)
{
    (void)data;
    *value = exp(x[0] * x[1]);
}

static void source(const double x[3], double *value, void *data)
{
    (void)data;
    *value = -(x[0] * x[0] + x[1] * x[1]) * exp(x[0] * x[1]);
}

static study_problem describe_problem(const double *value)
{
    /* LDG's trace comes from the left or lower cell, which for SIPG has the weight delta. */
    const double direction = value[FLUX] == SW_FLUX_SIPG ? 1 : -1;
    return (study_problem){
        .space = {.degree = (int)value[DEGREE], .element = SW_ELEMENT_LAGRANGE},
        .material = {.diffusion.value = 1, .source.function = source},
        .boundary_value.function = solution,
        .discretization = {.flux = (sw_flux)value[FLUX],
                           .penalty_rule = SW_PENALTY_FACE_DIAMETER,
                           .penalty = value[ALPHA],
                           .direction = {direction, direction},
                           .bias = value[DELTA] - 0.5,
                           .load_points = (int)value[DEGREE] + EXTRA_LOAD_POINTS}};
}

static bool is_power_of_two_times(int n, int factor)
{
    return n % factor == 0 && (n / factor & (n / factor - 1)) == 0;
}

static sw_status check_keys(const double *value)
{
    const int n = (int)value[N], coarse = (int)value[COARSE], side = (int)sqrt(value[SUBDOMAINS]);
    if (!is_power_of_two_times(n, coarse))
        return sw_fail(
            SW_ERROR_INPUT,
            "n: the grids are nested, so it must be coarse = %d times a power of two, not %d",
            coarse, n);
    if (side * side != value[SUBDOMAINS] || n % side != 0)
        return sw_fail(SW_ERROR_INPUT,
                       "subdomains: it must be the square of a divisor of n = %d, not %.0f", n,
                       value[SUBDOMAINS]);
    if (value[GRID] == CHEQUERBOARD && !is_power_of_two_times(coarse, STUDY_CHEQUERS))
        return sw_fail(SW_ERROR_INPUT,
                       "coarse: on the chequerboard it must be %d times a power of two, not %d",
                       STUDY_CHEQUERS, coarse);
    if (value[COARSE_DEGREE] > value[DEGREE])
        return sw_fail(SW_ERROR_INPUT, "coarse_degree: a subspace cannot exceed the degree %.0f",
                       value[DEGREE]);
    return SW_OK;
}

/* Replaces the forest by one with every cell quartered, or only those on the dark chequers. */
static sw_status refine(bool dark_only, sw_forest **forest)
{
    SCRATCH(memory);
    const int n_cells = sw_forest_describe(*forest).n_cells;
    sw_mark *marks = ARENA_NEW(&memory, sw_mark, n_cells);
    for (int cell = 0; cell < n_cells; cell++) {
        const bool dark = study_is_dark_chequer(sw_forest_cell(*forest, cell).center, 2);
        marks[cell] = dark || !dark_only ? SW_MARK_REFINE : SW_MARK_KEEP;
    }
    SW_AUTO sw_forest *coarser = *forest;
    return sw_forest_adapt(coarser, marks, NULL, forest);
}

static sw_status create_forests(const study_configuration *configuration, sw_forest **coarse,
                                sw_forest **fine)
{
    const double *value = configuration->values;
    const int n_coarse = (int)value[COARSE], n_fine = (int)value[N];
    const double shapes = pow(value[DEGREE] + 1, 2), couplings = 5 * shapes * shapes;
    SW_TRY(sw_context_require_memory(configuration->context,
                                     value[N] * value[N] * couplings * sizeof(double),
                                     "the fine matrix"));
    SW_TRY(study_create_box(configuration, &(sw_box){.dim = 2, .cells = {n_coarse, n_coarse}},
                            coarse));
    if (value[GRID] == CHEQUERBOARD)
        SW_TRY(refine(true, coarse));
    *fine = sw_retain(*coarse);
    for (int n = n_coarse; n < n_fine; n *= 2)
        SW_TRY(refine(false, fine));
    return SW_OK;
}

static sw_subdomains describe_subdomains(const double *value)
{
    const int side = (int)sqrt(value[SUBDOMAINS]);
    return (sw_subdomains){.counts = {side, side}};
}

static sw_status create_preconditioner(const double *value, sw_operator *a,
                                       sw_forest *coarse_forest, sw_operator **result)
{
    static const sw_combination combinations[] = {[ADDITIVE] = SW_COMBINATION_ADDITIVE,
                                                  [MULTIPLICATIVE] = SW_COMBINATION_MULTIPLICATIVE,
                                                  [SYMMETRISED] = SW_COMBINATION_SYMMETRISED};
    const sw_space_options space = {.degree = (int)value[COARSE_DEGREE],
                                    .element = SW_ELEMENT_LAGRANGE};
    SW_AUTO sw_space *coarse = NULL;
    SW_TRY(sw_space_create(coarse_forest, &space, &coarse));
    const sw_two_level_options options = {.combination = combinations[(int)value[VARIANT]],
                                          .subdomains = describe_subdomains(value),
                                          .inexact = value[LOCAL] == INEXACT,
                                          .coarse = coarse,
                                          .coarse_solver = SW_SUBSOLVER_DIRECT};
    return sw_two_level_create(a, &options, result);
}

/* The blocks of an operator that couple each subdomain to itself. */
typedef struct block_diagonal {
    sw_operator *a;
    int side; /* subdomains along an axis */
    sw_vector *part, *product;
    double *coefficients; /* [n_shapes] */
} block_diagonal;

/* Subdomains of one colour are too far apart for any of the stencils to couple them. */
enum { COLORS_A_SIDE = 3 };

static void copy_color(const block_diagonal *blocks, int color, const sw_vector *x, sw_vector *y)
{
    const sw_forest *forest = sw_space_forest(sw_operator_space(blocks->a));
    const int n_cells = sw_forest_describe(forest).n_cells;
    for (int cell = 0; cell < n_cells; cell++) {
        const sw_cell_info info = sw_forest_cell(forest, cell);
        const int i = (int)(info.center[0] * blocks->side),
                  j = (int)(info.center[1] * blocks->side);
        if (i % COLORS_A_SIDE + j % COLORS_A_SIDE * COLORS_A_SIDE == color) {
            sw_vector_get_coefficients(x, cell, blocks->coefficients);
            sw_vector_set_coefficients(y, cell, blocks->coefficients);
        }
    }
}

static sw_status apply_block_diagonal(const sw_vector *x, sw_vector *y, void *data)
{
    const block_diagonal *blocks = data;
    for (int color = 0; color < COLORS_A_SIDE * COLORS_A_SIDE; color++) {
        sw_vector_zero(blocks->part);
        copy_color(blocks, color, x, blocks->part);
        SW_TRY(sw_operator_apply(blocks->a, blocks->part, blocks->product));
        copy_color(blocks, color, blocks->product, y);
    }
    return SW_OK;
}

/* omega is the most by which a local solver overshoots the subdomain's block of A. */
static sw_status measure_omega(study_configuration *configuration, sw_operator *a)
{
    const double *value = configuration->values;
    sw_space *space = sw_operator_space(a);
    const sw_subdomain_options options = {.subdomains = describe_subdomains(value),
                                          .inexact = value[LOCAL] == INEXACT};
    SCRATCH(memory);
    SW_AUTO sw_vector *part = NULL;
    SW_AUTO sw_vector *product = NULL;
    SW_AUTO sw_smoother *smoother = NULL;
    SW_AUTO sw_operator *local_solvers = NULL;
    SW_AUTO sw_operator *diagonal = NULL;
    SW_TRY(sw_vector_create(space, &part));
    SW_TRY(sw_vector_create(space, &product));
    SW_TRY(sw_smoother_create_subdomains(a, &options, &smoother));
    SW_TRY(study_invert_by_smoother(space, smoother, &local_solvers));
    block_diagonal blocks = {a, options.subdomains.counts[0], part, product,
                             ARENA_NEW(&memory, double, sw_space_describe(space).n_shapes)};
    const sw_operator_methods methods = {
        .apply = apply_block_diagonal, .data = &blocks, .symmetric = true};
    SW_TRY(sw_operator_create(space, &methods, &diagonal));
    sw_spectrum spectrum;
    SW_TRY(sw_spectrum_extremes(diagonal, local_solvers, &study_precision, &spectrum));
    node_add_number(configuration->results, "omega", spectrum.lambda_max);
    return SW_OK;
}

static sw_status compute(study_configuration *configuration)
{
    double *value = configuration->values;
    const bool needs_penalty = value[FLUX] == SW_FLUX_SIPG || value[FLUX] == SW_FLUX_IIPG;
    if (isnan(value[ALPHA]))
        value[ALPHA] = (needs_penalty ? INTERIOR_PENALTY : 1) * value[DEGREE] * value[DEGREE];
    SW_TRY(check_keys(value));
    const study_problem problem = describe_problem(value);
    SW_AUTO sw_forest *coarse = NULL;
    SW_AUTO sw_forest *fine = NULL;
    SW_AUTO sw_operator *a = NULL;
    SW_AUTO sw_operator *b = NULL;
    SW_TRY(create_forests(configuration, &coarse, &fine));
    SW_TRY(study_discretize(fine, &problem, &a));
    SW_TRY(study_require_coercive(configuration, a, "alpha", value[ALPHA]));
    if (value[VARIANT] != UNPRECONDITIONED)
        SW_TRY(create_preconditioner(value, a, coarse, &b));
    SW_TRY(study_measure_iterations(configuration, a, b, SW_METHOD_GMRES_LEFT, TOLERANCE));
    const bool symmetric = sw_operator_is_symmetric(a);
    if (symmetric && (!b || sw_operator_is_symmetric(b)))
        SW_TRY(study_measure_spectrum(configuration, a, b));
    else if (b && study_wants_extra(configuration, "symmetric_min"))
        SW_TRY(study_measure(configuration, "symmetric_min", sw_spectrum_coercivity, a, b));
    return symmetric && study_wants_extra(configuration, "omega") ? measure_omega(configuration, a)
                                                                  : SW_OK;
}

const study schwarz_study = {
    "schwarz",   "two-level non-overlapping Schwarz (Antonietti and Ayuso)",
    COUNT(keys), keys,
    compute,     schwarz_tabulate};
