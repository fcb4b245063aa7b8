// Estimates, directions and metrics on MPI ranks, on the 4 by 4 unit square that is named.

#include <assert.h>
#include <math.h>
#include <mpi.h>
#include <polycleave.h>
#include <string.h>

#define OK(call) assert((call) == POLYCLEAVE_OK)

enum { MOST = 128 };
static polycleave_part *part;

static size_t own(void) {
    polycleave_view *view;
    size_t count;
    OK(polycleave_part_view(part, &view, &count));
    polycleave_free(view);
    return count;
}

static void has(size_t cells, double thinnest) {
    size_t count;
    double thickness;
    OK(polycleave_part_rebalance(part, &count));
    OK(polycleave_part_thinnest_cell(part, &thickness));
    assert(count == cells && fabs(thickness - thinnest) < 1e-12);
}

int main(int count, char **names) {
    double ones[MOST], ways[MOST][3] = {{0}}, metric[MOST][6] = {{0}};
    polycleave_mesh *mesh = NULL;
    polycleave_options options;
    polycleave_outcome outcome;
    size_t split;
    int rank;
    MPI_Init(&count, &names);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) OK(polycleave_mesh_read(names[1], &mesh));
    OK(polycleave_part_scatter(MPI_Comm_c2f(MPI_COMM_WORLD), mesh, &part));
    OK(polycleave_options_init(&options, sizeof options));
    options.rule = POLYCLEAVE_THRESHOLDS, options.refine = 0.5, options.coarsen = 0;
    options.directional = 1;

    OK(polycleave_part_adapt_by(part, "tanh(50*(y - 0.5))", NULL, NULL, 1, &options));
    OK(polycleave_last_outcome(&outcome, sizeof outcome));
    OK(polycleave_last_cycle(0, NULL, &split, NULL));
    assert(outcome.cycles == 1 && split == 8 && fabs(outcome.time_step_factor - 0.5) < 1e-12);
    has(24, 1 / 8.);
    OK(polycleave_part_coarsen(part, NULL, -1));

    for (int cell = 0; cell < MOST; cell++) ones[cell] = ways[cell][1] = 1, metric[cell][3] = 1024;
    OK(polycleave_part_refine_facing(part, *ways, own(), NULL));
    has(32, 1 / 8.);
    OK(polycleave_part_adapt_directed(part, ones, *ways, own(), &options));
    has(64, 1 / 16.);
    OK(polycleave_part_adapt_metric(part, *metric, own(), NULL));
    has(128, 1 / 32.);

    // One rank's mistake is every rank's error.
    assert(polycleave_part_adapt_by(part, rank ? NULL : "x", NULL, NULL, 1, NULL));
    assert(strstr(polycleave_last_error(), "null"));
    assert(polycleave_part_refine_facing(part, *ways, rank ? 1 : own(), NULL));
    assert(strstr(polycleave_last_error(), "1 directions"));
    has(128, 1 / 32.);
    polycleave_free(part), polycleave_free(mesh);
    return MPI_Finalize();
}
