/* Penalty factors, and the tables of D that they are derived from.
 *
 * The scheme is coercive if every cell's energy bounds its normal fluxes on its faces. For a box
 * with constant D the constant of that bound is p (p + 1), the unit penalty. A factor is the
 * product of what the skewness of the metric and its variation along lines of nodes add to it. */
#include "fe/equation_parts.h"
#include "fe/nodal.h"

#include <math.h>
#include <string.h>

/* The Gauss nodes of one line. Values are scaled by the roots of the weights. */
typedef struct line_rule {
    int n;
    double points[SWI_MAX_N];
    double extrapolation[2][SWI_MAX_N]; /* to either end, of unscaled values */
    double ends[2][SWI_MAX_N];
    double top[SWI_MAX_N]; /* the Legendre polynomial of degree p, which no derivative contains */
} line_rule;

static line_rule create_line_rule(int degree)
{
    line_rule rule = {.n = degree + 1};
    double weights[SWI_MAX_N];
    swi_gauss(rule.n, rule.points, weights);
    for (int side = 0; side < 2; side++) {
        swi_lagrange_values(rule.n, rule.points, side, rule.extrapolation[side]);
        for (int q = 0; q < rule.n; q++)
            rule.ends[side][q] = rule.extrapolation[side][q] / sqrt(weights[q]);
    }
    for (int q = 0; q < rule.n; q++)
        rule.top[q] = rule.ends[0][q] * rule.points[q];
    return rule;
}

/* For derivatives g along a line with conductivities k at the nodes, the least matrix C with
 * (a g(0) + b g(1))^2 <= (a, b) C (a, b)^T times the integral of k g^2, as C00, C11 and C01. */
static void trace_constants(const line_rule *rule, const double *k, int stride, double c[3])
{
    double resistance[SWI_MAX_N], norm = 0, along[2] = {0, 0};
    for (int q = 0; q < rule->n; q++) {
        resistance[q] = 1 / k[q * stride];
        const double weighted = rule->top[q] * resistance[q];
        norm += weighted * rule->top[q];
        along[0] += weighted * rule->ends[0][q];
        along[1] += weighted * rule->ends[1][q];
    }
    const double shift[2] = {along[0] / norm, along[1] / norm};
    c[0] = c[1] = c[2] = 0;
    for (int q = 0; q < rule->n; q++) {
        const double lower = rule->ends[0][q] - shift[0] * rule->top[q];
        const double upper = rule->ends[1][q] - shift[1] * rule->top[q];
        c[0] += lower * lower * resistance[q];
        c[1] += upper * upper * resistance[q];
        c[2] += lower * upper * resistance[q];
    }
}

/* The factor of one line, whose ends have the conductivities `lower` and `upper`. */
static double line_factor(const line_rule *rule, const double c[3], double lower, double upper)
{
    const double a = lower * c[0], b = upper * c[1];
    const double spread = sqrt((a - b) * (a - b) + 4 * (lower * c[2]) * (upper * c[2]));
    return (a + b + spread) / (2 * swi_unit_penalty(rule->n - 1));
}

/* A nodal D on a face: extrapolated while it is smooth, but near its closest node, and never so
 * large that a front inside the cell would call for a huge penalty. */
static double limited_end(const line_rule *rule, const double *k, int stride, int side,
                          double trace_constant)
{
    const int degree = rule->n - 1;
    const double nearest = k[side * degree * stride];
    double value = 0;
    for (int q = 0; q < rule->n; q++)
        value += rule->extrapolation[side][q] * k[q * stride];
    value = SWI_MAX(nearest / SWI_NODAL_LEEWAY, SWI_MIN(value, nearest * SWI_NODAL_LEEWAY));
    const double limit = SWI_NODAL_LEEWAY * degree * degree;
    return degree > 0 && value * trace_constant > limit ? limit / trace_constant : value;
}

/* The factor due to a tabulated D. For nodal coefficients it also sets D on the faces. */
static double variation_factor(swi_equation *equation, const line_rule *rule, int cell)
{
    const int dim = equation->space->forest->dim, n = rule->n, groups = equation->groups;
    const int face_size = swi_power(n, dim - 1), size = face_size * n;
    const double *nodes = equation->node_diffusion + (size_t)cell * groups * size;
    double factor = 1;
    for (int axis = 0, stride = 1; axis < dim; axis++, stride *= n) {
        double *lower =
            equation->face_diffusion + ((size_t)cell * dim + axis) * 2 * groups * face_size;
        double *upper = lower + groups * face_size;
        for (int outer = 0; outer < groups * size; outer += n * stride)
            for (int line = outer; line < outer + stride; line++, lower++, upper++) {
                double c[3];
                trace_constants(rule, nodes + line, stride, c);
                if (equation->nodal) {
                    *lower = limited_end(rule, nodes + line, stride, 0, c[0]);
                    *upper = limited_end(rule, nodes + line, stride, 1, c[1]);
                }
                const double needed = line_factor(rule, c, *lower, *upper);
                factor = SWI_MAX(factor, needed);
            }
    }
    return factor;
}

void swi_metric(int dim, double determinant, double inverse[3][3], double tensor[3][3],
                double metric[3][3])
{
    for (int a = 0; a < dim; a++) {
        double flux[3];
        for (int i = 0; i < 3; i++)
            flux[i] = tensor[i][0] * inverse[a][0] + tensor[i][1] * inverse[a][1] +
                      tensor[i][2] * inverse[a][2];
        for (int b = 0; b <= a; b++)
            metric[a][b] = metric[b][a] =
                fabs(determinant) *
                (flux[0] * inverse[b][0] + flux[1] * inverse[b][1] + flux[2] * inverse[b][2]);
    }
}

static double determinant_of(double m[3][3])
{
    return m[0][0] * (m[1][1] * m[2][2] - m[1][2] * m[2][1]) -
           m[0][1] * (m[1][0] * m[2][2] - m[1][2] * m[2][0]) +
           m[0][2] * (m[1][0] * m[2][1] - m[1][1] * m[2][0]);
}

void swi_eigenvalue_range(int dim, double matrix[3][3], double range[2])
{
    double mean = 0, deviator[3][3] = {{0}}, square = 0;
    for (int i = 0; i < dim; i++)
        mean += matrix[i][i] / dim;
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++) {
            deviator[i][j] = matrix[i][j] / mean - (i == j);
            square += deviator[i][j] * deviator[i][j];
        }
    range[0] = mean * (1 - sqrt(square / 2));
    range[1] = mean * (1 + sqrt(square / 2));
    const double radius = sqrt(square / 6), cube = radius * radius * radius;
    if (dim == 2 || cube == 0)
        return;
    const double angle = acos(fmax(-1, fmin(1, determinant_of(deviator) / (2 * cube)))) / 3;
    range[0] = mean * (1 + 2 * radius * cos(angle + 2 * M_PI / 3));
    range[1] = mean * (1 + 2 * radius * cos(angle));
}

/* Oblique faces draw on the same gradient, and their normal flux has the full degree p. */
static double skew_factor(int dim, int degree, double metric[3][3])
{
    double cosines[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, range[2], leaning = 0;
    for (int a = 0; a < dim; a++)
        for (int b = 0; b < a; b++)
            cosines[a][b] = cosines[b][a] = metric[a][b] / sqrt(metric[a][a]) / sqrt(metric[b][b]);
    swi_eigenvalue_range(dim, cosines, range);
    const double determinant = determinant_of(cosines);
    for (int a = 0; a < dim; a++) {
        const double opposite = cosines[(a + 1) % 3][(a + 2) % 3];
        leaning = fmax(leaning, 1 - determinant / (1 - opposite * opposite));
    }
    return range[1] + leaning * (degree + 1) / degree;
}

/* The trace constant of degree p - 1, times the overlap of the normals of all faces. */
static double simplex_factor(int dim, int degree, double metric[3][3])
{
    double factor[3][3] = {{0}}, normals[4][3] = {{0}}, overlap[3][3] = {{0}}, range[2];
    for (int a = 0; a < dim; a++)
        for (int b = 0; b <= a; b++) {
            double rest = metric[a][b];
            for (int k = 0; k < b; k++)
                rest -= factor[a][k] * factor[b][k];
            factor[a][b] = a == b ? sqrt(rest) : rest / factor[b][b];
            normals[a][b] = factor[a][b];
            normals[dim][b] -= factor[a][b];
        }
    for (int face = 0; face <= dim; face++) {
        const double *normal = normals[face];
        const double square = normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2];
        for (int i = 0; i < dim; i++)
            for (int j = 0; j < dim; j++)
                overlap[i][j] += normal[i] * normal[j] / square;
    }
    swi_eigenvalue_range(dim, overlap, range);
    return range[1] * (degree + dim - 1) / (degree + 1);
}

/* A cell's metrics: one for each group with tensors, else the one of unit diffusion. */
typedef struct cell_metrics {
    swi_equation *equation;
    const line_rule *rule;
    int cell, count;
    swi_mapping mapping;
    double (*metrics)[3][3];        /* [count] */
    double (*lines)[SWI_MAX_N + 2]; /* [count]: the nodes of a line, then its ends */
} cell_metrics;

static sw_status sample_metrics(cell_metrics *m, const double reference[3])
{
    double inverse[3][3], identity[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    const double determinant = swi_mapping_jacobian(&m->mapping, reference, inverse);
    double(*tensors)[3][3] = m->equation->tensor ? m->equation->work->tensors : &identity;
    if (m->equation->tensor) {
        const swi_site site = swi_site_create(&m->mapping, m->cell, -1, reference);
        SW_TRY(swi_equation_diffusion(m->equation, &site, tensors));
    }
    for (int i = 0; i < m->count; i++)
        swi_metric(m->mapping.dim, determinant, inverse, tensors[i], m->metrics[i]);
    return SW_OK;
}

/* Raises factors[0] to the variation along one line, and factors[1] to the skewness at its outer
 * nodes. */
static sw_status survey_line(cell_metrics *m, int axis, double reference[3], double factors[2])
{
    const int n = m->rule->n;
    for (int q = 0; q < n + 2; q++) {
        reference[axis] = q < n ? m->rule->points[q] : q - n;
        SW_TRY(sample_metrics(m, reference));
        for (int i = 0; i < m->count; i++) {
            m->lines[i][q] = m->metrics[i][axis][axis];
            if (axis == 0 && (q == 0 || q == n - 1))
                factors[1] = fmax(factors[1], skew_factor(m->mapping.dim, n - 1, m->metrics[i]));
        }
    }
    for (int i = 0; i < m->count; i++) {
        double c[3];
        trace_constants(m->rule, m->lines[i], 1, c);
        factors[0] = fmax(factors[0], line_factor(m->rule, c, m->lines[i][n], m->lines[i][n + 1]));
    }
    return SW_OK;
}

/* A multilinear map is at its worst on the outermost lines; a varying tensor may be on any. */
static sw_status curved_factor(cell_metrics *m, bool all_lines, double *result)
{
    const int dim = m->mapping.dim, n = m->rule->n, step = all_lines ? 1 : n - 1;
    double factors[2] = {1, 1};
    for (int axis = 0; axis < dim; axis++)
        for (int j = 0; j < (dim == 3 ? n : 1); j += step)
            for (int i = 0; i < n; i += step) {
                const double on_face[2] = {m->rule->points[i], m->rule->points[j]};
                double reference[3] = {0};
                swi_face_to_cell(dim, false, 2 * axis, on_face, reference);
                SW_TRY(survey_line(m, axis, reference, factors));
            }
    *result = factors[0] * factors[1];
    return SW_OK;
}

/* For a simplex with a varying tensor: its extremes over the nodes and corners. */
static sw_status varying_simplex_factor(cell_metrics *m, double *result)
{
    const swi_quadrature *rule = &m->equation->space->nodes->rule;
    const int dim = m->mapping.dim;
    double shape = 1, variation = 1;
    for (int q = 0; q < rule->n_points + dim + 1; q++) {
        const int corner = q - rule->n_points;
        const double at_corner[3] = {corner == 1, corner == 2, corner == 3};
        SW_TRY(sample_metrics(m, corner < 0 ? rule->points[q] : at_corner));
        for (int i = 0; i < m->count; i++) {
            shape = fmax(shape, simplex_factor(dim, m->rule->n - 1, m->metrics[i]));
            for (int a = 0; a < dim; a++) {
                double *least = &m->lines[i][a];
                const double value = m->metrics[i][a][a];
                *least = q == 0 ? value : corner < 0 ? fmin(*least, value) : *least;
                variation = fmax(variation, corner < 0 ? 1 : value / *least);
            }
        }
    }
    *result = shape * variation;
    return SW_OK;
}

static sw_status shape_factor(cell_metrics *m, double *result)
{
    const sw_forest *forest = m->equation->space->forest;
    const bool varies = m->equation->tensor && m->equation->variable_diffusion;
    m->mapping = swi_cell_mapping(forest, &forest->cells[m->cell]);
    if (varies || !m->mapping.affine)
        return forest->simplices ? varying_simplex_factor(m, result)
                                 : curved_factor(m, varies, result);
    SW_TRY(sample_metrics(m, m->equation->space->nodes->rule.points[0]));
    *result = 1;
    for (int i = 0; i < m->count; i++)
        *result = fmax(*result, (forest->simplices ? simplex_factor : skew_factor)(
                                    forest->dim, m->rule->n - 1, m->metrics[i]));
    return SW_OK;
}

static sw_status find_shape_factors(swi_equation *equation, const line_rule *rule)
{
    SWI_SCRATCH(scratch);
    const sw_forest *forest = equation->space->forest;
    const bool boxes = forest->mesh->orthogonal && !forest->simplices && !equation->full_tensor;
    cell_metrics m = {equation, rule, .count = equation->tensor ? equation->groups : 1};
    SWI_ALLOC(&scratch, m.metrics, m.count);
    SWI_ALLOC(&scratch, m.lines, m.count);
    for (m.cell = 0; m.cell < forest->n_cells; m.cell++) {
        equation->penalty_factors[m.cell] = 1;
        if (!boxes && rule->n > 1)
            SW_TRY(shape_factor(&m, &equation->penalty_factors[m.cell]));
    }
    return SW_OK;
}

/* Writes a scalar D of all groups, `stride` apart. */
static sw_status sample_scalar(swi_equation *equation, const swi_site *site, int stride,
                               double *values)
{
    SW_TRY(swi_equation_diffusion(equation, site, equation->work->tensors));
    for (int g = 0; g < equation->groups; g++)
        values[g * stride] = equation->work->tensors[g][0][0];
    return SW_OK;
}

static sw_status tabulate_function(swi_equation *equation, const line_rule *line, int cell)
{
    const sw_forest *forest = equation->space->forest;
    const swi_quadrature *rule = &equation->space->nodes->rule;
    const int size = rule->n_points, face_size = size / line->n, groups = equation->groups;
    const swi_mapping mapping = swi_cell_mapping(forest, &forest->cells[cell]);
    for (int q = 0; q < size; q++) {
        const swi_site site = swi_site_create(&mapping, cell, q, rule->points[q]);
        SW_TRY(sample_scalar(equation, &site, size,
                             equation->node_diffusion + (size_t)cell * groups * size + q));
    }
    for (int face = 0; face < forest->n_faces && !forest->simplices; face++)
        for (int q = 0; q < face_size; q++) {
            const double on_face[2] = {line->points[q % line->n], line->points[q / line->n]};
            double reference[3] = {0};
            swi_face_to_cell(forest->dim, false, face, on_face, reference);
            const swi_site site = swi_site_create(&mapping, cell, -1, reference);
            const size_t first = ((size_t)cell * forest->n_faces + face) * groups * face_size;
            SW_TRY(sample_scalar(equation, &site, face_size, equation->face_diffusion + first + q));
        }
    return SW_OK;
}

/* On a simplex: the largest D at a node or corner, over the least at a node. */
static sw_status simplex_variation(swi_equation *equation, int cell, double *result)
{
    const sw_forest *forest = equation->space->forest;
    const int size = equation->space->nodes->rule.n_points;
    const swi_mapping mapping = swi_cell_mapping(forest, &forest->cells[cell]);
    *result = 1;
    for (int corner = 0; corner <= forest->dim; corner++) {
        const double reference[3] = {corner == 1, corner == 2, corner == 3};
        const swi_site site = swi_site_create(&mapping, cell, -1, reference);
        SW_TRY(swi_equation_diffusion(equation, &site, equation->work->tensors));
        const double *nodes = equation->node_diffusion + (size_t)cell * equation->groups * size;
        for (int g = 0; g < equation->groups; g++, nodes += size) {
            double least = nodes[0], most = equation->work->tensors[g][0][0];
            for (int q = 0; q < size; q++) {
                least = SWI_MIN(least, nodes[q]);
                most = SWI_MAX(most, nodes[q]);
            }
            *result = fmax(*result, most / least);
        }
    }
    if (equation->nodal)
        *result = fmin(*result, SWI_NODAL_LEEWAY);
    return SW_OK;
}

static sw_status tabulate_diffusion(swi_equation *equation, const line_rule *rule)
{
    swi_pool *pool = &equation->object.pool;
    const sw_forest *forest = equation->space->forest;
    const int n_cells = forest->n_cells + forest->n_ghosts;
    const size_t size = (size_t)equation->groups * equation->space->nodes->rule.n_points;
    if (!equation->nodal)
        SWI_ALLOC(pool, equation->node_diffusion, n_cells * size);
    if (!forest->simplices)
        SWI_ALLOC(pool, equation->face_diffusion, size / rule->n * n_cells * forest->n_faces);
    for (int cell = 0; cell < n_cells; cell++) {
        double factor = 1;
        if (!equation->nodal)
            SW_TRY(tabulate_function(equation, rule, cell));
        if (forest->simplices)
            SW_TRY(simplex_variation(equation, cell, &factor));
        else
            factor = variation_factor(equation, rule, cell);
        if (rule->n > 1)
            equation->penalty_factors[cell] *= factor;
    }
    return SW_OK;
}

sw_status swi_equation_tabulate(swi_equation *equation)
{
    const sw_forest *forest = equation->space->forest;
    const line_rule rule = create_line_rule(equation->space->element->degree);
    SWI_ALLOC(&equation->object.pool, equation->penalty_factors,
              forest->n_cells + forest->n_ghosts);
    SW_TRY(find_shape_factors(equation, &rule));
    if (equation->variable_diffusion && !equation->tensor)
        SW_TRY(tabulate_diffusion(equation, &rule));
    return swi_halo_fetch(forest->halo, sizeof(double), equation->penalty_factors,
                          equation->penalty_factors + forest->n_cells);
}

const double *swi_equation_penalty_factors(const swi_equation *equation)
{
    return equation->penalty_factors;
}
