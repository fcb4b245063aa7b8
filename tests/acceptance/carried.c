// A part whose messages the caller carries, with floating-point traps on, from the 4 by 4 unit square.

#define _GNU_SOURCE
#include <assert.h>
#include <fenv.h>
#include <mpi.h>
#include <polycleave.h>

#define OK(call) assert((call) == POLYCLEAVE_OK)

enum { RANKS = 2, TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

static double reduce(void *calls, double value, int32_t is_max) {
    ++*(int *)calls;
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, is_max ? MPI_MAX : MPI_SUM, MPI_COMM_WORLD);
    return value;
}

static void all_to_all(void *calls, const int64_t *sent, int64_t *received) {
    ++*(int *)calls;
    MPI_Alltoall(sent, 1, MPI_INT64_T, received, 1, MPI_INT64_T, MPI_COMM_WORLD);
}

static void exchange(void *calls, const void *sent, const int64_t *sent_counts, void *received,
                     const int64_t *received_counts) {
    int to[RANKS] = {sent_counts[0], sent_counts[1]}, to_starts[RANKS] = {0, to[0]};
    int from[RANKS] = {received_counts[0], received_counts[1]}, from_starts[RANKS] = {0, from[0]};
    ++*(int *)calls;
    MPI_Alltoallv(sent, to, to_starts, MPI_BYTE, received, from, from_starts, MPI_BYTE, MPI_COMM_WORLD);
}

int main(int count, char **names) {
    polycleave_mesh *mesh = NULL;
    polycleave_part *part;
    size_t cells;
    int rank, calls = 0;
    MPI_Init(&count, &names);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    feenableexcept(TRAPS);
    polycleave_communicator ranks = {sizeof ranks, &calls, rank, RANKS, reduce, all_to_all, exchange};
    if (rank == 0) OK(polycleave_mesh_read(names[1], &mesh));
    OK(polycleave_part_scatter_on(&ranks, mesh, &part));
    // This divides by zero in every cell.
    OK(polycleave_part_refine(part, "x < 0.5 && 1 / (y - y) > 0", 1, NULL));
    OK(polycleave_part_rebalance(part, &cells));
    assert(cells == 40 && calls > 0 && fegetexcept() == TRAPS);
    polycleave_free(part);

    ranks.exchange = NULL;
    assert(polycleave_part_scatter_on(&ranks, mesh, &part) == POLYCLEAVE_ERROR_ARGUMENT);
    assert(fegetexcept() == TRAPS);
    fedisableexcept(TRAPS);
    return MPI_Finalize();
}
