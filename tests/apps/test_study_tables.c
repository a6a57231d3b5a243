/* The verdicts of a study's tables, on a study whose result is its key. */
#include "study/tables.h"
#include "testing.h"

static sw_status compute(study_configuration *configuration)
{
    node_add_number(configuration->results, "y", configuration->values[0]);
    return SW_OK;
}

static const study_key key = {"x", "the result", 1, -10, .most = 10};
static const study identity = {"identity", "y = x", 1, &key, .compute = compute};

static void each_kind_of_target_can_fail(void **state)
{
    (void)state;
    const struct {
        study_check check;
        bool passes;
    } cases[] = {
        {{"y", .published = {2.1, 0.1}}, true},
        {{"y", .published = {2.1, 0.09}}, false},
        {{"y", {5, INFINITY}, .reference = {2, 0}}, true},
        {{"y", {2, INFINITY}, .reference = {3, 0.5}}, false},
        {{"y", .at_least = 1, .at_most = 2}, true},
        {{"y", .at_least = 2.5}, false},
        {{"y", .at_most = 1.5}, false},
        {{.quantity = "never computed"}, false},
    };
    for (size_t i = 0; i < SWI_COUNT(cases); i++) {
        SCRATCH(memory);
        study_report report = {world, &identity, .tables = node_create(&memory, NODE_LIST)};
        study_table(&report, "title", "source", "x=7");
        study_add(&report, &(study_entry){.checks = {cases[i].check}}, "x=%d", 2);
        assert_true(isnan(study_add(&report, &(study_entry){true, {cases[i].check}}, "x=%d", 9)));
        assert_int_equal(report.n_checked, 1);
        assert_int_equal(report.n_skipped, 1);
        assert_int_equal(report.n_failed, !cases[i].passes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_kind_of_target_can_fail)};
    return RUN_TESTS(tests);
}
