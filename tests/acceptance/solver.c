// What C gives a solver's author, against exact values. The arguments are data/voronoi and a case
// with regions.

#include <math.h>
#include <polycleave.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(holds)                                                              \
    do {                                                                          \
        if (!(holds)) {                                                           \
            fprintf(stderr, "line %d: %s\n", __LINE__, polycleave_last_error()); \
            exit(1);                                                              \
        }                                                                         \
    } while (0)
#define OK(call) CHECK((call) == POLYCLEAVE_OK)
#define WRONG(call) CHECK((call) == POLYCLEAVE_ERROR_ARGUMENT)
#define NEAR(a, b) CHECK(fabs((a) - (b)) < 1e-9)

enum { ROOM = 40000 };
static double in[ROOM], out[ROOM], more[ROOM];
static int32_t numbers[ROOM];
static int64_t ids[ROOM], parents[ROOM];
static const double LOW[] = {0, 0, 0}, HIGH[] = {1, 1, 1};

static polycleave_mesh *box(int dimension, int32_t n) {
    polycleave_mesh *mesh;
    OK(polycleave_mesh_box(dimension, (int32_t[]){n, n, n}, LOW, HIGH, NULL, &mesh));
    return mesh;
}

static polycleave_view *look(polycleave_mesh *mesh, polycleave_arrays *a) {
    polycleave_view *view;
    OK(polycleave_view_new(mesh, &view));
    OK(polycleave_view_arrays(view, a, sizeof *a));
    return view;
}

static polycleave_summary summary(polycleave_mesh *mesh) {
    polycleave_summary found;
    OK(polycleave_describe(mesh, &found, sizeof found));
    return found;
}

static double linear(const double *p) { return 2 * p[0] - 3 * p[1] + p[2]; }

static void gradients_and_searches(const char *path) {
    polycleave_mesh *mesh;
    polycleave_arrays a;
    OK(polycleave_mesh_read_at(path, NULL, NULL, NULL, -1, POLYCLEAVE_READ_MERGE_POINTS, &mesh));
    polycleave_view *view = look(mesh, &a);
    size_t cells = a.cell_count, outer = a.face_count - a.internal_face_count, count;
    for (size_t c = 0; c < cells; c++) in[c] = linear(a.positions + 3 * c);
    for (size_t f = 0; f < outer; f++) in[cells + f] = linear(a.face_centres + 3 * (a.internal_face_count + f));
    OK(polycleave_patches_named(mesh, ".*", numbers, 16, &count));
    CHECK(count == a.patch_count);

    polycleave_gradients *gradients;
    const size_t *starts;
    const int32_t *sources;
    const double *weights;
    OK(polycleave_gradients_new(view, numbers, count, POLYCLEAVE_GRADIENTS_WIDE, &gradients));
    WRONG(polycleave_gradients_apply(gradients, POLYCLEAVE_SCALAR, in, cells, NULL, 0, out));
    OK(polycleave_gradients_apply(gradients, POLYCLEAVE_SCALAR, in, cells, in + cells, outer, out));
    OK(polycleave_gradients_terms(gradients, &starts, &sources, &weights));
    for (size_t c = 0; c < cells; c++) {
        double y = 0;
        for (size_t k = starts[c]; k < starts[c + 1]; k++) y += weights[3 * k + 1] * (in[sources[k]] - in[c]);
        NEAR(out[3 * c], 2);
        NEAR(out[3 * c + 2], 1);
        NEAR(y, -3);
    }

    polycleave_wall_distance *walls;
    OK(polycleave_wall_distance_new(mesh, numbers, count, &walls));
    OK(polycleave_wall_distance_at(walls, a.centres, cells, out));
    for (size_t c = 0; c < cells; c++) {
        double least = 1;
        for (const double *x = a.centres + 3 * c; x < a.centres + 3 * c + 3; x++) least = fmin(least, fmin(*x, 1 - *x));
        NEAR(out[c], least);
    }

    size_t edges;
    const int32_t *first, *items;
    OK(polycleave_view_table(view, "edges", &edges, &first, &items));
    CHECK(a.point_count + a.face_count == 1 + edges + cells && (size_t)first[edges] == 2 * edges);
    OK(polycleave_view_table(view, "cell_faces", &count, &first, &items));
    CHECK(count == cells && (size_t)first[cells] == a.face_count + a.internal_face_count);
    WRONG(polycleave_view_table(view, "cell_colours", NULL, NULL, NULL));
    polycleave_mesh *rebuilt;
    OK(polycleave_view_table(view, "cells", &count, &first, &items));
    OK(polycleave_mesh_from_cells(3, a.points, a.point_count, first, items, count, NULL, NULL, NULL, 0, &rebuilt));
    NEAR(summary(rebuilt).volume, 1);

    polycleave_view *ordered;
    polycleave_arrays b;
    int32_t is_current;
    OK(polycleave_view_for_cache(mesh, &ordered));
    OK(polycleave_view_arrays(ordered, &b, sizeof b));
    OK(polycleave_view_field_set(ordered, mesh, "v", POLYCLEAVE_CELLS, POLYCLEAVE_SCALAR, b.volumes, cells));
    OK(polycleave_field_get(mesh, "v", out, cells));
    OK(polycleave_view_field_get(ordered, mesh, "v", more, cells));
    CHECK(!memcmp(out, a.volumes, 8 * cells) && !memcmp(more, b.volumes, 8 * cells) && memcmp(out, more, 8 * cells));
    OK(polycleave_view_is_current(ordered, rebuilt, &is_current));
    CHECK(!is_current);

    polycleave_cell_locator *locator;
    polycleave_point_locator *nearest;
    OK(polycleave_cell_locator_new(view, &locator));
    OK(polycleave_point_locator_new(a.centres, cells, &nearest));
    memcpy(in, a.centres, 24 * cells);
    in[3 * cells] = 7;
    polycleave_free(view), polycleave_free(mesh);
    OK(polycleave_cell_locator_find(locator, in, cells + 1, numbers));
    for (size_t c = 0; c <= cells; c++) CHECK(numbers[c] == (c < cells ? (int32_t)c : -1));
    OK(polycleave_point_locator_find(nearest, in, cells, 2, numbers));
    for (size_t c = 0; c < cells; c++) CHECK(numbers[2 * c] == (int32_t)c && numbers[2 * c + 1] != (int32_t)c);
    WRONG(polycleave_point_locator_find(nearest, in, 1, cells + 1, numbers));
}

static void multigrid(void) {
    polycleave_mesh *mesh;
    polycleave_levels *levels;
    polycleave_arrays fine, a;
    const int32_t *above;
    size_t count, first;
    OK(polycleave_mesh_box(2, (int32_t[]){2, 2}, LOW, HIGH, (int32_t[]){1, 0}, &mesh));
    OK(polycleave_refine(mesh, NULL, 2, NULL, NULL));
    polycleave_view *view = look(mesh, &fine);
    OK(polycleave_levels_new(mesh, view, &levels, &count));
    OK(polycleave_levels_arrays(levels, 0, &a, sizeof a, &above));
    CHECK(count == 2 && a.cell_count == 16);
    OK(polycleave_levels_transfer(levels, 0, POLYCLEAVE_RESTRICT, 3, fine.centres, 3 * 64, out, 3 * 16));
    for (int k = 0; k < 3 * 16; k++) NEAR(out[k], a.centres[k]);
    OK(polycleave_levels_transfer(levels, 0, POLYCLEAVE_RESTRICT_SUM, 1, fine.volumes, 64, out, 16));
    NEAR(out[5], 1.0 / 16);
    OK(polycleave_levels_transfer(levels, 0, POLYCLEAVE_PROLONG, 3, a.centres, 3 * 16, out, 3 * 64));
    for (int c = 0; c < 64; c++) NEAR(out[3 * c], a.centres[3 * above[c]]);
    for (size_t f = 0; f < fine.face_count; f++) in[f] = fine.areas[3 * f];
    OK(polycleave_levels_transfer(levels, 0, POLYCLEAVE_RESTRICT_FLUX, 1, in, fine.face_count, out, a.face_count));
    for (size_t f = 0; f < a.face_count; f++) NEAR(out[f], a.areas[3 * f]);
    OK(polycleave_levels_patch(levels, 0, 0, &first, &count));
    OK(polycleave_levels_cyclic(levels, 0, (int32_t)first, out, more));
    CHECK(count == 4 && more[0] == 1 && more[1] == 0);
    NEAR(out[0], -0.125);
    OK(polycleave_view_cyclic(view, (int32_t)fine.internal_face_count, out, NULL));
    NEAR(out[0], -0.0625);
    WRONG(polycleave_view_cyclic(view, 0, out, NULL));
    WRONG(polycleave_levels_arrays(levels, 2, &a, sizeof a, NULL));
}

static void single_edits(void) {
    polycleave_mesh *mesh = box(3, 3), *copy;
    polycleave_arrays a, b;
    int32_t halves[2], merged, middle = 0;
    OK(polycleave_split(mesh, 4, (double[]){1, 0, 0}, (double[]){0.45, 0, 0}, halves));
    look(mesh, &a);
    NEAR(a.volumes[halves[0]], (0.45 - 1.0 / 3) / 9);
    OK(polycleave_global_ids(mesh, POLYCLEAVE_CELLS, ids, 28));
    OK(polycleave_parent_ids(mesh, parents, 28));
    OK(polycleave_mesh_measure(mesh, "level", out, 28));
    CHECK(ids[halves[1]] < 0 && parents[halves[1]] == 4 && parents[0] == 0);
    NEAR(out[halves[1]], 1.0 / 3);
    WRONG(polycleave_merge(mesh, 0, NULL));
    WRONG(polycleave_split(mesh, -1, NULL, NULL, NULL));
    OK(polycleave_merge(mesh, halves[1], &merged));
    CHECK(merged == 4);

    look(mesh, &a);
    memset(in, 0, sizeof in);
    while (fabs(a.points[3 * middle] * a.points[3 * middle + 1] * a.points[3 * middle + 2] - 1.0 / 27) > 1e-9) middle++;
    in[3 * middle] = 0.03, in[3 * middle + 1] = 0.02;
    WRONG(polycleave_advance(mesh, in, a.point_count, 1, out, 3));
    OK(polycleave_advance(mesh, in, a.point_count, 1, out, a.face_count));
    look(mesh, &b);
    double change = b.volumes[0] - a.volumes[0];
    CHECK(change > 1e-4);
    for (size_t f = 0; f < a.face_count; f++) change -= a.owner[f] == 0 ? out[f] : 0;
    NEAR(change, 0);
    OK(polycleave_rating_terms(mesh, in, a.face_count));
    for (int edit = 0; edit < 3; edit++) {
        OK(polycleave_mesh_copy(mesh, &copy));
        OK(edit == 0 ? polycleave_flatten_face(copy, 0) : edit == 1 ? polycleave_project_point(copy, middle) : polycleave_rotate_face(copy, 0));
        OK(polycleave_rating_terms(copy, out, a.face_count));
        CHECK(edit < 2 ? out[3] < in[3] : out[2] < in[2]);
    }

    polycleave_options options;
    polycleave_statistics statistics;
    OK(polycleave_options_init(&options, sizeof options));
    OK(polycleave_mesh_statistics(mesh, "rating", &options, &statistics, sizeof statistics));
    for (int k = 0; k < 4; k++) options.rating_weights[k] *= 2;
    OK(polycleave_measure(mesh, "rating", &options, out, 27));
    for (int c = 1; c < 27; c++) out[0] = fmax(out[0], out[c]);
    NEAR(out[0], 2 * statistics.max);
    CHECK(statistics.count == 27 && statistics.worst_position[0] < 0.7);
}

static void options_zones_and_fields(void) {
    polycleave_mesh *mesh = box(2, 4);
    polycleave_options options;
    const char *name;
    int32_t location, kind;
    OK(polycleave_mesh_add_zone(mesh, "corner", (int32_t[]){0}, 1));
    OK(polycleave_options_init(&options, sizeof options));
    options.protect = "zone(\"corner\")";
    OK(polycleave_refine(mesh, NULL, 1, &options, NULL));
    OK(polycleave_mesh_select(mesh, options.protect, numbers, 61));
    CHECK(numbers[0] == 1 && numbers[1] == 0);
    options.single_cuts = 1;
    OK(polycleave_refine(mesh, "x > 0.75 && y > 0.75", 2, &options, NULL));
    OK(polycleave_coarsen_with(mesh, "x > 0.75 && y > 0.75", 1, &options));
    CHECK(summary(mesh).cell_count == 65);
    OK(polycleave_coarsen(mesh, NULL, -1));
    options.layers = POLYCLEAVE_LAYERS_ACROSS;
    OK(polycleave_refine(mesh, NULL, 1, &options, NULL));
    CHECK(summary(mesh).cell_count == 16);
    OK(polycleave_describe_zone(mesh, 0, &name, &location));
    CHECK(!strcmp(name, "corner") && location == POLYCLEAVE_CELLS);
    OK(polycleave_mesh_set_boundary(mesh, "xmax", "outflow"));
    OK(polycleave_describe_boundary(mesh, 1, &name));
    CHECK(!strcmp(name, "outflow"));

    mesh = box(2, 2);
    OK(polycleave_field_set(mesh, "q", POLYCLEAVE_PATCH_FACES + 1, POLYCLEAVE_ARRAY + 2, (double[]){1, 2, 3, 4}, 4));
    OK(polycleave_describe_field(mesh, 0, &name, &location, &kind));
    CHECK(!strcmp(name, "q") && location == POLYCLEAVE_PATCH_FACES + 1 && kind == POLYCLEAVE_ARRAY + 2);
    OK(polycleave_field_integral(mesh, "q", out, 2));
    NEAR(out[1], 3);
    WRONG(polycleave_field_set(mesh, "q", POLYCLEAVE_PATCH_FACES + 9, POLYCLEAVE_SCALAR, in, 2));
    OK(polycleave_field_remove(mesh, "q"));
    WRONG(polycleave_field_remove(mesh, "q"));
}

static void bodies_and_surfaces(void) {
    polycleave_mesh *mesh, *dual;
    polycleave_surface *parts[2], *surface;
    const char *kind;
    OK(polycleave_mesh_hump((int32_t[]){12, 4}, 0.1, &mesh));
    OK(polycleave_mesh_dual(mesh, &dual));
    CHECK(summary(dual).cell_count == 13 * 5 && summary(dual).node_centred && summary(mesh).dimension == 2);
    OK(polycleave_mesh_naca("2412", (int32_t[]){32, 8}, 10, &mesh));
    CHECK(summary(mesh).cell_count == 256);
    OK(polycleave_mesh_wigley((int32_t[]){16, 6, 6}, &mesh));
    CHECK(summary(mesh).cell_count == 576);
    OK(polycleave_mesh_cylinder((int32_t[]){16, 4}, 3, &mesh));
    OK(polycleave_surface_of(mesh, 0, &surface));
    OK(polycleave_surface_nearest(surface, (double[]){3, 4, 0}, 1, out, NULL, NULL, NULL));
    CHECK(fabs(out[0] - 0.3) < 1e-6);

    mesh = box(2, 2);
    WRONG(polycleave_surface_of(mesh, 0, &surface));
    OK(polycleave_surface_curve((double[]){0, 0, 0.25, -0.02, 0.5, 0, 0.75, -0.02, 1, 0}, 5, 0, &surface));
    OK(polycleave_mesh_set_surface(mesh, "ymin", surface));
    OK(polycleave_refine(mesh, NULL, 1, NULL, NULL));
    CHECK(fabs(summary(mesh).volume - 1.01) < 1e-3);
    OK(polycleave_surface_patch((double[]){0, 0, 1, 2, 0, 1, 0, 1, 1, 2, 1, 1}, 2, 2, &surface));
    OK(polycleave_surface_nearest(surface, (double[]){1.5, 0.25, 7}, 1, NULL, more, out, NULL));
    NEAR(out[0] + more[2], 1.75);
    OK(polycleave_surface_triangles((double[]){0, 0, 0, 1, 0, 0, 0, 1, 0}, 1, &parts[0]));
    FILE *file = fopen("one.obj", "w");
    fputs("v 0 0 5\nv 1 0 5\nv 0 1 5\nf 1 2 3\n", file), fclose(file);
    OK(polycleave_surface_read("one.obj", NULL, &parts[1]));
    OK(polycleave_surface_join((const polycleave_surface *const *)parts, 2, &surface));
    OK(polycleave_surface_nearest(surface, (double[]){0, 0, 4}, 1, NULL, NULL, NULL, numbers));
    OK(polycleave_surface_kind(surface, &kind));
    CHECK(numbers[0] == 1 && !strcmp(kind, "triangles"));
}

static void half_edges(void) {
    polycleave_planar *planar;
    polycleave_mesh *mesh;
    size_t vertices, halves, outer = 0, spokes = 0;
    int32_t vertex;
    OK(polycleave_planar_new(box(2, 1), numbers, 4, &planar));
    OK(polycleave_planar_insert(planar, 0.4, 0.5, &vertex));
    OK(polycleave_planar_counts(planar, &vertices, &halves));
    OK(polycleave_planar_arrays(planar, out, vertices, numbers, halves));
    for (size_t e = 0; e < halves; e++) {
        spokes += numbers[5 * e] == vertex;
        outer = numbers[5 * e + 4] == 1 ? e : outer;
    }
    CHECK(vertices == 5 && spokes == 4 && out[2 * vertex] == 0.4);
    OK(polycleave_planar_split_edge(planar, (int32_t)outer, 1.2, 0.5, NULL));
    OK(polycleave_planar_remove(planar, vertex));
    WRONG(polycleave_planar_remove(planar, vertex));
    OK(polycleave_planar_compact(planar, numbers, 6));
    OK(polycleave_planar_validate(planar));
    OK(polycleave_planar_to_mesh(planar, &mesh));
    CHECK(numbers[vertex] == -1);
    NEAR(summary(mesh).volume, 1.1);
}

static void files(const char *regions) {
    polycleave_mesh *mesh = box(3, 3), *meshes[8];
    polycleave_series *series;
    const char *name;
    size_t count = 1;
    OK(polycleave_series_new("run.pvd", 0, &series));
    OK(polycleave_series_append(series, 0.5, mesh));
    CHECK(polycleave_series_append(series, 0.25, mesh) != POLYCLEAVE_OK);
    CHECK(polycleave_check_output("run_0000.vtu", 0) == POLYCLEAVE_ERROR_FILE);
    OK(polycleave_mesh_write_as(mesh, "box.grid", "su2", NULL, NULL, 0));
    OK(polycleave_mesh_write(box(2, 2), "slab", 0));
    OK(polycleave_mesh_read("slab", &meshes[0]));
    OK(polycleave_mesh_write(meshes[0], "slab.vtu", POLYCLEAVE_WRITE_FLAT | POLYCLEAVE_WRITE_OLD_PRISMS));
    OK(polycleave_decompose(mesh, 2, "pieces", 0));
    OK(polycleave_reconstruct("pieces", NULL, NULL, 0, &mesh));
    CHECK(summary(mesh).cell_count == 27);
    for (size_t at = 0; at < count; at++) {
        OK(polycleave_case_region(regions, at, &count, &name));
        OK(polycleave_mesh_read_at(regions, name, NULL, NULL, -1, POLYCLEAVE_READ_IGNORE_FIELDS, &meshes[at]));
        CHECK(summary(meshes[at]).field_count == 0);
    }
    OK(polycleave_case_write_regions((const polycleave_mesh *const *)meshes, count, "regions", 0));
}

int main(int count, char **names) {
    CHECK(count == 3);
    gradients_and_searches(names[1]);
    multigrid();
    single_edits();
    options_zones_and_fields();
    bodies_and_surfaces();
    half_edges();
    files(names[2]);
    return 0;
}
