/* Norms, probes and projections of fields, on every kind of cell. Ranks: 1 3 */
#include "random_forest.h"
#include "testing.h"

enum { GROUPS = 2 };

static const random_forest_options kinds[] = {
    {.dim = 2, .seed = 1, .passes = 2},
    {.dim = 2, .seed = 2, .passes = 2, .distortion = 0.8},
    {.dim = 3, .seed = 3, .passes = 1, .distortion = 0.8},
    {.dim = 2, .seed = 4, .refine = 1, .simplices = true, .distortion = 0.5},
    {.dim = 3, .seed = 5, .counts = {1, 1, 1}, .simplices = true}};

static sw_vector *create_field(sw_forest *forest, int degree, sw_element element)
{
    SW_AUTO sw_space *space = NULL;
    sw_vector *u = NULL;
    assert_ok(sw_space_create(forest, &(sw_space_options){degree, GROUPS, element}, &space));
    assert_ok(sw_vector_create(space, &u));
    return u;
}

static void quadratic(const double x[3], double *values, void *data)
{
    (void)data;
    values[0] = x[0] * x[1];
    values[1] = 1 + x[2] - x[0] * x[0];
}

static double error_against_quadratic(const sw_vector *u)
{
    double error = 0;
    assert_ok(sw_vector_l2_error(u, quadratic, NULL, &error));
    return error;
}

static void constant(const double x[3], double *values, void *data)
{
    (void)x;
    values[0] = 0;
    values[1] = *(double *)data;
}

/* Of the second group, by polarisation. */
static double integral(const sw_vector *u)
{
    double minus = 0, plus = 0;
    assert_ok(sw_vector_l2_error(u, constant, &(double){1}, &minus));
    assert_ok(sw_vector_l2_error(u, constant, &(double){-1}, &plus));
    return (plus * plus - minus * minus) / 4;
}

static void norms_and_probes_see_a_polynomial(void **state)
{
    (void)state;
    for (size_t i = 0; i < SWI_COUNT(kinds); i++) {
        SW_AUTO sw_forest *forest = random_forest(world, &kinds[i]);
        SW_AUTO sw_vector *u = create_field(forest, 2, SW_ELEMENT_DEFAULT);
        const double z = kinds[i].dim - 2;
        assert_near(error_against_quadratic(u), sqrt(1.0 / 9 + 8.0 / 15 + z), 1e-13);
        assert_ok(sw_vector_interpolate(quadratic, NULL, u));
        assert_at_most(error_against_quadratic(u), 1e-13);
        const double points[][3] = {{0, 0, 0}, {1, 1, z}, {0.3, 0.7, 0.2 * z}, {0.5, 0, 0.5 * z}};
        double values[SWI_COUNT(points)][GROUPS], expected[GROUPS];
        assert_ok(sw_vector_probe(u, SWI_COUNT(points), points[0], NULL, values[0]));
        for (size_t k = 0; k < SWI_COUNT(points); k++) {
            quadratic(points[k], expected, NULL);
            for (int g = 0; g < GROUPS; g++)
                assert_near(values[k][g], expected[g], 1e-11);
        }
    }
}

static void count_sides(int cell, const double x[3], double *values, void *data)
{
    (void)cell;
    (void)data;
    values[0] = x[0] > 0.5 && x[1] > 0.5;
}

static void a_shared_point_gets_the_mean_of_its_cells(void **state)
{
    (void)state;
    SW_AUTO sw_mesh *mesh = NULL;
    SW_AUTO sw_forest *forest = NULL;
    assert_ok(sw_mesh_create_box(&(sw_box){.dim = 2}, &mesh));
    assert_ok(sw_forest_create(world, mesh, 2, &forest));
    SW_AUTO sw_vector *u = create_field(forest, 1, SW_ELEMENT_DEFAULT);
    const double points[][3] = {{0.5, 0.5}, {0.6, 0.5}, {1.5, 0.5}};
    double values[3][GROUPS];
    const sw_probe_options options = {.transform = count_sides, .allow_outside = true};
    assert_ok(sw_vector_probe(u, 3, points[0], &options, values[0]));
    assert_near(values[0][0], 0.25, 0);
    assert_near(values[1][0], 0.5, 0);
    assert_true(isnan(values[2][0]));
    assert_fails(sw_vector_probe(u, 3, points[0], NULL, values[0]), SW_ERROR_INPUT,
                 "probe 3, at (1.5, 0.5, 0), is outside");
}

static sw_forest *change_forest(sw_forest *forest, const random_forest_options *kind)
{
    sw_forest *result = NULL;
    if (!kind->simplices)
        return adapt_at_random(forest, kind->seed, 0.1, 0.85);
    assert_ok(sw_forest_create(world, sw_forest_mesh(forest), kind->refine + 1, &result));
    return result;
}

static void projection_keeps_polynomials_and_integrals(void **state)
{
    (void)state;
    const sw_element elements[] = {SW_ELEMENT_DEFAULT, SW_ELEMENT_LAGRANGE};
    for (size_t i = 0; i < 2 * SWI_COUNT(kinds); i++) {
        SW_AUTO sw_forest *first = random_forest(world, &kinds[i / 2]);
        SW_AUTO sw_forest *second = change_forest(first, &kinds[i / 2]);
        SW_AUTO sw_vector *u = create_field(first, 2, SW_ELEMENT_DEFAULT);
        SW_AUTO sw_vector *v = create_field(second, 2 + (int)i % 2, elements[i % 2]);
        SW_AUTO sw_vector *means = create_field(first, 0, SW_ELEMENT_DEFAULT);
        assert_ok(sw_vector_interpolate(quadratic, NULL, u));
        assert_ok(sw_vector_project(u, v));
        assert_at_most(error_against_quadratic(v), 1e-12);
        assert_ok(sw_vector_project(v, u));
        assert_at_most(error_against_quadratic(u), 1e-12);
        sw_vector_randomize(i, v);
        assert_ok(sw_vector_project(v, u));
        assert_near(integral(u), integral(v), 1e-12);
        assert_ok(sw_vector_project(v, means));
        assert_near(integral(means), integral(v), 1e-12);
    }
}

static void projection_is_orthogonal(void **state)
{
    (void)state;
    SW_AUTO sw_forest *fine = random_forest(world, &kinds[0]);
    SW_AUTO sw_forest *coarse = NULL;
    assert_ok(sw_forest_create(world, sw_forest_mesh(fine), 0, &coarse));
    SW_AUTO sw_vector *u = create_field(fine, 3, SW_ELEMENT_DEFAULT);
    SW_AUTO sw_vector *v = create_field(coarse, 2, SW_ELEMENT_COMPLETE);
    SW_AUTO sw_vector *rest = NULL;
    assert_ok(sw_vector_create_like(u, &rest));
    sw_vector_randomize(3, u);
    assert_ok(sw_vector_project(u, v));
    assert_ok(sw_vector_project(v, rest));
    assert_ok(sw_vector_combine(1, u, -1, rest));
    double whole = 0, kept = 0, lost = 0;
    assert_ok(sw_vector_l2_error(u, NULL, NULL, &whole));
    assert_ok(sw_vector_l2_error(v, NULL, NULL, &kept));
    assert_ok(sw_vector_l2_error(rest, NULL, NULL, &lost));
    assert_at_least(kept, 0.05 * whole);
    assert_near(hypot(kept, lost), whole, 1e-13);

    SW_AUTO sw_forest *stranger = random_forest(world, &kinds[1]);
    SW_AUTO sw_vector *w = create_field(stranger, 2, SW_ELEMENT_DEFAULT);
    assert_fails(sw_vector_project(u, w), SW_ERROR_INPUT, "one mesh");
}

static sw_status use_fields(void *data)
{
    sw_vector **fields = data;
    double values[GROUPS];
    SW_TRY(sw_vector_project(fields[0], fields[1]));
    SW_TRY(sw_vector_probe(fields[1], 1, (double[]){0.5, 0.5, 0}, NULL, values));
    return sw_vector_l2_error(fields[1], quadratic, NULL, values);
}

static void allocation_failures_are_reported(void **state)
{
    (void)state;
    SW_AUTO sw_forest *first = random_forest(world, &kinds[0]);
    SW_AUTO sw_forest *second = change_forest(first, &kinds[0]);
    SW_AUTO sw_vector *u = create_field(first, 1, SW_ELEMENT_DEFAULT);
    SW_AUTO sw_vector *v = create_field(second, 1, SW_ELEMENT_LAGRANGE);
    assert_survives_allocation_failures(use_fields, (sw_vector *[]){u, v}, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(norms_and_probes_see_a_polynomial),
        cmocka_unit_test(a_shared_point_gets_the_mean_of_its_cells),
        cmocka_unit_test(projection_keeps_polynomials_and_integrals),
        cmocka_unit_test(projection_is_orthogonal),
        cmocka_unit_test(allocation_failures_are_reported),
    };
    return RUN_TESTS(tests);
}
