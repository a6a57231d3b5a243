/* Cellwise smoothers: fast diagonalisation against LAPACK blocks, and symmetry. Ranks: 1 3 */
#include "random_forest.h"
#include "random_operator.h"
#include "testing.h"

static const sw_smoothing all_kinds[] = {SW_SMOOTHING_ADDITIVE, SW_SMOOTHING_MULTIPLICATIVE,
                                         SW_SMOOTHING_HYBRID, SW_SMOOTHING_CHEBYSHEV};

/* A sweep from zero and then a transposed one, on a random right-hand side. */
static sw_vector *smoothed(sw_operator *a, sw_smoother_options options, uint64_t seed)
{
    SW_AUTO sw_smoother *smoother = NULL;
    SW_AUTO sw_vector *b = NULL;
    sw_vector *x = NULL;
    assert_ok(sw_smoother_create_cellwise(a, &options, &smoother));
    assert_ok(sw_operator_create_vector(a, &b));
    assert_ok(sw_operator_create_vector(a, &x));
    sw_vector_randomize(seed, b);
    sw_vector_randomize(seed + 100, x);
    assert_ok(sw_smoother_apply(smoother, (sw_sweep){.from_zero = true}, b, x));
    assert_ok(sw_smoother_apply(smoother, (sw_sweep){.transpose = true}, b, x));
    return x;
}

/* It is exact where the groups see the same jumps and boundaries, and no neighbour of the same
 * material is a little wider. */
static void fast_diagonalisation_equals_exact_blocks(void **state)
{
    (void)state;
    for (int seed = 0; seed < 12; seed++) {
        const int dim = 2 + seed % 2, groups = 1 + seed % 5;
        SW_AUTO sw_forest *forest =
            random_forest(world, &(random_forest_options){.dim = dim,
                                                          .seed = seed,
                                                          .counts = {seed < 8 ? 2 : 1, 1, 1},
                                                          .n_materials = 2,
                                                          .periodic = {seed >= 6},
                                                          .refine = seed % 3});
        SW_AUTO sw_operator *a =
            random_operator(forest, &(random_operator_options){.degree = 1 + seed % 3,
                                                               .groups = groups,
                                                               .seed = seed,
                                                               .dirichlet = groups > 1,
                                                               .like_groups = true});
        sw_smoother_options options = {all_kinds[seed / 3], .steps = 2, .relaxation = 0.9};
        SW_AUTO sw_vector *fast = smoothed(a, options, 1);
        options.exact_blocks = true;
        SW_AUTO sw_vector *exact = smoothed(a, options, 1);
        assert_at_most(relative_difference(fast, exact), 1e-10);
    }
}

static void a_sweep_and_its_transpose_are_symmetric(void **state)
{
    (void)state;
    SW_AUTO sw_forest *forest = random_forest(
        world,
        &(random_forest_options){.dim = 2, .seed = 3, .n_materials = 3, .refine = 1, .passes = 2});
    SW_AUTO sw_operator *a = random_operator(
        forest, &(random_operator_options){.degree = 3, .groups = 3, .symmetric = true});
    SW_AUTO sw_vector *b = NULL;
    assert_ok(sw_operator_create_vector(a, &b));
    for (size_t i = 0; i < SWI_COUNT(all_kinds); i++) {
        double products[2];
        for (int k = 0; k < 2; k++) {
            SW_AUTO sw_vector *x =
                smoothed(a, (sw_smoother_options){.smoothing = all_kinds[i]}, 1 + k);
            sw_vector_randomize(2 - k, b);
            assert_ok(sw_vector_dot(b, x, &products[k]));
        }
        assert_near(products[0], products[1], 1e-11 * fabs(products[1]));
    }
}

static void bad_options_are_refused(void **state)
{
    (void)state;
    SW_AUTO sw_forest *forest = random_forest(world, &(random_forest_options){.dim = 2});
    SW_AUTO sw_operator *a = random_operator(forest, &(random_operator_options){.degree = 1});
    SW_AUTO sw_smoother *smoother = NULL;
    assert_fails(
        sw_smoother_create_cellwise(a, &(sw_smoother_options){.relaxation = 2.5}, &smoother),
        SW_ERROR_INPUT, "relaxation");
    assert_fails(sw_smoother_create_cellwise(a, &(sw_smoother_options){.steps = -1}, &smoother),
                 SW_ERROR_INPUT, "steps");
    assert_fails(sw_smoother_create(a, &(sw_smoother_methods){0}, &smoother), SW_ERROR_INPUT,
                 "smooth");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fast_diagonalisation_equals_exact_blocks),
        cmocka_unit_test(a_sweep_and_its_transpose_are_symmetric),
        cmocka_unit_test(bad_options_are_refused),
    };
    return RUN_TESTS(tests);
}
