#include "radiation/boundary.h"

#include "radiation/material.h"
#include "radiation/planck.h"

#include <math.h>
#include <string.h>

static void evaluate(const radiation_model *model, const coefficient *formulas, const double x[3],
                     double *values)
{
    double variables[N_VARIABLES] = {x[0], x[1], x[2], model->c->coefficients.time};
    for (int g = 0; g < formulas->count; g++) {
        variables[VARIABLE_NU] = model->mid_energies[g];
        values[g] = coefficient_evaluate(formulas, g, variables);
    }
}

static void evaluate_alpha(const double x[3], double *values, void *data)
{
    const radiation_boundary *boundary = data;
    evaluate(boundary->model, &boundary->condition->alpha, x, values);
}

/* Marshak's condition for an incoming flux F is D du/dn + c u / 2 = 2 F. A black body sends
 * F = c B / 4. */
static void evaluate_value(const double x[3], double *values, void *data)
{
    const radiation_boundary *boundary = data;
    const radiation_model *model = boundary->model;
    evaluate(model, &boundary->condition->value, x, values);
    if (boundary->drive == DRIVE_VALUE)
        return;
    if (boundary->drive == DRIVE_TEMPERATURE) {
        double slope[SW_MAX_GROUPS];
        planck_groups(model->groups, model->edges, model->radiation_constant,
                      fmax(values[0], COLDEST), values, slope);
    }
    for (int g = 0; g < model->groups; g++)
        values[g] *= boundary->drive == DRIVE_INCOMING ? 2 : model->light_speed / 2;
}

sw_boundary boundary_export(radiation_boundary *boundary)
{
    const case_boundary *condition = boundary->condition;
    sw_boundary result = {.name = condition->name,
                          .condition = condition->condition,
                          .alpha = coefficient_export(&condition->alpha),
                          .value = coefficient_export(&condition->value)};
    if (boundary->drive != DRIVE_VALUE)
        result.alpha = (sw_coefficient){.value = boundary->model->light_speed / 2};
    else if (condition->alpha.variables)
        result.alpha = (sw_coefficient){.function = evaluate_alpha, .data = boundary};
    if (boundary->drive != DRIVE_VALUE || condition->value.variables)
        result.value = (sw_coefficient){.function = evaluate_value, .data = boundary};
    return result;
}

static const case_boundary *condition_of(const case_file *c, int part)
{
    const char *name = NULL;
    for (int i = 0; (name = sw_mesh_boundary_name(c->mesh.coarse, part, i)); i++)
        for (int b = 0; b < c->n_boundaries; b++)
            if (strcmp(c->boundaries[b].name, name) == 0)
                return &c->boundaries[b];
    return NULL;
}

double boundary_held_energy(const radiation_model *model, int part, const double x[3])
{
    const case_boundary *condition = condition_of(model->c, part);
    if (!condition || condition->condition != SW_CONDITION_DIRICHLET)
        return 0;
    double values[SW_MAX_GROUPS], total = 0;
    evaluate(model, &condition->value, x, values);
    for (int g = 0; g < condition->value.count; g++)
        total += values[g];
    return total;
}
