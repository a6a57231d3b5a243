/* A study's keys, and one configuration of them with its results. */
#ifndef PROGRAM_STUDY_CONFIGURATION_H
#define PROGRAM_STUDY_CONFIGURATION_H

#include "support/node.h"

enum { STUDY_MAX_KEYS = 16, STUDY_MAX_CHECKS = 6 };

/* A number from `least` to `most`, or one of `choices`. */
typedef struct study_key {
    const char *name, *meaning;
    double fallback; /* for a choice its index; NAN if the study derives it from other keys */
    double least, most;
    bool whole;
    const char *const *choices; /* ends with NULL */
} study_key;

typedef struct study study;
typedef struct study_report study_report;

typedef struct study_configuration {
    sw_context *context;
    const study *subject;
    double values[STUDY_MAX_KEYS];        /* in the order of the keys; a choice is its index */
    const char *wanted[STUDY_MAX_CHECKS]; /* the quantities that a table needs; none: all */
    bool full;                            /* the user asks for the costly quantities too */
    node *results;                        /* a map, to which the study adds its quantities */
} study_configuration;

struct study {
    const char *name, *summary;
    int n_keys;
    const study_key *keys;
    /* Collective. Adds to `results` at least the quantities that are wanted and defined. */
    sw_status (*compute)(study_configuration *configuration);
    /* Collective. Goes through its tables with the calls of tables.h. */
    void (*tabulate)(study_report *report);
};

/* Every key at its default. */
study_configuration study_configure(sw_context *context, const study *subject, arena *memory);

/* Takes one "key=value". */
sw_status study_assign(study_configuration *configuration, const char *assignment);

/* Adds the keys and their values to a map. */
void study_add_keys(const study_configuration *configuration, node *map);

/* Whether a table needs the quantity, or the configuration is the user's own. */
bool study_wants(const study_configuration *configuration, const char *quantity);

/* Likewise for a costly quantity, which the user gets only with --full. */
bool study_wants_extra(const study_configuration *configuration, const char *quantity);

#endif
