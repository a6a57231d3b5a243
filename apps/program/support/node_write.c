/* A tree as JSON, YAML or CSV. */
#include "support/node.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

static bool is_container(const node *item)
{
    return item->kind == NODE_LIST || item->kind == NODE_MAP;
}

static bool is_flat(const node *item)
{
    for (int i = 0; i < item->count; i++)
        if (is_container(item->items[i]))
            return false;
    return true;
}

static void write_scalar(text *out, const node *item, void (*write_string)(text *, const char *))
{
    if (item->kind == NODE_TEXT)
        write_string(out, item->text);
    else if (item->kind == NODE_BOOLEAN)
        text_print(out, "%s", item->number != 0 ? "true" : "false");
    else if (item->kind == NODE_NUMBER && isfinite(item->number))
        text_real(out, item->number);
    else if (write_string != text_csv_field)
        text_print(out, "null");
}

/* The bracketed style that JSON and YAML share. A negative `indent` keeps it on one line. */
static void write_flow(text *out, const node *item, int indent,
                       void (*write_string)(text *, const char *))
{
    if (!is_container(item)) {
        write_scalar(out, item, write_string);
        return;
    }
    const bool broken = indent >= 0 && item->count > 0 && (indent == 0 || !is_flat(item));
    text_print(out, "%c", item->kind == NODE_MAP ? '{' : '[');
    for (int i = 0; i < item->count; i++) {
        if (broken)
            text_print(out, "%s\n%*s", i > 0 ? "," : "", indent + 2, "");
        else if (i > 0)
            text_print(out, ", ");
        if (item->kind == NODE_MAP) {
            write_string(out, item->items[i]->key);
            text_print(out, ": ");
        }
        write_flow(out, item->items[i], broken ? indent + 2 : -1, write_string);
    }
    if (broken)
        text_print(out, "\n%*s", indent, "");
    text_print(out, "%c", item->kind == NODE_MAP ? '}' : ']');
}

void node_write_json(text *out, const node *root)
{
    write_flow(out, root, 0, text_json_string);
    text_print(out, "\n");
}

static void write_yaml_string(text *out, const char *string)
{
    bool plain = isalnum((unsigned char)*string) && strcasecmp(string, "null") != 0;
    for (const char *c = string; plain && *c; c++)
        plain = isalnum((unsigned char)*c) || strchr("_.+-*/^()", *c) || (*c == ' ' && c[1]);
    if (plain)
        text_print(out, "%s", string);
    else
        text_json_string(out, string);
}

static void write_block(text *out, const node *item, int indent)
{
    enum { LINE_WIDTH = 100 };
    for (int i = 0; i < item->count; i++) {
        const node *child = item->items[i];
        const size_t start = out->length;
        text_print(out, "%*s", indent, "");
        if (child->key)
            write_yaml_string(out, child->key);
        text_print(out, "%c", child->key ? ':' : '-');
        SCRATCH(scratch);
        text line = {.memory = &scratch};
        write_flow(&line, child, -1, write_yaml_string);
        const bool fits = out->length - start + line.length < LINE_WIDTH;
        const bool table = child->count > 2 && !is_flat(child);
        if (child->count == 0 || (fits && !table) || (child->kind == NODE_LIST && is_flat(child))) {
            text_print(out, " %s\n", text_string(&line));
        } else {
            text_print(out, "\n");
            write_block(out, child, indent + 2);
        }
    }
}

void node_write_yaml(text *out, const node *root)
{
    if (root->count > 0) {
        write_block(out, root, 0);
    } else {
        write_flow(out, root, -1, write_yaml_string);
        text_print(out, "\n");
    }
}

/* Adds the scalars below `item` to the map `flat`, under their dotted names. */
static void flatten(const node *item, const char *name, node *flat)
{
    if (!is_container(item))
        node_attach(flat, name, node_copy(flat->memory, item));
    const char *dot = *name ? "." : "";
    for (int i = 0; i < item->count; i++) {
        const node *child = item->items[i];
        flatten(child,
                child->key ? arena_format(flat->memory, "%s%s%s", name, dot, child->key)
                           : arena_format(flat->memory, "%s%s%d", name, dot, i),
                flat);
    }
}

/* Rows mostly have their entries in one order, so the search starts at `expected`. */
static const node *find_column(const node *row, const char *name, int expected)
{
    for (int i = 0; i < row->count; i++) {
        const node *entry = row->items[(expected + i) % row->count];
        if (strcmp(entry->key, name) == 0)
            return entry;
    }
    return NULL;
}

void node_write_csv(text *out, const node *rows)
{
    SCRATCH(scratch);
    node *table = node_create(&scratch, NODE_LIST), *header = node_create(&scratch, NODE_MAP);
    for (int r = 0; r < rows->count; r++) {
        node *row = node_add(table, NULL, NODE_MAP);
        flatten(rows->items[r], "", row);
        for (int i = 0; i < row->count; i++)
            if (!find_column(header, row->items[i]->key, i))
                node_add_text(header, row->items[i]->key, row->items[i]->key);
    }
    for (int r = -1; r < table->count; r++) {
        for (int i = 0; i < header->count; i++) {
            const node *entry =
                find_column(r < 0 ? header : table->items[r], header->items[i]->key, i);
            text_print(out, "%s", i > 0 ? "," : "");
            if (entry)
                write_scalar(out, entry, text_csv_field);
        }
        text_print(out, "\n");
    }
}
