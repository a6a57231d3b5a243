/* Kim's bounds for block Jacobi with a piecewise constant coarse space: SIPG with P1 on rectangles.
 */
#include "study/measure.h"
#include "study/studies.h"

#include <math.h>

enum { NX, NY, GAMMA, METHOD };
enum { TWO_LEVEL, JACOBI };

static const study_key keys[] = {
    [NX] = {"nx", "cells along x", 8, 1, 4096, .whole = true},
    [NY] = {"ny", "cells along y (default nx)", NAN, 1, 4096, .whole = true},
    [GAMMA] = {"gamma", "the penalty is gamma / h, and twice that on the boundary", 2,
               .least = 1e-6, .most = 1e6},
    [METHOD] = {"method", "with the coarse space or without",
                .choices = (const char *const[]){"two-level", "jacobi", NULL}},
};

/* The paper's lower bound on the two-level eigenvalues, for gamma > 1. */
static double lower_bound(double gamma, double aspect_ratio)
{
    const double c = (0.75 + aspect_ratio * aspect_ratio / 6) * gamma - 0.5;
    const double d = gamma * (gamma - 1), half_sum = (c * gamma + d) / (2 * c);
    const double root = half_sum + sqrt(half_sum * half_sum - d / c);
    return (root - gamma) / (gamma * (root - 1));
}

static sw_status create_block_jacobi(sw_operator *a, sw_operator **result)
{
    const sw_smoother_options options = {
        .smoothing = SW_SMOOTHING_ADDITIVE, .steps = 1, .relaxation = 1, .exact_blocks = true};
    SW_AUTO sw_smoother *smoother = NULL;
    SW_TRY(sw_smoother_create_cellwise(a, &options, &smoother));
    return study_invert_by_smoother(sw_operator_space(a), smoother, result);
}

static sw_status compute(study_configuration *configuration)
{
    double *value = configuration->values;
    if (isnan(value[NY]))
        value[NY] = value[NX];
    const sw_box box = {.dim = 2, .cells = {(int)value[NX], (int)value[NY]}};
    const study_problem problem = {
        .space = {.degree = 1, .element = SW_ELEMENT_COMPLETE},
        .material.diffusion.value = 1,
        .discretization = {.penalty_rule = SW_PENALTY_NORMAL_WIDTH, .penalty = value[GAMMA]}};
    SW_AUTO sw_forest *forest = NULL;
    SW_AUTO sw_operator *a = NULL;
    SW_AUTO sw_operator *b = NULL;
    SW_TRY(study_create_box(configuration, &box, &forest));
    SW_TRY(study_discretize(forest, &problem, &a));
    SW_TRY(study_require_coercive(configuration, a, "gamma", value[GAMMA]));
    if (value[METHOD] == JACOBI)
        SW_TRY(create_block_jacobi(a, &b));
    else
        SW_TRY(sw_p0_coarse_create(a, &(sw_p0_coarse_options){.coarse_solver = SW_SUBSOLVER_DIRECT},
                                   &b));
    SW_TRY(study_measure_spectrum(configuration, a, b));
    if (value[METHOD] == TWO_LEVEL && value[GAMMA] > 1)
        node_add_number(
            configuration->results, "bound",
            lower_bound(value[GAMMA], fmax(value[NX] / value[NY], value[NY] / value[NX])));
    return SW_OK;
}

static const char source[] =
    "Published: Kim (2009), Explicit bounds for the two-level preconditioner of the P1 "
    "discontinuous Galerkin method on rectangular meshes.";

/* Some published figures are truncated and others rounded. */
static const double LAST_DIGIT = 1e-5, REFERENCE_TOLERANCE = 1e-6, UPPER_BOUND = 3;

typedef struct figure {
    double published, reference;
} figure;

typedef struct size_row {
    int n;
    figure largest, least, ratio;
} size_row;

typedef struct penalty_row {
    int gamma;
    figure largest, least;
    double bound;
} penalty_row;

enum { N_SIZES = 6, N_PENALTIES = 9, LARGEST_QUICK_SIZE = 128 };

static const size_row table_1[N_SIZES] = {
    {8, {1.96148, 1.9614799}, {0.03852, 3.852014e-2}, {50.92, 50.921}},
    {16, {1.99036, 1.9903622}, {0.00963, 9.637840e-3}, {206.51, 206.515}},
    {32, {1.99759, 1.9975904}, {0.00240, 2.409565e-3}, {829.02, 829.025}},
    {64, {1.99940, 1.9993976}, {0.00060, 6.023928e-4}, {3319.09, 3319.093}},
    {128, {1.99985, 1.9998494}, {0.00015, 1.505982e-4}, {13279.37, 13279.370}},
    {256, {1.99996, 1.9999624}, {0.00004, 3.764955e-5}, {53120.48, 53120.481}},
};

static const size_row table_2[N_SIZES] = {
    {8, {2.94849, 2.9484902}, {0.28253, 0.2825334}, {10.4359, 10.43590}},
    {16, {2.98697, 2.9869790}, {0.25818, 0.2581867}, {11.5691, 11.56907}},
    {32, {2.99674, 2.9967350}, {0.25211, 0.2521149}, {11.8864, 11.88638}},
    {64, {2.99918, 2.9991830}, {0.25056, 0.2505661}, {11.9696, 11.96963}},
    {128, {2.99980, 2.9997957}, {0.25015, 0.2501586}, {11.9916, 11.99158}},
    {256, {2.99995, 2.9999489}, {0.25004, 0.2500464}, {11.9976, 11.99757}},
};

static const penalty_row table_3[N_PENALTIES] = {
    {2, {2.99980, 2.9997957}, {0.25015, 0.2501586}, 0.25000},
    {3, {2.99985, 2.9998492}, {0.18245, 0.1824555}, 0.17264},
    {4, {2.99988, 2.9998779}, {0.14014, 0.1401477}, 0.13035},
    {5, {2.99990, 2.9998956}, {0.11329, 0.1132989}, 0.10448},
    {10, {2.99993, 2.9999319}, {0.05751, 0.0575186}, 0.05228},
    {20, {2.99995, 2.9999505}, {0.02893, 0.0289348}, 0.02612},
    {30, {2.99996, 2.9999568}, {0.01933, 0.0193355}, 0.01741},
    {40, {2.99996, 2.9999599}, {0.01452, 0.0145244}, 0.01305},
    {50, {2.99996, 2.9999618}, {0.01163, 0.0116343}, 0.01044},
};

static const penalty_row table_4[N_PENALTIES] = {
    {2, {2.99989, 2.9998918}, {0.07526, 0.0752593}, 0.07275},
    {3, {2.99991, 2.9999107}, {0.06267, 0.0626710}, 0.05969},
    {4, {2.99992, 2.9999209}, {0.05092, 0.0509217}, 0.04829},
    {5, {2.99993, 2.9999273}, {0.04242, 0.0424226}, 0.04017},
    {10, {2.99994, 2.9999404}, {0.02270, 0.0227036}, 0.02146},
    {20, {2.99995, 2.9999472}, {0.01169, 0.0116958}, 0.01104},
    {30, {2.99995, 2.9999495}, {0.00788, 0.0078804}, 0.00742},
    {40, {2.99995, 2.9999506}, {0.00595, 0.0059471}, 0.00559},
    {50, {2.99995, 2.9999513}, {0.00478, 0.0047792}, 0.00448},
};

static study_entry eigenvalue_entry(figure least, figure largest, double bound)
{
    return (study_entry){.checks = {{"lambda_min",
                                     {least.published, LAST_DIGIT},
                                     {least.reference, REFERENCE_TOLERANCE},
                                     .at_least = bound},
                                    {"lambda_max",
                                     {largest.published, LAST_DIGIT},
                                     {largest.reference, REFERENCE_TOLERANCE},
                                     .at_most = UPPER_BOUND}}};
}

static void tabulate_sizes(study_report *report, const size_row *rows, double bound,
                           double ratio_digit)
{
    for (const size_row *row = rows; row < rows + N_SIZES; row++) {
        study_entry entry = eigenvalue_entry(row->least, row->largest, bound);
        entry.checks[2] = (study_check){"condition",
                                        {row->ratio.published, ratio_digit},
                                        .reference = {row->ratio.reference, ratio_digit}};
        entry.slow = row->n > LARGEST_QUICK_SIZE;
        study_add(report, &entry, "nx=%d", row->n);
    }
}

static void tabulate_penalties(study_report *report, const penalty_row *rows, double aspect_ratio)
{
    for (const penalty_row *row = rows; row < rows + N_PENALTIES; row++) {
        study_entry entry =
            eigenvalue_entry(row->least, row->largest, lower_bound(row->gamma, aspect_ratio));
        entry.checks[2] = (study_check){"bound", .published = {row->bound, LAST_DIGIT}};
        entry.slow = row->gamma != 3 && row->gamma != 50;
        study_add(report, &entry, "gamma=%d", row->gamma);
    }
}

static void tabulate(study_report *report)
{
    study_table(report, "Table 1: block Jacobi", source, "method=jacobi gamma=2");
    tabulate_sizes(report, table_1, 0, 0.01);
    study_table(report, "Table 2: two levels", source, "gamma=2");
    tabulate_sizes(report, table_2, lower_bound(2, 1), 1e-4);
    study_table(report, "Table 3: the penalty, on squares", source, "nx=128");
    tabulate_penalties(report, table_3, 1);
    study_table(report, "Table 4: the penalty, on cells of aspect ratio 4", source, "nx=256 ny=64");
    tabulate_penalties(report, table_4, 4);
}

const study p0_coarse_study = {"p0-coarse", "block Jacobi plus piecewise constants (Kim)",
                               COUNT(keys), keys,
                               compute,     tabulate};
