#include "radiation/fingerprint.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

enum {
    PART_GROUPS,
    PART_EDGES,
    PART_LIGHT_SPEED,
    PART_RADIATION_CONSTANT,
    PART_LIMITER,
    PART_MESH,
    PART_DISCRETIZATION,
    PART_MATERIALS,
    PART_BOUNDARY
};

const char *fingerprint_key(int part)
{
    static const char *const KEYS[N_FINGERPRINTS] = {
        "groups",       "group_edges", "light_speed",    "radiation_constant",
        "flux_limiter", "mesh",        "discretization", "materials",
        "boundary"};
    return KEYS[part];
}

/* Spaces and the case of letters are left out. */
static uLong add_text(uLong sum, const char *string)
{
    for (; *string; string++) {
        const Bytef letter = (Bytef)tolower((unsigned char)*string);
        if (!isspace(letter))
            sum = crc32(sum, &letter, 1);
    }
    return sum;
}

/* To twelve digits, on which any two machines agree. */
static uLong add_number(uLong sum, double value)
{
    char digits[sizeof "-1.23456789012e-308;"];
    (void)snprintf(digits, sizeof digits, "%.11e;", value);
    return add_text(sum, digits);
}

static uLong add_numbers(uLong sum, int count, const double *values)
{
    for (int i = 0; i < count; i++)
        sum = add_number(sum, values[i]);
    return sum;
}

static bool is_in_name(char letter)
{
    return isalnum((unsigned char)letter) || letter == '_';
}

static bool mentions(const char *source, const char *name)
{
    for (const char *at = source; *name && (at = strstr(at, name)); at++)
        if ((at == source || !is_in_name(at[-1])) && !is_in_name(at[strlen(name)]))
            return true;
    return false;
}

/* The case's constants, and which of them the formulas so far depend on. */
typedef struct dependencies {
    const node *constants;
    bool *used; /* [constants->count] */
} dependencies;

static void mark_constants(dependencies *found, const char *source)
{
    for (int i = 0; source && found->constants && i < found->constants->count; i++) {
        const node *constant = found->constants->items[i];
        if (found->used[i] || !mentions(source, constant->key))
            continue;
        found->used[i] = true;
        if (constant->kind == NODE_TEXT)
            mark_constants(found, constant->text);
    }
}

static uLong add_coefficient(uLong sum, const coefficient *formulas, dependencies *found)
{
    for (const formula *f = formulas->formulas; f && f < formulas->formulas + formulas->count;
         f++) {
        sum = f->variables ? add_text(sum, f->source->text) : add_number(sum, f->value);
        if (f->variables)
            mark_constants(found, f->source->text);
    }
    return add_text(sum, "|");
}

/* A sum, as the order of the constants is free. */
static uLong add_constants(uLong sum, const dependencies *found)
{
    for (int i = 0; found->constants && i < found->constants->count; i++) {
        const node *constant = found->constants->items[i];
        const uLong name = add_text(0, constant->key);
        if (found->used[i])
            sum += constant->kind == NODE_NUMBER ? add_number(name, constant->number)
                                                 : add_text(name, constant->text);
    }
    return sum;
}

static uLong sum_materials(const radiation_model *model, dependencies *found)
{
    uLong sum = 0;
    for (int m = 0; m < model->c->n_materials; m++) {
        const radiation_material *material = &model->materials[m];
        const coefficient *all[] = {&material->opacity,
                                    &material->diffusion,
                                    &material->emission,
                                    &material->source,
                                    &material->initial,
                                    &material->energy,
                                    &material->initial_temperature};
        for (int i = 0; i < COUNT(all); i++)
            sum = add_coefficient(sum, all[i], found);
        sum = add_number(sum, material->starts_in_equilibrium);
    }
    return add_constants(sum, found);
}

static uLong sum_boundaries(const radiation_model *model, dependencies *found)
{
    uLong total = 0;
    for (int b = 0; b < model->c->n_boundaries; b++) {
        const case_boundary *condition = model->boundaries[b].condition;
        const double kind[] = {condition->condition, model->boundaries[b].drive};
        const uLong sum = add_numbers(add_text(0, condition->name), COUNT(kind), kind);
        total += add_coefficient(add_coefficient(sum, &condition->alpha, found), &condition->value,
                                 found);
    }
    return add_constants(total, found);
}

uint32_t fingerprint_of(const radiation_model *model, int part)
{
    SCRATCH(memory);
    const case_file *c = model->c;
    const node *constants = node_get(c->root, "constants");
    dependencies found = {constants, ARENA_NEW(&memory, bool, constants ? constants->count : 0)};
    /* The library compares the coarse mesh. */
    const double mesh[] = {c->mesh.refine, c->mesh.simplices, c->mesh.split};
    const double scheme[] = {c->space.degree, c->space.element, c->discretization.flux,
                             c->discretization.penalty};
    const uLong sums[N_FINGERPRINTS] = {
        [PART_GROUPS] = add_number(0, model->groups),
        [PART_EDGES] = add_numbers(0, model->edges ? model->groups + 1 : 0, model->edges),
        [PART_LIGHT_SPEED] = add_number(0, model->light_speed),
        [PART_RADIATION_CONSTANT] = add_number(0, model->radiation_constant),
        [PART_LIMITER] = add_number(0, model->limiter),
        [PART_MESH] = add_numbers(0, COUNT(mesh), mesh),
        [PART_DISCRETIZATION] = add_numbers(0, COUNT(scheme), scheme),
        [PART_MATERIALS] = part == PART_MATERIALS ? sum_materials(model, &found) : 0,
        [PART_BOUNDARY] = part == PART_BOUNDARY ? sum_boundaries(model, &found) : 0};
    return (uint32_t)sums[part];
}
