/* A diffusion operator with constant coefficients, for tests of kernels and solvers. */
#ifndef TESTS_RANDOM_OPERATOR_H
#define TESTS_RANDOM_OPERATOR_H

#include "schwarzwald.h"

enum { RANDOM_MAX_GROUPS = 5, RANDOM_MAX_MATERIALS = 3 };

typedef struct random_operator_options {
    int degree;
    int groups; /* default 1 */
    uint64_t seed;
    bool symmetric;   /* else scattering is full and not symmetric */
    bool anisotropic; /* diagonal tensors */
    bool dirichlet;   /* everywhere; else Dirichlet on x_min, Neumann on y_min, Robin elsewhere */
    bool like_groups; /* the groups' D keep their proportions from material to material */
} random_operator_options;

/* Collective. Coefficients are random, within a factor of 4 of each other; the source is 1. The
 * caller releases the result. A failure fails the test. */
sw_operator *random_operator(sw_forest *forest, const random_operator_options *options);

/* Collective. Solves with the operator's load to 1e-8, and returns the iterations. */
int multigrid_iterations(sw_operator *a, const sw_multigrid_options *options);

/* Collective. |x . A y - y . A x| relative to its terms, for random x and y. */
double asymmetry(sw_operator *a);

#endif
