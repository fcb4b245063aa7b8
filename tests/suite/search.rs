//! Search, against brute force.

use crate::meshes::{self, Random, Spec};
use crate::view::MESHES;
use approx::{abs_diff_eq, assert_abs_diff_eq};
use glam::DVec3;
use polycleave::build::{Builder, Shape};
use polycleave::view::{CellLocator, PointLocator, View, WallDistance};
use polycleave::{Across, CellKey, FaceKey, Mesh};
use std::f64::consts::PI;

fn subfaces(mesh: &Mesh, face: FaceKey) -> Vec<[DVec3; 3]> {
    let (ring, base) = (mesh.face_nodes(face).unwrap(), mesh.face_base(face).unwrap().into());
    let at = |i: usize| DVec3::from(mesh.node_position(ring[i % ring.len()]).unwrap());
    (0..ring.len()).map(|i| [base, at(i), at(i + 1)]).collect()
}

fn shell(mesh: &Mesh, cell: CellKey) -> Vec<[DVec3; 3]> {
    let outward = |face| {
        let owns = mesh.face_sides(face).unwrap().0 == cell;
        subfaces(mesh, face)
            .into_iter()
            .map(move |[a, b, c]| if owns { [a, b, c] } else { [a, c, b] })
    };
    mesh.cell_faces(cell).unwrap().into_iter().flat_map(outward).collect()
}

fn solid_angle(corners: &[DVec3; 3], point: DVec3) -> f64 {
    let [a, b, c] = corners.map(|corner| (corner - point).normalize());
    2.0 * a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
}

/// Points near the faces, where a mistake is likeliest; a mesh of polygons has them just above z = 0.
fn probes(view: &View, count: usize) -> Vec<DVec3> {
    let mut random = Random(7);
    let probe = |at: usize| {
        let face = (random.unit() * view.face_count() as f64) as usize;
        let shift = (random.point() - 0.5) * [0.003, 0.05, 0.5][at % 3];
        let point = DVec3::from(view.face_centres()[face]) + shift;
        if view.is_planar() { point.with_z(0.01) } else { point }
    };
    (0..count).map(probe).collect()
}

#[test]
fn a_point_is_in_the_cell_whose_subfaces_surround_it() {
    for (name, mesh) in MESHES.iter() {
        let view = View::of(mesh);
        let locator = CellLocator::of(&view);
        let shells: Vec<_> = view.cell_keys().iter().map(|&cell| shell(mesh, cell)).collect();
        for point in probes(&view, 150) {
            let angle = |cell: u32| shells[cell as usize].iter().map(|t| solid_angle(t, point));
            let holds = |&cell: &u32| angle(cell).sum::<f64>() > 2.0 * PI;
            let holders: Vec<u32> = (0..shells.len() as u32).filter(holds).collect();
            assert_eq!(locator.cell_at(point.into()).as_slice(), holders, "{name}: {point}");
        }
        assert_eq!(locator.cell_at([f64::NAN; 3]), None);
    }
}

#[test]
fn nodes_and_face_centres_are_in_a_cell_that_has_them() {
    for (name, mesh) in MESHES.iter() {
        let view = View::of(mesh);
        let locator = CellLocator::of(&view);
        for (&point, cells) in view.points().iter().zip(view.point_cells().rows()) {
            assert!(
                locator.cell_at(point).is_some_and(|c| cells.contains(&c)),
                "{name}: {point:?}"
            );
        }
        for (face, &neighbour) in view.neighbour().iter().enumerate() {
            let cell = locator.cell_at(view.face_centres()[face]).unwrap();
            assert!(cell == neighbour || cell == view.owner()[face], "{name}");
        }
    }
}

#[test]
fn a_concave_cell_does_not_hold_its_notch() {
    let corners = [[0., 0.], [3., 0.], [3., 1.], [1., 1.], [1., 3.], [0., 3.], [3., 3.]];
    let mut builder = Builder::new(corners.map(|[x, y]| [x, y, 0.0]));
    builder.cell(Shape::Polygon, &[0, 1, 2, 3, 4, 5]).unwrap();
    builder.cell(Shape::Polygon, &[3, 2, 6, 4]).unwrap();
    let view = View::of(&builder.build().unwrap().mesh);
    let locator = CellLocator::of(&view);
    let points = [[2.9, 0.9, 0.0], [0.5, 2.9, 5.0], [1.1, 1.1, 0.0], [3.1, 1.0, 0.0]];
    assert_eq!(points.map(|point| locator.cell_at(point)), [Some(0), Some(0), Some(1), None]);
}

#[test]
fn nearest_points_are_those_of_a_sort() {
    for (name, mesh) in MESHES.iter() {
        let view = View::of(mesh);
        let (points, locator) = (view.points(), PointLocator::of(view.points()));
        for point in probes(&view, 20).into_iter().chain([DVec3::ZERO]) {
            let mut all: Vec<u32> = (0..points.len() as u32).collect();
            let distance = |&at: &u32| point.distance_squared(points[at as usize].into());
            all.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
            for count in [0, 1, 7, usize::MAX] {
                assert_eq!(
                    locator.nearest(point.into(), count),
                    all[..count.min(all.len())],
                    "{name}"
                );
            }
        }
    }
}

/// By barycentric coordinates, unlike the library.
fn gap([a, b, c]: [DVec3; 3], point: DVec3) -> f64 {
    let (u, v, w) = (b - a, c - a, point - a);
    let normal = u.cross(v);
    let [s, t] = [w.cross(v), u.cross(w)].map(|x| x.dot(normal) / normal.length_squared());
    let on = |p: DVec3, q: DVec3| {
        p.lerp(q, ((point - p).dot(q - p) / p.distance_squared(q)).clamp(0.0, 1.0))
    };
    let foot = (s >= 0.0 && t >= 0.0 && s + t <= 1.0).then(|| a + s * u + t * v);
    let places = [on(a, b), on(b, c), on(c, a)].into_iter().chain(foot);
    places.map(|place| place.distance(point)).fold(f64::INFINITY, f64::min)
}

#[test]
fn wall_distance_is_that_of_the_nearest_subface() {
    for (name, mesh) in MESHES.iter() {
        let (view, walls) = (View::of(mesh), WallDistance::new(mesh, &[0]).unwrap());
        let is_wall = |&&face: &&FaceKey| mesh.face_sides(face).unwrap().1 == Across::Patch(0);
        let triangles: Vec<_> =
            view.face_keys().iter().filter(is_wall).flat_map(|&f| subfaces(mesh, f)).collect();
        let cells = view.positions().iter().map(|&p| DVec3::from(p)).zip(walls.of_cells(&view));
        for (point, found) in
            probes(&view, 50).into_iter().map(|p| (p, walls.distance(p))).chain(cells)
        {
            let least = triangles.iter().map(|&t| gap(t, point)).fold(f64::INFINITY, f64::min);
            assert!(abs_diff_eq!(found, least, epsilon = 1e-13), "{name}: {found}, not {least}");
        }
    }
}

#[test]
fn wall_distance_holds_at_any_scale_and_checks_its_input() {
    for scale in [1e-9, 1.0, 1e9] {
        let mesh = meshes::voronoi(Spec { scale, ..Spec::default() });
        let walls = WallDistance::new(&mesh, &[0]).unwrap();
        assert_abs_diff_eq!(
            walls.distance([0.4, 0.2, 0.7].map(|x| x * scale)) / scale,
            0.2,
            epsilon = 1e-13
        );
        assert!(walls.distance([f64::NAN; 3]).is_nan() && WallDistance::new(&mesh, &[9]).is_err());
        assert_eq!(walls.distance([1e200; 3]), f64::INFINITY);
        assert_eq!(WallDistance::new(&mesh, &[]).unwrap().distance([0.0; 3]), f64::INFINITY);
    }
}
