/* Marking, against a sorted list of all indicators. Ranks: 1 3 */
#include "testing.h"

#include <stdlib.h>
#include <string.h>

enum { N_CELLS = 100 };

static int create_forest(void **state)
{
    SW_AUTO sw_mesh *mesh = NULL;
    sw_forest *forest = NULL;
    assert_ok(sw_mesh_create_box(&(sw_box){.dim = 2, .cells = {10, 10}}, &mesh));
    assert_ok(sw_forest_create(world, mesh, 0, &forest));
    *state = forest;
    return 0;
}

static int release_forest(void **state)
{
    sw_release(*state);
    return 0;
}

static int descending(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a < b) - (a > b);
}

/* Checks that the largest of `indicators` [N_CELLS] are refined and the smallest coarsened. */
static void assert_marks(const sw_forest *forest, const double *indicators, sw_marking marking,
                         int n_refined, int n_coarsened)
{
    const sw_forest_info info = sw_forest_describe(forest);
    sw_mark marks[N_CELLS];
    assert_ok(sw_forest_mark(forest, indicators + info.first_cell, &marking, marks));
    for (int cell = 0; cell < info.n_cells; cell++) {
        int n_larger = 0;
        for (int other = 0; other < N_CELLS; other++)
            n_larger += indicators[other] > indicators[info.first_cell + cell];
        assert_int_equal(marks[cell], (n_larger < n_refined) - (n_larger >= N_CELLS - n_coarsened));
    }
}

static int count_bulk(const double *indicators, double share)
{
    double sorted[N_CELLS], total = 0;
    memcpy(sorted, indicators, sizeof sorted);
    qsort(sorted, N_CELLS, sizeof *sorted, descending);
    for (int i = 0; i < N_CELLS; i++)
        total += pow(sorted[i] / sorted[0], 2);
    int count = 0;
    for (double sum = 0; sum < share * total; count++)
        sum += pow(sorted[count] / sorted[0], 2);
    return count;
}

static void the_fewest_cells_that_reach_the_fraction_are_marked(void **state)
{
    uint64_t seed = 1;
    for (int percent = 1; percent < 90; percent += 3) {
        double indicators[N_CELLS];
        const double scale = pow(10, 6 * percent - 270), share = percent / 100.0;
        for (int i = 0; i < N_CELLS; i++)
            indicators[i] = scale * exp(5 * random_real(&seed));
        assert_marks(*state, indicators, (sw_marking){SW_STRATEGY_FRACTION, share, 0.07}, percent,
                     7);
        assert_marks(*state, indicators, (sw_marking){SW_STRATEGY_BULK, share, 0.01},
                     count_bulk(indicators, share), N_CELLS - count_bulk(indicators, 0.99));
    }
}

static void ties_go_together_and_zeros_stay(void **state)
{
    double indicators[N_CELLS] = {0};
    assert_marks(*state, indicators, (sw_marking){0}, 0, 0);
    assert_marks(*state, indicators, (sw_marking){.coarsen = 0.1}, 0, N_CELLS);
    for (int i = 0; i < 8; i++)
        indicators[12 * i] = 1 + 1e-8 * i;
    assert_marks(*state, indicators, (sw_marking){0}, 8, 0);
    indicators[1] = 1e-20;
    assert_marks(*state, indicators, (sw_marking){.refine = 1}, 9, 0);
    assert_marks(*state, indicators, (sw_marking){.strategy = SW_STRATEGY_FRACTION}, 9, 0);
}

static void bad_input_is_refused_on_all_ranks(void **state)
{
    double indicators[N_CELLS] = {[N_CELLS - 1] = NAN};
    const double *own = indicators + sw_forest_describe(*state).first_cell;
    sw_mark marks[N_CELLS];
    assert_fails(sw_forest_mark(*state, own, NULL, marks), SW_ERROR_INPUT, "cell 99 is nan");
    assert_fails(sw_forest_mark(*state, own, &(sw_marking){.refine = 30}, marks), SW_ERROR_INPUT,
                 "between 0 and 1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(the_fewest_cells_that_reach_the_fraction_are_marked,
                                        create_forest, release_forest),
        cmocka_unit_test_setup_teardown(ties_go_together_and_zeros_stay, create_forest,
                                        release_forest),
        cmocka_unit_test_setup_teardown(bad_input_is_refused_on_all_ranks, create_forest,
                                        release_forest),
    };
    return RUN_TESTS(tests);
}
