/* The inner loops over traces, for kernels that know dim, n and the axis at compile time. */
#ifndef SWI_FE_TRACE_KERNELS_H
#define SWI_FE_TRACE_KERNELS_H

#include "core/simd.h"
#include "fe/traces.h"

/* Value and outward slope of each mode on one side, [2][SWI_MAX_N]. */
SWI_KERNEL const real *swi_mode_ends(const swi_trace_plan *plan, int side)
{
    return plan->ends.SWI_REAL(as)[side];
}

/* A loop over the n^(dim-1) lines of a cell fetches one half of a group's block of a later batch,
 * a little with each line, so that memory stays busy while the arithmetic runs. */
SWI_KERNEL const vreal *swi_half_to_prefetch(const void *batch, int size, int group, int half)
{
    return (const vreal *)batch + group * size + half * (size / 2);
}

SWI_KERNEL const vreal *swi_prefetch_for_line(int n, const vreal *ahead)
{
    enum { CACHE_LINE = 64, FOR_READING = 0, SECOND_LEVEL = 2 };
    const int count = (n + 1) / 2;
    SWI_UNROLL
    for (int byte = 0; byte < count * SWI_SIMD_BYTES; byte += CACHE_LINE)
        __builtin_prefetch((const char *)ahead + byte, FOR_READING, SECOND_LEVEL);
    return ahead + count;
}

/* Sets or adds to `traces` those on face 2 * axis + side of the cells that a move picks from x. */
SWI_KERNEL void swi_move_traces(int dim, int n, int axis, int side, const swi_trace_plan *plan,
                                const swi_move *move, const vreal *x, int group, bool add,
                                const vreal *ahead, vreal *restrict traces)
{
    const int size = swi_power(n, dim), face_size = size / n, stride = swi_power(n, axis);
    const vreal *first = x + ((size_t)move->batch[0] * plan->groups + group) * size;
    const vreal *second = x + ((size_t)move->batch[1] * plan->groups + group) * size;
    const vindex from = swi_load_lanes(move->from);
    const real *ends = swi_mode_ends(plan, side);
    for (int outer = 0; outer < size; outer += n * stride)
        for (int line = outer; line < outer + stride; line++, traces++) {
            vreal value = add ? traces[0] : (vreal){0},
                  slope = add ? traces[face_size] : (vreal){0};
            SWI_UNROLL
            for (int i = 0; i < n; i++) {
                const vreal u =
                    swi_permute_pair(first[line + i * stride], second[line + i * stride], from);
                value += ends[i] * u;
                slope += ends[SWI_MAX_N + i] * u;
            }
            ahead = swi_prefetch_for_line(n, ahead);
            traces[0] = value;
            traces[face_size] = slope;
        }
}

/* Adds the `count` values of one group that a move picks from the buffer. */
SWI_KERNEL void swi_add_link_traces(int count, const swi_trace_plan *plan, const swi_move *move,
                                    int group, vreal *restrict traces)
{
    const vreal *buffer = plan->buffer;
    const vreal *first = buffer + ((size_t)move->batch[0] * plan->groups + group) * count;
    const vreal *second = buffer + ((size_t)move->batch[1] * plan->groups + group) * count;
    const vindex from = swi_load_lanes(move->from);
    for (int t = 0; t < count; t++)
        traces[t] += swi_permute_pair(first[t], second[t], from);
}

/* One group's traces, [2][n^(dim-1)], of the neighbours across face 2 * axis + side of a batch;
 * zeros on the boundary. For use in the `work` of swi_traces_sweep(). */
SWI_KERNEL void swi_neighbor_traces(int dim, int n, int axis, int side, const swi_trace_plan *plan,
                                    const vreal *x, int batch, int group, vreal *restrict traces)
{
    const int count = 2 * swi_power(n, dim - 1);
    const int *start = plan->start + 2 * ((size_t)batch * 2 * dim + 2 * axis + side);
    int next = start[0];
    if (next == start[1])
        memset(traces, 0, count * sizeof *traces);
    for (; next < start[1]; next++)
        swi_move_traces(dim, n, axis, 1 - side, plan, &plan->moves[next], x, group, next > start[0],
                        swi_half_to_prefetch(plan->cold[axis], swi_power(n, dim), group, side),
                        traces);
    for (; next < start[2]; next++)
        swi_add_link_traces(count, plan, &plan->moves[next], group, traces);
}

#endif
