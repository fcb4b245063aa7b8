// Gradients, walls, expressions and surfaces on MPI ranks, against exact values.

#include <assert.h>
#include <math.h>
#include <mpi.h>
#include <polycleave.h>

#define OK(call) assert((call) == POLYCLEAVE_OK)

static double in[4000], out[4000];
static int32_t marks[4000];

int main(int count, char **names) {
    int rank;
    MPI_Init(&count, &names);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    polycleave_mesh *mesh;
    polycleave_part *part;
    OK(polycleave_mesh_box(2, (int32_t[]){8, 8}, (double[]){0, 0}, (double[]){1, 1}, NULL, &mesh));
    if (rank == 0) OK(polycleave_decompose(mesh, 2, "box.ppcm", 0));
    MPI_Barrier(MPI_COMM_WORLD);
    OK(polycleave_part_read_at(MPI_Comm_c2f(MPI_COMM_WORLD), "box.ppcm", NULL, NULL, 0, &part));

    polycleave_summary summary;
    polycleave_options options;
    size_t cells, own, bytes;
    double imbalance;
    OK(polycleave_describe(part, &summary, sizeof summary));
    OK(polycleave_part_select(part, "x < 0.5", marks, summary.cell_count));
    OK(polycleave_options_init(&options, sizeof options));
    options.protect = "y > 0.5";
    OK(polycleave_part_adapt_marked(part, marks, summary.cell_count, &options));
    OK(polycleave_part_balance(part, &cells, &imbalance));
    OK(polycleave_part_traffic(part, NULL, &bytes, NULL));
    assert(cells == 64 + 3 * 16 && imbalance >= 1 && bytes > 0);

    polycleave_view *view;
    polycleave_arrays a;
    polycleave_gradients *gradients;
    polycleave_wall_distance *walls;
    polycleave_levels *levels;
    OK(polycleave_part_view(part, &view, &own));
    OK(polycleave_view_arrays(view, &a, sizeof a));
    OK(polycleave_levels_new(part, view, &levels, &cells));
    assert(cells <= 1);
    OK(polycleave_part_values(part, "3*y", in, a.cell_count));
    OK(polycleave_gradients_new(view, NULL, 0, 0, &gradients));
    OK(polycleave_gradients_apply(gradients, POLYCLEAVE_SCALAR, in, a.cell_count, NULL, 0, out));
    for (size_t c = 0; c < own; c++) assert(fabs(out[3 * c + 1] - 3) < 1e-9);
    OK(polycleave_part_derivatives(part, "x*y", NULL, out, a.cell_count));
    for (size_t c = 0; c < own; c++) assert(fabs(out[6 * c + 1] - 1) < 1e-9);
    for (int32_t patch = 0; patch < 4; patch++) {
        OK(polycleave_part_wall_distance_new(part, &patch, 1, &walls));
        OK(polycleave_wall_distance_at(walls, (double[]){0.5, 0.5, 0}, 1, out));
        assert(fabs(out[0] - 0.5) < 1e-12);
    }
    assert(polycleave_part_wall_distance_new(part, (int32_t[]){99 * rank}, 1, &walls) == POLYCLEAVE_ERROR_ARGUMENT);

    polycleave_surface *surface;
    OK(polycleave_surface_curve((double[]){0, 0, 1, 0}, 2, 0, &surface));
    OK(polycleave_part_set_surface(part, "ymin", surface));
    OK(polycleave_part_attach_surface(part, "x.*", NULL, -1));
    for (size_t patch = 0; patch < 4; patch++) {
        assert((polycleave_surface_of(part, patch, &surface) == POLYCLEAVE_OK) == (patch < 3));
    }
    OK(polycleave_part_field_set(part, "T", POLYCLEAVE_CELLS, POLYCLEAVE_SCALAR, in, own));
    OK(polycleave_part_field_remove(part, "T"));
    assert(polycleave_part_field_remove(part, "T") == POLYCLEAVE_ERROR_ARGUMENT);
    OK(polycleave_free(part));
    return MPI_Finalize();
}
