/* The page: headline figures, pictures, plots, the summary and the case. */
#include "report/report.h"

#include "report/figures.h"

#include <math.h>
#include <string.h>

enum { MOST_FIELDS = 8, MOST_CHARTS = 12, LONGEST_LISTING = 100000, LONGEST_TITLE = 300 };

static const char style[] =
    "body{margin:0;background:#f4f5f7;color:#1d2530;font:15px/1.5 system-ui,sans-serif}"
    "header{background:#16332b;color:#fff;padding:26px 0}"
    "header div,main{max-width:1280px;margin:auto;padding:0 24px}"
    "h1{margin:0;font-size:26px;font-weight:600;overflow-wrap:anywhere}"
    "header p{margin:2px 0 0;color:#b5d0c5}"
    "h2{font-size:18px;font-weight:600;margin:30px 0 10px}"
    ".cards{display:flex;flex-wrap:wrap;gap:12px;margin:22px 0 0}"
    ".cards div,figure,pre{background:#fff;border:1px solid #dde1e6;border-radius:8px}"
    ".cards div{flex:1 1 120px;padding:10px 16px}dt{color:#5b6675;font-size:13px}"
    "dd{margin:0;font-size:21px;font-weight:600;white-space:nowrap}"
    ".warning{background:#fdf0e3;border-left:4px solid #d9822b;padding:8px 14px}"
    ".figures{display:grid;gap:14px;grid-template-columns:repeat(auto-fill,minmax(min(460px,100%),"
    "1fr))}"
    "figure{margin:0;padding:12px 14px}figcaption{font-weight:600;margin-bottom:6px}"
    "svg{display:block;width:100%;overflow:visible;font-size:19px;fill:#5b6675}"
    ".hidden{position:absolute;width:0;height:0}.label{fill:#1d2530;font-size:21px}"
    ".tile{fill:#1d2530;text-anchor:middle;dominant-baseline:central}"
    ".tick{stroke:#dde1e6;stroke-width:1.5}.frame{fill:none;stroke:#b4bcc6;stroke-width:1.5}"
    ".mesh{opacity:.35}#lines:not(:checked)~.figures .mesh{display:none}"
    "label{display:inline-block;margin:0 0 10px 4px}"
    ".series{fill:none;stroke:currentColor;stroke-linecap:round;stroke-linejoin:round}"
    ".line{stroke-width:3}.dots{stroke-width:10}"
    ".s0{color:#2f6fb5}.s1{color:#e07b1a}.s2{color:#2e8b57}.s3{color:#c8403c}"
    ".s4{color:#7d5bb0}.s5{color:#1a9aa8}.s6{color:#8c6239}.s7{color:#c2579a}"
    ".legend{display:flex;flex-wrap:wrap;gap:2px 16px;list-style:none;margin:6px 0 0;padding:0;"
    "font-size:13px}.legend i{display:inline-block;width:11px;height:11px;margin-right:6px;"
    "border-radius:2px;background:currentColor}"
    "pre{margin:0;padding:14px 16px;overflow:auto;font:13px/1.45 ui-monospace,monospace}"
    "footer{margin:26px 0;color:#5b6675;font-size:13px}";

static void add_bounded(text *page, const char *content, int longest)
{
    SCRATCH(scratch);
    text_html(page, arena_format(&scratch, "%.*s%s", longest, content,
                                 strlen(content) > (size_t)longest ? " [cut short]" : ""));
}

static void add_card(text *page, const char *label, const node *value, int digits)
{
    if (value && value->kind == NODE_NUMBER)
        text_print(page, "<div><dt>%s</dt><dd>%.*g</dd></div>", label, digits, value->number);
}

static void add_heading(text *page, const case_file *c, const results *out, const node *json)
{
    enum { MOST_WARNINGS = 20, LONGEST_WARNING = 1000, COUNT_DIGITS = 15 };
    text_print(page, "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>"
                     "<meta name='viewport' content='width=device-width,initial-scale=1'><title>");
    add_bounded(page, c->title, LONGEST_TITLE);
    text_print(page, "</title>\n<style>%s</style></head>\n<body><header><div><h1>", style);
    add_bounded(page, c->title, LONGEST_TITLE);
    text_print(page,
               "</h1><p>A %s problem in %dD with %d group%s, at degree %d: %s</p></div></header>\n"
               "<main><dl class='cards'>",
               c->kind->name, c->mesh.info.dim, c->groups, c->groups == 1 ? "" : "s",
               c->space.degree, out->converged ? "converged" : "<strong>not converged</strong>");
    add_card(page, "k", node_get(json, "k"), 8);
    add_card(page, "peak power", node_get(node_get(json, "peak"), "power"), 4);
    add_card(page, "L2 error", node_get(json, "l2_error"), 3);
    add_card(page, "cells", node_get(json, "cells"), COUNT_DIGITS);
    add_card(page, "unknowns", node_get(json, "unknowns"), COUNT_DIGITS);
    add_card(page, "iterations", node_get(json, "iterations"), COUNT_DIGITS);
    add_card(page, "balance mismatch", node_get(json, "balance"), 2);
    add_card(page, "seconds to solve", node_get(node_get(json, "seconds"), "solve"), 3);
    text_print(page, "</dl>\n");
    const node *warnings = node_get(json, "warnings");
    for (int i = 0; warnings && i < warnings->count && i < MOST_WARNINGS; i++) {
        text_print(page, "<p class='warning'>");
        add_bounded(page, warnings->items[i]->text, LONGEST_WARNING);
        text_print(page, "</p>\n");
    }
}

/* Every group if there are few; else their sum, and some from the first to the last. */
static sw_status add_groups(text *page, const case_file *c, const raster *grid, const sw_vector *u)
{
    SCRATCH(scratch);
    const bool all = c->groups <= MOST_FIELDS;
    const int count = all ? c->groups : MOST_FIELDS / 2;
    int groups[MOST_FIELDS] = {0};
    double *images[MOST_FIELDS];
    for (int k = 0; k < count; k++)
        groups[k] = all ? k : k == 0 ? SUM_OF_GROUPS : (k - 1) * (c->groups - 1) / (count - 2);
    SW_TRY(raster_sample(grid, u, count, groups, &scratch, images));
    const char *quantity = c->kind->variables & USES_T ? "Radiation energy" : "Flux";
    for (int k = 0; k < count; k++)
        draw_field(page, grid,
                   c->groups == 1 ? quantity
                   : groups[k] == SUM_OF_GROUPS
                       ? arena_format(&scratch, "%s, all groups", quantity)
                       : arena_format(&scratch, "%s, group %d", quantity, groups[k] + 1),
                   images[k]);
    return SW_OK;
}

static sw_status add_temperature(text *page, const raster *grid, const sw_vector *temperature)
{
    SCRATCH(scratch);
    double *image = NULL;
    SW_TRY(raster_sample(grid, temperature, 1, &(int){0}, &scratch, &image));
    /* The polynomial through positive temperatures can dip below zero at a front. */
    for (int i = 0; i < grid->width * grid->height; i++)
        image[i] = image[i] < 0 ? 0 : image[i];
    draw_field(page, grid, "Matter temperature", image);
    return SW_OK;
}

static sw_status add_pictures(text *page, const case_file *c, const results *out, const node *power)
{
    SCRATCH(scratch);
    const sw_mesh_info *mesh = &c->mesh.info;
    sw_forest *forest = sw_space_forest(sw_vector_space(out->u));
    const raster grid = raster_create(mesh, c->output.slice_axis, c->output.slice_position);
    double *labels[N_LABELS];
    SW_TRY(raster_label(&grid, forest, &scratch, labels));
    if (mesh->dim == 3)
        text_print(page, "<h2>Solution in the plane %c = %g</h2>\n", "xyz"[grid.normal],
                   c -> output.slice_position);
    else
        text_print(page, "<h2>Solution</h2>\n");
    if (define_mesh_lines(page, &grid, labels[LABEL_CELL]))
        text_print(
            page,
            "<input type='checkbox' id='lines' checked><label for='lines'>Show the mesh</label>");
    else
        text_print(page, "<p>The mesh is too fine to draw.</p>");
    text_print(page, "<div class='figures'>\n");
    if (out->temperature)
        SW_TRY(add_temperature(page, &grid, out->temperature));
    SW_TRY(add_groups(page, c, &grid, out->u));
    draw_materials(page, &grid, c, labels[LABEL_MATERIAL]);
    if (power) {
        const raster plan = raster_create(mesh, 2, (mesh->lower[2] + mesh->upper[2]) / 2);
        if (mesh->dim == 3)
            SW_TRY(raster_label(&plan, forest, &scratch, labels));
        draw_power(page, &plan, power, labels[LABEL_TILE]);
    }
    text_print(page, "</div>\n");
    return SW_OK;
}

static void add_listing(text *page, const char *title, const char *content)
{
    text_print(page, "<h2>%s</h2>\n<pre>", title);
    add_bounded(page, content, LONGEST_LISTING);
    text_print(page, "</pre>\n");
}

sw_status report_write(const case_file *c, const results *out, const node *json,
                       const char *summary)
{
    SCRATCH(scratch);
    text page = {.memory = &scratch}, understood = {.memory = &scratch};
    add_heading(&page, c, out, json);
    SW_TRY(add_pictures(&page, c, out, node_get(json, "power")));
    text_print(&page, "<h2>History</h2>\n<div class='figures'>\n");
    for (int i = 0; i < out->n_charts && i < MOST_CHARTS; i++)
        draw_chart(&page, out->charts[i]);
    text_print(&page, "</div>\n");
    add_listing(&page, "Summary", summary);
    node_write_yaml(&understood, c->root);
    add_listing(&page, "The case as understood", text_string(&understood));
    text_print(&page, "<footer>Schwarzwald %s</footer></main></body></html>\n", sw_version());
    const bool writes = sw_context_rank(c->context) == 0;
    return sw_context_agree(
        c->context, writes ? sw_file_write(c->output.report, page.bytes, page.length) : SW_OK);
}
