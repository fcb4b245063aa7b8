//! The half-edge mesh.

use approx::{abs_diff_eq, assert_abs_diff_eq};
use polycleave::adapt::{Signal, adapt};
use polycleave::build::{self, Builder, CylinderOptions, GridOptions, Shape};
use polycleave::planar::{HalfEdgeMesh, Vertex};
use polycleave::view::View;
use polycleave::{Boundary, Mesh, io};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::collections::BTreeSet;

fn polygons(points: &[[f64; 2]], cells: &[&[usize]]) -> HalfEdgeMesh {
    let mut builder = Builder::new(points.iter().map(|&[x, y]| [x, y, 0.0]));
    for cell in cells {
        builder.cell(Shape::Polygon, cell).unwrap();
    }
    HalfEdgeMesh::from_mesh(&builder.build().unwrap().mesh).unwrap()
}

fn square() -> HalfEdgeMesh {
    polygons(&[[0., 0.], [1., 0.], [1., 1.], [0., 1.]], &[&[0, 1, 2], &[0, 2, 3]])
}

fn ring() -> Mesh {
    let mut options = CylinderOptions::default();
    (options.cells, options.radius) = ([12, 4], 2.0);
    build::cylinder(&options).unwrap()
}

/// Quadrilaterals, polygons with hanging nodes, and a dual's concave ones, each round a hole.
fn rings() -> [Mesh; 3] {
    let mut refined = ring();
    let refine: Vec<_> = refined.cells().into_iter().step_by(5).collect();
    adapt(&mut refined, Signal::Marks { refine: &refine, coarsen: &[] }, &Default::default())
        .unwrap();
    [ring(), refined, build::dual(&ring()).unwrap()]
}

fn area(planar: &HalfEdgeMesh) -> f64 {
    planar.validate().unwrap();
    let mesh = planar.to_mesh().unwrap();
    mesh.validate().unwrap();
    mesh.volume()
}

/// By brute force: no vertex is inside any triangle's circumcircle.
fn is_delaunay(planar: &HalfEdgeMesh) -> bool {
    let at = |vertex| {
        let [x, y] = planar.position(vertex);
        robust::Coord { x, y }
    };
    planar.polygons().all(|t| {
        let inside = |v| robust::incircle(at(t[0]), at(t[1]), at(t[2]), at(v)) > 0.0;
        t.len() == 3 && !planar.vertices().any(inside)
    })
}

fn edges(planar: &HalfEdgeMesh) -> BTreeSet<[Vertex; 2]> {
    planar.half_edges().map(|edge| [planar.origin(edge), planar.destination(edge)]).collect()
}

fn is_inner(planar: &HalfEdgeMesh, vertex: Vertex) -> bool {
    planar.outgoing(vertex).all(|edge| planar.patch(edge).is_none())
}

fn seeded() -> Config {
    let rng_seed = RngSeed::Fixed(1);
    Config { cases: 24, rng_seed, failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn removal_undoes_insertion(points in prop::collection::vec([0.0..1.0, 0.0..1.0], 2..60)) {
        let mut planar = square();
        planar.insert([0.4, 0.55]).unwrap();
        for point in points {
            let before = edges(&planar);
            let vertex = planar.insert(point).unwrap();
            planar.remove(vertex).unwrap();
            prop_assert_eq!(edges(&planar), before);
            planar.insert(point).unwrap();
        }
        prop_assert!(is_delaunay(&planar) && abs_diff_eq!(area(&planar), 1.0, epsilon = 1e-12));
    }

    /// A lattice is full of points in line, on one circle, on edges and on the boundary.
    #[test]
    fn edits_on_a_lattice_stay_delaunay(spots in prop::collection::vec([0..9u8, 0..9u8], 150)) {
        let mut planar = square();
        for spot in spots.into_iter().filter(|spot| spot.iter().any(|k| k % 8 != 0)) {
            let point = spot.map(|k| f64::from(k) / 8.0);
            let known = planar.vertices().find(|&vertex| planar.position(vertex) == point);
            match known {
                Some(vertex) => planar.remove(vertex).unwrap(),
                None => drop(planar.insert(point).unwrap()),
            }
            planar.validate().unwrap();
            prop_assert!(is_delaunay(&planar));
        }
        prop_assert!(abs_diff_eq!(area(&planar), 1.0, epsilon = 1e-12));
    }

    #[test]
    fn edits_of_polygons_keep_the_domain(
        edits in prop::collection::vec(([-2.0..2.0f64, -2.0..2.0f64], 0..1000usize), 30),
    ) {
        for mesh in rings() {
            let mut planar = HalfEdgeMesh::from_mesh(&mesh).unwrap();
            let whole = area(&planar);
            for &(point, pick) in &edits {
                let (before, radius) = (planar.clone(), point[0].hypot(point[1]));
                // The dual's boundary cuts corners, down to cos²15° of each radius.
                match planar.insert(point) {
                    Ok(_) => prop_assert!((0.46..2.0).contains(&radius)),
                    Err(e) => prop_assert!(!(0.5..1.86).contains(&radius) && planar == before, "{e}"),
                }
                let inner: Vec<_> = planar.vertices().filter(|&v| is_inner(&planar, v)).collect();
                planar.remove(inner[pick % inner.len()]).unwrap();
                planar.validate().unwrap();
            }
            prop_assert_eq!(planar.vertex_count() + planar.polygons().count(), planar.edge_count());
            prop_assert!(abs_diff_eq!(area(&planar), whole, epsilon = 1e-12));
        }
    }
}

#[test]
fn conversion_keeps_cells_and_patches() {
    for mut mesh in rings() {
        mesh.set_boundary("farfield", Boundary::Pressure).unwrap();
        let (planar, vertices) = HalfEdgeMesh::from_mesh_numbered(&mesh).unwrap();
        for (&vertex, point) in vertices.iter().zip(View::of(&mesh).points()) {
            assert_eq!(planar.position(vertex), point[..2]);
        }
        let back = planar.to_mesh().unwrap();
        assert_eq!(back.cell_count(), mesh.cell_count());
        assert_abs_diff_eq!(back.volume(), mesh.volume(), epsilon = 1e-12);
        let patches = |mesh: &Mesh| -> Vec<_> {
            let view = View::of(mesh);
            let both = mesh.patches().iter().zip(view.patches());
            both.map(|(p, faces)| (format!("{} {}", p.name(), p.kind()), p.boundary(), faces.len()))
                .collect()
        };
        assert_eq!(patches(&back), patches(&mesh));
    }
}

#[test]
fn a_slab_gives_its_polygons_and_a_solid_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let case = folder.path().join("case");
    io::write(&ring(), &case, &Default::default()).unwrap();
    let slab = io::read(&case).unwrap();
    let (planar, vertices) = HalfEdgeMesh::from_mesh_numbered(&slab).unwrap();
    assert_eq!((planar.vertex_count(), vertices.len(), planar.patches().len()), (60, 120, 2));
    assert_abs_diff_eq!(area(&planar), ring().volume(), epsilon = 1e-9);
    let solid = build::grid(&GridOptions::new([2, 2, 2])).unwrap();
    assert!(HalfEdgeMesh::from_mesh(&solid).unwrap_err().to_string().contains("is 3D"));
}

#[test]
fn compaction_closes_gaps_and_narrows_the_band() {
    let mut planar = square();
    let spot = |k: u32| [0.754_877_666, 0.569_840_291].map(|step| (f64::from(k) * step).fract());
    let added: Vec<_> = (1..2000).map(|k| planar.insert(spot(k)).unwrap()).collect();
    added.iter().step_by(7).for_each(|&vertex| planar.remove(vertex).unwrap());
    let old = planar.clone();
    let numbers = planar.compact();
    let renamed = edges(&old).into_iter().map(|ends| ends.map(|v| numbers[v.index()].unwrap()));
    assert_eq!(edges(&planar), renamed.collect());
    assert!(
        old.vertices().all(|v| old.position(v) == planar.position(numbers[v.index()].unwrap()))
    );
    let stored = planar.vertices().flat_map(|vertex| planar.outgoing(vertex));
    assert!(stored.map(|edge| edge.index()).eq(0..2 * planar.edge_count()));
    let band = |mesh: &HalfEdgeMesh| -> usize {
        edges(mesh).iter().map(|[a, b]| a.index().abs_diff(b.index())).sum()
    };
    assert!(3 * band(&planar) < band(&old));
}

#[test]
fn a_curved_boundary_is_refined_and_coarsened() {
    let mut planar = HalfEdgeMesh::from_mesh(&ring()).unwrap();
    let whole = area(&planar);
    let wall: Vec<_> = planar.half_edges().filter(|&e| planar.patch(e) == Some(0)).collect();
    let mut added = Vec::new();
    for edge in wall {
        let [a, b] = [planar.origin(edge), planar.destination(edge)].map(|v| planar.position(v));
        let [x, y] = [a[0] + b[0], a[1] + b[1]];
        let before = planar.clone();
        assert!(planar.split_edge(edge, [9.0 * x, 9.0 * y]).is_err() && planar == before);
        added.push(planar.split_edge(edge, [x, y].map(|c| 0.5 * c / x.hypot(y))).unwrap());
    }
    let hole = |sides: f64| sides / 8.0 * (std::f64::consts::TAU / sides).sin();
    assert_abs_diff_eq!(whole - area(&planar), hole(24.0) - hole(12.0), epsilon = 1e-12);
    assert_eq!(planar.half_edges().filter(|&e| planar.patch(e) == Some(0)).count(), 24);
    added.into_iter().for_each(|vertex| planar.remove(vertex).unwrap());
    assert_abs_diff_eq!(area(&planar), whole, epsilon = 1e-12);
}

#[test]
fn concave_and_pinched_polygons_are_edited() {
    let points = [[0., 0.], [3., 0.], [3., 1.], [1., 1.], [1., 3.], [0., 3.], [-1., 0.], [0., -1.]];
    let mut planar = polygons(&points, &[&[0, 1, 2, 3, 4, 5], &[0, 6, 7]]);
    for point in [[2.5, 0.5], [-0.2, -0.2], [0.5, 2.5]] {
        planar.insert(point).unwrap();
    }
    assert_abs_diff_eq!(area(&planar), 5.5, epsilon = 1e-12);
    let pinch = planar.vertices().find(|&vertex| planar.position(vertex) == [0.0; 2]).unwrap();
    assert!(planar.remove(pinch).unwrap_err().to_string().contains("touches itself"));
}

#[test]
fn refused_edits_change_nothing() {
    let mut planar = square();
    let gone = planar.insert([0.3, 0.6]).unwrap();
    planar.remove(gone).unwrap();
    let before = planar.clone();
    for point in [[2.0, 0.5], [1.0, 1.0], [f64::NAN, 0.5], [f64::MAX, f64::MAX]] {
        assert!(planar.insert(point).is_err());
    }
    let ear = planar.vertices().find(|&vertex| planar.outgoing(vertex).count() == 2).unwrap();
    assert!(planar.remove(gone).is_err() && planar.remove(ear).is_err());
    assert_eq!(planar, before);
}
