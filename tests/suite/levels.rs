//! Levels of enough cells to be cut together, on all cores.

use crate::meshes::{self, Generator, Spec};
use crate::support::{assert_sound, bytes, cells_where, level, plain_level, refine_all, steepest};
use approx::relative_eq;
use polycleave::Mesh;
use polycleave::adapt::{self, CoarsenOptions, Depth};
use polycleave::field::{Kind, Location};
use polycleave::view::View;

const LARGE: [(&str, Generator); 8] = [
    ("hexahedra", meshes::hexahedra),
    ("jittered_hexahedra", meshes::jittered_hexahedra),
    ("periodic_box", meshes::periodic_box),
    ("mixed", meshes::mixed),
    ("curved_layers", meshes::curved_layers),
    ("tetrahedra", meshes::tetrahedra),
    ("voronoi", meshes::voronoi),
    ("dual_tetrahedra", meshes::dual_tetrahedra),
];

#[test]
fn a_large_level_is_sound_conservative_and_reversible() {
    for ((name, generate), condition) in
        LARGE.into_iter().flat_map(|mesh| [(mesh, "volume > 0"), (mesh, "x + y < 1.3")])
    {
        let mut mesh = generate(Spec { n: 9, ..Spec::default() });
        let (first, volume) = (bytes(&mesh), mesh.volume());
        let values: Vec<f64> =
            View::of(&mesh).centres().iter().map(|p| 2.0 + p[0] * p[1]).collect();
        mesh.set_field("q", Location::Cell, Kind::Scalar, &values).unwrap();
        let (amount, cells) = (mesh.field_integral("q").unwrap()[0], cells_where(&mesh, condition));
        assert_eq!(adapt::refine(&mut mesh, &cells, &level()).unwrap().refused(), [], "{name}");
        assert_sound(&mesh, name);
        assert!(cells.iter().all(|&cell| !mesh.children(cell).unwrap().is_empty()), "{name}");
        assert!(relative_eq!(mesh.volume(), volume, epsilon = 0.0, max_relative = 1e-12), "{name}");
        assert!(
            relative_eq!(
                mesh.field_integral("q").unwrap()[0],
                amount,
                epsilon = 0.0,
                max_relative = 1e-12
            ),
            "{name}"
        );

        let (cells, mut options) = (mesh.cells(), CoarsenOptions::default());
        options.depth = Depth::All;
        adapt::coarsen(&mut mesh, &cells, &options).unwrap();
        mesh.remove_field("q");
        assert!(bytes(&mesh) == first, "{name}: coarsening did not give back the input");
    }
}

#[test]
fn a_large_level_is_the_same_on_any_number_of_threads() {
    let refined = |imported: &Mesh, threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let mut mesh = imported.clone();
            let before = mesh.cell_count();
            if threads > 1 {
                // Slots that have been vacated are used again, in another order.
                refine_all(&mut mesh, &plain_level());
                crate::motion::coarsen_all(&mut mesh);
            }
            let cells = cells_where(&mesh, "x + y < 1.6");
            adapt::refine(&mut mesh, &cells, &level()).unwrap();
            assert!(mesh.cell_count() >= before + 7 * cells.len());
            bytes(&mesh)
        })
    };
    let kinds: [(Generator, usize); 3] =
        [(meshes::jittered_hexahedra, 14), (meshes::tetrahedra, 9), (meshes::voronoi, 9)];
    for (generate, n) in kinds {
        let imported = generate(Spec { n, ..Spec::default() });
        assert!(refined(&imported, 1) == refined(&imported, 3), "{}", imported.cell_count());
    }
}

#[test]
fn tetrahedra_cut_together_are_those_cut_a_few_at_a_time() {
    let centroids = |batch: usize| {
        let mut mesh = meshes::tetrahedra(Spec { n: 5, ..Spec::default() });
        let mut options = plain_level();
        options.limits.max_non_orthogonality = Some(89.0);
        options.grade = false;
        for cells in mesh.cells().chunks(batch) {
            adapt::refine(&mut mesh, cells, &options).unwrap();
        }
        let place =
            |cell| mesh.cell_centroid(cell).unwrap().map(|x| (x * 1e6 + 0.123).round() as i64);
        let mut places: Vec<_> = mesh.cells().into_iter().map(place).collect();
        places.sort_unstable();
        (places, View::of(&mesh).points().len())
    };
    assert!(centroids(750) == centroids(100));
}

#[test]
fn a_large_level_of_tetrahedra_goes_round_finer_ones() {
    let mut mesh = meshes::tetrahedra(Spec { n: 3, ..Spec::default() });
    for condition in ["x + y + z < 0.9", "x + y + z < 0.6", "volume > 0"] {
        let cells = cells_where(&mesh, condition);
        adapt::refine(&mut mesh, &cells, &level()).unwrap();
        assert_sound(&mesh, condition);
    }
}

#[test]
fn two_large_levels_of_polyhedra_stay_good() {
    let mut mesh = meshes::voronoi(Spec { n: 7, ..Spec::default() });
    for _ in 0..2 {
        let (cells, outcome) = (mesh.cell_count(), refine_all(&mut mesh, &level()));
        assert!(200 * outcome.refused().len() <= cells && outcome.over_limit().is_empty());
        assert_sound(&mesh, "voronoi");
        assert!(steepest(&mesh) <= 50.0);
    }
}
