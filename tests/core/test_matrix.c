/* Distributed sparse matrices against dense ones that every rank holds whole. Ranks: 1 3 */
#include "stencil.h"
#include "testing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST = 24 };
typedef double dense[MOST][MOST];

static int global_size(const swi_layout *layout)
{
    return (int)layout->n_global_blocks * layout->block_size;
}

static swi_layout *create_layout(int n_blocks, int block_size)
{
    swi_layout *layout = NULL;
    assert_ok(stencil_layout(&(stencil){.nx = n_blocks, .groups = block_size}, &layout));
    return layout;
}

/* Random tiles, with repeats and zeros, which the ranks add in turn whoever owns them. */
static sw_status build(swi_layout *rows, swi_layout *columns, int height, int width, uint64_t seed,
                       dense whole, swi_matrix **result)
{
    SW_AUTO swi_matrix_builder *builder = NULL;
    const int down = global_size(rows) / height, across = global_size(columns) / width;
    memset(whole, 0, sizeof(dense));
    SW_TRY(swi_matrix_builder_create(rows, columns, height, width, &builder));
    for (int t = 0; t < down * across; t++) {
        const int row = (int)(random_real(&seed) * down),
                  column = (int)(random_real(&seed) * across);
        dense tile;
        for (int i = 0; i < height; i++)
            for (int j = 0; j < width; j++) {
                tile[i][j] = floor(5 * random_real(&seed)) - 2;
                whole[row * height + i][column * width + j] += tile[i][j];
            }
        if (t % sw_context_size(world) == sw_context_rank(world))
            SW_TRY(swi_matrix_builder_add(builder, row, column, (double *)tile, MOST));
    }
    return swi_matrix_builder_finish(builder, result);
}

static void assert_entries(const swi_matrix *m, dense whole)
{
    for (int row = 0; row < m->n_rows; row++) {
        const double *expected = whole[m->rows->first_block * m->rows->block_size + row];
        size_t k = m->row_start[row];
        for (int j = 0; j < global_size(m->columns); j++) {
            if (expected[j] == 0)
                continue;
            assert_true(k < m->row_start[row + 1]);
            assert_int_equal(swi_matrix_global_column(m, m->column[k]), j);
            assert_near(m->value[k], expected[j], 0);
            k++;
        }
        assert_int_equal(k, m->row_start[row + 1]);
    }
}

static void tiles_of_any_shape_are_summed(void **state)
{
    (void)state;
    SW_AUTO swi_layout *rows = create_layout(5, 4);
    SW_AUTO swi_layout *columns = create_layout(8, 3);
    const int shapes[][2] = {{1, 1}, {2, 3}, {4, 1}};
    for (size_t i = 0; i < SWI_COUNT(shapes); i++) {
        SW_AUTO swi_matrix *m = NULL;
        dense whole;
        assert_ok(build(rows, columns, shapes[i][0], shapes[i][1], i, whole, &m));
        assert_entries(m, whole);
    }
}

static void the_transpose_is_adjoint_in_either_precision(void **state)
{
    (void)state;
    SW_AUTO swi_layout *rows = create_layout(5, 4);
    SW_AUTO swi_layout *columns = create_layout(8, 3);
    SW_AUTO swi_matrix *m = NULL;
    dense whole;
    assert_ok(build(rows, columns, 2, 3, 1, whole, &m));
    SW_AUTO sw_vector *x = random_vector(columns, 1);
    SW_AUTO sw_vector *y = random_vector(rows, 2);
    SW_AUTO sw_vector *image = random_vector(rows, 3);
    SW_AUTO sw_vector *back = random_vector(columns, 1);
    SW_AUTO sw_vector *single = NULL;
    swi_matrix_apply(m, x, false, image);
    swi_matrix_apply_transpose(m, y, true, back);
    assert_near(swi_vector_dot(back, x), swi_vector_dot(image, y) + swi_vector_dot(x, x), 1e-12);
    assert_ok(swi_vector_create(rows, SWI_FLOAT, &single));
    for (int repeat = 0; repeat < 2; repeat++)
        swi_matrix_apply(m, x, true, single);
    assert_near(sw_vector_norm(single) / sw_vector_norm(image), 2, 1e-6);
}

static sw_status multiply_three(void *data)
{
    swi_layout **layouts = data;
    SW_AUTO swi_matrix *q = NULL;
    SW_AUTO swi_matrix *a = NULL;
    SW_AUTO swi_matrix *p = NULL;
    SW_AUTO swi_matrix *product = NULL;
    dense left, middle, right, expected = {{0}};
    SW_TRY(sw_context_agree(world, build(layouts[0], layouts[1], 1, 1, 1, left, &q)));
    SW_TRY(sw_context_agree(world, build(layouts[0], layouts[0], 2, 2, 2, middle, &a)));
    SW_TRY(sw_context_agree(world, build(layouts[0], layouts[2], 2, 1, 3, right, &p)));
    SW_TRY(swi_matrix_galerkin(q, a, p, &product));
    for (int i = 0; i < global_size(layouts[1]); i++)
        for (int j = 0; j < global_size(layouts[2]); j++)
            for (int k = 0; k < global_size(layouts[0]); k++)
                for (int l = 0; l < global_size(layouts[0]); l++)
                    expected[i][j] += left[k][i] * middle[k][l] * right[l][j];
    assert_entries(product, expected);
    return SW_OK;
}

static void the_galerkin_product_is_exact_and_survives_failures(void **state)
{
    (void)state;
    swi_layout *layouts[] = {create_layout(7, 2), create_layout(5, 1), create_layout(3, 2)};
    assert_survives_allocation_failures(multiply_three, layouts, 1);
    for (size_t i = 0; i < SWI_COUNT(layouts); i++)
        sw_release(layouts[i]);
}

static void bad_entries_are_refused_on_all_ranks(void **state)
{
    (void)state;
    SW_AUTO swi_layout *layout = create_layout(4, 1);
    SW_AUTO swi_matrix_builder *builder = NULL;
    SW_AUTO swi_matrix *m = NULL;
    const double value = NAN;
    assert_ok(swi_matrix_builder_create(layout, layout, 1, 1, &builder));
    assert_fails(swi_matrix_builder_add(builder, 0, 4, &value, 1), SW_ERROR_INPUT, "outside");
    assert_ok(swi_matrix_builder_add(builder, 3, 0, &value, 1));
    assert_fails(swi_matrix_builder_finish(builder, &m), SW_ERROR_NUMERICAL, "near row 3");
}

static void read_matrix_market(const char *path, int n, dense result)
{
    char line[128], *rest = NULL;
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    assert_non_null(fgets(line, sizeof line, file));
    assert_string_equal(line, "%%MatrixMarket matrix coordinate real general\n");
    assert_non_null(fgets(line, sizeof line, file));
    assert_int_equal(strtol(line, &rest, 10), n);
    assert_int_equal(strtol(rest, &rest, 10), n);
    long remaining = strtol(rest, NULL, 10);
    for (; fgets(line, sizeof line, file); remaining--) {
        const long row = strtol(line, &rest, 10), column = strtol(rest, &rest, 10);
        result[row - 1][column - 1] = strtod(rest, NULL);
    }
    assert_int_equal(remaining, 0);
    assert_int_equal(fclose(file), 0);
}

static void blocks_symmetric_part_and_export_show_the_entries(void **state)
{
    (void)state;
    enum { BLOCKS = 6, SIZE = 3 };
    SW_AUTO swi_layout *layout = create_layout(BLOCKS, SIZE);
    SW_AUTO swi_matrix *m = NULL;
    SW_AUTO sw_operator *a = NULL;
    SW_AUTO sw_operator *h = NULL;
    dense whole, symmetric, from_file = {{0}};
    double blocks[BLOCKS][SIZE][SIZE];
    assert_ok(build(layout, layout, 1, 1, 4, whole, &m));
    assert_ok(swi_matrix_create_operator(m, false, &a));
    assert_ok(sw_operator_cell_blocks(a, (double *)blocks));
    for (int row = 0; row < m->n_rows; row++) {
        const int i = (int)layout->first_block * SIZE + row;
        assert_memory_equal(blocks[row / SIZE][i % SIZE], &whole[i][i - i % SIZE], sizeof **blocks);
    }
    for (int i = 0; i < MOST; i++)
        for (int j = 0; j < MOST; j++)
            symmetric[i][j] = (whole[i][j] + whole[j][i]) / 2;
    assert_ok(sw_operator_create_symmetric_part(a, &h));
    assert_entries(h->matrix, symmetric);

    char path[64];
    assert_true(snprintf(path, sizeof path, "matrix-%d.mtx", (int)getpid()) > 0);
    assert_ok(sw_operator_write_matrix_market(a, path));
    if (sw_context_rank(world) == 0) {
        read_matrix_market(path, BLOCKS * SIZE, from_file);
        assert_int_equal(remove(path), 0);
        assert_memory_equal(from_file, whole, sizeof whole);
    }
    assert_fails(sw_operator_write_matrix_market(a, "no-such-folder/a.mtx"), SW_ERROR_FILE,
                 "no-such-folder");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tiles_of_any_shape_are_summed),
        cmocka_unit_test(the_transpose_is_adjoint_in_either_precision),
        cmocka_unit_test(the_galerkin_product_is_exact_and_survives_failures),
        cmocka_unit_test(bad_entries_are_refused_on_all_ranks),
        cmocka_unit_test(blocks_symmetric_part_and_export_show_the_entries),
    };
    return RUN_TESTS(tests);
}
