//! Levels of enough cells to be cut together, on all cores.

use crate::meshes::{self, Generator, Spec};
use crate::support::{assert_sound, bytes, cells_where, level, refine_all};
use approx::relative_eq;
use polycleave::adapt::{self, CoarsenOptions, Depth};
use polycleave::field::{Kind, Location};
use polycleave::view::View;

const LARGE: [(&str, Generator); 5] = [
    ("hexahedra", meshes::hexahedra),
    ("jittered_hexahedra", meshes::jittered_hexahedra),
    ("periodic_box", meshes::periodic_box),
    ("mixed", meshes::mixed),
    ("curved_layers", meshes::curved_layers),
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
    let refined = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let mut mesh = meshes::jittered_hexahedra(Spec { n: 14, ..Spec::default() });
            refine_all(&mut mesh, &level());
            assert_eq!(mesh.cell_count(), 8 * 14 * 14 * 14);
            bytes(&mesh)
        })
    };
    assert!(refined(1) == refined(3));
}
