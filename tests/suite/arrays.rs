//! Fields of any number of components.

use crate::meshes::{self, Random, Spec};
use crate::support::{bytes, cells_where, level};
use polycleave::adapt::{self, AdaptOptions, Signal};
use polycleave::build::{GridOptions, grid};
use polycleave::field::{Kind, Location};
use polycleave::view::View;
use polycleave::{Mesh, io};

const PLACES: [Location; 4] = [Location::Cell, Location::Face, Location::Patch(0), Location::Node];

fn count(view: &View, location: Location) -> usize {
    match location {
        Location::Cell => view.cell_count(),
        Location::Patch(patch) => view.patches()[patch].len(),
        Location::Node => view.points().len(),
        _ => view.owner().len(),
    }
}

fn column(values: &[f64], at: usize, n: usize) -> Vec<f64> {
    values.iter().skip(at).step_by(n).copied().collect()
}

fn through(mesh: &Mesh, name: &str, ascii: bool) -> (Mesh, String) {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), io::WriteOptions::default());
    options.ascii = ascii;
    let warnings = io::write(mesh, folder.path().join(name), &options).unwrap();
    (io::read(folder.path().join(name)).unwrap(), warnings.join("\n"))
}

/// Two cells with these arrays, whose numbers count up from 1.
fn pair(arrays: &[(&str, Location, Kind, usize)]) -> Mesh {
    let mut mesh = grid(&GridOptions::new([2, 1, 1])).unwrap();
    for &(name, location, kind, n) in arrays {
        let values: Vec<f64> =
            (1..=n * count(&View::of(&mesh), location)).map(|at| at as f64).collect();
        mesh.set_field(name, location, kind.with_components(n), &values).unwrap();
    }
    mesh
}

#[test]
fn each_component_goes_as_a_scalar_would_on_the_mesh_and_by_the_record() {
    for (generate, n) in [(meshes::voronoi as meshes::Generator, 12), (meshes::triangles, 50)] {
        let (mut mesh, mut random) = (generate(Spec::default()), Random(1));
        let layout = Kind::Array.with_components(n);
        for (at, place) in PLACES.into_iter().enumerate() {
            let view = View::of(&mesh);
            let values: Vec<f64> = (0..n * count(&view, place)).map(|_| random.unit()).collect();
            view.write(&mut mesh, &format!("all{at}"), place, layout, &values).unwrap();
            let last = column(&values, n - 1, n);
            view.write(&mut mesh, &format!("last{at}"), place, Kind::Scalar, &last).unwrap();
        }
        let sums = mesh.field_integral("all0").unwrap();
        for (split, merged) in [("x < 0.5", "x < 0"), ("x > 0.8", "x < 0.5")] {
            let (old, before) = (mesh.clone(), View::of(&mesh));
            let (refine, coarsen) = (&cells_where(&mesh, split), &cells_where(&mesh, merged));
            let marks = Signal::Marks { refine, coarsen };
            let changes = adapt::adapt(&mut mesh, marks, &AdaptOptions::default()).unwrap();
            let after = View::of(&mesh);
            assert!(!changes.is_empty());
            for (at, place) in PLACES.into_iter().enumerate() {
                let [all, last] = ["all", "last"].map(|stem| format!("{stem}{at}"));
                let values = after.read(&mesh, &all).unwrap();
                assert_eq!(column(&values, n - 1, n), after.read(&mesh, &last).unwrap());
                let own = before.read(&old, &all).unwrap();
                let carried = changes.carry(&before, &after, place, layout, &own).unwrap();
                assert!(carried == values, "{place:?}");
            }
            for (now, first) in mesh.field_integral("all0").unwrap().iter().zip(&sums) {
                assert!((now / first - 1.0).abs() < 1e-12);
            }
        }
    }
}

#[test]
fn counts_that_do_not_fit_are_refused() {
    let mut mesh = pair(&[]);
    for (kind, n, cause) in [
        (Kind::Array, 0, "has 0 components, but the kind array has 1 to"),
        (Kind::Array, usize::MAX, "but the kind array has 1 to 999999"),
        (Kind::Gas, 4, "but the kind gas has 5 to"),
        (Kind::Vector, 4, "but the kind vector has 3"),
        (Kind::Array, 2, "has 8 numbers, but needs 4"),
    ] {
        let set = mesh.set_field("q", Location::Cell, kind.with_components(n), &[1.0; 8]);
        let error = set.unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("\"q\""), "{error}");
    }
    assert!(mesh.fields().is_empty());
}

#[test]
fn conditions_name_components_by_number() {
    let mesh = pair(&[("q", Location::Cell, Kind::Array, 12)]);
    let second = &mesh.cells()[1..];
    for condition in ["q.0 == 13", "q.11 == 24", "field('q').3 == 16", "abs(mag(q)^2 - 4250) < .1"]
    {
        assert_eq!(cells_where(&mesh, condition), second, "{condition}");
    }
    assert_eq!(cells_where(&mesh, "jump(q.10) == 12 && jump(q) == sqrt(12^3)").len(), 2);
    let beyond = "q.12 > 0".parse::<polycleave::select::Predicate>().unwrap().cells(&mesh);
    assert!(beyond.unwrap_err().to_string().contains("no component `12`; it has 0 to 11"));
}

#[test]
fn our_own_format_and_vtk_keep_kinds_and_counts() {
    let mesh = pair(&[
        ("two", Location::Cell, Kind::Array, 2),
        ("U", Location::Cell, Kind::Vector, 3),
        ("not a tensor", Location::Cell, Kind::Array, 6),
        ("state", Location::Cell, Kind::Gas, 9),
        ("many", Location::Node, Kind::Array, 50),
        ("flat", Location::Node, Kind::Gas2d, 4),
        ("faces", Location::Face, Kind::Array, 7),
        ("side", Location::Patch(1), Kind::Array, 5),
    ]);
    for (name, kept) in [("a.pcm", 8), ("a.vtu", 6), ("a.vtk", 6)] {
        for ascii in [false, true] {
            let (back, warnings) = through(&mesh, name, ascii);
            assert_eq!((back.fields().len(), warnings.contains("\"side\"")), (kept, kept < 8));
            for (new, old) in back.fields().iter().zip(mesh.fields()) {
                assert_eq!((new.name(), new.layout()), (old.name(), old.layout()));
                let values = |mesh: &Mesh| mesh.field_values(old.name()).unwrap();
                assert_eq!(values(&back), values(&mesh), "{name}");
            }
        }
    }
}

#[test]
fn other_formats_get_a_scalar_for_each_component_or_a_warning() {
    let mesh = pair(&[("q", Location::Cell, Kind::Gas, 12), ("n", Location::Node, Kind::Array, 3)]);
    for name in ["case", "a.cgns", "a.msh"] {
        let (back, warnings) = through(&mesh, name, false);
        assert!(warnings.contains("q.0 to q.11") && warnings.contains("n.0 to n.2"), "{warnings}");
        assert_eq!(back.fields().iter().filter(|field| !field.name().contains('/')).count(), 15);
        assert_eq!(back.field_values("q.10").unwrap(), [11.0, 23.0], "{name}");
        assert_eq!(back.field_integral("n.2").unwrap(), mesh.field_integral("n").unwrap()[2..]);
    }
    assert!(through(&mesh, "a.su2", false).1.contains("dropped: q, n"));
}

#[test]
fn a_stored_file_with_arrays_and_a_declared_gas_opens() {
    let mut mesh = pair(&[
        ("state", Location::Cell, Kind::Gas, 7),
        ("d", Location::Node, Kind::Scalar, 1),
        ("m", Location::Node, Kind::Array, 2),
        ("e", Location::Node, Kind::Scalar, 1),
    ]);
    mesh.declare_gas("d", &["m"], "e").unwrap();
    for name in ["arrays-v1.pcm", "arrays-v1-text.pcm"] {
        let mut stored = io::read(format!("tests/formats/{name}")).unwrap();
        assert!(bytes(&stored) == bytes(&mesh), "{name}");
        let cells = stored.cells();
        adapt::refine(&mut stored, &cells, &level()).unwrap();
        assert_eq!(stored.field_values("state").unwrap().len(), 16 * 7);
    }
}
