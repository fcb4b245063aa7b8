// Arrays and gas states from C, on the mesh that is named.

#include <assert.h>
#include <polycleave.h>
#include <stdlib.h>

#define OK(call) assert((call) == POLYCLEAVE_OK)

enum { N = 7 };

static size_t cell_count(polycleave_mesh *mesh) {
    polycleave_view *view;
    polycleave_arrays arrays;
    OK(polycleave_view_new(mesh, &view));
    OK(polycleave_view_arrays(view, &arrays, sizeof arrays));
    OK(polycleave_free(view));
    return arrays.cell_count;
}

static size_t negatives(polycleave_mesh *mesh, const char *name) {
    size_t cells = cell_count(mesh), count = 0;
    double *all = malloc(cells * N * sizeof *all);
    OK(polycleave_field_get(mesh, name, all, cells * N));
    for (double *q = all; q < all + cells * N; q += N) {
        count += q[0] <= 0 || 2 * q[0] * q[4] <= q[1] * q[1] + q[2] * q[2] + q[3] * q[3];
    }
    free(all);
    return count;
}

int main(int count, char **names) {
    polycleave_mesh *mesh;
    assert(count == 2);
    OK(polycleave_mesh_read(names[1], &mesh));
    size_t cells = cell_count(mesh), components;
    double *all = calloc(cells * N, sizeof *all);
    for (size_t cell = 0; cell < cells; cell++) {
        double *q = all + cell * N, speed = (double)(cell * 7 % 11);
        q[0] = 1, q[1] = speed, q[4] = 1e-3 + speed * speed / 2;
    }
    OK(polycleave_field_set(mesh, "gas", POLYCLEAVE_CELLS, POLYCLEAVE_GAS + N, all, cells * N));
    OK(polycleave_field_set(mesh, "plain", POLYCLEAVE_CELLS, POLYCLEAVE_ARRAY + N, all, cells * N));
    assert(polycleave_field_set(mesh, "few", POLYCLEAVE_CELLS, POLYCLEAVE_GAS_2D + 3, all, cells * 3) ==
           POLYCLEAVE_ERROR_ARGUMENT);
    OK(polycleave_field_components(mesh, "gas", &components));
    assert(components == N);

    OK(polycleave_field_set(mesh, "d", POLYCLEAVE_CELLS, POLYCLEAVE_SCALAR, all, cells));
    OK(polycleave_field_set(mesh, "m", POLYCLEAVE_CELLS, POLYCLEAVE_VECTOR, all, cells * 3));
    OK(polycleave_field_set(mesh, "e", POLYCLEAVE_CELLS, POLYCLEAVE_SCALAR, all, cells));
    OK(polycleave_declare_gas(mesh, "d", "m", NULL, NULL, "e"));
    assert(polycleave_declare_gas(mesh, "d", NULL, NULL, NULL, "e") == POLYCLEAVE_ERROR_ARGUMENT);

    OK(polycleave_refine(mesh, "x < 0.3", 1, NULL, NULL));
    assert(negatives(mesh, "gas") == 0 && negatives(mesh, "plain") > 0);
    free(all);
    OK(polycleave_free(mesh));
    return 0;
}
