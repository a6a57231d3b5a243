#include "multigrid/coarse.h"

sw_status swi_coarse_solver_create(sw_operator *a, int64_t n_fine_unknowns, sw_operator **result)
{
    (void)n_fine_unknowns;
    return sw_operator_factorize(a, result);
}
