/* Reference values of the multigroup study. */
#include "study/studies.h"

enum { N_METHODS = 5, N_SIZES = 5, SMALLEST_SIZE = 4, LARGEST_QUICK_SIZE = 16 };

static const char *const methods[N_METHODS] = {"2as", "2hs", "2ms", "mgas", "mgms"};

typedef struct count_row {
    int degree, groups;
    double epsilon;
    int counts[N_SIZES][N_METHODS]; /* n = 4, 8, ..., 64 */
} count_row;

/* clang-format off */
static const count_row count_table[] = {
    {1, 1, 1, {{10,6,7,6,7}, {18,9,8,10,8}, {24,11,8,12,8}, {25,11,8,13,9}, {25,11,8,14,9}}},
    {1, 2, 1, {{13,8,7,8,7}, {22,10,8,10,8}, {25,11,8,12,8}, {25,11,8,13,9}, {25,11,8,14,9}}},
    {1, 2, 1e-2, {{13,6,7,6,7}, {21,9,7,10,8}, {24,11,8,12,8}, {25,11,8,13,8}, {25,11,8,14,9}}},
    {1, 2, 1e-4, {{13,6,7,6,7}, {19,9,7,10,8}, {24,11,8,12,8}, {26,11,8,13,8}, {26,11,8,14,9}}},
    {1, 2, 1e-6, {{12,6,7,6,7}, {19,9,7,10,8}, {24,11,8,12,8}, {25,11,8,13,8}, {25,11,8,14,9}}},
    {1, 2, 1e-8, {{12,6,7,6,7}, {19,9,7,10,8}, {24,11,8,12,8}, {25,11,8,13,8}, {25,11,8,14,9}}},
    {1, 5, 1, {{16,8,7,8,7}, {22,10,7,10,8}, {25,11,8,12,8}, {25,11,8,13,9}, {25,11,8,14,9}}},
    {1, 5, 1e-2, {{17,7,7,7,7}, {23,9,7,10,8}, {25,11,8,12,8}, {25,11,7,13,8}, {25,11,8,13,9}}},
    {1, 5, 1e-4, {{12,6,7,6,7}, {19,9,7,9,8}, {24,10,7,12,8}, {26,11,7,13,8}, {26,11,7,13,9}}},
    {1, 5, 1e-6, {{12,6,7,6,7}, {19,9,7,9,8}, {24,10,7,12,8}, {25,11,7,13,8}, {25,11,7,13,9}}},
    {1, 5, 1e-8, {{12,6,7,6,7}, {19,9,7,9,8}, {24,10,7,12,8}, {25,11,7,13,8}, {25,11,7,13,9}}},
    {2, 1, 1, {{16,10,9,10,9}, {24,12,10,12,10}, {27,12,10,13,10}, {27,12,10,14,11}, {26,11,10,14,11}}},
    {2, 2, 1, {{18,10,10,11,10}, {25,12,10,12,10}, {27,12,10,13,10}, {27,12,10,14,11}, {26,11,10,14,11}}},
    {2, 2, 1e-2, {{19,10,9,10,9}, {26,12,10,12,10}, {27,12,10,13,10}, {27,12,10,14,10}, {27,11,10,14,11}}},
    {2, 2, 1e-4, {{17,10,9,10,9}, {25,11,10,12,10}, {27,12,10,13,10}, {27,12,10,14,10}, {27,11,10,14,11}}},
    {2, 2, 1e-6, {{18,10,9,10,9}, {24,11,10,12,10}, {27,12,10,13,10}, {27,11,10,14,10}, {26,11,9,14,11}}},
    {2, 2, 1e-8, {{18,10,9,10,9}, {24,11,10,12,10}, {26,12,10,13,10}, {26,11,10,14,10}, {26,11,9,14,11}}},
    {2, 5, 1, {{20,10,10,11,10}, {25,12,10,12,10}, {27,12,10,13,10}, {27,12,10,14,11}, {26,11,10,14,11}}},
    {2, 5, 1e-2, {{22,11,10,11,10}, {27,12,10,13,10}, {28,12,10,13,10}, {27,12,10,14,10}, {26,12,10,14,11}}},
    {2, 5, 1e-4, {{18,10,9,10,9}, {25,11,10,12,10}, {27,12,9,13,10}, {28,12,10,13,10}, {27,12,10,14,11}}},
    {2, 5, 1e-6, {{17,10,9,10,9}, {24,11,10,12,10}, {26,11,9,13,10}, {26,11,9,13,10}, {26,11,9,14,10}}},
    {2, 5, 1e-8, {{18,10,9,10,9}, {24,11,10,12,10}, {26,11,9,13,10}, {26,11,9,13,10}, {26,11,9,14,10}}},
};
/* clang-format on */

/* Many final residuals lie close to the threshold, so a count may be off by one. */
static study_entry count_entry(int count, bool slow)
{
    return (study_entry){slow, {{"iterations", .reference = {count, 1}}}};
}

static void tabulate_counts(study_report *report)
{
    study_table(report, "GMRES steps to 1e-8", STUDY_REFERENCE_ONLY, "");
    for (const count_row *row = count_table; row < count_table + COUNT(count_table); row++)
        for (int size = 0, n = SMALLEST_SIZE; size < N_SIZES; size++, n *= 2)
            for (int method = 0; method < N_METHODS; method++) {
                const study_entry entry =
                    count_entry(row->counts[size][method], n > LARGEST_QUICK_SIZE);
                study_add(report, &entry, "degree=%d groups=%d epsilon=%g n=%d method=%s",
                          row->degree, row->groups, row->epsilon, n, methods[method]);
            }
}

/* The extremes belong to the null vector of the coupling, on which the system is Poisson's. */
static void tabulate_eigenvalues(study_report *report)
{
    static const int groups[] = {1, 2, 5};
    static const double epsilons[] = {1, 1e-4};
    static const study_entry additive = {
        .checks = {{"lambda_min", .reference = {0.5292149, 1e-6}},
                   {"lambda_max", .reference = {4.5393614, 1e-6}}}};
    static const study_entry v_cycle = {.checks = {{"lambda_min", .reference = {0.8631796, 1e-6}}}};
    study_table(report, "Eigenvalues", STUDY_REFERENCE_ONLY, "degree=1 n=8");
    for (int i = 0; i < COUNT(groups); i++)
        for (int j = 0; j < COUNT(epsilons); j++) {
            study_add(report, &additive, "groups=%d epsilon=%g method=2as", groups[i], epsilons[j]);
            study_add(report, &v_cycle, "groups=%d epsilon=%g method=mgms", groups[i], epsilons[j]);
        }
}

static void tabulate_pitfalls(study_report *report)
{
    static const double epsilons[] = {1, 1e-2, 1e-4, 1e-6, 1e-8};
    static const int separate[] = {9, 9, 39, 74, 75}, undamped[] = {15, 20, 25, 31};
    static const int galerkin[N_METHODS] = {20, 10, 7, 17, 17};
    study_table(report, "A smoother that inverts each group by itself is not robust",
                STUDY_REFERENCE_ONLY, "method=mgms degree=1 groups=2 n=32 blocks=separate");
    for (int i = 0; i < COUNT(separate); i++) {
        const study_entry entry = count_entry(separate[i], false);
        study_add(report, &entry, "epsilon=%g", epsilons[i]);
    }
    study_table(report, "Without damping the additive smoother deteriorates for Q2",
                STUDY_REFERENCE_ONLY, "method=mgas degree=2 groups=1 damping=1");
    for (int i = 0, n = 8; i < COUNT(undamped); i++, n *= 2) {
        const study_entry entry = count_entry(undamped[i], false);
        study_add(report, &entry, "n=%d", n);
    }
    study_table(report, "Galerkin levels keep the fine penalty and spoil the V-cycle",
                STUDY_REFERENCE_ONLY, "degree=1 groups=2 epsilon=1e-4 n=32 levels=galerkin");
    for (int method = 0; method < N_METHODS; method++) {
        const study_entry entry = count_entry(galerkin[method], false);
        study_add(report, &entry, "method=%s", methods[method]);
    }
}

void multigroup_tabulate(study_report *report)
{
    tabulate_counts(report);
    tabulate_eigenvalues(report);
    tabulate_pitfalls(report);
}
