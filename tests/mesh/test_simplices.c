/* Split boxes and refined simplex meshes. Ranks: 1 3 */
#include "forest_checks.h"
#include "random_forest.h"
#include "testing.h"

enum { RING_CELLS = 12 };

static sw_forest *split_of(sw_forest *boxes, sw_split_options options)
{
    sw_forest *forest = NULL;
    assert_ok(sw_forest_split(boxes, &options, &forest));
    return forest;
}

/* The sign of the slope of a triangle's longest side. */
static int slope_of(const sw_cell_info *info)
{
    double product = 0;
    for (int k = 0; k < 3; k++) {
        const double *from = info->vertices[k], *to = info->vertices[(k + 1) % 3];
        product += (to[0] - from[0]) * (to[1] - from[1]);
    }
    return (product > 1e-12) - (product < -1e-12);
}

static sw_split by_column(const double center[3], void *data)
{
    return (sw_split)((int)(center[0] * *(const int *)data) % 3);
}

static void each_square_takes_the_diagonal_chosen(void **state)
{
    (void)state;
    int n = 6;
    SW_AUTO sw_mesh *mesh = NULL;
    SW_AUTO sw_forest *boxes = NULL;
    assert_ok(sw_mesh_create_box(&(sw_box){.dim = 2, .cells = {n, n}, .periodic = {true}}, &mesh));
    assert_ok(sw_forest_create(world, mesh, 0, &boxes));
    SW_AUTO sw_forest *forest =
        split_of(boxes, (sw_split_options){.choose = by_column, .data = &n});
    assert_int_equal(forest->n_global_cells, n * n / 3 * (2 + 2 + 4));
    assert_int_equal(assert_hierarchy_is_consistent(forest, true), 1);
    const int slopes[] = {[SW_SPLIT_RISING] = 1, [SW_SPLIT_FALLING] = -1, [SW_SPLIT_CROSSED] = 0};
    for (int c = 0; c < forest->n_cells; c++) {
        const sw_cell_info info = sw_forest_cell(forest, c);
        assert_int_equal(slope_of(&info), slopes[by_column(info.center, &n)]);
    }
}

static void split_lattices_have_two_colors(void **state)
{
    (void)state;
    for (int variant = 0; variant < 4; variant++) {
        const random_forest_options options = {
            .dim = 2 + variant % 2, .aligned = true, .refine = 1};
        SW_AUTO sw_forest *boxes = random_forest(world, &options);
        SW_AUTO sw_forest *forest = split_of(
            boxes, (sw_split_options){.split = variant < 2 ? SW_SPLIT_RISING : SW_SPLIT_CROSSED});
        assert_int_equal(forest->n_global_cells,
                         boxes->n_global_cells * ((int[]){2, 6, 4, 24})[variant]);
        assert_hierarchy_is_consistent(forest, true);
        assert_int_equal(forest->n_colors, 2);
        assert_int_equal(forest->coarser->n_colors, 2);
    }
}

/* A square that turns about its centre by that many right angles as it goes round a circle. */
static sw_mesh *twisted_ring(int quarter_turns)
{
    const int round_the_square[4] = {0, 1, 3, 2};
    double vertices[4 * RING_CELLS][3];
    int corners[RING_CELLS][8];
    for (int c = 0; c < RING_CELLS; c++)
        for (int k = 0; k < 4; k++) {
            const double along = 2 * M_PI * c / RING_CELLS;
            const double about = M_PI / 2 * k + along * quarter_turns / 4;
            vertices[4 * c + k][0] = (5 + cos(about)) * cos(along);
            vertices[4 * c + k][1] = (5 + cos(about)) * sin(along);
            vertices[4 * c + k][2] = sin(about);
            corners[c][round_the_square[k]] = 4 * c + k;
            corners[c][4 + round_the_square[k]] =
                c + 1 < RING_CELLS ? 4 * (c + 1) + k : (k + quarter_turns) % 4;
        }
    const sw_mesh_cells cells = {.dim = 3,
                                 .n_vertices = 4 * RING_CELLS,
                                 .vertices = vertices[0],
                                 .n_cells = RING_CELLS,
                                 .cell_vertices = corners[0]};
    sw_mesh *mesh = NULL;
    assert_ok(sw_mesh_create(&cells, &mesh));
    return mesh;
}

static void hexahedra_whose_diagonals_cannot_match_are_crossed(void **state)
{
    (void)state;
    for (int quarter_turns = 0; quarter_turns < 2; quarter_turns++) {
        SW_AUTO sw_mesh *mesh = twisted_ring(quarter_turns);
        SW_AUTO sw_forest *boxes = NULL;
        assert_ok(sw_forest_create(world, mesh, 1, &boxes));
        assert_hierarchy_is_consistent(boxes, true);
        SW_AUTO sw_forest *forest = split_of(boxes, (sw_split_options){0});
        assert_int_equal(forest->n_global_cells, boxes->n_global_cells * (quarter_turns ? 24 : 6));
        assert_hierarchy_is_consistent(forest, false);
    }
}

/* Diameter cubed over volume, which is 31.2 for a sixth of a cube. */
static double worst_shape(sw_mesh *mesh, int refine)
{
    SW_AUTO sw_forest *forest = NULL;
    assert_ok(sw_forest_create(world, mesh, refine, &forest));
    double worst = 0;
    for (int c = 0; c < forest->n_cells; c++) {
        const sw_cell_info info = sw_forest_cell(forest, c);
        worst = fmax(worst, pow(info.diameter, 3) / info.volume);
    }
    swi_max(world, 1, &worst);
    return worst;
}

static void tetrahedra_keep_their_shapes(void **state)
{
    (void)state;
    random_forest_options options = {
        .dim = 3, .counts = {1, 1, 1}, .simplices = true, .aligned = true};
    SW_AUTO sw_mesh *ordered = random_mesh(&options);
    assert_near(worst_shape(ordered, 3), 6 * pow(3, 1.5), 1e-9);
    options.aligned = false;
    SW_AUTO sw_mesh *shuffled = random_mesh(&options);
    const double once = worst_shape(shuffled, 1), thrice = worst_shape(shuffled, 3);
    assert_near(thrice, once, 1e-9);
    assert_near(thrice, 6 * pow(3, 1.5), 1e-9);
}

static void what_simplices_cannot_do_is_refused(void **state)
{
    (void)state;
    SW_AUTO sw_forest *boxes = random_forest(world, &(random_forest_options){.dim = 2});
    SW_AUTO sw_forest *cubes = random_forest(world, &(random_forest_options){.dim = 3});
    SW_AUTO sw_forest *hanging = adapt_at_random(boxes, 1, 1e-9, 0);
    const sw_split_options other_diagonal = {.split = SW_SPLIT_FALLING};
    SW_AUTO sw_forest *rising = split_of(boxes, (sw_split_options){0});
    SW_AUTO sw_forest *falling = split_of(boxes, other_diagonal);
    sw_forest *result = NULL;
    assert_fails(sw_forest_split(hanging, NULL, &result), SW_ERROR_INPUT, "hanging faces");
    assert_fails(sw_forest_split(rising, NULL, &result), SW_ERROR_INPUT, "simplices already");
    assert_fails(sw_forest_split(cubes, &other_diagonal, &result), SW_ERROR_INPUT, "hexahedra");
    assert_fails(sw_forest_split(boxes, &(sw_split_options){.split = (sw_split)3}, &result),
                 SW_ERROR_INPUT, "not an sw_split");
    assert_fails(sw_forest_adapt(rising, NULL, NULL, &result), SW_ERROR_INPUT, "refined uniformly");
    SWI_SCRATCH(scratch);
    swi_overlap overlap;
    assert_fails(sw_context_agree(world, swi_forest_overlap(rising, falling, &scratch, &overlap)),
                 SW_ERROR_INPUT, "not nested");
    SW_AUTO sw_forest *crossed = split_of(boxes, (sw_split_options){.split = SW_SPLIT_CROSSED});
    assert_ok(sw_context_agree(world, swi_forest_overlap(rising, crossed, &scratch, &overlap)));
    assert_int_equal(overlap.start[rising->n_cells], 2 * rising->n_cells);
}

static void a_split_that_turns_inside_out_is_refused(void **state)
{
    (void)state;
    /* The top of a cube, turned by a right angle. */
    const double vertices[8][3] = {{0, 0, 0}, {1, 0, 0},     {0, 1, 0},       {1, 1, 0},
                                   {1, 0, 1}, {1.1, 1.1, 1}, {-0.1, -0.1, 1}, {0, 1, 1}};
    const sw_mesh_cells cells = {.dim = 3,
                                 .n_vertices = 8,
                                 .vertices = vertices[0],
                                 .n_cells = 1,
                                 .cell_vertices = (int[]){0, 1, 2, 3, 4, 5, 6, 7}};
    SW_AUTO sw_mesh *mesh = NULL;
    SW_AUTO sw_forest *boxes = NULL, *refined = NULL, *forest = NULL;
    assert_ok(sw_mesh_create(&cells, &mesh));
    assert_ok(sw_forest_create(world, mesh, 0, &boxes));
    assert_fails(sw_forest_split(boxes, NULL, &forest), SW_ERROR_INPUT, "too distorted");
    assert_ok(sw_forest_create(world, mesh, 2, &refined));
    assert_ok(sw_forest_split(refined, NULL, &forest));
}

static sw_status use_simplices(void *data)
{
    sw_mesh *mesh = data;
    SW_AUTO sw_forest *forest = NULL, *split = NULL, *coarser = NULL;
    SW_TRY(sw_forest_create(world, mesh, 1, &forest));
    if (!mesh->simplices)
        SW_TRY(sw_forest_split(forest, NULL, &split));
    return sw_forest_coarsen(split ? split : forest, &coarser);
}

static void allocation_failures_are_reported(void **state)
{
    (void)state;
    for (int simplices = 0; simplices < 2; simplices++) {
        SW_AUTO sw_mesh *mesh = random_mesh(
            &(random_forest_options){.dim = 3, .counts = {3, 1, 1}, .simplices = simplices});
        assert_survives_allocation_failures(use_simplices, mesh, 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_square_takes_the_diagonal_chosen),
        cmocka_unit_test(split_lattices_have_two_colors),
        cmocka_unit_test(hexahedra_whose_diagonals_cannot_match_are_crossed),
        cmocka_unit_test(tetrahedra_keep_their_shapes),
        cmocka_unit_test(what_simplices_cannot_do_is_refused),
        cmocka_unit_test(a_split_that_turns_inside_out_is_refused),
        cmocka_unit_test(allocation_failures_are_reported),
    };
    return RUN_TESTS(tests);
}
