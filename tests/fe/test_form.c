/* The caller's own forms, visitors and operators. Ranks: 1 3 */
#include "random_forest.h"
#include "testing.h"

static double dot(const double x[3], const double y[3])
{
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2];
}

/* -laplace(u) = 1 with u = 2 on the boundary, by SIPG. */
static void cell_terms(const sw_values *v, double *matrix, double *load, void *data)
{
    (void)data;
    const int n = v->n_shapes;
    for (int q = 0; q < v->n_points; q++)
        for (int i = 0; i < n; i++) {
            load[i] += v->weights[q] * v->sides[0].values[q * n + i];
            for (int j = 0; j < n; j++)
                matrix[i * n + j] += v->weights[q] * dot(v->sides[0].gradients[q * n + i],
                                                         v->sides[0].gradients[q * n + j]);
        }
}

static double jump(const sw_values *v, int q, int i)
{
    const int n = v->n_shapes;
    return (i < n ? 1 : -1) * v->sides[i / n].values[q * n + i % n];
}

static double mean_slope(const sw_values *v, int q, int i)
{
    const int n = v->n_shapes;
    return dot(v->sides[i / n].gradients[q * n + i % n], v->normals[q]) / v->n_sides;
}

static void face_terms(const sw_values *v, double *matrix, double *load, void *data)
{
    (void)data;
    const int n = v->n_sides * v->n_shapes;
    for (int q = 0; q < v->n_points; q++)
        for (int i = 0; i < n; i++) {
            const double flux = v->weights[q] * (v->penalty * jump(v, q, i) - mean_slope(v, q, i));
            load[i] += v->boundary >= 0 ? 2 * flux : 0;
            for (int j = 0; j < n; j++)
                matrix[i * n + j] +=
                    flux * jump(v, q, j) - v->weights[q] * jump(v, q, i) * mean_slope(v, q, j);
        }
}

static const sw_form POISSON = {cell_terms, face_terms, face_terms, .symmetric = true};

static sw_space *random_space(int trial, double distortion)
{
    const bool simplices = trial / 2 % 2;
    SW_AUTO sw_forest *forest = random_forest(
        world, &(random_forest_options){2 + trial % 2, trial, .counts = {2, 1 + trial % 3, 1},
                                        .periodic = {false, trial >= 4 && !simplices},
                                        .simplices = simplices, .distortion = distortion,
                                        .passes = !simplices});
    sw_space *space = NULL;
    assert_ok(sw_space_create(forest, &(sw_space_options){.degree = 2}, &space));
    return space;
}

static sw_vector *vector_on(sw_space *space)
{
    sw_vector *x = NULL;
    assert_ok(sw_vector_create(space, &x));
    sw_vector_randomize(3, x);
    return x;
}

static void a_form_equals_the_built_in_operator(void **state)
{
    (void)state;
    const sw_diffusion equation = {1, &(sw_material){.diffusion.value = 1, .source.value = 1}, 1,
                                   .boundaries = &(sw_boundary){.value.value = 2}};
    for (int trial = 0; trial < 6; trial++) {
        SW_AUTO sw_space *space = random_space(trial, 0);
        SW_AUTO sw_operator *own = NULL;
        SW_AUTO sw_operator *stock = NULL;
        SW_AUTO sw_vector *x = vector_on(space);
        SW_AUTO sw_vector *y = vector_on(space);
        SW_AUTO sw_vector *expected = vector_on(space);
        assert_ok(sw_form_create_operator(space, &POISSON, &own));
        assert_ok(sw_diffusion_create_operator(space, &equation, &stock));
        assert_ok(sw_operator_apply(own, x, y));
        assert_ok(sw_operator_apply(stock, x, expected));
        assert_at_most(relative_difference(y, expected), 1e-12);
        assert_ok(sw_operator_load(own, y));
        assert_ok(sw_operator_load(stock, expected));
        assert_at_most(relative_difference(y, expected), 1e-12);
    }
}

typedef struct totals {
    double slope_inside, value_on_boundary, largest_jump;
} totals;

static void visit_cell(const sw_values *v, const double *u, void *data)
{
    for (int q = 0; q < v->n_points; q++) {
        double gradient[3];
        sw_values_evaluate(v, u, 0, 0, q, NULL, gradient);
        ((totals *)data)->slope_inside += v->weights[q] * gradient[0];
    }
}

static void visit_face(const sw_values *v, const double *u, void *data)
{
    totals *sums = data;
    for (int q = 0; q < v->n_points; q++) {
        double values[2] = {0};
        for (int s = 0; s < v->n_sides; s++)
            sw_values_evaluate(v, u, s, 0, q, &values[s], NULL);
        if (v->n_sides == 2)
            sums->largest_jump = fmax(sums->largest_jump, fabs(values[0] - values[1]));
        else
            sums->value_on_boundary += v->weights[q] * values[0] * v->normals[q][0];
    }
}

static void parabola(const double x[3], double *values, void *data)
{
    (void)data;
    values[0] = x[0] * (x[0] + x[1]) + x[2];
}

static void a_visitor_confirms_the_divergence_theorem(void **state)
{
    (void)state;
    for (int trial = 0; trial < 4; trial++) {
        SW_AUTO sw_space *space = random_space(trial, 0.7);
        SW_AUTO sw_vector *u = vector_on(space);
        totals sums = {0};
        assert_ok(sw_vector_interpolate(parabola, NULL, u));
        assert_ok(sw_vector_visit(u, &(sw_visitor){visit_cell, visit_face, visit_face, &sums, 4}));
        swi_sum(world, 1, &sums.slope_inside);
        swi_sum(world, 1, &sums.value_on_boundary);
        assert_near(sums.slope_inside, 1.5, 1e-12);
        assert_near(sums.value_on_boundary, 1.5, 1e-12);
        assert_at_most(sums.largest_jump, 1e-12);
    }
}

static sw_status apply_wrapped(const sw_vector *x, sw_vector *y, void *wrapped)
{
    return sw_operator_apply(wrapped, x, y);
}

static sw_status fail_on_last_rank(const sw_vector *x, sw_vector *y, void *data)
{
    (void)x, (void)y, (void)data;
    const bool last = sw_context_rank(world) == sw_context_size(world) - 1;
    return last ? sw_fail(SW_ERROR_NUMERICAL, "overflow in my kernel") : SW_OK;
}

static void release_wrapped(void *wrapped)
{
    sw_release(wrapped);
}

static sw_status wrap_form(sw_space *space, void *data, sw_operator **result)
{
    (void)data;
    sw_operator *wrapped = NULL;
    SW_TRY(sw_form_create_operator(space, &POISSON, &wrapped));
    const sw_operator_methods methods = {.apply = apply_wrapped,
                                         .rediscretize = wrap_form,
                                         .destroy = release_wrapped,
                                         .data = wrapped};
    return sw_operator_create(space, &methods, result);
}

static void nan_near_a_corner(const sw_values *v, double *matrix, double *load, void *data)
{
    (void)data;
    matrix[0] = load[0] = v->points[0][0] + v->points[0][1] > 1.5 ? NAN : 1;
}

static sw_status wrap_and_release(void *space)
{
    SW_AUTO sw_operator *a = NULL;
    return wrap_form(space, NULL, &a);
}

static void failures_in_callbacks_reach_all_ranks(void **state)
{
    (void)state;
    SW_AUTO sw_forest *forest = random_forest(world, &(random_forest_options){2, .refine = 2});
    SW_AUTO sw_space *space = NULL;
    SW_AUTO sw_operator *a = NULL;
    assert_ok(sw_space_create(forest, NULL, &space));
    SW_AUTO sw_vector *x = vector_on(space);
    SW_AUTO sw_vector *y = vector_on(space);
    assert_fails(sw_form_create_operator(space, &(sw_form){.face = nan_near_a_corner}, &a),
                 SW_ERROR_NUMERICAL, "face integrator");
    assert_fails(sw_form_create_operator(space, &(sw_form){cell_terms, .n_points = 99}, &a),
                 SW_ERROR_INPUT, "points a direction");
    assert_ok(sw_operator_create(space, &(sw_operator_methods){.apply = fail_on_last_rank}, &a));
    assert_fails(sw_operator_apply(a, x, y), SW_ERROR_NUMERICAL, "my kernel");
    assert_survives_allocation_failures(wrap_and_release, space, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_form_equals_the_built_in_operator),
        cmocka_unit_test(a_visitor_confirms_the_divergence_theorem),
        cmocka_unit_test(failures_in_callbacks_reach_all_ranks),
    };
    return RUN_TESTS(tests);
}
