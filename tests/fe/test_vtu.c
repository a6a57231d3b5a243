/* Names and failures of VTU output; apps/test_vtu.py reads the content back. Ranks: 1 3 */
#include "random_forest.h"
#include "scratch_folder.h"
#include "testing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static sw_vector *create_field(void)
{
    SW_AUTO sw_forest *forest =
        random_forest(world, &(random_forest_options){.dim = 2, .refine = 1});
    SW_AUTO sw_space *space = NULL;
    sw_vector *u = NULL;
    assert_ok(sw_space_create(forest, &(sw_space_options){.degree = 1}, &space));
    assert_ok(sw_vector_create(space, &u));
    return u;
}

static sw_status write_field(const sw_vector *u, const char *name, const char *path)
{
    return sw_vtu_write(
        &(sw_vtu){.n_fields = 1, .fields = &(sw_vtu_field){.name = name, .vector = u}}, path);
}

static void names_stay_text(void **state)
{
    (void)state;
    SW_AUTO sw_vector *u = create_field();
    assert_ok(write_field(u, "\"/><a>&\x01\xe9", "u.vtu"));
    char *text = NULL;
    if (sw_context_rank(world) == 0) {
        assert_ok(sw_file_read_text("u.vtu", 1 << 20, &text));
        assert_non_null(strstr(text, "Name=\"&#34;/&#62;&#60;a&#62;&#38;?\xc3\xa9\""));
    }
    free(text);
    assert_fails(write_field(u, "", "u.vtu"), SW_ERROR_INPUT, "no name");
    assert_fails(write_field(u, "u", "u.vtk"), SW_ERROR_INPUT, ".vtu or .pvtu");
}

static void a_piece_that_cannot_be_written_leaves_no_file_on_any_rank(void **state)
{
    (void)state;
    SW_AUTO sw_vector *u = create_field();
    const int last = sw_context_size(world) - 1;
    char piece[32];
    (void)snprintf(piece, sizeof piece, "u_%d.vtu", last);
    assert_int_equal(mkdir(piece, 0700), 0);
    assert_fails(write_field(u, "u", "u.pvtu"), SW_ERROR_FILE, piece);
    assert_fails(write_field(u, "u", "absent/u.vtu"), SW_ERROR_FILE, "absent/u.vtu");
    assert_int_equal(count_files(), 1);
}

static sw_status write_both(void *u)
{
    SW_TRY(write_field(u, "u", "u.vtu"));
    return write_field(u, "u", "u.pvtu");
}

static void allocation_failures_are_reported(void **state)
{
    (void)state;
    SW_AUTO sw_vector *u = create_field();
    assert_survives_allocation_failures(write_both, u, 3);
    assert_int_equal(count_files(), sw_context_rank(world) == 0 ? 3 : 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        test_in_scratch_folder(names_stay_text),
        test_in_scratch_folder(a_piece_that_cannot_be_written_leaves_no_file_on_any_rank),
        test_in_scratch_folder(allocation_failures_are_reported),
    };
    return RUN_TESTS(tests);
}
