// The public headers compile and link from C++.
#include <schwarzwald.h>

#include <cstdio>

static sw_status count_cells(int64_t *count)
{
    sw_box box = {};
    box.dim = 3;
    SW_AUTO sw_context *context = nullptr;
    SW_AUTO sw_mesh *mesh = nullptr;
    SW_AUTO sw_forest *forest = nullptr;
    SW_TRY(sw_context_create(MPI_COMM_WORLD, &context));
    SW_TRY(sw_mesh_create_box(&box, &mesh));
    SW_TRY(sw_forest_create(context, mesh, 2, &forest));
    *count = sw_forest_describe(forest).n_global_cells;
    return SW_OK;
}

int main()
{
    int64_t count = 0;
    const sw_status status = count_cells(&count);
    std::printf("Schwarzwald %s from C++: %d cells\n", sw_version(), static_cast<int>(count));
    return status != SW_OK || count != 64;
}
