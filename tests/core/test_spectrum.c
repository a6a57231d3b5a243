/* The spectral tools against closed forms. Ranks: 1 3 */
#include "stencil.h"
#include "testing.h"

typedef struct pair {
    swi_layout *layout;
    sw_operator *a, *b;
} pair;

static void release_pair(pair *p)
{
    sw_release(p->layout);
    sw_release(p->a);
    sw_release(p->b);
}

#define AUTO_PAIR __attribute__((cleanup(release_pair))) pair

/* Without diffusion the second stencil is a constant block diagonal preconditioner. */
static pair create_pair(stencil a, stencil b, bool invert)
{
    pair p = {0};
    SW_AUTO sw_operator *second = NULL;
    assert_ok(stencil_layout(&a, &p.layout));
    assert_ok(stencil_operator(&a, p.layout, &p.a));
    assert_ok(stencil_operator(&b, p.layout, &second));
    if (invert)
        assert_ok(sw_operator_factorize(second, &p.b));
    else
        p.b = sw_retain(second);
    return p;
}

static void clustered_ends_are_resolved(void **state)
{
    (void)state;
    enum { N = 400 };
    const stencil line = {.nx = N, .diffusion = 1e30};
    AUTO_PAIR p = create_pair(line, (stencil){N, .coupling = (const double[]){1e-30}}, false);
    sw_spectrum spectrum;
    assert_ok(sw_spectrum_extremes(p.a, p.b, NULL, &spectrum));
    assert_near(spectrum.lambda_min / stencil_eigenvalue(1, N), 1, 1e-7);
    assert_near(spectrum.lambda_max / stencil_eigenvalue(N, N), 1, 1e-7);
    assert_near(spectrum.condition * stencil_eigenvalue(1, N) / stencil_eigenvalue(N, N), 1, 2e-7);
    assert_fails(
        sw_spectrum_extremes(p.a, NULL, &(sw_spectrum_options){.max_iterations = 9}, &spectrum),
        SW_ERROR_NOT_CONVERGED, "9 Lanczos steps");
    assert_near(spectrum.lambda_max, 4e30, 2e29);
}

static void either_factor_may_be_indefinite(void **state)
{
    (void)state;
    enum { N = 9 };
    const double signs[] = {2, 0, 0, -0.01}, top = 2 * stencil_eigenvalue(N, N);
    AUTO_PAIR p = create_pair((stencil){N, N, 2, .diffusion = 1},
                              (stencil){N, N, 2, .coupling = signs}, false);
    for (int swap = 0; swap < 2; swap++) {
        sw_spectrum spectrum;
        assert_ok(sw_spectrum_extremes(swap ? p.b : p.a, swap ? p.a : p.b, NULL, &spectrum));
        assert_near(spectrum.lambda_min, -0.01 * top, 1e-8);
        assert_near(spectrum.lambda_max, 2 * top, 1e-6);
        assert_true(isinf(spectrum.condition));
    }
}

/* A random vector is nearly an eigenvector here. */
static void a_lone_outlier_is_found_at_a_loose_tolerance(void **state)
{
    (void)state;
    const stencil identity = {40000, .coupling = (const double[]){1}};
    AUTO_PAIR p = create_pair(identity, identity, false);
    if (sw_context_rank(world) == sw_context_size(world) - 1)
        p.a->matrix->value[0] = 2;
    sw_spectrum spectrum;
    assert_ok(sw_spectrum_extremes(p.a, p.b, &(sw_spectrum_options){.tolerance = 0.02}, &spectrum));
    assert_near(spectrum.condition, 2, 1e-6);
}

static void the_null_space_is_left_out(void **state)
{
    (void)state;
    enum { N = 30 };
    AUTO_PAIR p = create_pair((stencil){N, .diffusion = 1, .reflective = true},
                              (stencil){N, .coupling = (const double[]){0.25}}, false);
    const double lowest = stencil_eigenvalue(1, N - 1) / 4;
    sw_spectrum spectrum;
    double radius = 0, norm = 0;
    assert_ok(sw_spectrum_extremes(p.a, p.b, NULL, &spectrum));
    assert_ok(sw_spectrum_radius(p.a, p.b, NULL, &radius));
    assert_ok(sw_spectrum_energy_norm(p.a, p.b, NULL, &norm));
    assert_near(spectrum.lambda_min, lowest, 1e-9);
    assert_near(radius, 1 - lowest, 1e-7);
    assert_near(norm, 1 - lowest, 1e-7);
}

static void an_exact_inverse_leaves_no_error(void **state)
{
    (void)state;
    const stencil model = {9, 8, .diffusion = 1, .drift = 0.5};
    AUTO_PAIR p = create_pair(model, model, true);
    double radius = 1, norm = 1, coercivity = 0;
    assert_ok(sw_spectrum_radius(p.a, p.b, NULL, &radius));
    assert_ok(sw_spectrum_energy_norm(p.a, p.b, NULL, &norm));
    assert_ok(sw_spectrum_coercivity(p.a, p.b, NULL, &coercivity));
    assert_at_most(radius + norm, 1e-12);
    assert_near(coercivity, 1, 1e-12);
}

/* A = L + w J with a rotation J commutes with L, so on each mode of L it is the number l + i w. */
static void complex_eigenvalues_have_their_closed_form(void **state)
{
    (void)state;
    enum { N = 120 };
    const double w = 0.7, step = 0.2, rotation[] = {0, w, -w, 0}, steps[] = {step, 0, 0, step};
    AUTO_PAIR p = create_pair((stencil){N, 0, 2, .diffusion = 1, .coupling = rotation},
                              (stencil){N, 0, 2, .coupling = steps}, false);
    const double lowest = stencil_eigenvalue(1, N);
    double radius = 0, norm = 0, coercivity = 0;
    assert_ok(sw_spectrum_radius(p.a, p.b, NULL, &radius));
    assert_ok(sw_spectrum_energy_norm(p.a, p.b, NULL, &norm));
    assert_ok(sw_spectrum_coercivity(p.a, p.b, NULL, &coercivity));
    assert_near(radius, hypot(1 - step * lowest, step * w), 1e-7);
    assert_near(norm, radius, 1e-7);
    assert_near(coercivity, step * lowest, 1e-10);
}

/* On one point with H = diag(1, 4), E = I - A is not normal: H^1/2 E H^-1/2 = [0 -1; 4 -3]. */
static void the_norm_is_that_of_the_symmetric_part(void **state)
{
    (void)state;
    const double entries[] = {1, 2, -2, 4}, indefinite[] = {1, 3, 0, 1};
    AUTO_PAIR p = create_pair((stencil){1, 0, 2, .coupling = entries},
                              (stencil){1, 0, 2, .coupling = indefinite}, false);
    double norm = 0, coercivity = 0;
    assert_ok(sw_spectrum_energy_norm(p.a, NULL, NULL, &norm));
    assert_ok(sw_spectrum_coercivity(p.a, NULL, NULL, &coercivity));
    assert_near(norm, sqrt(13 + sqrt(153)), 1e-12);
    assert_near(coercivity, 2.5 - 1.5 * sqrt(2), 1e-12);
    assert_ok(sw_spectrum_energy_norm(p.b, NULL, NULL, &norm));
    assert_true(isnan(norm));
    sw_spectrum spectrum;
    assert_fails(sw_spectrum_extremes(p.a, NULL, NULL, &spectrum), SW_ERROR_INPUT, "not symmetric");
}

static sw_status estimate_everything(void *data)
{
    const pair *p = data;
    sw_spectrum spectrum;
    double value = 0;
    SW_TRY(sw_spectrum_extremes(p->b, NULL, NULL, &spectrum));
    SW_TRY(sw_spectrum_radius(p->a, p->b, NULL, &value));
    return sw_spectrum_energy_norm(p->a, p->b, NULL, &value);
}

static void allocation_failures_are_reported(void **state)
{
    (void)state;
    AUTO_PAIR p =
        create_pair((stencil){4, .diffusion = 1, .drift = 1}, (stencil){4, .diffusion = 1}, true);
    assert_survives_allocation_failures(estimate_everything, &p, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(clustered_ends_are_resolved),
        cmocka_unit_test(either_factor_may_be_indefinite),
        cmocka_unit_test(a_lone_outlier_is_found_at_a_loose_tolerance),
        cmocka_unit_test(the_null_space_is_left_out),
        cmocka_unit_test(an_exact_inverse_leaves_no_error),
        cmocka_unit_test(complex_eigenvalues_have_their_closed_form),
        cmocka_unit_test(the_norm_is_that_of_the_symmetric_part),
        cmocka_unit_test(allocation_failures_are_reported),
    };
    return RUN_TESTS(tests);
}
