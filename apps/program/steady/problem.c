/* The keys of source and criticality problems. */
#include "steady/steady.h"

#define MATERIAL_KEYS "D absorption scatter reaction nu_fission kappa_fission chi source"

static sw_status read_matrix(case_file *c, node *item, range allowed, bool skips_diagonal,
                             coefficient *result)
{
    const int n = c->groups;
    if (!item)
        return SW_OK;
    const bool nested =
        item->kind == NODE_LIST && item->count > 0 && item->items[0]->kind == NODE_LIST;
    if (!nested && (n == 1 || item->kind != NODE_LIST)) {
        SW_TRY(read_coefficient(&c->coefficients, item, 1, USES_POSITION, allowed, result));
        if (n > 1 && coefficient_is_zero(result))
            *result = (coefficient){0};
        if (n == 1 || result->count == 0)
            return SW_OK;
    }
    if (!nested)
        return node_fail(item, "must be a list of %d rows of %d values each", n, n);
    SW_TRY(read_length(item, n, "group"));
    for (int row = 0; row < n; row++)
        SW_TRY(read_length(item->items[row], n, "group"));
    coefficient_create(&c->coefficients, item, n * n, allowed, result);
    for (int i = 0; i < n * n; i++) {
        node *entry = item->items[i / n]->items[i % n];
        formula ignored;
        if (skips_diagonal && i / n == i % n)
            SW_TRY(read_formula(c->coefficients.scope, entry, USES_POSITION, RANGE_ANY, &ignored));
        else
            SW_TRY(coefficient_read_entry(result, i, entry, USES_POSITION));
    }
    return SW_OK;
}

static sw_status read_per_group(case_file *c, node *material, const char *key, range allowed,
                                coefficient *result)
{
    return read_coefficient(&c->coefficients, node_get(material, key), c->groups, USES_POSITION,
                            allowed, result);
}

static sw_status read_fission(case_file *c, node *source, steady_material *m)
{
    SW_TRY(read_per_group(c, source, "nu_fission", RANGE_NOT_NEGATIVE, &m->nu_fission));
    SW_TRY(read_per_group(c, source, "kappa_fission", RANGE_NOT_NEGATIVE, &m->kappa_fission));
    m->fissile = !coefficient_is_zero(&m->nu_fission);
    if (m->fissile && c->groups == 1 && !node_get(source, "chi"))
        node_ensure(source, "chi", NODE_NUMBER)->number = 1;
    SW_TRY(read_per_group(c, source, "chi", RANGE_NOT_NEGATIVE, &m->chi));
    if (!m->fissile) {
        m->chi = m->nu_fission = (coefficient){0};
        return SW_OK;
    }
    if (m->chi.count == 0)
        return node_fail(source, "has nu_fission but no 'chi', the spectrum of fission neutrons, "
                                 "which must sum to 1");
    return coefficient_require_unit_sum(&m->chi);
}

static sw_status read_material(case_file *c, node *source, steady_material *m)
{
    SW_TRY(steady_read_diffusion(c, source, m));
    SW_TRY(read_per_group(c, source, "absorption", RANGE_NOT_NEGATIVE, &m->absorption));
    SW_TRY(read_matrix(c, node_get(source, "scatter"), RANGE_NOT_NEGATIVE, true, &m->scatter));
    SW_TRY(read_matrix(c, node_get(source, "reaction"), RANGE_ANY, false, &m->reaction));
    SW_TRY(read_per_group(c, source, "source", RANGE_ANY, &m->source));
    if (c->kind == &criticality_problem && !coefficient_is_zero(&m->source))
        return node_fail(m->source.source, "a criticality problem has no source");
    return read_fission(c, source, m);
}

/* Materials that the mesh does not use are read too, so that their mistakes show. */
static sw_status read_materials(case_file *c, steady_case *data)
{
    const node *section = node_get(c->root, "materials");
    sw_material *exported = ARENA_NEW(c->memory, sw_material, c->n_materials);
    data->materials = ARENA_NEW(c->memory, steady_material, c->n_materials);
    for (int i = 0; i < section->count; i++) {
        steady_material material = {0};
        SW_TRY(read_material(c, section->items[i], &material));
        for (int index = 0; index < c->n_materials; index++)
            if (c->materials[index].source == section->items[i])
                data->materials[index] = material;
    }
    for (int i = 0; i < c->n_materials; i++) {
        const steady_material *m = &data->materials[i];
        exported[i] = (sw_material){.diffusion = coefficient_export(&m->diffusion),
                                    .tensor = coefficient_export(&m->tensor),
                                    .absorption = coefficient_export(&m->absorption),
                                    .scatter = coefficient_export(&m->scatter),
                                    .reaction = coefficient_export(&m->reaction),
                                    .nu_fission = coefficient_export(&m->nu_fission),
                                    .chi = coefficient_export(&m->chi),
                                    .source = coefficient_export(&m->source)};
        data->fissile = data->fissile || m->fissile;
    }
    data->equation.n_materials = c->n_materials;
    data->equation.materials = exported;
    return SW_OK;
}

static bool is_floating(const case_file *c, const steady_case *data)
{
    bool floating = data->equation.buckling == 0;
    for (int i = 0; i < c->n_materials; i++)
        floating = floating && coefficient_is_zero(&data->materials[i].absorption) &&
                   coefficient_is_zero(&data->materials[i].reaction);
    for (int i = 0; i < c->n_boundaries; i++) {
        const sw_boundary *b = &data->equation.boundaries[i];
        floating = floating && b->condition == SW_CONDITION_ROBIN && !b->alpha.function;
        for (int g = 0; floating && b->alpha.values && g < c->groups; g++)
            floating = b->alpha.values[g] == 0;
    }
    return floating;
}

static sw_status read_source(case_file *c)
{
    steady_case *data = c->data = ARENA_NEW(c->memory, steady_case, 1);
    data->equation = (sw_diffusion){.n_boundaries = c->n_boundaries,
                                    .boundaries = case_export_boundaries(c),
                                    .discretization = c->discretization};
    SW_TRY(read_real(c->coefficients.scope, node_get(c->root, "buckling"), RANGE_NOT_NEGATIVE,
                     &data->equation.buckling));
    SW_TRY(read_materials(c, data));
    data->floating = is_floating(c, data);
    return read_per_group(c, c->root, "exact", RANGE_ANY, &data->exact);
}

/* Whether neutrons from fission can reach a group in which they cause fission. */
static bool sustains_fission(const case_file *c, const steady_case *data)
{
    const int groups = c->groups;
    const steady_material *end = data->materials + c->n_materials;
    bool reached[SW_MAX_GROUPS] = {0};
    int queue[SW_MAX_GROUPS], count = 0;
    for (int g = 0; g < groups; g++) {
        for (const steady_material *m = data->materials; m < end; m++)
            reached[g] |= !coefficient_entry_is_zero(&m->chi, g);
        if (reached[g])
            queue[count++] = g;
    }
    for (int next = 0; next < count; next++)
        for (const steady_material *m = data->materials; m < end; m++) {
            const int from = queue[next];
            if (!coefficient_entry_is_zero(&m->nu_fission, from))
                return true;
            for (int to = 0; to < groups; to++)
                if (!reached[to] &&
                    !(coefficient_entry_is_zero(&m->scatter, from * groups + to) &&
                      coefficient_entry_is_zero(&m->reaction, to * groups + from))) {
                    reached[to] = true;
                    queue[count++] = to;
                }
        }
    return false;
}

static sw_status read_criticality(case_file *c)
{
    SW_TRY(read_source(c));
    steady_case *data = c->data;
    if (!data->fissile)
        return node_fail(node_get(c->root, "problem"),
                         "a criticality problem needs fission, but no material in the mesh has "
                         "nu_fission");
    if (!sustains_fission(c, data))
        return node_fail(node_get(c->root, "materials"),
                         "fission neutrons never reach a group with nu_fission, so k is zero; "
                         "note that scatter is [from][to]");
    if (data->floating)
        return node_fail(node_get(c->root, "materials"),
                         "there is no leakage or absorption, so k would be infinite");
    for (int i = 0; i < c->n_boundaries; i++)
        if (!coefficient_is_zero(&c->boundaries[i].value))
            return node_fail(c->boundaries[i].value.source,
                             "a criticality problem has no source, so boundary data must be zero");
    const case_material *with = NULL, *without = NULL;
    for (int i = 0; i < c->n_materials; i++) {
        if (!coefficient_is_zero(&data->materials[i].kappa_fission))
            with = &c->materials[i];
        else if (data->materials[i].fissile)
            without = &c->materials[i];
    }
    if (with && without)
        return node_fail(without->source, "needs 'kappa_fission', since material '%s' has it",
                         with->name);
    return read_real(c->coefficients.scope, node_get(c->root, "power"), RANGE_POSITIVE,
                     &data->power);
}

const problem_kind source_problem = {.name = "source",
                                     .variables = USES_POSITION,
                                     .keys = "buckling exact",
                                     .material_keys = MATERIAL_KEYS,
                                     .output_keys = "matrix",
                                     .read = read_source,
                                     .run = steady_run_case,
                                     .check = steady_check_case};

const problem_kind criticality_problem = {.name = "criticality",
                                          .variables = USES_POSITION,
                                          .keys = "buckling exact power",
                                          .material_keys = MATERIAL_KEYS,
                                          .output_keys = "matrix",
                                          .read = read_criticality,
                                          .run = steady_run_case,
                                          .check = steady_check_case};
