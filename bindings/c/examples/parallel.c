// Each rank builds a strip of squares. The strips are joined, adapted to a circle and rebalanced.
//
//     mpicc parallel.c $(pkg-config --cflags --libs polycleave) -lm -o parallel && mpirun -np 3 parallel

#include <math.h>
#include <mpi.h>
#include <polycleave.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 8 };

static void check(polycleave_status status) {
  if (status != POLYCLEAVE_OK) {
    fprintf(stderr, "%s\n", polycleave_last_error());
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
}

static polycleave_part *strips(int rank) {
  double points[2 * (N + 1)][2];
  int64_t numbers[2 * (N + 1)];
  int32_t starts[N + 1] = {0}, corners[N][4];
  for (int at = 0; at < 2 * (N + 1); at++) {
    points[at][0] = at % (N + 1);
    points[at][1] = rank + at / (N + 1);
    numbers[at] = rank * (N + 1) + at;
  }
  for (int cell = 0; cell < N; cell++) {
    const int steps[4] = {0, 1, N + 2, N + 1};
    for (int k = 0; k < 4; k++) corners[cell][k] = cell + steps[k];
    starts[cell + 1] = 4 * (cell + 1);
  }
  polycleave_mesh *mesh;
  polycleave_part *part;
  check(polycleave_mesh_from_cells(2, *points, 2 * (N + 1), starts, *corners, N, NULL, NULL, NULL, 0, &mesh));
  check(polycleave_part_join(MPI_Comm_c2f(MPI_COMM_WORLD), mesh, numbers, 2 * (N + 1), &part));
  polycleave_free(mesh);
  return part;
}

int main(int argc, char **argv) {
  int rank;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  polycleave_part *part = strips(rank);
  polycleave_options options;
  check(polycleave_options_init(&options, sizeof options));

  for (int step = 0; step < 4; step++) {
    polycleave_view *view;
    polycleave_arrays mesh;
    size_t own, cells;
    check(polycleave_part_view(part, &view, &own));
    check(polycleave_view_arrays(view, &mesh, sizeof mesh));
    double *values = calloc(mesh.cell_count + 1, sizeof *values), mass, angles[3];
    if (step == 0) {
      for (size_t cell = 0; cell < own; cell++) values[cell] = mesh.centres[3 * cell];
      check(polycleave_part_field_set(part, "rho", POLYCLEAVE_CELLS, POLYCLEAVE_SCALAR, values, own));
    }
    for (size_t cell = 0; cell < own; cell++)
      values[cell] = -fabs(hypot(mesh.centres[3 * cell], mesh.centres[3 * cell + 1]) - 1.2);
    // A solver would do this before each evaluation of its fluxes.
    check(polycleave_part_exchange(part, values, mesh.cell_count, 1));
    check(polycleave_part_adapt(part, values, own, &options));
    check(polycleave_part_rebalance(part, &cells));
    check(polycleave_part_field_integral(part, "rho", &mass, 1));
    check(polycleave_part_quality(part, "non_orthogonality", angles));
    if (rank == 0) printf("%zu cells, mass %.13g, worst angle %.0f\n", cells, mass, angles[2]);
    free(values);
    polycleave_free(view);
  }
  // One rank's mistake is every rank's error.
  if (polycleave_part_refine(part, rank == 1 ? "x <" : NULL, 1, NULL) != POLYCLEAVE_OK && rank == 0)
    printf("%s\n", polycleave_last_error());
  if (argc > 1) check(polycleave_part_write(part, argv[1], 0));
  polycleave_free(part);
  return MPI_Finalize();
}
