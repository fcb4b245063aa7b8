// Estimates, directions and metrics from C, on the 4 by 4 unit square that is named.

#include <assert.h>
#include <math.h>
#include <polycleave.h>
#include <string.h>

#define OK(call) assert((call) == POLYCLEAVE_OK)
#define FAILS(call, why) \
    assert((call) == POLYCLEAVE_ERROR_ARGUMENT && strstr(polycleave_last_error(), why))
#define NEAR(a, b) assert(fabs((a) - (b)) < 1e-9)

enum { N = 16, MOST = 200 };
static polycleave_mesh *mesh;
static polycleave_options options;

static size_t cells(void) {
    size_t count;
    OK(polycleave_mesh_cell_count(mesh, &count));
    return count;
}

// Asserts that every cell still has its width, and goes back to the imported ones.
static void was_cut_only_in_y(void) {
    double x[MOST];
    OK(polycleave_mesh_values(mesh, "8*x", x, cells()));
    for (size_t cell = 0; cell < cells(); cell++) NEAR(fmod(x[cell], 2), 1);
    OK(polycleave_coarsen(mesh, NULL, -1));
    OK(polycleave_options_init(&options, sizeof options));
}

static void derivatives(void) {
    double x[N], y[N], gradients[N][3], hessians[N][6];
    OK(polycleave_mesh_values(mesh, "x", x, N));
    OK(polycleave_mesh_values(mesh, "y", y, N));
    OK(polycleave_mesh_derivatives(mesh, "x^2 + 3*x*y - 2*y^2", *gradients, NULL, N));
    OK(polycleave_mesh_derivatives(mesh, "x^2 + 3*x*y - 2*y^2", NULL, *hessians, N));
    for (int cell = 0; cell < N; cell++) {
        const double exact[6] = {2, 3, 0, -4, 0, 0};
        NEAR(gradients[cell][1], 3 * x[cell] - 4 * y[cell]);
        for (int k = 0; k < 6; k++) NEAR(hessians[cell][k], exact[k]);
    }
}

static void cycles(void) {
    polycleave_outcome outcome;
    size_t left, split, merged, count = N;
    double thickness;
    options.indicator = POLYCLEAVE_HESSIAN, options.directional = 1;
    options.rule = POLYCLEAVE_BUDGET, options.max_cells = MOST;
    OK(polycleave_adapt_by(mesh, "tanh(20*(y - 0.51)); 3", NULL, NULL, 12, &options, NULL));
    assert(strstr(polycleave_last_warnings(), "`3` is 3 everywhere"));
    OK(polycleave_last_outcome(&outcome, sizeof outcome));
    for (size_t cycle = 0; cycle < outcome.cycles; cycle++) {
        OK(polycleave_last_cycle(cycle, &left, &split, &merged));
        assert(left == count + split - merged && (count = left) <= MOST);
    }
    assert(count == cells() && count > 0.9 * MOST);
    FAILS(polycleave_last_cycle(outcome.cycles, NULL, NULL, NULL), "no cycle");
    OK(polycleave_mesh_thinnest_cell(mesh, &thickness));
    NEAR(outcome.time_step_factor, 4 * thickness);
    assert(thickness < 0.01);
    was_cut_only_in_y();
}

static void one_cycle(void) {
    polycleave_view *before, *after;
    polycleave_changes *changes;
    double old[N], carried[24], field[24];
    size_t split;
    OK(polycleave_mesh_values(mesh, "tanh(50*(y - 0.5))", old, N));
    OK(polycleave_field_set(mesh, "a;b", POLYCLEAVE_CELLS, POLYCLEAVE_SCALAR, old, N));
    options.rule = POLYCLEAVE_THRESHOLDS, options.refine = 1, options.directional = 1;
    OK(polycleave_view_new(mesh, &before));
    OK(polycleave_adapt_by(mesh, "field(\"a;b\")", NULL, "y > 0.75", 1, &options, &changes));
    OK(polycleave_last_cycle(0, NULL, &split, NULL));
    assert(split == 8 && !*polycleave_last_warnings());
    OK(polycleave_view_new(mesh, &after));
    OK(polycleave_changes_carry(changes, before, after, POLYCLEAVE_CELLS, POLYCLEAVE_SCALAR, old, N,
                                carried, 24));
    OK(polycleave_field_get(mesh, "a;b", field, 24));
    assert(!memcmp(field, carried, sizeof field));
    polycleave_free(before), polycleave_free(after), polycleave_free(changes);
    OK(polycleave_coarsen(mesh, NULL, -1));
    OK(polycleave_adapt_by(mesh, "field(\"a;b\")", "y < 0.5", NULL, 1, &options, NULL));
    assert(cells() == 20);
    was_cut_only_in_y();
}

static void directions(void) {
    double values[N], ways[N][3] = {{0}}, metric[N][6] = {{0}};
    for (int cell = 0; cell < N; cell++) {
        values[cell] = cell < 8, ways[cell][1] = cell < 12;
        metric[cell][0] = 16, metric[cell][3] = 64;
    }
    options.rule = POLYCLEAVE_THRESHOLDS, options.refine = 0.5;
    OK(polycleave_adapt_directed(mesh, values, *ways, N, &options, NULL));
    assert(cells() == 24);
    was_cut_only_in_y();
    OK(polycleave_refine_facing(mesh, *ways, N, NULL));
    assert(cells() == 28);
    was_cut_only_in_y();
    OK(polycleave_adapt_metric(mesh, *metric, N, NULL, NULL));
    assert(cells() == 32);
    was_cut_only_in_y();
    // Adapting's buffer has never reached polycleave_refine.
    options.direction[1] = 1, options.refine_buffer = 1, options.buffer = 3;
    OK(polycleave_refine(mesh, "y < 0.25", 1, &options, NULL));
    assert(cells() == 24);
    was_cut_only_in_y();
}

static void mistakes(void) {
    double numbers[6 * N] = {NAN};
    polycleave_changes *changes;
    FAILS(polycleave_adapt_by(mesh, NULL, NULL, NULL, 1, NULL, NULL), "null");
    FAILS(polycleave_adapt_by(mesh, "x +", NULL, NULL, 1, NULL, NULL), "column");
    FAILS(polycleave_adapt_by(mesh, "sqrt(x - 0.5)", NULL, NULL, 2, NULL, NULL), "NaN");
    FAILS(polycleave_adapt_by(mesh, "x", NULL, NULL, -1, NULL, NULL), "cannot be -1");
    FAILS(polycleave_adapt_by(mesh, "x", NULL, NULL, 2, NULL, &changes), "only one cycle");
    FAILS(polycleave_adapt_directed(mesh, numbers, NULL, N, NULL, NULL), "null");
    FAILS(polycleave_adapt_metric(mesh, NULL, N, NULL, NULL), "null");
    FAILS(polycleave_adapt_metric(mesh, numbers, N, NULL, NULL), "NaN");
    FAILS(polycleave_refine_facing(mesh, numbers, N, NULL), "finite");
    FAILS(polycleave_refine_facing(mesh, numbers, N - 1, NULL), "15 directions for 16 cells");
    FAILS(polycleave_mesh_values(mesh, "x", NULL, N), "null");
    FAILS(polycleave_mesh_derivatives(mesh, "x", numbers, NULL, N - 1), "16 cells");
    FAILS(polycleave_mesh_thinnest_cell(mesh, NULL), "null");
    assert(polycleave_adapt_by(NULL, "x", NULL, NULL, 1, NULL, NULL) == POLYCLEAVE_ERROR_HANDLE);
    options.rule = POLYCLEAVE_BUDGET, options.max_cells = N - 1;
    FAILS(polycleave_adapt_by(mesh, "x", NULL, NULL, 3, &options, NULL), "below the 16 imported");
    FAILS(polycleave_adapt_by(mesh, "x", NULL, NULL, 1, &options, &changes), "below the 16");
    options.max_cells = MOST, options.norm = 0.5;
    FAILS(polycleave_adapt_by(mesh, "x", NULL, NULL, 1, &options, NULL), "1 or more");
    options.indicator = 3;
    FAILS(polycleave_adapt_by(mesh, "x", NULL, NULL, 1, &options, NULL), "no indicator");
    assert(cells() == N && !changes);
}

int main(int count, char **names) {
    assert(count == 2);
    OK(polycleave_mesh_read(names[1], &mesh));
    OK(polycleave_options_init(&options, sizeof options));
    derivatives(), cycles(), one_cycle(), directions(), mistakes();
    return polycleave_free(mesh);
}
