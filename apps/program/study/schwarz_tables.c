/* Published and reference values of the two-level Schwarz study. */
#include "study/studies.h"

#include <math.h>

static const char source[] = "Published: Antonietti and Ayuso, Class of preconditioners for "
                             "discontinuous Galerkin approximations of elliptic problems.";

static const char *const variants[2] = {"additive", "multiplicative"};

/* The paper's tables are triangles of N = 4, 8, 16, 32 against n = 8, 16, 32, 64 with n >= N. */
enum { N_PAIRS = 13, N_SIZES = 4, SMALLEST_SIZE = 8, LARGEST_QUICK_SIZE = 32 };

static const struct {
    int coarse, n;
} pairs[N_PAIRS] = {{4, 8},  {4, 16},  {4, 32},  {4, 64},  {8, 8},   {8, 16}, {8, 32},
                    {8, 64}, {16, 16}, {16, 32}, {16, 64}, {32, 32}, {32, 64}};

typedef struct counts {
    int preconditioned[2][N_PAIRS]; /* by variant */
    int plain[N_SIZES];             /* 0 where the paper gives none */
} counts;

static const counts table_4 = {{{49, 68, 95, 128, 33, 46, 64, 88, 33, 47, 65, 34, 48},
                                {22, 30, 40, 53, 14, 17, 23, 32, 12, 16, 21, 10, 13}},
                               {112, 210, 403}};

static const counts table_5 = {{{25, 26, 29, 36, 14, 21, 24, 28, 14, 20, 23, 14, 19},
                                {12, 13, 16, 20, 1, 9, 11, 14, 1, 8, 10, 1, 7}},
                               {33, 61, 117, 227}};

static const counts table_5_reference = {{{24, 25, 29, 35, 14, 21, 24, 28, 14, 20, 23, 14, 19},
                                          {12, 13, 16, 20, 1, 9, 11, 14, 1, 8, 10, 1, 7}},
                                         {33, 61, 117, 225}};

static study_entry count_entry(int published, int reference, double tolerance, int n)
{
    const double gap = fabs((double)published - reference);
    return (study_entry){
        n > LARGEST_QUICK_SIZE,
        {{"iterations", {published, tolerance + gap}, .reference = {reference, tolerance}}}};
}

static void tabulate_counts(study_report *report, const counts *published, const counts *reference)
{
    for (int i = 0; i < N_PAIRS; i++)
        for (int v = 0; v < 2; v++) {
            /* A residual near the threshold can fall either side, but an exact solver takes 1. */
            const int count = reference->preconditioned[v][i];
            const study_entry entry =
                count_entry(published->preconditioned[v][i], count, count > 1, pairs[i].n);
            study_add(report, &entry, "coarse=%d n=%d variant=%s", pairs[i].coarse, pairs[i].n,
                      variants[v]);
        }
    for (int i = 0, n = SMALLEST_SIZE; i < N_SIZES && published->plain[i] > 0; i++, n *= 2) {
        const int count = reference->plain[i];
        const study_entry entry = count_entry(published->plain[i], count, fmax(2, 0.01 * count), n);
        study_add(report, &entry, "n=%d variant=none", n);
    }
}

static void tabulate_eigenvalues(study_report *report)
{
    static const struct {
        const char *form;
        int n, coarse;
        double least, largest, symmetrised_least, omega;
    } rows[] = {
        {"flux=sipg", 8, 4, 0.2368128, 3.1053887, 0.3867134, 1.2312376},
        {"flux=sipg", 16, 4, 0.1065779, 3.0826015, 0.1898637, 1.2356854},
        {"flux=sipg", 16, 8, 0.2493704, 3.0866234, 0.4009141, 1.2356854},
        {"local=exact", 8, 4, 0.2164105, 2.9853582, 0.3946808, 1},
        {"local=exact", 16, 4, 0.1000566, 2.9926785, 0.1947572, 1},
        {"delta=0.75", 8, 4, 0.2335411, 3.1167142, 0.3732931, 1.2995291},
        {"delta=0.75", 16, 4, 0.1057793, 3.0963930, 0.1844085, 1.3322194},
        {"delta=1", 8, 4, 0.2235724, 3.1535511, 0.3424259, 1.4154738},
        {"delta=1", 16, 4, 0.1033247, 3.1435987, 0.1708081, 1.4604102},
        {"flux=ldg degree=2 alpha=4", 8, 4, 0.1559644, 4.6736260, -3.9206414, 3.5709982},
        {"flux=ldg degree=2 alpha=4", 16, 4, 0.0760711, 4.7911771, -3.9702354, 3.5844949},
    };
    const double tolerance = 1e-6;
    study_table(report, "Eigenvalues", STUDY_REFERENCE_ONLY, "subdomains=16");
    for (int i = 0; i < COUNT(rows); i++) {
        const study_entry additive = {
            .checks = {{"lambda_min", .reference = {rows[i].least, tolerance}},
                       {"lambda_max", .reference = {rows[i].largest, tolerance}},
                       {"omega", .reference = {rows[i].omega, tolerance}}}};
        const study_entry symmetrised = {
            .checks = {{"lambda_min", .reference = {rows[i].symmetrised_least, tolerance}}}};
        study_add(report, &additive, "%s n=%d coarse=%d", rows[i].form, rows[i].n, rows[i].coarse);
        study_add(report, &symmetrised, "%s n=%d coarse=%d variant=symmetrised", rows[i].form,
                  rows[i].n, rows[i].coarse);
    }
}

/* The paper's non-matching grid is known only from a figure. Two well-defined grids stand in for
 * it, and of the published rows only the trend is tested. */
static const char *const grids[2] = {"matching", "chequerboard"};
static const double CONDITION_TOLERANCE = 1e-3;

static study_entry condition_entry(double published, double reference, int n)
{
    return (study_entry){n > LARGEST_QUICK_SIZE,
                         {{"condition",
                           {published, INFINITY},
                           .reference = {reference, CONDITION_TOLERANCE * reference}}}};
}

static void tabulate_conditions(study_report *report, int grid)
{
    static const int subdomains[2] = {4, 16};
    static const double published[2][N_PAIRS] = {
        {31.4, 65.9, 137.2, 277.8, 6.3, 32.8, 67.1, 137.0, 6.3, 33.0, 67.1, 6.4, 33.0},
        {29.3, 63.3, 133.9, 0, 6.1, 31.5, 65.5, 0, 6.4, 32.8, 0, 6.4, 0}};
    static const double reference[2][2][N_PAIRS] = {
        {{12.167, 26.047, 54.181, 110.28, 3.0367, 12.552, 26.956, 55.960, 3.0755, 12.755, 27.390,
          3.0949, 12.840},
         {13.113, 28.924, 60.954, 124.79, 3.0711, 12.378, 26.660, 55.619, 3.0916, 12.610, 27.113,
          3.1030, 12.774}},
        {{17.120, 37.403, 77.935, 158.60, 4.1543, 17.490, 38.297, 79.450, 4.1895, 17.612, 38.492,
          4.2099, 17.645},
         {21.391, 48.432, 101.98, 208.30, 4.1864, 18.594, 40.732, 84.354, 4.2041, 17.840, 38.823,
          4.2168, 17.661}},
    };
    static const double plain_published[N_SIZES] = {4.3e3, 1.7e4, 7.0e4, 2.8e5};
    static const double plain_reference[2][N_SIZES] = {{265.29, 1043.1, 4155.5, 16606},
                                                       {815.03, 3144.1, 12513, 50019}};
    static const study_check trend = {"growth", .at_least = 2.0, .at_most = 2.3};
    for (int s = 0; s < 2; s++) {
        double previous = NAN;
        for (int i = 0; i < N_PAIRS; i++) {
            const study_entry entry =
                condition_entry(published[s][i], reference[grid][s][i], pairs[i].n);
            const double condition =
                study_add(report, &entry, "grid=%s subdomains=%d coarse=%d n=%d", grids[grid],
                          subdomains[s], pairs[i].coarse, pairs[i].n);
            if (pairs[i].n > 2 * pairs[i].coarse)
                study_add_derived(report, &trend, condition / previous, "  from n=%d",
                                  pairs[i].n / 2);
            previous = condition;
        }
    }
    for (int i = 0, n = SMALLEST_SIZE; i < N_SIZES; i++, n *= 2) {
        const study_entry entry = condition_entry(plain_published[i], plain_reference[grid][i], n);
        study_add(report, &entry, "grid=%s n=%d variant=none", grids[grid], n);
    }
}

/* The paper does not name its inner product; the reference uses the symmetric part of A. */
static void tabulate_symmetric_parts(study_report *report)
{
    static const double published[2][N_PAIRS] = {
        {0.06, -0.16, -0.31, -0.40, 0.64, 0.01, -0.26, -0.40, 0.63, -0.02, -0.27, 0.62, -0.05},
        {0.16, -0.09, -0.27, -0.38, 1.00, 0.01, -0.21, -0.38, 1.00, 0.09, -0.20, 1.00, -0.03},
    };
    static const double reference[2][N_PAIRS] = {
        {0.344, 0.167, 0.018, -0.096, 0.820, 0.366, 0.178, 0.050, 0.805, 0.378, 0.182, 0.798,
         0.382},
        {0.406, 0.205, 0.085, -0.026, 1.000, 0.460, 0.229, 0.098, 1.000, 0.469, 0.239, 1.000,
         0.475},
    };
    for (int i = 0; i < N_PAIRS; i++)
        for (int v = 0; v < 2; v++) {
            const study_entry entry = {pairs[i].n > LARGEST_QUICK_SIZE,
                                       {{"symmetric_min",
                                         {published[v][i], INFINITY},
                                         .reference = {reference[v][i], 2e-3}}}};
            study_add(report, &entry, "coarse=%d n=%d variant=%s", pairs[i].coarse, pairs[i].n,
                      variants[v]);
        }
}

void schwarz_tabulate(study_report *report)
{
    study_table(report, "Table 4: GMRES steps for LDG", source,
                "flux=ldg degree=2 alpha=4 subdomains=16");
    tabulate_counts(report, &table_4, &table_4);
    study_table(report, "Table 5: GMRES steps for NIPG", source, "flux=nipg alpha=1 subdomains=16");
    tabulate_counts(report, &table_5, &table_5_reference);
    tabulate_eigenvalues(report);
    study_table(report,
                "Table 3: condition numbers, on other grids than the paper's, which it only draws",
                source, "flux=sipg alpha=10");
    for (int grid = 0; grid < COUNT(grids); grid++)
        tabulate_conditions(report, grid);
    study_table(
        report,
        "Table 2: least eigenvalue of the symmetric part, in a product that may not be the paper's",
        source, "flux=nipg alpha=1 subdomains=16");
    tabulate_symmetric_parts(report);
}
