/* Two trees in every relative orientation. Ranks: 1 3 7 */
#include "forest_checks.h"
#include "random_forest.h"
#include "testing.h"

static sw_mesh *two_turned_trees(int dim, const int symmetries[2])
{
    double vertices[12][3];
    int corners[16];
    for (int v = 0; v < 12; v++) {
        const int index[3] = {v % 3, v / 3 % 2, v / 6};
        for (int a = 0; a < 3; a++)
            vertices[v][a] = index[a];
    }
    for (int tree = 0; tree < 2; tree++)
        for (int k = 0; k < 1 << dim; k++) {
            const int corner = turn_corner(dim, symmetries[tree], k);
            corners[(tree << dim) + k] = tree + corner % 2 + 3 * (corner / 2);
        }
    const sw_mesh_cells cells = {.dim = dim,
                                 .n_vertices = 12,
                                 .vertices = vertices[0],
                                 .n_cells = 2,
                                 .cell_vertices = corners};
    sw_mesh *mesh = NULL;
    assert_ok(sw_mesh_create(&cells, &mesh));
    return mesh;
}

/* Refinement beside the common face spreads into the other tree. */
static void check_two_trees(sw_mesh *mesh)
{
    SW_AUTO sw_forest *forest = NULL;
    assert_ok(sw_forest_create(world, mesh, 1, &forest));
    assert_int_equal(forest->n_colors, 2);
    for (int pass = 0; pass < 2; pass++)
        assert_ok(refine_at(&forest, (double[3]){0.99, 0.01, mesh->dim == 3 ? 0.99 : 0}, NULL));
    /* Refined are two roots, two cells at the point, and the one that faces them. */
    assert_int_equal(forest->n_global_cells, 2 + 5 * ((1 << mesh->dim) - 1));
    assert_forest_is_consistent(forest);
}

/* Returns how many different ways to meet there were. */
static int check_all_symmetries(int dim)
{
    bool seen[6][6][8] = {{{false}}};
    const int n_symmetries = count_symmetries(dim);
    /* Seven ranks mostly wait for each other on a small machine, and take a sample. */
    const int stride = sw_context_size(world) < 7 ? 1 : 5;
    int count = 0;
    for (int pair = 0; pair < n_symmetries * n_symmetries; pair++) {
        SW_AUTO sw_mesh *mesh =
            two_turned_trees(dim, (int[2]){pair / n_symmetries, pair % n_symmetries});
        for (int face = 0; face < mesh->n_faces; face++) {
            const swi_tree_face *link = &mesh->faces[face];
            if (link->neighbor < 0 || seen[face][link->face][link->orientation])
                continue;
            seen[face][link->face][link->orientation] = true;
            if (count++ % stride == 0)
                check_two_trees(mesh);
        }
    }
    return count;
}

static void any_side_of_a_square_meets_any_other(void **state)
{
    (void)state;
    assert_int_equal(check_all_symmetries(2), 4 * 4);
}

static void any_face_of_a_cube_meets_any_other_in_four_turns(void **state)
{
    (void)state;
    assert_int_equal(check_all_symmetries(3), 6 * 6 * 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_side_of_a_square_meets_any_other),
        cmocka_unit_test(any_face_of_a_cube_meets_any_other_in_four_turns),
    };
    return RUN_TESTS(tests);
}
