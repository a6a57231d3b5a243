/* Smoothers: Schwarz methods whose blocks are cells with all their groups, or the caller's own. */
#ifndef SCHWARZWALD_SMOOTHER_H
#define SCHWARZWALD_SMOOTHER_H

#include "base.h"

SW_BEGIN_DECLARATIONS

typedef enum sw_smoothing {
    SW_SMOOTHING_DEFAULT = 0,
    SW_SMOOTHING_ADDITIVE,       /* damped block Jacobi */
    SW_SMOOTHING_MULTIPLICATIVE, /* block Gauss-Seidel by colours, the same on any number of ranks
                                  */
    SW_SMOOTHING_HYBRID,         /* multiplicative within a rank, additive between ranks */
    SW_SMOOTHING_CHEBYSHEV       /* additive, accelerated by a polynomial of degree `steps` */
} sw_smoothing;

/* What is left at zero is chosen from the degree, the cell shapes and the coefficients. */
typedef struct sw_smoother_options {
    sw_smoothing smoothing;
    int steps;
    double relaxation;
    bool exact_blocks; /* LAPACK factors of the assembled blocks, not fast diagonalisation */
} sw_smoother_options;

/* Collective. */
SW_API sw_status sw_smoother_create_cellwise(sw_operator *a, const sw_smoother_options *options,
                                             sw_smoother **result);

typedef struct sw_sweep {
    bool from_zero; /* take x as zero, whatever it holds */
    bool transpose; /* the adjoint order, as after the coarse correction */
} sw_sweep;

/* A smoother of the caller's own; sw_operator_methods describes the common fields. */
typedef struct sw_smoother_methods {
    /* Improves x towards the solution of A x = b. Required. */
    sw_status (*smooth)(sw_sweep sweep, const sw_vector *b, sw_vector *x, void *data);
    void (*destroy)(void *data);
    void *data;
    bool symmetric; /* for a symmetric A, the transposed sweep is the adjoint of the plain one */
} sw_smoother_methods;

/* Collective. */
SW_API sw_status sw_smoother_create(sw_operator *a, const sw_smoother_methods *methods,
                                    sw_smoother **result);

/* Collective. */
SW_API sw_status sw_smoother_apply(sw_smoother *smoother, sw_sweep sweep, const sw_vector *b,
                                   sw_vector *x);

SW_END_DECLARATIONS

#endif
