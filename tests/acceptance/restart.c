// Restart files and histories from C, for in.su2 and in.csv in the working folder.

#include <assert.h>
#include <polycleave.h>

#define OK(call) assert((call) == POLYCLEAVE_OK)

static size_t cells_when_coarsened(int32_t flags) {
    polycleave_mesh *mesh;
    size_t count;
    OK(polycleave_mesh_read_with("fine.su2", NULL, flags, &mesh));
    OK(polycleave_coarsen(mesh, NULL, 1));
    OK(polycleave_mesh_cell_count(mesh, &count));
    OK(polycleave_free(mesh));
    return count;
}

int main(void) {
    polycleave_mesh *mesh, *other;
    OK(polycleave_mesh_read_with("in.su2", "in.csv", 0, &mesh));
    OK(polycleave_refine(mesh, "Density > 0", 1, NULL, NULL));
    OK(polycleave_mesh_write_with(mesh, "fine.su2", "fine.dat", NULL, 0));
    OK(polycleave_mesh_write_with(mesh, "bare.su2", "", NULL, POLYCLEAVE_WRITE_NO_HISTORY));
    assert(polycleave_mesh_read_with("fine.su2", "in.csv", 0, &other) != POLYCLEAVE_OK);
    assert(cells_when_coarsened(0) == 4);
    assert(cells_when_coarsened(POLYCLEAVE_READ_IGNORE_HISTORY) == 16);
    OK(polycleave_free(mesh));
    return 0;
}
