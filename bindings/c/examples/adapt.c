// A solver that keeps its own arrays: it builds a mesh, follows a moving front, and moves its density.
//
//   cc adapt.c $(pkg-config --cflags --libs polycleave) -lm -o adapt && ./adapt

#include <math.h>
#include <polycleave.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 4, CELLS = N * N * N, POINTS = (N + 1) * (N + 1) * (N + 1) };

static void must(polycleave_status status) {
    if (status != POLYCLEAVE_OK) {
        fprintf(stderr, "error %d: %s\n", status, polycleave_last_error());
        exit(1);
    }
}

// The unit cube as hexahedra, with a wall for its floor.
static polycleave_mesh *cube(void) {
    const int row = N + 1, sheet = row * row;
    const int corners[8] = {0, 1, row + 1, row, sheet, sheet + 1, sheet + row + 1, sheet + row};
    double points[3 * POINTS];
    int32_t starts[CELLS + 1], cells[8 * CELLS], floor_starts[N * N + 1], floor_points[4 * N * N];
    for (int p = 0; p < POINTS; p++) {
        const int place[3] = {p % row, p / row % row, p / sheet};
        for (int axis = 0; axis < 3; axis++) points[3 * p + axis] = (double)place[axis] / N;
    }
    for (int c = 0; c < CELLS; c++) {
        const int first = c % N + c / N % N * row + c / (N * N) * sheet;
        for (int k = 0; k < 8; k++) cells[8 * c + k] = first + corners[k];
        for (int k = 0; k < 4 && c < N * N; k++) floor_points[4 * c + k] = first + corners[k];
    }
    for (int c = 0; c <= CELLS; c++) starts[c] = 8 * c;
    for (int f = 0; f <= N * N; f++) floor_starts[f] = 4 * f;
    const polycleave_patch patch = {"floor", "wall", N * N};
    polycleave_mesh *mesh;
    must(polycleave_mesh_from_cells(3, points, POINTS, starts, cells, CELLS, floor_starts,
                                    floor_points, &patch, 1, &mesh));
    return mesh;
}

static polycleave_view *look(const polycleave_mesh *mesh, polycleave_arrays *arrays) {
    polycleave_view *view;
    must(polycleave_view_new(mesh, &view));
    must(polycleave_view_arrays(view, arrays, sizeof *arrays));
    return view;
}

// The same mass, by the first-order map.
static double mapped_mass(const polycleave_map *map, const double *old, const double *volumes) {
    size_t cells;
    const int32_t *starts, *sources;
    const double *weights;
    must(polycleave_map_arrays(map, &cells, &starts, &sources, &weights));
    double mass = 0;
    for (size_t c = 0; c < cells; c++)
        for (int32_t k = starts[c]; k < starts[c + 1]; k++)
            mass += weights[k] * old[sources[k]] * volumes[c];
    return mass;
}

int main(int argc, char **argv) {
    polycleave_mesh *mesh = cube();
    polycleave_options options;
    must(polycleave_options_init(&options, sizeof options));
    options.rule = POLYCLEAVE_THRESHOLDS;
    options.refine = 0.5;
    options.coarsen = 0.1;
    options.max_level = 2;

    polycleave_arrays a;
    polycleave_view *view = look(mesh, &a);
    double *density = (double *)malloc(a.cell_count * sizeof *density);
    for (size_t c = 0; c < a.cell_count; c++) density[c] = 1 + a.centres[3 * c];

    for (int step = 0; step < 4; step++) {
        const size_t cells = a.cell_count;
        double *indicator = (double *)malloc(cells * sizeof *indicator);
        for (size_t c = 0; c < cells; c++)
            indicator[c] = exp(-pow((a.centres[3 * c] - 0.1 - 0.2 * step) / 0.15, 2));
        polycleave_changes *changes;
        must(polycleave_adapt(mesh, indicator, cells, &options, &changes));

        polycleave_view *next = look(mesh, &a);
        polycleave_map *map;
        double *carried = (double *)malloc(a.cell_count * sizeof *carried), mass = 0;
        must(polycleave_changes_carry(changes, view, next, POLYCLEAVE_CELLS, POLYCLEAVE_SCALAR,
                                      density, cells, carried, a.cell_count));
        must(polycleave_map_new(changes, view, next, POLYCLEAVE_CELLS, &map));
        for (size_t c = 0; c < a.cell_count; c++) mass += carried[c] * a.volumes[c];
        printf("step %d: %zu cells, mass %.12f, by the map %.12f\n", step, a.cell_count, mass,
               mapped_mass(map, density, a.volumes));

        polycleave_free(map);
        polycleave_free(changes);
        polycleave_free(view);
        free(indicator);
        free(density);
        view = next;
        density = carried;
    }

    must(polycleave_mesh_check(mesh));
    must(polycleave_field_set(mesh, "rho", POLYCLEAVE_CELLS, POLYCLEAVE_SCALAR, density, a.cell_count));
    if (argc > 1) must(polycleave_mesh_write(mesh, argv[1], POLYCLEAVE_WRITE_FORCE));
    free(density);
    polycleave_free(view);
    polycleave_free(mesh);
    return 0;
}
