/* The first space of a case, and the memory that a solve on it takes. */
#include "case/parts.h"

#include <math.h>

static double count_shapes(const case_file *c)
{
    const int dim = c->mesh.info.dim, p = c->space.degree;
    if (!c->mesh.simplices && !c->mesh.info.simplices && c->space.element != SW_ELEMENT_COMPLETE)
        return pow(p + 1, dim);
    return dim == 2 ? (p + 1) * (p + 2) / 2.0 : (p + 1) * (p + 2) * (p + 3) / 6.0;
}

static bool is_assembled(const case_file *c)
{
    const preconditioner_kind preconditioner = c->solver.preconditioner;
    return c->mesh.simplices || c->mesh.info.simplices || c->space.element != SW_ELEMENT_DEFAULT ||
           c->discretization.flux != SW_FLUX_SIPG || c->output.matrix ||
           (preconditioner != PRECONDITIONER_MULTIGRID && preconditioner != PRECONDITIONER_NONE);
}

/* The least that a solve needs: Krylov bases that grow as it runs are not counted. */
static double estimate_bytes(const case_file *c, double n_cells)
{
    const double vector_bytes = 70, geometry_bytes = 80, cell_bytes = 250, entry_bytes = 12;
    const int dim = c->mesh.info.dim;
    const double shapes = count_shapes(c), unknowns = n_cells * shapes * c->groups;
    double bytes = vector_bytes * unknowns + cell_bytes * n_cells;
    if (c->mesh.kind == MESH_HEXAGONS || c->mesh.kind == MESH_GMSH)
        bytes += geometry_bytes * n_cells * shapes;
    if (is_assembled(c)) {
        const int neighbours = c->mesh.simplices || c->mesh.info.simplices ? dim + 1 : 2 * dim;
        bytes += entry_bytes * unknowns * shapes * (neighbours + c->groups);
    }
    if (c->solver.multigrid.smoother.exact_blocks)
        bytes += sizeof(double) * unknowns * shapes * c->groups;
    if (c->solver.preconditioner == PRECONDITIONER_DIRECT) {
        /* Nested dissection fills in a few times the square of a cut through the mesh. */
        const double cut = c->groups * pow(n_cells * shapes, (dim - 1.0) / dim), fill = 8;
        bytes += entry_bytes * fill * cut * cut * sw_context_size(c->context);
    }
    return bytes;
}

sw_status case_require_memory(const case_file *c, double n_cells)
{
    SCRATCH(scratch);
    const char *what = arena_format(&scratch, "a mesh of %.4g cells with %.4g unknowns", n_cells,
                                    n_cells * count_shapes(c) * c->groups);
    return sw_context_require_memory(c->context, estimate_bytes(c, n_cells), what);
}

/* Piecewise constants tell cheaply whether a point is in the domain. */
static sw_status require_probes_inside(const case_file *c, sw_forest *forest)
{
    SCRATCH(scratch);
    SW_AUTO sw_space *space = NULL;
    SW_AUTO sw_vector *field = NULL;
    double *values = ARENA_NEW(&scratch, double, c->output.n_probes);
    SW_TRY(sw_space_create(forest, &(sw_space_options){.degree = 0}, &space));
    SW_TRY(sw_vector_create(space, &field));
    SW_TRY(sw_vector_probe(field, c->output.n_probes, c->output.probes,
                           &(sw_probe_options){.allow_outside = true}, values));
    for (int i = 0; i < c->output.n_probes; i++)
        if (isnan(values[i]))
            return node_fail(node_get(c->output.source, "probes")->items[i],
                             "the probe lies outside the domain");
    return SW_OK;
}

sw_status case_create_space(const case_file *c, sw_space **result)
{
    const case_mesh *mesh = &c->mesh;
    SW_AUTO sw_forest *boxes = NULL;
    SW_AUTO sw_forest *simplices = NULL;
    SW_TRY(node_explain(node_get(mesh->source, "refine"),
                        sw_forest_create(c->context, mesh->coarse, mesh->refine, &boxes)));
    if (mesh->simplices)
        SW_TRY(node_explain(
            node_get(mesh->source, "simplices"),
            sw_forest_split(boxes, &(sw_split_options){.split = mesh->split}, &simplices)));
    sw_forest *forest = simplices ? simplices : boxes;
    if (c->output.n_probes > 0)
        SW_TRY(require_probes_inside(c, forest));
    return node_explain(node_get(c->root, "discretization"),
                        sw_space_create(forest, &c->space, result));
}
