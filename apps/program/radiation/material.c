#include "radiation/material.h"

#include "radiation/planck.h"

#include <math.h>

/* Slopes are differences over this fraction of T. Where the energy has a constant part that
 * drowns the difference, the interval widens until the difference stands clear of rounding. */
static const double DIFFERENCE_STEP = 0x1p-22;
static const double WIDENING = 0x1p6;
static const double CLEAR_OF_ROUNDING = 0x1p-36;
static const double HOTTEST = 1e30;

/* The default D stays finite: the domain counts as at least this many mean free paths across. */
static const double LEAST_OPTICAL_DEPTH = 1e-8;

site site_at(const radiation_model *model, int material, const double x[3], double time)
{
    return (site){model, &model->materials[material], {x[0], x[1], x[2], time}};
}

static sw_status refuse(const site *at, const coefficient *formulas, int index, const char *cause,
                        double value)
{
    const double *v = at->variables;
    const node *source = formulas->formulas[index].source;
    return node_fail(source ? source : formulas->source,
                     "%s, but is %g at (%g, %g, %g) with t = %g and T = %g", cause, value,
                     v[VARIABLE_X], v[VARIABLE_Y], v[VARIABLE_Z], v[VARIABLE_TIME],
                     v[VARIABLE_T] > COLDEST ? v[VARIABLE_T] : 0);
}

sw_status site_evaluate(site *at, const coefficient *formulas, double temperature, double *values)
{
    at->variables[VARIABLE_T] = temperature;
    for (int g = 0; g < formulas->count; g++) {
        const formula *entry = &formulas->formulas[g];
        at->variables[VARIABLE_NU] = at->model->mid_energies[g];
        const double value =
            entry->variables ? formula_evaluate(entry, at->variables) : entry->value;
        values[g] = value;
        const bool opaque = value == INFINITY && formulas == &at->material->opacity;
        if ((value > 0 && value < INFINITY) || opaque)
            continue;
        const char *violation = range_violation(formulas->allowed, value);
        if (violation)
            return refuse(at, formulas, g, violation, value);
    }
    return SW_OK;
}

sw_status site_heat_content(site *at, double temperature, heat_content *result)
{
    const coefficient *energy = &at->material->energy;
    SW_TRY(site_evaluate(at, energy, temperature, &result->energy));
    const double noise = CLEAR_OF_ROUNDING * fabs(result->energy);
    double step = DIFFERENCE_STEP * temperature, rise = 0;
    while (fabs(rise) <= noise && step < HOTTEST) {
        double above = 0;
        result->warmer = temperature + step;
        SW_TRY(site_evaluate(at, energy, result->warmer, &above));
        rise = above - result->energy;
        step *= WIDENING;
    }
    result->capacity = rise / (result->warmer - temperature);
    if (result->capacity > 0)
        return SW_OK;
    at->variables[VARIABLE_T] = temperature;
    return refuse(at, energy, 0, "its slope by T must be positive", result->capacity);
}

sw_status site_emission(site *at, double temperature, double warmer, double *emission,
                        double *slope)
{
    const radiation_model *model = at->model;
    const coefficient *formulas = &at->material->emission;
    if (formulas->count == 0) {
        planck_groups(model->groups, model->edges, model->radiation_constant, temperature, emission,
                      slope);
        return SW_OK;
    }
    SW_TRY(site_evaluate(at, formulas, temperature, emission));
    SW_TRY(site_evaluate(at, formulas, warmer, slope));
    const double inverse_step = 1 / (warmer - temperature);
    for (int g = 0; g < model->groups; g++)
        slope[g] = (slope[g] - emission[g]) * inverse_step;
    return SW_OK;
}

sw_status site_diffusion(site *at, double temperature, double *diffusion)
{
    const radiation_model *model = at->model;
    if (at->material->diffusion.count > 0)
        return site_evaluate(at, &at->material->diffusion, temperature, diffusion);
    const sw_mesh_info *mesh = &model->c->mesh.info;
    double extent = 0;
    for (int axis = 0; axis < mesh->dim; axis++)
        extent = fmax(extent, mesh->upper[axis] - mesh->lower[axis]);
    SW_TRY(site_evaluate(at, &at->material->opacity, temperature, diffusion));
    for (int g = 0; g < model->groups; g++)
        diffusion[g] = model->light_speed / (3 * fmax(diffusion[g], LEAST_OPTICAL_DEPTH / extent));
    return SW_OK;
}
