/* Small diffusion problems on the unit box, for the tests of the Schwarz family. */
#ifndef TESTS_MODEL_PROBLEM_H
#define TESTS_MODEL_PROBLEM_H

#include "testing.h"

typedef enum model_boundary {
    MODEL_DIRICHLET = 0,
    MODEL_MIXED,    /* Dirichlet at x = 0, Robin at x = 1, no current elsewhere */
    MODEL_NEUMANN,  /* singular */
    MODEL_PERIODIC, /* along every axis; singular */
} model_boundary;

typedef struct model_problem {
    int dim;    /* default 2 */
    int n;      /* boxes a side */
    int degree; /* default 1 */
    int groups; /* several are coupled by a downscatter of 1e4 */
    sw_element element;
    model_boundary boundary;
    sw_split split;
    bool simplices;
    bool graded;       /* refined twice towards the origin */
    double contrast;   /* of D on a checkerboard of 4 chequers a side; default 1 */
    double anisotropy; /* multiplies D along y; default 1 */
    sw_discretization discretization;
} model_problem;

/* Collective. `model` must outlive the operator. */
sw_status model_create_operator(const model_problem *model, sw_operator **result);

/* Collective. Solves to 1e-8 for the load of a random field, requires that the residual is that
 * small, and returns the iterations. */
int model_iterations(sw_operator *a, sw_operator *preconditioner, sw_method method);

#endif
