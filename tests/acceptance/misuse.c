// Wrong calls from C. Each must give its error, and the mesh must still work.

#include <math.h>
#include <polycleave.h>
#include <stdio.h>
#include <string.h>

static int failures;

#define EXPECT(code, words, call)                                                        \
    do {                                                                                 \
        polycleave_status status = (call);                                               \
        if (status != (code) || !strstr(polycleave_last_error(), words)) {               \
            printf("line %d: %d, %s\n", __LINE__, status, polycleave_last_error());      \
            failures++;                                                                  \
        }                                                                                \
    } while (0)
#define OK(call) EXPECT(POLYCLEAVE_OK, "", call)
#define ARGUMENT(words, call) EXPECT(POLYCLEAVE_ERROR_ARGUMENT, words, call)
#define HANDLE(words, call) EXPECT(POLYCLEAVE_ERROR_HANDLE, words, call)

int main(void) {
    const double points[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1};
    const int32_t starts[] = {0, 3, 6, 9, 12}, owner[] = {0, 0, 0, 0}, falling[] = {0, 4, 2};
    const int32_t rings[] = {0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3}, one[] = {0, 4};
    const int32_t beyond[] = {0, 1, 2, 7}, negative[] = {0, 1, 2, -5}, marks[] = {1};
    const int32_t whole[] = {0, 15}, broken[] = {0, 2, 1, -1, 0, 1, 3, -1, 1, 2, 3, -1, 2, 0, 3};
    const polycleave_patch large = {"all", "wall", 5}, nameless = {NULL, "wall", 1};
    double values[8] = {1}, not_a_number = NAN;
    polycleave_mesh *mesh, *other = (polycleave_mesh *)values;
    polycleave_view *before, *after;
    polycleave_changes *changes;
    polycleave_map *map;
    polycleave_options options = {0};
    polycleave_arrays arrays;
    size_t count = 0;

    OK(polycleave_mesh_from_faces(3, points, 4, starts, rings, owner, 4, NULL, 0, NULL, 0, &mesh));
#define FACES(count, patch, patches) \
    polycleave_mesh_from_faces(3, points, 4, starts, rings, owner, count, NULL, 0, patch, patches, &other)
#define CELLS(dimension, points, starts, corners, count) \
    polycleave_mesh_from_cells(dimension, points, 4, starts, corners, count, NULL, NULL, NULL, 0, &other)
    EXPECT(POLYCLEAVE_ERROR_MESH, "edge", FACES(3, NULL, 0));
    failures += other != NULL;
    ARGUMENT("take 5", FACES(4, &large, 1));
    ARGUMENT("name is null", FACES(4, &nameless, 1));
    ARGUMENT("not 4", CELLS(4, points, one, beyond, 1));
    ARGUMENT("points is null", CELLS(3, NULL, one, beyond, 1));
    ARGUMENT("must rise", CELLS(3, points, falling, beyond, 2));
    ARGUMENT("-5", CELLS(3, points, one, negative, 1));
    ARGUMENT("-1 entries", CELLS(3, points, one, beyond, (size_t)-1));
    EXPECT(POLYCLEAVE_ERROR_MESH, "point 7", CELLS(3, points, one, beyond, 1));
    EXPECT(POLYCLEAVE_ERROR_FILE, "missing.msh", polycleave_mesh_read("missing.msh", &other));
    ARGUMENT("no place", polycleave_mesh_read("missing.msh", NULL));
    ARGUMENT("null", polycleave_mesh_write(mesh, NULL, 0));

    OK(CELLS(3, points, whole, broken, 1));
    OK(polycleave_view_new(mesh, &before));
    OK(polycleave_free(other));
    HANDLE("freed", polycleave_free(other));
    HANDLE("freed", polycleave_mesh_check(other));
    HANDLE("null", polycleave_mesh_check(NULL));
    HANDLE("another type", polycleave_mesh_check((polycleave_mesh *)before));
    HANDLE("never was", polycleave_view_arrays((polycleave_view *)values, &arrays, sizeof arrays));

    ARGUMENT("bytes", polycleave_view_arrays(before, &arrays, sizeof arrays + 8));
    ARGUMENT("no patch 3", polycleave_view_patch(before, 3, NULL, NULL, NULL, NULL));
    ARGUMENT("options_init", polycleave_adapt(mesh, values, 1, &options, NULL));
    ARGUMENT("has 2 numbers", polycleave_adapt(mesh, values, 2, NULL, &changes));
    ARGUMENT("NaN", polycleave_adapt(mesh, &not_a_number, 1, NULL, NULL));
    ARGUMENT("0 marks", polycleave_adapt_marked(mesh, marks, 0, NULL, NULL));
    ARGUMENT("column", polycleave_refine(mesh, "x <", 1, NULL, NULL));
    ARGUMENT("would make", polycleave_refine(mesh, NULL, 30, NULL, NULL));
    ARGUMENT("-2", polycleave_coarsen(mesh, NULL, -2));
    ARGUMENT("limit", polycleave_improve(mesh, NAN, 1, NULL));
    ARGUMENT("no location", polycleave_field_set(mesh, "q", POLYCLEAVE_SCALAR, POLYCLEAVE_CELLS, values, 1));
    ARGUMENT("no field", polycleave_field_get(mesh, "q", values, 1));
    ARGUMENT("threads", polycleave_set_threads(-1));

    OK(polycleave_options_init(&options, sizeof options));
    EXPECT(POLYCLEAVE_ERROR_FILE, "missingDict", polycleave_options_read_quality_dict(&options, "missingDict"));
    ARGUMENT("column", polycleave_improve_with(mesh, "x <", 0.8, 1, &options, NULL));
    ARGUMENT("null", polycleave_last_outcome(NULL, sizeof(polycleave_outcome)));
    options.max_non_orthogonality = 91;
    ARGUMENT("non-orthogonality", polycleave_refine(mesh, NULL, 1, &options, NULL));
    ARGUMENT("non-orthogonality", polycleave_improve_with(mesh, NULL, 0.8, 1, &options, NULL));

    OK(polycleave_field_set(mesh, "q", POLYCLEAVE_CELLS, POLYCLEAVE_SCALAR, values, 1));
    OK(polycleave_adapt_marked(mesh, marks, 1, NULL, &changes));
    OK(polycleave_view_new(mesh, &after));
    ARGUMENT("needs 8", polycleave_field_get(mesh, "q", values, 1));
    ARGUMENT("views", polycleave_map_new(changes, after, before, POLYCLEAVE_CELLS, &map));
    OK(polycleave_field_get(mesh, "q", values, 8));
    OK(polycleave_mesh_check(mesh));
    OK(polycleave_coarsen(mesh, NULL, -1));
    OK(polycleave_mesh_cell_count(mesh, &count));
    OK(polycleave_free(mesh));
    OK(polycleave_view_arrays(after, &arrays, sizeof arrays));
    failures += count != 1 || fabs(values[7] - 1) > 1e-15 || fabs(48 * arrays.volumes[7] - 1) > 1e-14;
    OK(polycleave_free(before));
    OK(polycleave_free(after));
    OK(polycleave_free(changes));
    return failures;
}
