//! The elements that close a local refinement, in the formats that have no polyhedra.

use crate::meshes::{self, Spec};
use crate::support::{assert_sound, block, cells_where, level, steepest};
use approx::assert_relative_eq;
use polycleave::build::{Builder, GridOptions, Shape, grid};
use polycleave::io::{ReadOptions, WriteOptions, read_with, write};
use polycleave::view::View;
use polycleave::{Mesh, adapt};

fn refined(mut mesh: Mesh, conditions: &[&str]) -> Mesh {
    let mut options = level();
    options.limits.as_elements = true;
    for condition in conditions {
        let chosen = cells_where(&mesh, condition);
        assert!(!chosen.is_empty());
        assert!(adapt::refine(&mut mesh, &chosen, &options).unwrap().refused().is_empty());
    }
    mesh
}

/// The elements in the file, which must fill the mesh and conform.
fn written(mesh: &Mesh, limit: Option<f64>) -> Mesh {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut writing) = (folder.path().join("mesh.msh"), WriteOptions::default());
    writing.limits.max_non_orthogonality = limit;
    write(mesh, &path, &writing).unwrap();
    let mut reading = ReadOptions::default();
    reading.ignore_history = true;
    let (elements, report) = read_with(&path, &reading).unwrap();
    assert_eq!(report.warnings, [""; 0]);
    assert_sound(&elements, "elements");
    assert_relative_eq!(elements.volume(), mesh.volume(), max_relative = 1e-10);
    // A face that did not conform would be in an extra patch.
    let patches =
        |m: &Mesh| Vec::from_iter(m.patches().iter().map(|p| (p.name().to_owned(), p.partner())));
    assert_eq!(patches(&elements), patches(mesh));
    let outer = |m: &Mesh| {
        let view = View::of(m);
        let areas = &view.areas()[view.neighbour().len()..];
        areas.iter().map(|&area| polycleave::glam::DVec3::from(area).length()).sum::<f64>()
    };
    assert_relative_eq!(outer(&elements), outer(mesh), max_relative = 1e-10);
    elements
}

fn points(mesh: &Mesh) -> usize {
    View::of(mesh).points().len()
}

fn has_only_cells_of(mesh: &Mesh, faces: usize) -> bool {
    mesh.cells().into_iter().all(|cell| mesh.cell_faces(cell).unwrap().len() == faces)
}

/// Equilateral triangles, as polygons or as layers of prisms with these heights.
fn triangles(n: usize, heights: &[f64]) -> Mesh {
    let plane = |z: f64| {
        (0..(n + 1) * (n + 1)).map(move |p| {
            let (i, j) = ((p % (n + 1)) as f64, (p / (n + 1)) as f64);
            [i + 0.5 * j, 0.75f64.sqrt() * j, z]
        })
    };
    let (mut builder, floor) =
        (Builder::new(heights.iter().flat_map(|&z| plane(z))), (n + 1) * (n + 1));
    for a in (0..n * n).map(|cell| cell % n + cell / n * (n + 1)) {
        for ring in [[a, a + 1, a + n + 1], [a + 1, a + n + 2, a + n + 1]] {
            if heights.len() == 1 {
                builder.cell(Shape::Polygon, &ring).unwrap();
            }
            for k in 1..heights.len() {
                let caps = [k - 1, k].map(|k| ring.map(|node| node + k * floor));
                builder.cell(Shape::Prism, caps.as_flattened()).unwrap();
            }
        }
    }
    builder.build().unwrap().mesh
}

#[test]
fn triangles_stay_triangles_and_gain_no_point() {
    let mesh = refined(triangles(6, &[0.0]), &["abs(x - 4.5) + abs(y - 2.6) < 1.2"]);
    let elements = written(&mesh, None);
    assert!(elements.cell_count() > mesh.cell_count() && has_only_cells_of(&elements, 5));
    assert!(points(&elements) == points(&mesh) && steepest(&elements) <= 50.0);
    let deep = refined(mesh, &["abs(x - 4) + abs(y - 2.6) < 1.5*size"; 3]);
    assert!(has_only_cells_of(&written(&deep, None), 5));
}

#[test]
fn tetrahedra_stay_tetrahedra_and_gain_few_points() {
    let near = "(x - 0.3)^2 + (y - 0.4)^2 + (z - 0.5)^2 < 4*size^2";
    for conditions in [&["x + 0.3*y < 0.5"][..], &[near, near]] {
        let mesh = refined(meshes::tetrahedra(Spec::default()), conditions);
        let elements = written(&mesh, None);
        assert!(elements.cell_count() > mesh.cell_count() && has_only_cells_of(&elements, 4));
        assert!(
            points(&elements) * 4 < points(&mesh) * 5,
            "{} {}",
            points(&elements),
            points(&mesh)
        );
    }
}

#[test]
fn cuts_run_on_through_layers_and_along_them() {
    let heights = [0.0, 0.002, 0.006, 0.014, 0.03];
    let hexahedra = block([6, 6, 4], |[i, j, k]| [i, j, heights[k as usize]]).build().unwrap().mesh;
    for mesh in [triangles(5, &heights), hexahedra] {
        let mesh = refined(mesh, &["abs(x - 3.4) + abs(y - 2.4) < 0.9 && z < 0.005"]);
        let elements = written(&mesh, None);
        // Only prisms and hexahedra can be so thin and still meet at such angles.
        assert!(steepest(&elements) <= 50.0, "{}", steepest(&elements));
    }
}

#[test]
fn a_limit_holds_for_the_quadrilaterals_and_triangles_that_are_written() {
    let mut shape = GridOptions::planar([8, 16]);
    shape.max = [1.0, 1.0, 1.0];
    let mesh = refined(grid(&shape).unwrap(), &["abs(x - 0.5) + abs(y - 0.5) < 0.2"]);
    let [loose, tight] = [70.0, 25.0].map(|limit| written(&mesh, Some(limit)));
    assert!((25.0..70.0).contains(&steepest(&loose)) && steepest(&tight) <= 25.0);
    assert_eq!(points(&loose), points(&mesh));
}

#[test]
fn a_hexahedron_beside_finer_ones_gains_one_point_and_cyclics_still_match() {
    let mut shape = GridOptions::new([4, 4, 4]);
    shape.periodic = [true, true, false];
    let mesh = refined(grid(&shape).unwrap(), &["x < 0.25 && y < 0.25 && abs(z - 0.4) < 0.1"]);
    // Six cells share a face with the refined one. Those that share an edge need no new point.
    assert_eq!(points(&written(&mesh, Some(70.0))), points(&mesh) + 6);
}
