// Limits from C, on the mesh and the dictionary that are named.

#include <assert.h>
#include <polycleave.h>
#include <stdlib.h>
#include <string.h>

#define OK(call) assert((call) == POLYCLEAVE_OK)

int main(int count, char **names) {
    // The options of a program that was compiled before they had limits.
    const size_t old_size = offsetof(polycleave_options, max_non_orthogonality);
    polycleave_options options, *old = malloc(old_size);
    polycleave_outcome outcome;
    polycleave_mesh *mesh;

    assert(count == 3);
    OK(polycleave_mesh_read(names[1], &mesh));
    OK(polycleave_options_init(old, old_size));
    OK(polycleave_refine(mesh, "x + y + z < 0.5", 1, old, NULL));
    assert(polycleave_options_read_quality_dict(old, names[2]) == POLYCLEAVE_ERROR_ARGUMENT);
    free(old);

    OK(polycleave_options_init(&options, sizeof options));
    OK(polycleave_options_read_quality_dict(&options, names[2]));
    assert(options.max_non_orthogonality == 65 && options.max_skewness == 4);
    assert(options.max_boundary_skewness == 0 && strstr(polycleave_last_warnings(), "minVol"));
    OK(polycleave_coarsen_with(mesh, NULL, -1, &options));
    OK(polycleave_last_outcome(&outcome, sizeof outcome));
    assert(outcome.over_non_orthogonality + outcome.over_skewness + outcome.moved_nodes == 0);

    options.max_move = 1e-3;
    OK(polycleave_improve_with(mesh, "x < 0.5", 0.3, 0, &options, NULL));
    OK(polycleave_last_outcome(&outcome, sizeof outcome));
    assert(outcome.moved_nodes > 0 && outcome.largest_move <= 1.000001e-3);
    return polycleave_free(mesh);
}
