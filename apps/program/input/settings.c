/* Changes to a case from the command line. */
#include "input/document.h"

#include "input/limits.h"
#include "input/read.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

sw_status document_parse_value(arena *memory, const char *typed, const char *origin, node **result)
{
    typed += strspn(typed, " ");
    if (*typed && strchr("[{\"'", *typed))
        return document_parse(memory, typed, origin, false, result);
    const bool empty = !*typed || word_index("~ null", typed) >= 0;
    *result = node_create(memory, empty ? NODE_NULL : NODE_TEXT);
    (*result)->text = arena_format(memory, "%s", typed);
    (*result)->origin = origin;
    return SW_OK;
}

/* The entry whose key starts the path. A key may itself hold dots, as in "MOX 4.3". */
static int match_key(const node *map, const char *path, size_t *length)
{
    const bool of_constants = map->key && strcasecmp(map->key, "constants") == 0;
    int match = -1;
    for (int i = 0; i < map->count; i++) {
        const char *key = map->items[i]->key;
        const size_t n = strlen(key);
        const bool exact = strncmp(path, key, n) == 0;
        if ((exact || (!of_constants && strncasecmp(path, key, n) == 0)) &&
            strchr(".[]", path[n]) && (match < 0 || n > *length || (n == *length && exact))) {
            match = i;
            *length = n;
        }
    }
    return match;
}

/* Finds or makes the entry of `parent` that the path starts with, and moves the path past it. */
static sw_status step(node *parent, const char **path, const node *value, int *index)
{
    size_t length = strcspn(*path, ".[]");
    const char *name = arena_format(parent->memory, "%.*s", (int)length, *path);
    const bool numeric = length > 0 && strspn(name, "0123456789") == length;
    if (length == 0 || length > MAX_KEY_LENGTH)
        return node_fail(value, "the path must be keys and list positions joined by dots");
    if (parent->kind == NODE_LIST) {
        if (!numeric || strtod(name, NULL) > parent->count)
            return node_fail(value, "%s is a list of %d, counted from 0, and has no entry '%s'",
                             node_path(parent), parent->count, name);
        *index = (int)strtol(name, NULL, 10);
    } else if (parent->kind == NODE_MAP) {
        *index = match_key(parent, *path, &length);
    } else if (numeric && parent->kind != NODE_NULL) {
        return node_fail(value, "%s is one value, not a list", node_path(parent));
    } else {
        *parent = (node){.kind = NODE_MAP,
                         .parent = parent->parent,
                         .key = parent->key,
                         .origin = value->origin,
                         .added = parent->added,
                         .memory = parent->memory};
        *index = -1;
    }
    if (*index < 0 || *index == parent->count) {
        *index = parent->count;
        node *entry = node_add(parent, parent->kind == NODE_MAP ? name : NULL, NODE_NULL);
        entry->origin = value->origin;
        entry->line = 0;
        entry->added = true;
    }
    *path += length;
    *path += **path == ']';
    return SW_OK;
}

sw_status document_put(node *root, const char *path, node *value)
{
    node *parent = root;
    for (int depth = 0; depth < MAX_NESTING; depth++) {
        int index = 0;
        SW_TRY(step(parent, &path, value, &index));
        node *entry = parent->items[index];
        if (!*path) {
            value->parent = parent;
            value->key = entry->key;
            value->added = entry->added;
            parent->items[index] = value;
            return SW_OK;
        }
        parent = entry;
        path++;
    }
    return node_fail(value, "the path is nested beyond the limit of %d", MAX_NESTING);
}

sw_status document_set(node *root, const char *assignment)
{
    const char *origin = arena_format(root->memory, "--set %.200s", assignment);
    const char *equals = strchr(assignment, '=');
    if (!equals)
        return sw_fail(SW_ERROR_INPUT, "%s: expected key.path=value", origin);
    node *value = NULL;
    SW_TRY(document_parse_value(root->memory, equals + 1, origin, &value));
    return document_put(
        root, arena_format(root->memory, "%.*s", (int)(equals - assignment), assignment), value);
}
