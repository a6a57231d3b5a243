/* Time steps: Alexander's two-stage L-stable method of second order, or backward Euler. */
#ifndef RADIATION_STEPPER_H
#define RADIATION_STEPPER_H

#include "radiation/state.h"

/* Where a run stands, apart from its fields. Counts are doubles, as a checkpoint stores them. */
typedef struct timeline {
    double time;
    double step;      /* the length of the last step */
    double next_step; /* the length to try next; 0 before the first */
    double steps, rejected_steps;
    double steps_on_mesh; /* since remeshing was last considered */
    double peak_norms[N_PARTS];
    double initial_energy;
    double inflow, sourced; /* energy that has come through the boundary, and from sources */
    double turnover;        /* the same two without their signs */
    newton_counts counts;
} timeline;

/* Collective. Takes one step, which ends at `limit` or before it, and shortens it until it
 * succeeds. A failure leaves the state and the time as they were. */
sw_status stepper_advance(state *s, timeline *now, double limit);

/* The first output time after 0, or else the end. */
double stepper_first_output(const time_settings *time);

#endif
