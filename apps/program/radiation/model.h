/* The keys of a radiation case, as understood. */
#ifndef RADIATION_MODEL_H
#define RADIATION_MODEL_H

#include "case/case.h"

typedef struct radiation_model radiation_model;

typedef struct radiation_material {
    coefficient opacity, diffusion, emission, source, initial; /* one entry a group */
    coefficient energy, initial_temperature;
    bool starts_in_equilibrium; /* in place of `initial` */
} radiation_material;

typedef enum boundary_drive { DRIVE_VALUE, DRIVE_INCOMING, DRIVE_TEMPERATURE } boundary_drive;

typedef struct radiation_boundary {
    const radiation_model *model;
    const case_boundary *condition;
    boundary_drive drive; /* what condition->value holds */
} radiation_boundary;

typedef enum flux_limiter {
    LIMITER_NONE,
    LIMITER_LARSEN,
    LIMITER_LEVERMORE_POMRANING,
    LIMITER_SUM
} flux_limiter;

typedef enum time_scheme { SCHEME_SDIRK2, SCHEME_BACKWARD_EULER } time_scheme;

typedef struct time_settings {
    time_scheme scheme;
    double end;
    double step;      /* the fixed step, or with a tolerance the first; 0 if not given */
    double tolerance; /* 0 for fixed steps */
    double max_step;
    int n_outputs;
    double *outputs; /* [n_outputs], ascending; the end if the case names none */
} time_settings;

typedef struct profile_line {
    const char *path;
    int n_points;
    double from[3], to[3];
} profile_line;

typedef enum restart_mode { RESTART_NEVER, RESTART_ALWAYS, RESTART_IF_PRESENT } restart_mode;

typedef struct checkpoint_settings {
    const char *path; /* NULL for no checkpoints */
    int steps;        /* between two of them; 0 for no such limit */
    double seconds;   /* likewise, by the clock */
    restart_mode restart;
} checkpoint_settings;

struct radiation_model {
    case_file *c;
    int groups;
    double light_speed, radiation_constant;
    double *edges;                  /* [groups + 1]; NULL if not given */
    double *mid_energies;           /* [groups]; zeros without edges */
    radiation_material *materials;  /* [c->n_materials] */
    radiation_boundary *boundaries; /* [c->n_boundaries] */
    sw_boundary *conditions;        /* the same for the library */
    /* What each kind of coefficient depends on, anywhere in the case. */
    unsigned opacity_variables, diffusion_variables, source_variables, alpha_variables,
        value_variables;
    flux_limiter limiter;
    coefficient exact;
    time_settings time;
    int remesh_interval; /* in steps */
    const char *probes_path, *energy_path;
    int n_profiles;
    profile_line *profiles;
    checkpoint_settings checkpoint;
};

/* The `read` of problem_kind: sets c->data to a radiation_model. */
sw_status radiation_read(case_file *c);

/* Its part for time, adapt, output and checkpoint. */
sw_status radiation_read_schedule(radiation_model *model);

#endif
