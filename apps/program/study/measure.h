/* What the studies share: model problems on the unit square or cube, and their measurements. Every
 * call that returns a status is Collective. */
#ifndef PROGRAM_STUDY_MEASURE_H
#define PROGRAM_STUDY_MEASURE_H

#include "study/configuration.h"

/* One material, and Dirichlet data on the whole boundary. */
typedef struct study_problem {
    sw_space_options space;
    sw_material material;
    sw_coefficient boundary_value;
    sw_discretization discretization;
} study_problem;

enum { STUDY_CHEQUERS = 4 };

/* On a board of that many chequers a side, where the one at the origin is dark. */
bool study_is_dark_chequer(const double x[3], int dim);

sw_status study_create_box(const study_configuration *configuration, const sw_box *box,
                           sw_forest **result);

/* On a new space of the forest, or on a given one. */
sw_status study_discretize(sw_forest *forest, const study_problem *problem, sw_operator **result);
sw_status study_discretize_on(sw_space *space, const study_problem *problem, sw_operator **result);

/* One step from zero of a smoother that is its own transpose, as a preconditioner. */
sw_status study_invert_by_smoother(sw_space *space, sw_smoother *smoother, sw_operator **result);

/* Refuses a user's configuration whose penalty, the `value` of `key`, is too small. */
sw_status study_require_coercive(const study_configuration *configuration, sw_operator *a,
                                 const char *key, double value);

/* Adds lambda_min, lambda_max and condition of B A, if one of them is wanted. `b` may be NULL. */
sw_status study_measure_spectrum(study_configuration *configuration, sw_operator *a,
                                 sw_operator *b);

extern const sw_spectrum_options study_precision;

/* One of the functions of spectrum.h that give a single number. */
typedef sw_status (*study_instrument)(sw_operator *a, sw_operator *b,
                                      const sw_spectrum_options *options, double *result);

/* Adds that number as `quantity`. */
sw_status study_measure(study_configuration *configuration, const char *quantity,
                        study_instrument instrument, sw_operator *a, sw_operator *b);

/* Adds the iterations that it takes to solve for the operator's load from zero, if they are wanted.
 * They end when the method's own residual meets the tolerance, and GMRES does not restart before
 * that. Steps that rounding then makes necessary, to bring down the true residual, are given apart.
 */
sw_status study_measure_iterations(study_configuration *configuration, sw_operator *a,
                                   sw_operator *b, sw_method method, double tolerance);

#endif
