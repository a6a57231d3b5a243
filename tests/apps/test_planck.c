/* The Planck group integrals against quadrature in extended precision. */
#include "radiation/planck.h"
#include "testing.h"

/* The integral over a group of the spectrum at T with a = 1, or of its derivative by T. */
static double integrate(double from, double to, double temperature, bool derivative)
{
    enum { PANELS = 2000 };
    const long double offset = sqrtl(0.6L) / 2, width = ((long double)to - from) / PANELS;
    const long double points[3] = {0.5L - offset, 0.5L, 0.5L + offset}, weights[3] = {5, 8, 5};
    long double sum = 0;
    for (int panel = 0; panel < PANELS; panel++)
        for (int q = 0; q < 3; q++) {
            const long double nu = from + (panel + points[q]) * width, x = nu / temperature;
            const long double value = nu * nu * nu / expm1l(x);
            sum += weights[q] * value * (derivative ? x / temperature / -expm1l(-x) : 1);
        }
    return (double)(sum * width / 18 * 15 / powl(acosl(-1), 4));
}

static void groups_are_accurate_from_tail_to_tail(void **state)
{
    (void)state;
    const double groups[][2] = {{1e-12, 3e-12}, {1e-5, 1e-3}, {0.3, 0.9}, {1.5, 1.999},
                                {1.9, 2.1},     {2.001, 2.2}, {0.1, 25},  {8, 9},
                                {50, 60},       {300, 310},   {650, 660}};
    const double temperature = 0.37;
    for (size_t i = 0; i < SWI_COUNT(groups); i++) {
        const double edges[4] = {0, groups[i][0] * temperature, groups[i][1] * temperature, 1e3};
        double emission[3], slope[3];
        planck_groups(3, edges, 1, temperature, emission, slope);
        assert_near(emission[1] / integrate(edges[1], edges[2], temperature, false), 1, 1e-12);
        assert_near(slope[1] / integrate(edges[1], edges[2], temperature, true), 1, 1e-12);
    }
}

static void groups_sum_to_the_fourth_power(void **state)
{
    (void)state;
    enum { GROUPS = 20, TRIALS = 200 };
    uint64_t seed = 5;
    for (int trial = 0; trial < TRIALS; trial++) {
        const double a = 137, temperature = pow(10, 16 * random_real(&seed) - 8);
        double edges[GROUPS + 1] = {1e-3}, emission[GROUPS], slope[GROUPS];
        for (int g = 0; g < GROUPS; g++)
            edges[g + 1] = edges[g] * (1.01 + 2 * random_real(&seed));
        planck_groups(GROUPS, edges, a, temperature, emission, slope);
        double total = 0, total_slope = 0;
        for (int g = 0; g < GROUPS; g++) {
            assert_at_least(emission[g], 0);
            assert_at_least(slope[g], 0);
            total += emission[g];
            total_slope += slope[g];
        }
        assert_near(total / (a * pow(temperature, 4)), 1, 1e-14);
        assert_near(total_slope / (4 * a * pow(temperature, 3)), 1, 1e-14);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(groups_are_accurate_from_tail_to_tail),
        cmocka_unit_test(groups_sum_to_the_fourth_power),
    };
    return RUN_TESTS(tests);
}
