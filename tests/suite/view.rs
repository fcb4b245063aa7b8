//! The view's arrays, connectivity, gradients, graph and multigrid levels.

use crate::meshes::{self, Random, Spec};
use crate::support::{block, cut, level};
use approx::abs_diff_eq;
use glam::{DMat3, DVec3, dvec3};
use petgraph::algo::{connected_components, dijkstra};
use petgraph::visit::{Bfs, EdgeCount, IntoEdgeReferences, Walker};
use polycleave::build::{Builder, Shape};
use polycleave::field::{Kind, Location};
use polycleave::view::{GradientOptions, Gradients, Order, View};
use polycleave::{Mesh, adapt, io};
use std::collections::BTreeSet;
use std::sync::LazyLock;

/// Every kind of mesh, as made and then with a few cells refined and cut.
pub static MESHES: LazyLock<Vec<(String, Mesh)>> = LazyLock::new(|| {
    let made = meshes::ALL.iter().map(|(name, generate)| (*name, generate(Spec::default())));
    let mut all = Vec::new();
    for (name, mut mesh) in made.chain([("wedge", wedge()), ("sector", sector())]) {
        all.push((name.to_string(), mesh.clone()));
        for options in [level(), cut()] {
            let cells: Vec<_> = mesh.cells().into_iter().step_by(13).take(4).collect();
            adapt::refine(&mut mesh, &cells, &options).unwrap();
        }
        all.push((format!("refined {name}"), mesh));
    }
    all
});

/// Part of a ring about z, `n` cells of `step` radians round, with a patch on each flat end.
fn ring(n: usize, step: f64, kind: &str) -> Mesh {
    let mut builder = block([3, n, 3], |[i, j, k]| {
        let (sin, cos) = (step * (j - 0.5 * n as f64)).sin_cos();
        [(1.0 + 0.3 * i) * cos, (1.0 + 0.3 * i) * sin, 0.3 * k]
    });
    for (name, j) in [("first", 0), ("last", n)] {
        let node = |i: usize, k: usize| i + 4 * (j + (n + 1) * k);
        let face = |(i, k)| [node(i, k), node(i + 1, k), node(i + 1, k + 1), node(i, k + 1)];
        let faces: Vec<_> = (0..9).map(|at| face((at % 3, at / 3))).collect();
        builder.patch(name, kind, &faces).unwrap();
    }
    builder.build().unwrap().mesh
}

fn wedge() -> Mesh {
    ring(1, 0.08, "wedge")
}

/// The ends are a rotational cyclic, which only a file can declare.
fn sector() -> Mesh {
    let folder = tempfile::tempdir().unwrap();
    let case = folder.path().join("case");
    io::write(&ring(3, 0.25, "symmetry"), &case, &Default::default()).unwrap();
    let file = case.join("constant/polyMesh/boundary");
    let mut text = std::fs::read_to_string(&file).unwrap();
    for other in ["last", "first"] {
        let at = text.find("symmetry;").unwrap();
        let axis = "transform rotational; rotationAxis (0 0 1); rotationCentre (0 0 0);";
        text.replace_range(at..at + 9, &format!("cyclic; neighbourPatch {other}; {axis}"));
    }
    std::fs::write(file, text).unwrap();
    io::read(case).unwrap()
}

fn views() -> impl Iterator<Item = (&'static str, &'static Mesh, View)> {
    MESHES.iter().flat_map(|(name, mesh)| {
        [Order::File, Order::Cache].map(|order| (&name[..], mesh, View::ordered(mesh, order)))
    })
}

fn outflow(cells: usize, owner: &[u32], neighbour: &[u32], flux: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; cells];
    owner.iter().zip(flux).for_each(|(&cell, flux)| sums[cell as usize] += flux);
    neighbour.iter().zip(flux).for_each(|(&cell, flux)| sums[cell as usize] -= flux);
    sums
}

fn along(vectors: &[[f64; 3]], direction: DVec3) -> Vec<f64> {
    vectors.iter().map(|&vector| direction.dot(vector.into())).collect()
}

#[track_caller]
fn assert_close(found: &[f64], wanted: &[f64], tolerance: f64, name: &str) {
    assert_eq!(found.len(), wanted.len(), "{name}");
    for (at, (a, b)) in found.iter().zip(wanted).enumerate() {
        assert!(abs_diff_eq!(a, b, epsilon = tolerance), "{name}: entry {at} is {a}, not {b}");
    }
}

fn assert_closed(cells: usize, owner: &[u32], neighbour: &[u32], areas: &[[f64; 3]], name: &str) {
    let pairs = || owner.iter().zip(neighbour);
    assert!(pairs().is_sorted() && pairs().all(|(a, b)| a < b), "{name}");
    for axis in DVec3::AXES {
        let sums = outflow(cells, owner, neighbour, &along(areas, axis));
        assert_close(&sums, &vec![0.0; cells], 1e-14, name);
    }
}

#[test]
fn arrays_agree_with_the_mesh_and_close_every_cell() {
    for (name, mesh, view) in views() {
        assert_closed(mesh.cell_count(), view.owner(), view.neighbour(), view.areas(), name);
        for (at, &cell) in view.cell_keys().iter().enumerate() {
            assert_eq!(view.cell_index(cell), Some(at as u32));
            assert_eq!(view.centres()[at], mesh.cell_centroid(cell).unwrap());
            assert_close(&[view.volumes()[at]], &[mesh.cell_volume(cell).unwrap()], 1e-15, name);
        }
        for (at, ring) in view.face_points().rows().enumerate() {
            assert_eq!(view.face_index(view.face_keys()[at]), Some(at as u32));
            let p = |i: usize| DVec3::from(view.points()[ring[i % ring.len()] as usize]);
            let area = if view.is_planar() {
                assert_eq!((ring.len(), view.face_centres()[at][2]), (2, 0.0), "{name}");
                (p(1) - p(0)).cross(DVec3::Z)
            } else {
                (0..ring.len()).map(|i| 0.5 * p(i).cross(p(i + 1))).sum()
            };
            assert_close(&area.to_array(), &view.areas()[at], 1e-14, name);
        }
        for link in view.cyclics() {
            let (face, twin) = (link.face() as usize, link.twin() as usize);
            let turn = DMat3::from_cols_array_2d(&link.rotation()).transpose();
            let area = -(turn * DVec3::from(view.areas()[twin]));
            assert_close(&area.to_array(), &view.areas()[face], 1e-13, name);
            assert_eq!(view.cyclic(link.twin()).unwrap().twin(), link.face());
            let (centre, image) =
                (DVec3::from(view.centres()[link.cell() as usize]), link.centre());
            let back = DMat3::from_rotation_z(-0.75 * image[1].signum()) * DVec3::from(image);
            let miss = if name.ends_with("sector") {
                back.distance(centre)
            } else {
                centre.distance(image.into()) - 1.0
            };
            assert!(abs_diff_eq!(miss, 0.0, epsilon = 1e-13), "{name}");
        }
        assert_eq!(
            view.cyclics().is_empty(),
            !name.contains("periodic") && !name.contains("sector")
        );
    }
}

#[test]
fn the_cache_order_narrows_the_band() {
    let mesh = meshes::polygons(Spec { n: 20, ..Spec::default() });
    let view = View::ordered(&mesh, Order::Cache);
    let band = view.owner().iter().zip(view.neighbour()).map(|(a, b)| b - a).max().unwrap();
    assert!(band < 50, "{band}");
}

#[test]
fn fields_move_between_orders() {
    let arrays = |view: &View| {
        let w = dvec3(1.0, 2.0, 3.0);
        [
            (Location::Cell, Kind::Vector, view.centres().concat()),
            (Location::Face, Kind::Flux, along(view.areas(), w)),
            (Location::Patch(0), Kind::Flux, along(&view.areas()[view.patches()[0].clone()], w)),
            (Location::Node, Kind::Scalar, along(view.points(), w)),
        ]
    };
    for (name, mesh, view) in views() {
        let (mut mesh, filed) = (mesh.clone(), arrays(&View::of(mesh)));
        for ((location, kind, values), filed) in arrays(&view).into_iter().zip(filed) {
            view.write(&mut mesh, "f", location, kind, &values).unwrap();
            assert_eq!(view.read(&mesh, "f").unwrap(), values, "{name}");
            assert_close(&mesh.field_values("f").unwrap(), &filed.2, 0.0, name);
        }
        assert!(view.write(&mut mesh, "f", Location::Patch(99), Kind::Scalar, &[]).is_err());
        assert!(view.write(&mut mesh, "f", Location::Cell, Kind::Scalar, &[1.0]).is_err());
    }
}

#[test]
fn a_stale_view_is_refused() {
    let make = || meshes::jittered_hexahedra(Spec::default());
    let edits: [fn(&mut Mesh); 3] = [
        |mesh| {
            let mut options = adapt::ImproveOptions::default();
            (options.quality.limit, options.split) = (0.0, false);
            adapt::improve(mesh, &options).unwrap();
        },
        |mesh| drop(adapt::refine(mesh, &mesh.cells()[..1], &cut()).unwrap()),
        |mesh| drop(adapt::coarsen(mesh, &mesh.cells(), &Default::default()).unwrap()),
    ];
    let mut mesh = make();
    assert!(!View::of(&mesh).is_current(&make()));
    for edit in edits {
        let (view, zeros) = (View::of(&mesh), vec![0.0; mesh.cell_count()]);
        view.write(&mut mesh, "f", Location::Cell, Kind::Scalar, &zeros).unwrap();
        edit(&mut mesh);
        assert_ne!(View::of(&mesh).volumes(), view.volumes());
        assert!(view.read(&mesh, "f").unwrap_err().to_string().contains("stale view"));
        assert!(view.write(&mut mesh, "f", Location::Cell, Kind::Scalar, &zeros).is_err());
        assert!(view.levels(&mesh).is_err());
    }
}

#[test]
fn lous_example_gives_his_arrays() {
    const ESUP1: [u32; 39] = [
        1, 1, 2, 3, 3, 4, 5, 5, 6, 7, 7, 8, 1, 2, 2, 3, 4, 9, 4, 5, 6, 9, 10, 11, 6, 7, 8, 11, 12,
        13, 8, 13, 12, 13, 10, 11, 12, 9, 10,
    ];
    const ESUP2: [u32; 14] = [0, 1, 4, 7, 10, 12, 14, 18, 24, 30, 32, 34, 37, 39];
    // The arrays fix the triangles; the coordinates only have to lay them out flat.
    let x = [0.0, 1.0, 2.0, 3.0, 4.0, 0.0, 1.0, 2.0, 3.0, 4.0, 3.5, 2.5, 1.5];
    let y = [0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0];
    let mut builder = Builder::new(x.into_iter().zip(y).map(|(x, y)| [x, y, 0.0]));
    #[rustfmt::skip]
    let triangles = [
        [1, 2, 6], [2, 7, 6], [2, 3, 7], [3, 8, 7], [3, 4, 8], [4, 9, 8], [4, 5, 9], [5, 10, 9],
        [7, 8, 13], [8, 12, 13], [8, 9, 12], [9, 11, 12], [9, 10, 11],
    ];
    for triangle in triangles {
        builder.cell(Shape::Polygon, &triangle.map(|point| point - 1)).unwrap();
    }
    let view = View::of(&builder.build().unwrap().mesh);
    assert_eq!(view.point_cells().starts(), ESUP2);
    assert_eq!(view.point_cells().items(), ESUP1.map(|cell| cell - 1));
    assert_eq!(view.point_points()[7], [3, 4, 7, 9, 12, 13].map(|point| point - 1));
    assert_eq!(view.cell_cells()[3], [3, 5, 9].map(|cell| cell - 1));
    assert_eq!((view.edges().len(), view.boundary_faces().len()), (25, 11));
}

#[test]
fn connectivity_agrees_with_walking_the_mesh() {
    let sorted =
        |found: Vec<Option<u32>>| Vec::from_iter(BTreeSet::from_iter(found.into_iter().flatten()));
    for (name, mesh, view) in views() {
        let cells = |keys: Vec<_>| sorted(keys.into_iter().map(|c| view.cell_index(c)).collect());
        for (at, &cell) in view.cell_keys().iter().enumerate() {
            assert_eq!(view.cell_cells()[at], cells(mesh.neighbours(cell).unwrap()), "{name}");
            let faces = mesh.cell_faces(cell).unwrap().into_iter().map(|f| view.face_index(f));
            assert_eq!(view.cell_faces()[at], sorted(faces.collect()), "{name}");
            let [v, e, f] =
                [view.cell_points(), view.cell_edges(), view.cell_faces()].map(|t| t[at].len());
            assert!(if view.is_planar() { v == e && e == f } else { v + f == e + 2 }, "{name}");
        }
        for (at, &node) in view.node_keys().iter().enumerate() {
            assert_eq!(view.node_index(node), Some(at as u32));
            assert_eq!(view.point_cells()[at], cells(mesh.node_cells(node).unwrap()), "{name}");
        }
        let faces = if view.is_planar() {
            view.cell_count()
        } else {
            view.face_count() - view.cell_count()
        };
        assert_eq!(view.points().len() + faces, view.edges().len() + 1, "{name}: Euler");
    }
}

#[test]
fn gradients_are_exact_for_linear_fields() {
    for (name, _, view) in views().filter(|view| !view.0.ends_with("sector")) {
        let free = match name.trim_start_matches("refined ") {
            "periodic_box" | "periodic_square" => continue,
            "periodic_slab" => DVec3::Y,
            "wedge" => dvec3(1.0, 0.0, 1.0),
            _ => dvec3(1.0, 1.0, f64::from(!view.is_planar())),
        };
        let slopes = [free * dvec3(2.0, -3.0, 0.5), free * dvec3(-1.0, 0.25, 4.0)];
        let sample = |points: &[[f64; 3]]| -> Vec<f64> {
            points.iter().flat_map(|&p| slopes.map(|slope| 7.0 + slope.dot(p.into()))).collect()
        };
        let exact = slopes.map(|slope| slope.to_array()).concat().repeat(view.cell_count());
        let found = Gradients::of(&view).apply(&sample(view.centres()), 2, &[]).unwrap();
        assert_close(&found.concat(), &exact, 1e-10, name);
        let mut options = GradientOptions::default();
        (options.boundary, options.at_positions) = ((0..view.patches().len()).collect(), true);
        let (gradients, values) =
            (Gradients::with(&view, &options).unwrap(), sample(view.positions()));
        let outer = sample(&view.face_centres()[view.boundary_faces()]);
        assert_close(&gradients.apply(&values, 2, &outer).unwrap().concat(), &exact, 1e-10, name);
        assert!(gradients.apply(&values, 2, &[]).is_err() && gradients.apply(&[], 0, &[]).is_err());
    }
}

#[test]
fn gradients_reach_across_cyclics() {
    // On a uniform grid they are central differences, in the cells at the ends too.
    let (view, k) =
        (View::of(&meshes::periodic_box(Spec { n: 5, ..Spec::default() })), std::f64::consts::TAU);
    let wave: Vec<f64> = view.centres().iter().map(|p| (k * p[0]).sin()).collect();
    let slope = |p: &[f64; 3]| [(k * p[0]).cos() * (0.2 * k).sin() / 0.2, 0.0, 0.0];
    let exact: Vec<f64> = view.centres().iter().flat_map(slope).collect();
    assert_close(
        &Gradients::of(&view).apply(&wave, 1, &[]).unwrap().concat(),
        &exact,
        1e-12,
        "box",
    );

    let (view, swirl) =
        (View::of(&sector()), |p: &[f64; 3]| [p[0] - 2.0 * p[1], 2.0 * p[0] + p[1], p[2]]);
    let values: Vec<f64> = view.centres().iter().flat_map(swirl).collect();
    let found = Gradients::of(&view).apply_kind(&values, Kind::Vector, &[]).unwrap();
    let exact = [1.0, -2.0, 0.0, 2.0, 1.0, 0.0, 0.0, 0.0, 1.0].repeat(view.cell_count());
    assert_close(&found.concat(), &exact, 1e-12, "sector");

    let gas: Vec<f64> = values.chunks(3).flat_map(|m| [1.0, m[0], m[1], m[2], 9.0, m[2]]).collect();
    let found = Gradients::of(&view).apply_kind(&gas, Kind::Gas.with_components(6), &[]).unwrap();
    let exact = [&[0.0; 3], &exact[..9], &[0.0; 3], &exact[6..9]].concat();
    assert_close(&found.concat(), &exact.repeat(view.cell_count()), 1e-12, "gas");
}

#[test]
fn petgraph_runs_on_the_cell_graph() {
    for (name, _, view) in views() {
        let graph = view.graph();
        assert_eq!(connected_components(graph), 1, "{name}");
        assert_eq!(Bfs::new(graph, 0).iter(graph).count(), view.cell_count(), "{name}");
        assert_eq!(graph.edge_references().count(), graph.edge_count(), "{name}");
    }
    let view = View::of(&meshes::periodic_box(Spec { n: 5, ..Spec::default() }));
    let steps = dijkstra(view.graph(), 0, None, |_| 1);
    for (centre, cell) in view.centres().iter().zip(0..) {
        let round = centre.map(|x| (5.0 * x) as usize).map(|i| i.min(5 - i));
        assert_eq!(steps[&cell], round.iter().sum::<usize>());
    }
}

#[test]
fn levels_are_closed_and_conservative() {
    let mut random = Random(1);
    for (name, mesh, view) in views() {
        let levels = view.levels(mesh).unwrap();
        assert_eq!(levels.is_empty(), !name.starts_with("refined"), "{name}");
        let mut values: Vec<f64> = (0..view.cell_count()).map(|_| random.unit()).collect();
        let mut flux: Vec<f64> = (0..view.face_count()).map(|_| random.unit()).collect();
        let mut net = outflow(view.cell_count(), view.owner(), view.neighbour(), &flux);
        let dot = |a: &[f64], b: &[f64]| [a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>()];
        let (total, mut volumes) = (dot(&values, view.volumes()), view.volumes());
        let mut centres = view.centres();
        for level in &levels {
            let (cells, owner, neighbour) =
                (level.volumes().len(), level.owner(), level.neighbour());
            assert_closed(cells, owner, neighbour, level.areas(), name);
            values = level.restrict(&values, 1).unwrap();
            assert_close(&dot(&values, level.volumes()), &total, 1e-14, name);
            assert_close(&dot(&level.prolong(&values, 1).unwrap(), volumes), &total, 1e-14, name);
            let means = level.restrict(&centres.concat(), 3).unwrap();
            assert_close(&means, &level.centres().concat(), 1e-14, name);
            (flux, net) =
                (level.restrict_flux(&flux).unwrap(), level.restrict_sum(&net, 1).unwrap());
            assert_close(&outflow(cells, owner, neighbour, &flux), &net, 1e-12, name);
            for (patch, faces) in mesh.patches().iter().zip(level.patches()) {
                let twins = patch.partner().map_or(0..0, |other| level.patches()[other].clone());
                let links = level.cyclics().iter().filter(|l| faces.contains(&(l.face() as usize)));
                assert!(links.map(|link| link.twin() as usize).eq(twins), "{name}");
            }
            assert!(level.restrict(&[], 1).is_err());
            (volumes, centres) = (level.volumes(), level.centres());
        }
        let roots = levels.last().map_or(view.cell_keys(), |level| level.cell_keys());
        assert!(roots.iter().all(|&cell| mesh.parent(cell).unwrap().is_none()), "{name}");
    }
}
