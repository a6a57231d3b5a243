/* Inside a program that uses p4est itself, on a part of its ranks. Ranks: 1 3 */
#include "forest_checks.h"
#include "random_forest.h"
#include "testing.h"

#include <p4est.h>

static int n_messages;

static void count_message(FILE *stream, const char *file, int line, int package, int category,
                          int priority, const char *message)
{
    (void)stream, (void)file, (void)line, (void)package, (void)category, (void)priority,
        (void)message;
    n_messages++;
}

static void use_library(sw_context *context)
{
    const int n_before = n_messages;
    for (int dim = 2; dim <= 3; dim++) {
        SW_AUTO sw_forest *forest =
            random_forest(context, &(random_forest_options){dim, .passes = 3});
        assert_hierarchy_is_consistent(forest, true);
    }
    assert_int_equal(n_messages, n_before);
}

static void the_host_may_start_and_stop_p4est_at_any_time(void **state)
{
    (void)state;
    MPI_Comm half = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, sw_context_rank(world) % 2, 0, &half);
    SW_AUTO sw_context *context = NULL;
    assert_ok(sw_context_create(half, &context));
    sc_set_log_defaults(NULL, count_message, SC_LP_STATISTICS);
    use_library(context);

    sc_init(MPI_COMM_WORLD, false, false, count_message, SC_LP_STATISTICS);
    p4est_init(count_message, SC_LP_STATISTICS);
    p4est_connectivity_t *connectivity = p4est_connectivity_new_unitsquare();
    use_library(context);
    const int n_before = n_messages;
    p4est_destroy(p4est_new(MPI_COMM_WORLD, connectivity, 0, NULL, NULL));
    assert_true(n_messages > n_before || sw_context_rank(world) > 0);
    p4est_connectivity_destroy(connectivity);

    /* This aborts if any memory of p4est is still allocated. */
    SW_AUTO sw_forest *outliving = random_forest(context, &(random_forest_options){2, .passes = 2});
    sc_finalize();
    assert_hierarchy_is_consistent(outliving, true);
    MPI_Comm_free(&half);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_host_may_start_and_stop_p4est_at_any_time),
    };
    return RUN_TESTS(tests);
}
