/* Ayuso and Zikatanov's block Gauss-Seidel iteration for IIPG with linear elements. */
#include "study/measure.h"
#include "study/studies.h"

#include <math.h>

enum { N, ALPHA, CONTRAST, MESH, WEIGHTS, ANISOTROPY };
enum { TWO, FOUR, CUBE };
enum { WEIGHT_BOTH, WEIGHT_FLUX, WEIGHT_NONE };

static const double CRITICAL_PRECISION = 1e-4;

static const study_key keys[] = {
    [N] = {"n", "squares or cubes a side", 8, 1, 4096, .whole = true},
    [ALPHA] = {"alpha", "the penalty is alpha n.K n / the face's diameter", 2.6, .least = 1e-6,
               .most = 1e6},
    [CONTRAST] = {"contrast", "K on every other one of 4 x 4 squares; it is 1 at the origin", 1,
                  .least = 1e-12, .most = 1e12},
    [MESH] = {"mesh", "triangles a square, or tetrahedra",
              .choices = (const char *const[]){"two", "four", "cube", NULL}},
    [WEIGHTS] = {"weights", "by K, in the flux and in Z",
                 .choices = (const char *const[]){"both", "flux", "none", NULL}},
    [ANISOTROPY] = {"anisotropy", "multiplies K along y", 1, .least = 1e-12, .most = 1e12},
};

static int dimension(const double *value)
{
    return value[MESH] == CUBE ? 3 : 2;
}

static void conductivity(const double x[3], double *tensor, void *data)
{
    const double *value = data;
    const int dim = dimension(value);
    const double size = study_is_dark_chequer(x, dim) ? 1 : value[CONTRAST];
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++)
            tensor[i * dim + j] = i != j ? 0 : i == 1 ? size * value[ANISOTROPY] : size;
}

static sw_status discretize(sw_forest *forest, double *value, double alpha, sw_operator **result)
{
    const study_problem problem = {
        .space = {.degree = 1},
        .material.tensor = {.function = conductivity, .data = value},
        .discretization = {.flux = SW_FLUX_IIPG,
                           .penalty_rule = SW_PENALTY_FACE_DIAMETER,
                           .penalty = alpha,
                           .plain_averages = value[WEIGHTS] == WEIGHT_NONE}};
    return study_discretize(forest, &problem, result);
}

static sw_status is_coercive(sw_forest *forest, double *value, double alpha, bool *result)
{
    SW_AUTO sw_operator *a = NULL;
    SW_TRY(discretize(forest, value, alpha, &a));
    const sw_status status = sw_operator_require_coercive(a, &(sw_subdomains){.counts = {1}});
    *result = status == SW_OK;
    return status == SW_ERROR_INPUT ? SW_OK : status;
}

/* The penalty below which the symmetric part of A is indefinite, by doubling and bisection. */
static sw_status find_critical(sw_forest *forest, double *value, double *result)
{
    double low = 0, high = INFINITY;
    while (high - low > CRITICAL_PRECISION * low) {
        const double alpha = isinf(high) ? 2 * low + 1 : (low + high) / 2;
        bool coercive = false;
        SW_TRY(is_coercive(forest, value, alpha, &coercive));
        *(coercive ? &high : &low) = alpha;
    }
    *result = (low + high) / 2;
    return SW_OK;
}

static sw_status create_simplices(const study_configuration *configuration, sw_forest **result)
{
    const double *value = configuration->values;
    const int n = (int)value[N], dim = dimension(value);
    if (value[CONTRAST] != 1 && n % STUDY_CHEQUERS != 0)
        return sw_fail(
            SW_ERROR_INPUT,
            "n: the cells must resolve the checkerboard, so it must be a multiple of %d, not %d",
            STUDY_CHEQUERS, n);
    SW_AUTO sw_forest *boxes = NULL;
    SW_TRY(study_create_box(configuration, &(sw_box){.dim = dim, .cells = {n, n, dim == 3 ? n : 0}},
                            &boxes));
    const sw_split_options options = {.split =
                                          value[MESH] == FOUR ? SW_SPLIT_CROSSED : SW_SPLIT_RISING};
    return sw_forest_split(boxes, &options, result);
}

static sw_status measure_rates(study_configuration *configuration, sw_forest *forest)
{
    double *value = configuration->values;
    const sw_crz_options options = {.block_solver = SW_SUBSOLVER_DIRECT,
                                    .plain_splitting = value[WEIGHTS] != WEIGHT_BOTH};
    SW_AUTO sw_operator *a = NULL;
    SW_AUTO sw_operator *b = NULL;
    SW_TRY(discretize(forest, value, value[ALPHA], &a));
    SW_TRY(sw_crz_create(a, &options, &b));
    SW_TRY(study_measure(configuration, "radius", sw_spectrum_radius, a, b));
    return study_wants(configuration, "norm")
               ? study_measure(configuration, "norm", sw_spectrum_energy_norm, a, b)
               : SW_OK;
}

static sw_status compute(study_configuration *configuration)
{
    double *value = configuration->values;
    SW_AUTO sw_forest *forest = NULL;
    SW_TRY(create_simplices(configuration, &forest));
    bool coercive = true;
    double critical = NAN;
    if (study_wants(configuration, "norm"))
        SW_TRY(is_coercive(forest, value, value[ALPHA], &coercive));
    if (!coercive || study_wants_extra(configuration, "critical")) {
        SW_TRY(find_critical(forest, value, &critical));
        node_add_number(configuration->results, "critical", critical);
    }
    if (!coercive)
        return sw_fail(SW_ERROR_INPUT,
                       "alpha = %g: the penalty is too small for coercivity, so there is no energy "
                       "norm; on this mesh it must exceed %.3f",
                       value[ALPHA], critical);
    return study_wants(configuration, "radius") ? measure_rates(configuration, forest) : SW_OK;
}

const study crz_study = {"crz",       "the Crouzeix-Raviart / Z iteration (Ayuso and Zikatanov)",
                         COUNT(keys), keys,
                         compute,     crz_tabulate};
