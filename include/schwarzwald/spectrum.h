/* How good a preconditioner B is for an operator A: the spectrum of B A, and the convergence of the
 * iteration x += B (b - A x), whose error is multiplied by I - B A. */
#ifndef SCHWARZWALD_SPECTRUM_H
#define SCHWARZWALD_SPECTRUM_H

#include "base.h"

SW_BEGIN_DECLARATIONS

/* In every call the preconditioner may be NULL for none. It must be linear to within the tolerance,
 * so run a multigrid cycle in double. The null space of a singular A is left out. Results do not
 * depend on the number of ranks beyond the tolerance. SW_ERROR_NOT_CONVERGED comes with the best
 * estimate so far. */
typedef struct sw_spectrum_options {
    double tolerance;   /* relative, on the values returned; default 1e-7 */
    int max_iterations; /* default 20000 */
    uint64_t seed;      /* of the random starting vector */
} sw_spectrum_options;

typedef struct sw_spectrum {
    double lambda_min, lambda_max;
    double condition; /* their ratio; infinite if lambda_min is not positive */
    int iterations;
} sw_spectrum;

/* Collective. The extreme eigenvalues of B A, by the Lanczos method. Both operators are symmetric,
 * and at least one is positive definite. */
SW_API sw_status sw_spectrum_extremes(sw_operator *a, sw_operator *preconditioner,
                                      const sw_spectrum_options *options, sw_spectrum *result);

/* Collective. The spectral radius of I - B A, by the Arnoldi method, for any operators. */
SW_API sw_status sw_spectrum_radius(sw_operator *a, sw_operator *preconditioner,
                                    const sw_spectrum_options *options, double *result);

/* The next two work in the energy product of H = (A + A^T) / 2, which they factorise. They need a
 * preconditioner that is symmetric or has a transpose. If H is not positive definite there is no
 * such product, and the result is NaN. */

/* Collective. The norm of I - B A. */
SW_API sw_status sw_spectrum_energy_norm(sw_operator *a, sw_operator *preconditioner,
                                         const sw_spectrum_options *options, double *result);

/* Collective. The least value of (B A x, x) / (x, x), the least eigenvalue of the symmetric part of
 * B A. The classical bound for GMRES needs it to be positive. */
SW_API sw_status sw_spectrum_coercivity(sw_operator *a, sw_operator *preconditioner,
                                        const sw_spectrum_options *options, double *result);

SW_END_DECLARATIONS

#endif
