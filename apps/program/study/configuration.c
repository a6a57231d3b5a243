#include "study/configuration.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

study_configuration study_configure(sw_context *context, const study *subject, arena *memory)
{
    study_configuration configuration = {
        .context = context, .subject = subject, .results = node_create(memory, NODE_MAP)};
    for (int i = 0; i < subject->n_keys; i++)
        configuration.values[i] = subject->keys[i].fallback;
    return configuration;
}

static sw_status read_choice(const study_key *key, const char *typed, double *value)
{
    SCRATCH(memory);
    text choices = {.memory = &memory};
    for (int i = 0; key->choices[i]; i++) {
        if (strcasecmp(typed, key->choices[i]) == 0) {
            *value = i;
            return SW_OK;
        }
        text_print(&choices, "%s%s", i > 0 ? ", " : "", key->choices[i]);
    }
    return sw_fail(SW_ERROR_INPUT, "%s: '%s' is none of %s", key->name, typed,
                   text_string(&choices));
}

static sw_status read_number(const study_key *key, const char *typed, double *value)
{
    char *end = NULL;
    *value = strtod(typed, &end);
    const bool in_range = *value >= key->least && *value <= key->most;
    if (end == typed || *end != '\0' || !in_range || (key->whole && *value != floor(*value)))
        return sw_fail(SW_ERROR_INPUT, "%s: expected a %snumber from %g to %g, not '%s'", key->name,
                       key->whole ? "whole " : "", key->least, key->most, typed);
    return SW_OK;
}

sw_status study_assign(study_configuration *configuration, const char *assignment)
{
    const study *subject = configuration->subject;
    const size_t length = strcspn(assignment, "=");
    if (assignment[length] != '=')
        return sw_fail(SW_ERROR_INPUT, "expected key=value, not '%s'", assignment);
    SCRATCH(memory);
    text names = {.memory = &memory};
    for (int i = 0; i < subject->n_keys; i++) {
        const study_key *key = &subject->keys[i];
        if (strlen(key->name) == length && strncasecmp(key->name, assignment, length) == 0)
            return (key->choices ? read_choice : read_number)(key, assignment + length + 1,
                                                              &configuration->values[i]);
        text_print(&names, "%s%s", i > 0 ? ", " : "", key->name);
    }
    return sw_fail(SW_ERROR_INPUT, "unknown key '%.*s'; the keys of %s are %s", (int)length,
                   assignment, subject->name, text_string(&names));
}

void study_add_keys(const study_configuration *configuration, node *map)
{
    for (int i = 0; i < configuration->subject->n_keys; i++) {
        const study_key *key = &configuration->subject->keys[i];
        if (key->choices)
            node_add_text(map, key->name, key->choices[(int)configuration->values[i]]);
        else
            node_add_number(map, key->name, configuration->values[i]);
    }
}

bool study_wants(const study_configuration *configuration, const char *quantity)
{
    for (int i = 0; i < STUDY_MAX_CHECKS && configuration->wanted[i]; i++)
        if (strcmp(configuration->wanted[i], quantity) == 0)
            return true;
    return !configuration->wanted[0];
}

bool study_wants_extra(const study_configuration *configuration, const char *quantity)
{
    return configuration->wanted[0] ? study_wants(configuration, quantity) : configuration->full;
}
