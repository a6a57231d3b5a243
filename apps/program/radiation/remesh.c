#include "radiation/remesh.h"

#include "radiation/debts.h"

#include <math.h>

enum {
    DEFAULT_LEVELS = 3,
    LEVELS_UNDER_A_LIMIT = 5, /* when the case bounds the unknowns or the error instead */
    MAX_LEVELS = 30,
    MAX_TRIALS = 4,
    BISECTIONS = 20
};

static const double DEFAULT_MAX_UNKNOWNS = 2e6;

/* Without a tolerance, cells within this factor of the worst are refined, and all above the most
 * that is tolerable; but none for what may be the noise of the solves. */
static const double NEAR_THE_WORST = 0.25, MOST_TOLERABLE = 3e-3, LEAST_WORTH_REFINING = 1e-7;

/* Merging raises an indicator by 2^(degree + 1). Cells merge if that leaves it this far under the
 * threshold, so that they do not split again at once. */
static const double MERGING_MARGIN = 0.5;

typedef struct marking {
    const grid *g;
    const double *indicators; /* [cells] */
    int *depths;              /* [cells]: levels below the first mesh */
    int max_depth;
    sw_mark *marks;
} marking;

int remesh_levels(const case_adapt *adapt)
{
    const node *cycles = node_get(adapt->source, "cycles");
    if (cycles)
        return (int)fmin(cycles->number, MAX_LEVELS);
    return adapt->max_unknowns > 0 || adapt->tolerance > 0 ? LEVELS_UNDER_A_LIMIT : DEFAULT_LEVELS;
}

/* Collective. The indicator above which a cell should be refined. */
static sw_status choose_threshold(const marking *m, double *result)
{
    const case_adapt *adapt = &m->g->model->c->adapt;
    const bool by_fraction = node_get(adapt->source, "fraction");
    if (by_fraction)
        SW_TRY(
            sw_forest_mark(sw_space_forest(m->g->space), m->indicators, &adapt->marking, m->marks));
    double worst = 0, least_marked = -INFINITY; /* negated, to be found as a maximum */
    for (int cell = 0; cell < m->g->n_cells; cell++) {
        worst = fmax(worst, m->indicators[cell]);
        if (by_fraction && m->marks[cell] == SW_MARK_REFINE)
            least_marked = fmax(least_marked, -m->indicators[cell]);
    }
    grid_max(m->g, 1, &worst);
    grid_max(m->g, 1, &least_marked);
    if (by_fraction)
        *result = fmax(fmin(-least_marked, worst), adapt->tolerance);
    else
        *result =
            adapt->tolerance > 0 ? adapt->tolerance : fmin(NEAR_THE_WORST * worst, MOST_TOLERABLE);
    *result = fmax(*result, LEAST_WORTH_REFINING);
    return SW_OK;
}

/* Collective. Sets the marks, and returns how many cells would result if none merged. */
static double mark(const marking *m, double threshold)
{
    const sw_space_info info = sw_space_describe(m->g->space);
    const double merging = MERGING_MARGIN * ldexp(threshold, -info.degree - 1);
    double n_cells = 0;
    for (int cell = 0; cell < info.n_cells; cell++) {
        const bool refine = m->indicators[cell] >= threshold && m->depths[cell] < m->max_depth;
        const bool coarsen = m->indicators[cell] < merging && m->depths[cell] > 0;
        m->marks[cell] = refine ? SW_MARK_REFINE : coarsen ? SW_MARK_COARSEN : SW_MARK_KEEP;
        n_cells += refine ? 1 << info.dim : 1;
    }
    grid_sum(m->g, 1, &n_cells);
    return n_cells;
}

/* Collective. Sets the marks for the lowest threshold, from the given one up, that keeps within
 * `budget` cells. A higher threshold also merges more, which makes room for the next time. */
static void mark_within(const marking *m, double threshold, double budget)
{
    if (mark(m, threshold) <= budget)
        return;
    double low = threshold, high = threshold;
    for (int cell = 0; cell < m->g->n_cells; cell++)
        if (m->depths[cell] < m->max_depth)
            high = fmax(high, 2 * m->indicators[cell]);
    grid_max(m->g, 1, &high);
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = sqrt(low * high);
        *(mark(m, middle) <= budget ? &high : &low) = middle;
    }
    mark(m, high);
}

/* Collective. Cells come in one order, so equal levels in that order mean equal forests. */
static bool same_cells(const grid *g, const sw_forest *other)
{
    const sw_forest *forests[2] = {sw_space_forest(g->space), other};
    double sums[3] = {0};
    for (int i = 0; i < 2; i++) {
        const sw_forest_info info = sw_forest_describe(forests[i]);
        const double sign = i == 0 ? 1 : -1;
        for (int cell = 0; cell < info.n_cells; cell++) {
            const double level = sw_forest_cell(forests[i], cell).level;
            sums[0] += sign;
            sums[1] += sign * level;
            sums[2] += sign * level * (double)(info.first_cell + cell);
        }
    }
    grid_sum(g, COUNT(sums), sums);
    return sums[0] == 0 && sums[1] == 0 && sums[2] == 0;
}

sw_status remesh_choose_forest(const grid *g, const double *indicators, sw_forest **result)
{
    SCRATCH(memory);
    const case_file *c = g->model->c;
    sw_forest *forest = sw_space_forest(g->space);
    const marking m = {.g = g,
                       .indicators = indicators,
                       .depths = ARENA_NEW(&memory, int, g->n_cells),
                       .max_depth = remesh_levels(&c->adapt),
                       .marks = ARENA_NEW(&memory, sw_mark, g->n_cells)};
    *result = NULL;
    for (int cell = 0; cell < g->n_cells; cell++)
        m.depths[cell] = sw_forest_cell(forest, cell).level - c->mesh.refine;
    double threshold = 0;
    SW_TRY(choose_threshold(&m, &threshold));

    const double n_cells = (double)sw_forest_describe(forest).n_global_cells;
    const double max_unknowns =
        c->adapt.max_unknowns > 0 ? c->adapt.max_unknowns : DEFAULT_MAX_UNKNOWNS;
    const double limit =
        fmax(max_unknowns / (g->groups * sw_space_describe(g->space).n_shapes), n_cells);
    double budget = limit;
    /* The 2:1 balance adds cells that the marks do not foresee. */
    for (int trial = 0; trial < MAX_TRIALS; trial++) {
        SW_AUTO sw_forest *adapted = NULL;
        int64_t n_too_deep = 0;
        mark_within(&m, threshold, budget);
        SW_TRY(sw_forest_adapt(forest, m.marks, &n_too_deep, &adapted));
        const double n_adapted = (double)sw_forest_describe(adapted).n_global_cells;
        if (n_adapted <= limit) {
            *result = same_cells(g, adapted) ? NULL : sw_retain(adapted);
            return SW_OK;
        }
        budget = n_cells + (budget - n_cells) * (limit - n_cells) / (n_adapted - n_cells) / 2;
    }
    return SW_OK;
}

sw_status remesh_transfer(const state *from, double time, state *to)
{
    for (state_field field = 0; field < N_FIELDS; field++) {
        SW_AUTO sw_vector *source = NULL;
        SW_AUTO sw_vector *target = NULL;
        SW_TRY(state_export(from, field, &source));
        SW_TRY(state_export(to, field, &target));
        SW_TRY(sw_vector_project(source, target));
        state_import(to, field, target);
    }
    SW_TRY(state_find_temperature(to, time));
    return debts_repay(to, time);
}
