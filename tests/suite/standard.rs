//! Writing the formats that have only standard shapes, SU2 and Gmsh, and reading them back.

use crate::meshes::{self, ALL, Spec};
use crate::support::{cells_where, level};
use approx::{abs_diff_eq, assert_abs_diff_eq};
use polycleave::build::{Builder, Shape};
use polycleave::field::{Kind, Location};
use polycleave::io::{ReadOptions, WriteOptions, read_with, write};
use polycleave::{Across, Mesh, adapt};

const DIALECTS: [(&str, bool); 5] =
    [("su2", true), ("gmsh", true), ("gmsh", false), ("gmsh22", true), ("gmsh22", false)];

/// The mesh as it is read back, which must need no mending, and the writer's warnings.
fn round_trip(mesh: &Mesh, (format, ascii): (&str, bool)) -> (Mesh, String) {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut options) = (folder.path().join("mesh"), WriteOptions::default());
    (options.format, options.ascii) = (Some(format.parse().unwrap()), ascii);
    let warnings = write(mesh, &path, &options).unwrap();
    let mut as_written = ReadOptions::default();
    as_written.ignore_history = true;
    let (back, report) = read_with(&path, &as_written).unwrap();
    assert_eq!(report.warnings, [""; 0], "{format}");
    back.validate().unwrap();
    assert!(back.cells().iter().all(|&cell| back.cell_volume(cell).unwrap() > 0.0));
    (back, warnings.join("\n"))
}

fn patches(mesh: &Mesh) -> Vec<&str> {
    mesh.patches().iter().map(|patch| patch.name()).collect()
}

#[test]
fn every_kind_of_mesh_keeps_its_volume_and_patches_and_conforms() {
    for (name, generate) in ALL {
        let mut mesh = generate(Spec::default());
        let chosen = cells_where(&mesh, "x + y < 0.7");
        adapt::refine(&mut mesh, &chosen, &level()).unwrap();
        for dialect in DIALECTS {
            let (back, _) = round_trip(&mesh, dialect);
            // No file can hold the bulge that refinement leaves on a whole cell's warped face.
            let error = (back.volume() / mesh.volume() - 1.0).abs();
            assert!(error < 1e-10 || *name == "curved_layers", "{name} {dialect:?}");
            // A face that did not conform would be in an extra patch.
            assert_eq!(patches(&back), patches(&mesh), "{name} {dialect:?}");
            let partners = |m: &Mesh| m.patches().iter().map(|p| p.partner()).collect::<Vec<_>>();
            assert!(dialect.0 == "su2" || partners(&back) == partners(&mesh), "{name}");
        }
    }
}

#[test]
fn the_parts_of_a_polyhedron_with_warped_faces_have_its_volume() {
    let mut mesh = meshes::dual_tetrahedra(Spec::default());
    let numbers: Vec<f64> = (0..mesh.cell_count()).map(|cell| cell as f64).collect();
    mesh.set_field("cell", Location::Cell, Kind::Label, &numbers).unwrap();
    let (back, _) = round_trip(&mesh, DIALECTS[2]);
    let mut parts = vec![Vec::new(); numbers.len()];
    for (part, cell) in back.cells().into_iter().zip(back.field_values("cell").unwrap()) {
        parts[cell as usize].push(back.cell_volume(part).unwrap());
    }
    assert!(back.cell_count() > mesh.cell_count());
    for (cell, parts) in mesh.cells().into_iter().zip(parts).filter(|cell| cell.1.len() > 1) {
        let ratio = parts.iter().sum::<f64>() / mesh.cell_volume(cell).unwrap();
        assert_abs_diff_eq!(ratio, 1.0, epsilon = 1e-10);
    }
}

#[test]
fn standard_cells_stay_and_split_ones_are_counted() {
    for dialect in DIALECTS {
        let mixed = meshes::mixed(Spec::default());
        let (back, said) = round_trip(&mixed, dialect);
        assert!(back.cell_count() == mixed.cell_count() && !said.contains("split"), "{said}");
        let (back, said) = round_trip(&meshes::dual_tetrahedra(Spec::default()), dialect);
        assert!(said.contains(&format!("the file has {} cells", back.cell_count())), "{said}");
    }
}

#[test]
fn concave_cells_are_split_into_positive_parts() {
    // The centroid of this L lies outside it.
    let outline = [[0., 0.], [9., 0.], [9., 1.], [1., 1.], [1., 9.], [0., 9.]];
    let points = [0.0, 1.0].into_iter().flat_map(|z| outline.map(|[x, y]| [x, y, z]));
    let (mut flat, mut solid) = (Builder::new(points.clone()), Builder::new(points));
    flat.cell(Shape::Polygon, &[0, 1, 2, 3, 4, 5]).unwrap();
    let walls = (0..6).map(|i| vec![i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6]);
    let faces: Vec<Vec<usize>> = walls.chain([(0..6).collect(), (6..12).collect()]).collect();
    solid.polyhedron(&faces).unwrap();
    for mesh in [flat, solid].map(|builder| builder.build().unwrap().mesh) {
        let (back, said) = round_trip(&mesh, DIALECTS[0]);
        assert!(
            abs_diff_eq!(back.volume(), 17.0, epsilon = 1e-12) && !said.contains("concave"),
            "{said}"
        );
    }
}

#[test]
fn fields_follow_split_cells_into_gmsh_files() {
    for mut mesh in [meshes::voronoi(Spec::default()), meshes::polygons(Spec::default())] {
        let centres = mesh.cells().into_iter().flat_map(|cell| mesh.cell_centre(cell).unwrap());
        mesh.set_field("U", Location::Cell, Kind::Vector, &centres.collect::<Vec<_>>()).unwrap();
        for &dialect in &DIALECTS[1..] {
            let integrals =
                [&round_trip(&mesh, dialect).0, &mesh].map(|m| m.field_integral("U").unwrap());
            assert_abs_diff_eq!(integrals[0][..3], integrals[1][..3], epsilon = 1e-12);
        }
        assert!(round_trip(&mesh, DIALECTS[0]).1.contains("fields are dropped: U"));
    }
}

#[test]
fn node_fields_zones_and_awkward_names_come_back() {
    let points = [[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 1., 0.], [2., 0., 0.]];
    let mut builder = Builder::new(points);
    builder.cell(Shape::Polygon, &[0, 1, 2, 3]).unwrap();
    builder.cell(Shape::Polygon, &[1, 4, 2]).unwrap();
    builder.patch("a \"b\"", "wall", &[[0, 1]]).unwrap();
    builder.patch("screen", "patch", &[[1, 2]]).unwrap();
    builder.cell_zone("all", &[0, 1]).unwrap();
    builder.cell_zone("tip", &[1]).unwrap();
    let mut mesh = builder.build().unwrap().mesh;
    mesh.set_field("x", Location::Node, Kind::Scalar, &points.map(|point| point[0])).unwrap();
    for dialect in DIALECTS {
        let (back, said) = round_trip(&mesh, dialect);
        let zones: Vec<&str> = back.zones().iter().map(|zone| zone.name()).collect();
        assert!(said.contains("is written as") && said.contains("(wall)"), "{said}");
        if dialect.0 == "su2" {
            assert_eq!((patches(&back)[0], zones), ("a_\"b\"", vec!["screen"]));
            continue;
        }
        assert_eq!((patches(&back)[0], zones), ("a _b_", vec!["all", "tip", "screen"]));
        assert_eq!(said.contains("lose cells"), dialect.0 == "gmsh22");
        assert_eq!(back.field_values("x").unwrap(), [0., 1., 1., 0., 2.]);
        let faces = back.cell_faces(cells_where(&back, "x < 1")[0]).unwrap();
        assert!(faces.iter().any(|&face| back.face_sides(face).unwrap().1 == Across::Patch(0)));
    }
}
