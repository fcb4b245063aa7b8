//! Conditions on fields, patches and zones.

use crate::meshes::{self, Spec};
use crate::support::{cells_where, level, refine_all};
use polycleave::build::{GridOptions, grid};
use polycleave::field::{Kind, Location};
use polycleave::{Mesh, select::Predicate};

/// Four by four periodic squares, whose fields grow from column to column.
fn columns() -> Mesh {
    let mut mesh = meshes::periodic_square(Spec { n: 4, ..Spec::default() });
    let mut set = |name, kind, value: &[f64]| {
        let values = (0..16).flat_map(|cell| value.iter().map(move |v| v * f64::from(cell % 4)));
        mesh.set_field(name, Location::Cell, kind, &values.collect::<Vec<_>>()).unwrap();
    };
    for name in ["p_rgh", "alpha.water", "size", "two words", "div(phi,U)"] {
        set(name, Kind::Scalar, &[-1.0]);
    }
    set("U", Kind::Vector, &[3.0, -4.0, 0.0]);
    set("grad(p)", Kind::Vector, &[0.0, 1.0, 0.0]);
    set("R", Kind::SymmetricTensor, &[1.0, 2.0, 0.0, 0.0, 0.0, 0.0]);
    mesh.set_field("height", Location::Node, Kind::Scalar, &[0.0; 25]).unwrap();
    mesh
}

#[test]
fn fields_components_and_jumps_have_their_exact_values() {
    let mesh = columns();
    for text in [
        "p_rgh == -1 && alpha.water == -1 && div(phi, U) == -1 && mag(p_rgh) == 1",
        "field('size') == -1 && size > 0 && field(\"two words\") == -1",
        "U == 5 && mag(U) == 5 && U.x == 3 && field('U').y == -4 && mag(U.y) == 4",
        "grad(p).y == 1 && R == 3 && R.xy == 2",
        "x < 0.5 && jump(p_rgh) == 1 && jump(U) == 5 && jump(U.y) == 4 && jump(mag(R)) == 3",
    ] {
        assert_eq!(cells_where(&mesh, text), cells_where(&mesh, "0.25 < x < 0.5"), "{text}");
    }
    assert_eq!(cells_where(&mesh, "jump(U) == 15"), cells_where(&mesh, "abs(x - 0.5) > 0.25"));
}

#[test]
fn distances_and_zones_follow_refinement() {
    for options in [GridOptions::new([3; 3]), GridOptions::planar([3; 2])] {
        let mut mesh = grid(&options).unwrap();
        refine_all(&mut mesh, &level());
        assert_eq!(cells_where(&mesh, "abs(distance('xmax') - (1 - x)) < 1e-14"), mesh.cells());
    }
    let mut mesh = meshes::mixed(Spec::default());
    let text = format!("zone('{}')", mesh.zones()[0].name());
    let prisms = cells_where(&mesh, &text);
    assert!(!prisms.is_empty() && prisms.iter().all(|&c| mesh.cell_faces(c).unwrap().len() == 5));
    refine_all(&mut mesh, &level());
    let children: Vec<_> = prisms.iter().flat_map(|&cell| mesh.children(cell).unwrap()).collect();
    assert_eq!(cells_where(&mesh, &text), children);
}

#[test]
fn what_the_mesh_lacks_is_named_with_its_column() {
    let mut mesh = columns();
    let zeros = vec![0.0; polycleave::view::View::of(&mesh).owner().len()];
    mesh.set_field("phi", Location::Face, Kind::Flux, &zeros).unwrap();
    for (text, start, end) in [
        ("x < rádius", "column 5: unknown name `rádius`; the names are x,", "grad(p), R, height"),
        ("false && U.w > 0", "column 10: field `U` has no component `w`", "x, y, z"),
        ("phi > 0", "column 1: field `phi` is on faces", "cells or points"),
        ("distance('wall') < 1", "column 10: unknown patch `wall`", "ymin, ymax"),
        ("zone('a')", "column 6: unknown zone `a`", "none"),
    ] {
        let error = text.parse::<Predicate>().unwrap().cells(&mesh).unwrap_err().to_string();
        assert!(error.starts_with(start) && error.ends_with(end), "{text}: {error}");
    }
}
