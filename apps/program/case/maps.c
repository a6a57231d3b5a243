/* The material maps of lattices and hexagonal cores. */
#include "case/parts.h"

#include "input/limits.h"
#include "input/spelling.h"

#include <string.h>

#define BLANKS " \t"
#define SEPARATORS ",;"

sw_status case_read_widths(const case_file *c, node *item, int count, const char *what,
                           double **result)
{
    if (!item)
        return SW_OK;
    const bool list = item->kind == NODE_LIST;
    SW_TRY(read_length(list ? item : NULL, count, what));
    *result = ARENA_NEW(c->memory, double, count);
    for (int i = 0; i < count; i++)
        SW_TRY(read_real(c->coefficients.scope, list ? item->items[i] : item, RANGE_POSITIVE,
                         &(*result)[i]));
    return SW_OK;
}

/* Adds the entries of one line of text to `row`. The line is overwritten. */
static sw_status split_row(char *line, node *row)
{
    line[strcspn(line, "#")] = '\0';
    int separators = 1;
    for (const char *c = line; *c;) {
        const size_t length = strcspn(c, BLANKS SEPARATORS);
        if (length == 0) {
            separators += strchr(SEPARATORS, *c++) != NULL;
            continue;
        }
        if (separators > 1)
            return node_fail(row, "an entry of the map is empty; mark what is outside with 0 or .");
        const size_t quoted = length > 2 && *c == '"' && c[length - 1] == '"';
        node_add(row, NULL, NODE_TEXT)->text =
            arena_format(row->memory, "%.*s", (int)(length - 2 * quoted), c + quoted);
        c += length;
        separators = 0;
    }
    return SW_OK;
}

/* Adds to `rows` the lines of a text that are not blank. */
static sw_status split_text(const node *source, node *rows)
{
    SCRATCH(scratch);
    char *line = arena_format(&scratch, "%s", source->text);
    for (int number = 1; line; number++) {
        char *next = strchr(line, '\n');
        if (next)
            *next++ = '\0';
        if (line[strspn(line, BLANKS)]) {
            node *row = node_add(rows, NULL, NODE_LIST);
            row->origin = source->origin;
            row->line = source->line + (source->literal && source->line > 0 ? number : 0);
            SW_TRY(split_row(line, row));
            rows->count -= row->count == 0;
        }
        line = next;
    }
    return SW_OK;
}

/* Turns a map, however it was typed, into a list of lists of names. */
static sw_status normalize(node *map)
{
    const node typed = *map;
    if (typed.kind != NODE_LIST && typed.kind != NODE_TEXT)
        return node_fail(map, "a map is a block of text after |, or a list of rows");
    *map = (node){.kind = NODE_LIST,
                  .parent = typed.parent,
                  .key = typed.key,
                  .origin = typed.origin,
                  .line = typed.line,
                  .memory = typed.memory};
    if (typed.kind == NODE_TEXT)
        SW_TRY(split_text(&typed, map));
    for (int j = 0; j < typed.count; j++) {
        node *row = typed.items[j];
        if (row->kind == NODE_MAP)
            return node_fail(row, "a row is a list of materials, or a line of text");
        if (row->kind == NODE_TEXT)
            SW_TRY(split_text(row, map));
        else if (row->count > 0)
            node_attach(map, NULL, row);
    }
    return map->count > 0 ? SW_OK : node_fail(map, "the map is empty");
}

static sw_status find_index(case_file *c, node *entry, int *index)
{
    const char *name = "";
    double number = 0;
    SW_TRY(read_text(entry, &name));
    if (strcmp(name, ".") == 0 || (spelling_is_number(name, &number) && number == 0)) {
        const node *clash = node_find(node_get(c->root, "materials"), name);
        *index = SW_OUTSIDE;
        return clash ? node_fail(clash, "%s marks the outside in a map; rename the material", name)
                     : SW_OK;
    }
    node *material = NULL;
    SW_TRY(case_find_material(c, entry->line == entry->parent->line ? entry->parent : entry, name,
                              &material));
    for (*index = 0; *index < c->n_materials; ++*index)
        if (c->materials[*index].source == material)
            return SW_OK;
    c->materials[c->n_materials++].source = material;
    return SW_OK;
}

static sw_status fill_layer(case_file *c, const node *map, const node *first, int *materials)
{
    if (map->count != first->count)
        return node_fail(map, "the maps are ragged: this has %d rows, and '%s' has %d", map->count,
                         first->key, first->count);
    for (int j = 0; j < map->count; j++) {
        const node *row = map->items[j];
        if (row->count != first->items[j]->count)
            return node_fail(row,
                             "the maps are ragged: row %d has %d entries, and in '%s' it has %d",
                             j + 1, row->count, first->key, first->items[j]->count);
        for (int i = 0; i < row->count; i++)
            SW_TRY(find_index(c, row->items[i], materials++));
    }
    return SW_OK;
}

static sw_status find_map(const node *maps, const node *layer, node **result)
{
    const char *name = "";
    SW_TRY(read_text(layer, &name));
    *result = node_find(maps, name) ? node_find(maps, name) : node_get(maps, name);
    if (*result)
        return SW_OK;
    text names = {.memory = maps->memory};
    for (int i = 0; i < maps->count; i++)
        text_print(&names, "%s ", maps->items[i]->key);
    return node_fail(layer, "the map '%.80s' is not defined%s", name,
                     suggestion(maps->memory, name, text_string(&names)));
}

/* The map of each layer, bottom up. */
static sw_status read_layers(case_file *c, node *section, int *count, node ***result)
{
    node *maps = NULL, *layers = node_get(section, "layers");
    const node *dz = node_get(section, "dz");
    SW_TRY(read_required(section, "maps", &maps));
    if (maps->kind != NODE_MAP || maps->count == 0)
        return node_fail(maps, "must give each map a name, as in 'core: |'");
    size_t characters = 0;
    for (int i = 0; i < maps->count; i++)
        characters += maps->items[i]->text ? strlen(maps->items[i]->text) : 0;
    if (characters > 2 * (size_t)MAX_CASE_VALUES)
        return node_fail(maps, "the maps exceed the limit of %d characters", 2 * MAX_CASE_VALUES);
    for (int i = 0; i < maps->count; i++)
        SW_TRY(normalize(maps->items[i]));
    if (!layers && maps->count > 1)
        return node_fail(maps, "there are %d maps; say in 'layers' which to use", maps->count);
    const bool listed = layers && layers->kind == NODE_LIST;
    *count = listed ? layers->count : dz && dz->kind == NODE_LIST ? dz->count : 1;
    if (*count == 0)
        return node_fail(listed ? layers : dz, "the list is empty");
    if (*count > 1 && !dz)
        return node_fail(layers, "needs 'dz' beside it, the thickness of each layer");
    *result = ARENA_NEW(c->memory, node *, *count);
    for (int k = 0; k < *count; k++) {
        (*result)[k] = maps->items[0];
        if (layers)
            SW_TRY(find_map(maps, listed ? layers->items[k] : layers, &(*result)[k]));
    }
    return SW_OK;
}

sw_status case_read_maps(case_file *c, node *section, layered_map *result)
{
    int n_layers = 0;
    node **layers = NULL, *dz = node_get(section, "dz");
    SW_TRY(read_layers(c, section, &n_layers, &layers));
    *result = (layered_map){.n_layers = dz ? n_layers : 0, .rows = layers[0]};
    SW_TRY(case_read_widths(c, dz, n_layers, "of the layers", &result->heights));
    case_mesh *mesh = &c->mesh;
    mesh->n_rows = layers[0]->count;
    mesh->row_lengths = ARENA_NEW(c->memory, int, mesh->n_rows);
    for (int j = 0; j < mesh->n_rows; j++)
        mesh->n_tiles += mesh->row_lengths[j] = layers[0]->items[j]->count;
    const size_t n_tiles = (size_t)mesh->n_tiles;
    if (n_tiles * n_layers > MAX_MAP_CELLS)
        return node_fail(section, "the layers hold more than the limit of %d cells", MAX_MAP_CELLS);
    c->materials = ARENA_NEW(c->memory, case_material, node_get(c->root, "materials")->count);
    result->materials = ARENA_NEW(c->memory, int, n_tiles *n_layers);
    for (int k = 0; k < n_layers; k++) {
        int *layer = result->materials + k * n_tiles;
        if (k > 0 && layers[k] == layers[k - 1])
            memcpy(layer, layer - n_tiles, n_tiles * sizeof *layer);
        else
            SW_TRY(fill_layer(c, layers[k], layers[0], layer));
        for (size_t tile = 0; tile < n_tiles; tile++)
            result->n_filled += layer[tile] != SW_OUTSIDE;
    }
    return result->n_filled > 0 ? SW_OK : node_fail(layers[0], "every entry is outside the domain");
}
