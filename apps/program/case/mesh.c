/* The `mesh` section. */
#include "case/parts.h"

#include "input/spelling.h"

#include <limits.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#define MESH_KINDS "box lattice hexagons gmsh"

static bool same_number(const char *a, const char *b)
{
    double x = 0, y = 0;
    return spelling_is_number(a, &x) && spelling_is_number(b, &y) && x == y;
}

sw_status case_find_material(const case_file *c, const node *user, const char *name, node **result)
{
    const node *materials = node_get(c->root, "materials");
    *result = node_find(materials, name);
    for (int i = 0; !*result && i < materials->count; i++) {
        const char *key = materials->items[i]->key;
        if (strcasecmp(key, name) == 0 || same_number(key, name))
            *result = materials->items[i];
    }
    if (*result)
        return SW_OK;
    text defined = {.memory = c->memory};
    for (int i = 0; i < materials->count; i++)
        text_print(&defined, "%s'%s'", i > 0 ? ", " : "", materials->items[i]->key);
    return node_fail(user, "material '%.80s' is not defined; 'materials' has %.300s", name,
                     materials->count > 0 ? text_string(&defined) : "none");
}

static sw_status read_periodic(node *list, int dim, bool periodic[3])
{
    if (!list)
        return SW_OK;
    const bool single = list->kind != NODE_LIST;
    for (int i = 0; i < (single ? 1 : list->count); i++) {
        int axis = 0;
        SW_TRY(read_choice(single ? list : list->items[i], dim == 2 ? "x y" : "x y z", &axis));
        periodic[axis] = true;
    }
    return SW_OK;
}

/* Collective. Runs before the coarse mesh is made, as soon as its size is known. */
static sw_status require_room(case_file *c, int dim, double n_coarse_cells)
{
    enum { TRIANGLES = 2, CROSSED_TRIANGLES = 4, TETRAHEDRA = 6 };
    case_mesh *mesh = &c->mesh;
    mesh->info.dim = dim;
    const bool splits = mesh->simplices && !mesh->info.simplices;
    const int pieces = !splits                           ? 1
                       : dim == 3                        ? TETRAHEDRA
                       : mesh->split == SW_SPLIT_CROSSED ? CROSSED_TRIANGLES
                                                         : TRIANGLES;
    const double n_cells = n_coarse_cells * pieces * pow(2, (double)dim * mesh->refine);
    const node *refine = node_get(mesh->source, "refine");
    return node_explain(mesh->refine > 0 ? refine : mesh->source, case_require_memory(c, n_cells));
}

static sw_status read_box(case_file *c, node *section)
{
    formula_scope *scope = c->coefficients.scope;
    SW_TRY(read_keys(section, "size origin cells", NULL));
    node *size = node_get(section, "size"), *cells = node_get(section, "cells");
    node *origin = node_get(section, "origin");
    const node *lists[] = {origin, cells, size}, *longest = NULL;
    for (int i = 0; i < COUNT(lists); i++)
        if (lists[i] && lists[i]->kind == NODE_LIST)
            longest = lists[i];
    if (!longest)
        return node_fail(section, "needs a 'size' with two or three lengths, such as [1, 1]");
    if (longest->count != 2 && longest->count != 3)
        return node_fail(longest,
                         "the list has length %d, but needs 2 or 3: one value for each axis",
                         longest->count);
    sw_box box = {.dim = c->mesh.info.dim = longest->count, .cells = {1, 1, 1}};
    double *lengths = NULL, n_cells = 1;
    SW_TRY(case_read_widths(c, size, box.dim, "axis", &lengths));
    SW_TRY(case_read_point(c, origin, box.origin));
    const bool listed = cells && cells->kind == NODE_LIST;
    SW_TRY(read_length(listed ? cells : NULL, box.dim, "axis"));
    for (int axis = 0; axis < box.dim; axis++) {
        SW_TRY(
            read_integer(scope, listed ? cells->items[axis] : cells, 1, INT_MAX, &box.cells[axis]));
        box.size[axis] = lengths ? lengths[axis] : 1;
        n_cells *= box.cells[axis];
    }
    SW_TRY(read_periodic(node_get(c->mesh.source, "periodic"), box.dim, box.periodic));
    c->n_materials = 1;
    c->materials = ARENA_NEW(c->memory, case_material, 1);
    SW_TRY(case_find_material(c, section, "1", &c->materials[0].source));
    SW_TRY(require_room(c, box.dim, n_cells));
    return node_explain(section, sw_mesh_create_box(&box, &c->mesh.coarse));
}

/* A list of widths says how long the rows must be, and so which of them is wrong. */
static sw_status read_lattice_widths(case_file *c, node *section, const layered_map *map,
                                     sw_lattice *lattice)
{
    node *dx = NULL, *dy = NULL;
    SW_TRY(read_required(section, "dx", &dx));
    SW_TRY(read_required(section, "dy", &dy));
    const int *lengths = c->mesh.row_lengths;
    int columns = lengths[0];
    for (int j = 0; j < c->mesh.n_rows; j++)
        if (dx->kind == NODE_LIST && lengths[j] == dx->count)
            columns = dx->count;
    for (int j = 0; j < c->mesh.n_rows; j++)
        if (lengths[j] != columns)
            return node_fail(map->rows->items[j],
                             "the map is ragged: row %d has %d entries and others have %d; mark "
                             "what is outside with 0 or .",
                             j + 1, lengths[j], columns);
    double *widths = NULL, *depths = NULL;
    SW_TRY(case_read_widths(c, dx, columns, "column of the map", &widths));
    SW_TRY(case_read_widths(c, dy, c->mesh.n_rows, "row of the map", &depths));
    *lattice =
        (sw_lattice){.dim = map->n_layers > 0 ? 3 : 2,
                     .counts = {columns, c->mesh.n_rows, map->n_layers > 0 ? map->n_layers : 1},
                     .widths = {widths, depths, map->heights},
                     .materials = map->materials};
    return SW_OK;
}

static sw_status read_lattice(case_file *c, node *section)
{
    SW_TRY(read_keys(section, "dx dy dz origin maps layers", NULL));
    layered_map map;
    sw_lattice lattice;
    SW_TRY(case_read_maps(c, section, &map));
    SW_TRY(read_lattice_widths(c, section, &map, &lattice));
    SW_TRY(require_room(c, lattice.dim, map.n_filled));
    SW_TRY(case_read_point(c, node_get(section, "origin"), lattice.origin));
    SW_TRY(read_periodic(node_get(c->mesh.source, "periodic"), lattice.dim, lattice.periodic));
    return node_explain(section, sw_mesh_create_lattice(&lattice, &c->mesh.coarse));
}

static sw_status read_hexagons(case_file *c, node *section)
{
    enum { RHOMBI = 3 };
    SW_TRY(read_keys(section, "pitch maps dz layers", NULL));
    layered_map map;
    node *pitch = NULL;
    SW_TRY(read_required(section, "pitch", &pitch));
    SW_TRY(case_read_maps(c, section, &map));
    const int *lengths = c->mesh.row_lengths;
    for (int j = 1; j < c->mesh.n_rows; j++)
        if ((lengths[j] - lengths[j - 1]) % 2 == 0)
            return node_fail(map.rows->items[j],
                             "row %d has %d hexagons after a row of %d; centred rows fit together "
                             "only if their lengths are odd and even in turn",
                             j + 1, lengths[j], lengths[j - 1]);
    sw_hexagons core = {.n_rows = c->mesh.n_rows,
                        .row_lengths = lengths,
                        .n_layers = map.n_layers,
                        .heights = map.heights,
                        .materials = map.materials};
    const int dim = map.n_layers > 0 ? 3 : 2;
    SW_TRY(read_real(c->coefficients.scope, pitch, RANGE_POSITIVE, &core.pitch));
    SW_TRY(read_periodic(node_get(c->mesh.source, "periodic"), dim, core.periodic));
    SW_TRY(require_room(c, dim, RHOMBI * map.n_filled));
    return node_explain(section, sw_mesh_create_hexagons(&core, &c->mesh.coarse));
}

/* Physical groups may overlap, so a material takes the most specific name that the case defines. */
static sw_status match_gmsh_materials(case_file *c, const node *section)
{
    const node *materials = node_get(c->root, "materials");
    const sw_mesh *mesh = c->mesh.coarse;
    c->n_materials = c->mesh.info.n_materials;
    c->materials = ARENA_NEW(c->memory, case_material, c->n_materials);
    for (int i = 0; i < c->n_materials; i++) {
        node **source = &c->materials[i].source;
        const char *alias = NULL;
        for (int k = 0; !*source && (alias = sw_mesh_material_name(mesh, i, k)); k++)
            *source = node_find(materials, alias);
        if (!*source)
            SW_TRY(case_find_material(c, section, sw_mesh_material_name(mesh, i, 0), source));
    }
    return SW_OK;
}

static sw_status read_gmsh(case_file *c, node *section)
{
    sw_gmsh file = {0};
    node *periodic = node_get(c->mesh.source, "periodic");
    SW_TRY(case_read_path(c, section, &file.path));
    SW_TRY(read_periodic(periodic, 3, file.periodic));
    const sw_status status = sw_mesh_read_gmsh(&file, &c->mesh.coarse);
    SW_TRY(node_explain(section, status == SW_ERROR_FILE ? SW_ERROR_INPUT : status));
    const sw_mesh_info info = c->mesh.info = sw_mesh_describe(c->mesh.coarse);
    SW_TRY(read_periodic(periodic, info.dim, file.periodic));
    SW_TRY(match_gmsh_materials(c, section));
    return require_room(c, info.dim, (double)info.n_cells);
}

/* Materials that are all named by whole numbers keep those in the VTU file. */
static void name_materials(case_file *c)
{
    int *numbers = ARENA_NEW(c->memory, int, c->n_materials);
    bool all_numbered = true;
    for (int i = 0; i < c->n_materials; i++) {
        double value = 0;
        c->materials[i].name = c->materials[i].source->key;
        all_numbered = all_numbered && spelling_is_number(c->materials[i].name, &value) &&
                       value == floor(value) && fabs(value) <= INT_MAX;
        numbers[i] = all_numbered ? (int)value : 0;
    }
    const node *materials = node_get(c->root, "materials");
    for (int i = 0; !all_numbered && i < c->n_materials; i++)
        for (numbers[i] = 1; materials->items[numbers[i] - 1] != c->materials[i].source;)
            numbers[i]++;
    c->mesh.material_numbers = c->mesh.kind == MESH_GMSH ? NULL : numbers;
}

sw_status case_read_mesh(case_file *c)
{
    static sw_status (*const readers[])(case_file *, node *) = {read_box, read_lattice,
                                                                read_hexagons, read_gmsh};
    const double start = MPI_Wtime();
    case_mesh *mesh = &c->mesh;
    SW_TRY(read_required(c->root, "mesh", &mesh->source));
    SW_TRY(read_keys(mesh->source, MESH_KINDS, "refine periodic simplices split"));
    node *section = NULL;
    for (int kind = 0; kind < COUNT(readers); kind++) {
        node *entry = node_get(mesh->source, word_at(c->memory, MESH_KINDS, kind));
        if (entry && section)
            return node_fail(entry, "the mesh is already given as '%s'; choose one", section->key);
        if (entry) {
            section = entry;
            mesh->kind = (mesh_kind)kind;
        }
    }
    if (!section)
        return node_fail(mesh->source, "needs one of %s", word_list(c->memory, MESH_KINDS));
    int split = 0;
    SW_TRY(read_integer(c->coefficients.scope, node_get(mesh->source, "refine"), 0, INT_MAX,
                        &mesh->refine));
    SW_TRY(read_choice(node_get(mesh->source, "split"), "rising falling crossed", &split));
    mesh->split = (sw_split)split;
    arena_defer(c->memory, sw_release_at, &mesh->coarse);
    SW_TRY(readers[mesh->kind](c, section));
    mesh->info = sw_mesh_describe(mesh->coarse);
    case_note_number(mesh->source, "refine", mesh->refine);
    if (mesh->simplices && !node_get(mesh->source, "simplices"))
        node_ensure(mesh->source, "simplices", NODE_BOOLEAN)->number = 1;
    mesh->simplices = mesh->simplices && !mesh->info.simplices;
    name_materials(c);
    mesh->seconds = MPI_Wtime() - start;
    return SW_OK;
}
