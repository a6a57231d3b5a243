/* Transfers between levels, and the multigrid cycle as a preconditioner. */
#ifndef SCHWARZWALD_MULTIGRID_H
#define SCHWARZWALD_MULTIGRID_H

#include "base.h"
#include "smoother.h"

SW_BEGIN_DECLARATIONS

/* Collective. The embedding of `coarse` in `fine`: a coarser forest of the same mesh, a lower
 * degree, or both. */
SW_API sw_status sw_transfer_create_embedding(sw_space *coarse, sw_space *fine,
                                              sw_transfer **result);

/* A transfer of the caller's own; sw_operator_methods describes the common fields. */
typedef struct sw_transfer_methods {
    /* fine += P coarse. Required. */
    sw_status (*prolongate)(const sw_vector *coarse, sw_vector *fine, void *data);
    /* coarse = P^T fine. Required. */
    sw_status (*restrict_to)(const sw_vector *fine, sw_vector *coarse, void *data);
    void (*destroy)(void *data);
    void *data;
} sw_transfer_methods;

/* Collective. */
SW_API sw_status sw_transfer_create(sw_space *coarse, sw_space *fine,
                                    const sw_transfer_methods *methods, sw_transfer **result);

/* Collective. fine += P coarse */
SW_API sw_status sw_transfer_prolongate(sw_transfer *transfer, const sw_vector *coarse,
                                        sw_vector *fine);

/* Collective. coarse = P^T fine */
SW_API sw_status sw_transfer_restrict(sw_transfer *transfer, const sw_vector *fine,
                                      sw_vector *coarse);

typedef enum sw_cycle {
    SW_CYCLE_V = 0,
    SW_CYCLE_W,
    SW_CYCLE_F,
    SW_CYCLE_ADDITIVE /* each level smooths once from zero, and the results are summed */
} sw_cycle;

typedef enum sw_coarsening {
    SW_COARSENING_DEFAULT = 0,
    SW_COARSENING_MESH,        /* every level of the forest, at the same degree */
    SW_COARSENING_DEGREE_FIRST /* down to degree 1, then the forest */
} sw_coarsening;

typedef struct sw_multigrid_options {
    sw_cycle cycle;
    sw_smoother_options smoother;
    sw_coarsening coarsening;
    /* 2 gives the two-level methods: additive with SW_CYCLE_ADDITIVE, hybrid with an additive
     * smoother, multiplicative with a multiplicative one. */
    int max_levels;
    bool double_precision; /* by default the cycle runs in float wherever that is safe */
    /* Each replaces the stock part on every level. The first two make the cycle run in double. */
    sw_status (*create_smoother)(sw_operator *a, void *data, sw_smoother **result);
    sw_status (*create_transfer)(sw_space *coarse, sw_space *fine, void *data,
                                 sw_transfer **result);
    sw_status (*create_coarse_solver)(sw_operator *a, void *data, sw_operator **result);
    void *data;
} sw_multigrid_options;

/* Collective. One cycle from a zero guess, on levels that rediscretise `a`. */
SW_API sw_status sw_multigrid_create(sw_operator *a, const sw_multigrid_options *options,
                                     sw_operator **result);

typedef struct sw_level {
    sw_operator *a;
    sw_smoother *smoother;
    sw_transfer *transfer; /* from the next coarser level */
} sw_level;

/* Collective. A cycle on the caller's `levels` [n_levels], finest first, above a coarse solver. */
SW_API sw_status sw_multigrid_create_from_levels(int n_levels, const sw_level *levels,
                                                 sw_operator *coarse_solver, sw_cycle cycle,
                                                 sw_operator **result);

/* Collective. One pass of full multigrid, which sets x to within the discretisation error. b is
 * the operator's load, to which sources may have been added. */
SW_API sw_status sw_multigrid_solve_full(sw_operator *multigrid, const sw_vector *b, sw_vector *x);

SW_END_DECLARATIONS

#endif
