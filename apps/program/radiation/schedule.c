/* Reads when things happen in a radiation case: steps, remeshing, output and checkpoints. */
#include "radiation/model.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

static const double DEFAULT_TIME_TOLERANCE = 1e-4;
static const double DEFAULT_CHECKPOINT_SECONDS = 600;
static const double MAX_FIXED_STEPS = 1e9;

/* An output time may pass the end by this much, relatively, as formulas for the two may round. */
static const double END_SLACK = 1e-12;

enum {
    /* Data that vary in time are sampled at least this often, lest a quiet start hide a pulse. */
    MIN_DRIVEN_STEPS = 50,
    DEFAULT_REMESH_INTERVAL = 4,
    DEFAULT_PROFILE_POINTS = 201,
    MAX_PROFILE_POINTS = 100000
};

static sw_status read_time(radiation_model *model)
{
    formula_scope *scope = model->c->coefficients.scope;
    time_settings *time = &model->time;
    node *map = NULL, *end = NULL;
    SW_TRY(read_required(model->c->root, "time", &map));
    SW_TRY(read_keys(map, "end step tolerance max_step scheme", NULL));
    SW_TRY(read_required(map, "end", &end));
    SW_TRY(read_real(scope, end, RANGE_POSITIVE, &time->end));
    SW_TRY(read_real(scope, node_get(map, "step"), RANGE_POSITIVE, &time->step));
    SW_TRY(read_real(scope, node_get(map, "tolerance"), RANGE_POSITIVE, &time->tolerance));
    if (time->step == 0 && time->tolerance == 0)
        time->tolerance = DEFAULT_TIME_TOLERANCE;
    if (time->tolerance == 0 && time->end / time->step > MAX_FIXED_STEPS)
        return node_fail(node_get(map, "step"), "makes %.3g steps, and the limit is %g",
                         time->end / time->step, MAX_FIXED_STEPS);
    const bool driven =
        (model->source_variables | model->alpha_variables | model->value_variables) & USES_TIME;
    time->max_step = driven ? time->end / MIN_DRIVEN_STEPS : time->end;
    if (time->tolerance == 0 && node_get(map, "max_step"))
        return node_fail(node_get(map, "max_step"), "applies only with 'tolerance'");
    SW_TRY(read_real(scope, node_get(map, "max_step"), RANGE_POSITIVE, &time->max_step));
    int scheme = SCHEME_SDIRK2;
    SW_TRY(read_choice(node_get(map, "scheme"), "sdirk2 backward_euler", &scheme));
    time->scheme = (time_scheme)scheme;
    return SW_OK;
}

static int compare_times(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static sw_status read_output_times(radiation_model *model, node *item)
{
    time_settings *time = &model->time;
    time->n_outputs = 1;
    time->outputs = &time->end;
    if (!item)
        return SW_OK;
    int count = 0;
    SW_TRY(
        read_reals(model->c->coefficients.scope, item, RANGE_NOT_NEGATIVE, &count, &time->outputs));
    qsort(time->outputs, (size_t)count, sizeof *time->outputs, compare_times);
    if (time->outputs[count - 1] > time->end * (1 + END_SLACK))
        return node_fail(item, "%g lies after time.end, which is %g", time->outputs[count - 1],
                         time->end);
    time->n_outputs = 0;
    for (int i = 0; i < count; i++) {
        const double t = fmin(time->outputs[i], time->end);
        if (i == 0 || t > time->outputs[time->n_outputs - 1])
            time->outputs[time->n_outputs++] = t;
    }
    return SW_OK;
}

static sw_status read_profile(const case_file *c, node *map, profile_line *line)
{
    node *from = NULL, *to = NULL, *path = NULL;
    SW_TRY(read_keys(map, "from to points csv", NULL));
    SW_TRY(read_required(map, "from", &from));
    SW_TRY(read_required(map, "to", &to));
    SW_TRY(read_required(map, "csv", &path));
    SW_TRY(case_read_point(c, from, line->from));
    SW_TRY(case_read_point(c, to, line->to));
    line->n_points = DEFAULT_PROFILE_POINTS;
    SW_TRY(read_integer(c->coefficients.scope, node_get(map, "points"), 2, MAX_PROFILE_POINTS,
                        &line->n_points));
    return case_read_output_path(c, path, &line->path);
}

static sw_status read_output(radiation_model *model)
{
    const case_file *c = model->c;
    const node *map = c->output.source;
    if (c->output.matrix)
        return node_fail(node_get(map, "matrix"), "a radiation problem has no one matrix");
    SW_TRY(read_output_times(model, node_get(map, "times")));
    SW_TRY(case_read_output_path(c, node_get(map, "probes_csv"), &model->probes_path));
    SW_TRY(case_read_output_path(c, node_get(map, "energy_csv"), &model->energy_path));
    if (model->probes_path && c->output.n_probes == 0)
        return node_fail(node_get(map, "probes_csv"), "needs 'probes'");
    node *profiles = node_get(map, "profiles");
    if (!profiles)
        return SW_OK;
    const bool several = profiles->kind == NODE_LIST;
    model->n_profiles = several ? profiles->count : 1;
    model->profiles = ARENA_NEW(c->memory, profile_line, model->n_profiles);
    for (int i = 0; i < model->n_profiles; i++)
        SW_TRY(read_profile(c, several ? profiles->items[i] : profiles, &model->profiles[i]));
    return SW_OK;
}

static sw_status read_checkpoint(const case_file *c, node *map, checkpoint_settings *settings)
{
    if (!map)
        return SW_OK;
    formula_scope *scope = c->coefficients.scope;
    node *path = NULL;
    SW_TRY(read_keys(map, "file steps seconds restart", NULL));
    SW_TRY(read_required(map, "file", &path));
    SW_TRY(case_read_output_path(c, path, &settings->path));
    SW_TRY(read_integer(scope, node_get(map, "steps"), 1, INT_MAX, &settings->steps));
    settings->seconds = DEFAULT_CHECKPOINT_SECONDS;
    SW_TRY(read_real(scope, node_get(map, "seconds"), RANGE_POSITIVE, &settings->seconds));
    int restart = RESTART_NEVER;
    SW_TRY(read_choice(node_get(map, "restart"), "false true auto", &restart));
    settings->restart = (restart_mode)restart;
    return SW_OK;
}

sw_status radiation_read_schedule(radiation_model *model)
{
    const case_file *c = model->c;
    SW_TRY(read_time(model));
    model->remesh_interval = DEFAULT_REMESH_INTERVAL;
    SW_TRY(read_integer(c->coefficients.scope, node_get(c->adapt.source, "steps"), 1, INT_MAX,
                        &model->remesh_interval));
    if (node_get(c->adapt.source, "coarsen"))
        return node_fail(node_get(c->adapt.source, "coarsen"),
                         "does not apply to radiation, where cells merge once they are not needed");
    SW_TRY(read_output(model));
    return read_checkpoint(c, node_get(c->root, "checkpoint"), &model->checkpoint);
}
