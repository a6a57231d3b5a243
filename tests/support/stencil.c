#include "stencil.h"

#include "testing.h"

sw_status stencil_layout(const stencil *s, swi_layout **result)
{
    const int n = s->nx * SWI_MAX(s->ny, 1), workers = SWI_MAX(sw_context_size(world) - 1, 1);
    const int worker = sw_context_rank(world) - (sw_context_size(world) - workers);
    const int count = worker < 0 ? 0 : (n + worker) / workers;
    return swi_layout_create(world, count, SWI_MAX(s->groups, 1), result);
}

static sw_status add(swi_matrix_builder *builder, int64_t row, int64_t column, double value)
{
    return swi_matrix_builder_add(builder, row, column, &value, 1);
}

/* Adds a point's terms to its neighbours' rows, so that entries travel between ranks. */
static sw_status add_point(const stencil *s, int groups, int point, swi_matrix_builder *builder)
{
    const int position[] = {point % s->nx, point / s->nx}, counts[] = {s->nx, s->ny};
    for (int g = 0; g < groups; g++) {
        const int64_t unknown = (int64_t)point * groups + g;
        for (int h = 0; s->coupling && h < groups; h++)
            SW_TRY(add(builder, unknown, unknown - g + h, s->coupling[g * groups + h]));
        for (int face = 0; face < (s->ny > 0 ? 4 : 2); face++) {
            const int axis = face / 2, step = face % 2 ? 1 : -1;
            const bool inside = position[axis] + step >= 0 && position[axis] + step < counts[axis];
            const double weight = s->diffusion + (axis == 0 ? step * s->drift / 2 : 0);
            if (inside || !s->reflective)
                SW_TRY(add(builder, unknown, unknown, weight));
            if (inside)
                SW_TRY(
                    add(builder, unknown + step * groups * (axis ? s->nx : 1), unknown, -weight));
        }
    }
    return SW_OK;
}

/* Columns sum to zero, and the drift piles the right null vector up geometrically. */
static sw_status set_null_space(const stencil *s, sw_operator *a)
{
    const int groups = a->layout->block_size;
    const double ratio = (s->diffusion + s->drift / 2) / (s->diffusion - s->drift / 2);
    SW_TRY(swi_null_space_create(a->layout, groups, &a->null_space));
    for (int g = 0; g < groups; g++)
        for (int block = 0; block < a->layout->n_blocks; block++) {
            const int at = block * groups + g, x = (int)((a->layout->first_block + block) % s->nx);
            ((double *)a->null_space->right[g]->data)[at] = s->drift == 0 ? 1 : pow(ratio, x);
            ((double *)a->null_space->left[g]->data)[at] = 1;
            ((double *)a->null_space->mean[g]->data)[at] = 1.0 / (double)a->layout->n_global_blocks;
        }
    return SW_OK;
}

static sw_status create(const stencil *s, swi_layout *layout, sw_operator **result)
{
    const int groups = layout->block_size;
    SW_AUTO swi_matrix_builder *builder = NULL;
    SW_AUTO swi_matrix *m = NULL;
    SW_TRY(swi_matrix_builder_create(layout, layout, 1, 1, &builder));
    for (int block = 0; block < layout->n_blocks; block++)
        SW_TRY(add_point(s, groups, (int)layout->first_block + block, builder));
    SW_TRY(swi_matrix_builder_finish(builder, &m));
    bool symmetric = s->drift == 0;
    for (int i = 0; s->coupling && i < groups * groups; i++)
        symmetric = symmetric && s->coupling[i] == s->coupling[i % groups * groups + i / groups];
    SW_TRY(swi_matrix_create_operator(m, symmetric, result));
    return s->reflective && !s->coupling ? set_null_space(s, *result) : SW_OK;
}

sw_status stencil_operator(const stencil *s, swi_layout *layout, sw_operator **result)
{
    *result = NULL;
    return SWI_PUBLISH(world, create(s, layout, result), result);
}

double stencil_eigenvalue(int k, int n)
{
    return pow(2 * sin(M_PI * k / (2 * (n + 1))), 2);
}

sw_vector *random_vector(swi_layout *layout, uint64_t seed)
{
    sw_vector *x = NULL;
    assert_ok(swi_vector_create(layout, SWI_DOUBLE, &x));
    sw_vector_randomize(seed, x);
    return x;
}
