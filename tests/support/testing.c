#include "testing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

sw_context *world;

int run_tests_under_mpi(const struct CMUnitTest *tests, size_t count)
{
    if (sw_context_create(MPI_COMM_WORLD, &world) != SW_OK)
        return EXIT_FAILURE;
    if (sw_context_size(world) > 1)
        setenv("CMOCKA_TEST_ABORT", "1", 1);
    if (sw_context_rank(world) > 0 && !freopen("/dev/null", "w", stdout))
        return EXIT_FAILURE;
    if (getenv("TEST_FILTER"))
        cmocka_set_test_filter(getenv("TEST_FILTER"));
    const int failures = _cmocka_run_group_tests("tests", tests, count, NULL, NULL);
    sw_release_at(&world);
    return failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

void fail_at(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_error("%s:%d: ", file, line);
    vprint_error(format, arguments);
    print_error("\n");
    va_end(arguments);
    _fail(file, line);
    abort();
}

void check_failure(const char *file, int line, sw_status got, sw_status expected, const char *words)
{
    if (got != expected || !strstr(sw_error_message(), words))
        fail_at(file, line, "expected status %d with \"%s\", got %d with \"%s\"", expected, words,
                got, got == SW_OK ? "" : sw_error_message());
}

void check_range(const char *file, int line, const char *name, double value, double low,
                 double high)
{
    if (!(low <= value && value <= high))
        fail_at(file, line, "%s is %.12g, outside [%.12g, %.12g]", name, value, low, high);
}

double random_real(uint64_t *state)
{
    *state += 0x9e3779b97f4a7c15U;
    return (double)(swi_hash(*state) >> 11) * 0x1p-53;
}

double relative_difference(const sw_vector *x, const sw_vector *y)
{
    SW_AUTO sw_vector *difference = NULL;
    assert_ok(sw_vector_create_like(x, &difference));
    assert_ok(sw_vector_copy(x, difference));
    assert_ok(sw_vector_combine(-1, y, 1, difference));
    return sw_vector_norm(difference) / sw_vector_norm(y);
}

void assert_survives_allocation_failures(sw_status (*scenario)(void *data), void *data, int stride)
{
    for (int round = 0;; round++) {
        const bool victim = sw_context_rank(world) == round % sw_context_size(world);
        swi_fail_allocation(victim ? 1 + (int64_t)round * stride : 0);
        const sw_status status = scenario(data);
        double untouched = swi_fail_allocation(0) > 0;
        swi_max(world, 1, &untouched);
        if (untouched > 0) {
            assert_ok(status);
            assert_true(round > 0);
            return;
        }
        assert_fails(status, SW_ERROR_MEMORY, "memory");
    }
}
