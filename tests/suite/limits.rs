//! The limits on quality hold at any depth, and over any sequence of edits.

use crate::meshes::{self, Random, Spec};
use crate::support::{
    assert_sound, block, bytes, cells_where, cut, level, refine_all, steepest, worst,
};
use glam::DVec3;
use polycleave::Mesh;
use polycleave::adapt::{self, CoarsenOptions, Depth, Refusal};
use polycleave::quality::Measure;

/// The worst angle and skewness that edits of a mesh may leave.
#[derive(Clone, Copy)]
struct Limit(f64, f64);

impl Limit {
    fn of(imported: &Mesh) -> Self {
        let (angle, skewness) = (steepest(imported), worst(imported, Measure::Skewness));
        Self((angle + 5.0).max(50.0).min(angle.max(70.0)), (1.1 * skewness).max(2.5))
    }

    #[track_caller]
    fn assert_holds(self, mesh: &Mesh, name: &str) {
        let (angle, skewness) = (steepest(mesh), worst(mesh, Measure::Skewness));
        assert!(angle <= self.0 + 1e-5 && skewness <= self.1, "{name}: {angle}°, {skewness}");
    }
}

fn distance([x, y, z]: [f64; 3]) -> String {
    format!("sqrt((x-({x}))^2 + (y-({y}))^2 + (z-({z}))^2)")
}

fn by(depth: Depth) -> CoarsenOptions {
    let mut options = CoarsenOptions::default();
    options.depth = depth;
    options
}

/// Coarsens a level at a time, within the limit, until the mesh is `imported` again.
fn assert_gets_home(mesh: &mut Mesh, imported: &Mesh, name: &str) {
    let limit = Limit::of(imported);
    while mesh.cell_count() > imported.cell_count() {
        let before = mesh.cell_count();
        adapt::coarsen(mesh, &mesh.cells(), &by(Depth::Levels(1))).unwrap();
        assert!(mesh.cell_count() < before, "{name} is stuck at {before} cells");
        limit.assert_holds(mesh, name);
    }
    assert!(bytes(mesh) == bytes(imported), "{name}");
}

#[test]
fn three_local_levels_hold_the_limit_in_every_kind_of_mesh() {
    for (name, generate) in meshes::ALL {
        let imported = generate(Spec { n: 4, ..Spec::default() });
        let (mut mesh, limit) = (imported.clone(), Limit::of(&imported));
        let place = mesh.cell_centroid(mesh.cells()[mesh.cell_count() / 3]).unwrap();
        for _ in 0..3 {
            let mut near = cells_where(&mesh, &format!("{} < 1.5 * size", distance(place)));
            // A thin cell is much wider than its size.
            let away =
                |&cell: &_| DVec3::from(mesh.cell_centroid(cell).unwrap()).distance(place.into());
            near.extend(mesh.cells().into_iter().min_by(|a, b| away(a).total_cmp(&away(b))));
            let before = mesh.cell_count();
            adapt::refine(&mut mesh, &near, &level()).unwrap();
            assert!(mesh.cell_count() > before, "{name}");
            limit.assert_holds(&mesh, name);
        }
        assert_gets_home(&mut mesh, &imported, name);
    }
}

#[test]
fn a_wandering_sphere_never_wears_polyhedra_down() {
    let imported = meshes::voronoi(Spec { n: 4, ..Spec::default() });
    let (mut mesh, limit) = (imported.clone(), Limit::of(&imported));
    for cycle in 0..30 {
        let centre =
            [0.31, 0.23, 0.17].map(|rate| 0.5 + 0.35 * (2.0 * rate * f64::from(cycle)).sin());
        let near = format!("{} < 0.22", distance(centre));
        let cells = cells_where(&mesh, &format!("{near} && level < 2"));
        adapt::refine(&mut mesh, &cells, &level()).unwrap();
        limit.assert_holds(&mesh, &format!("refining in cycle {cycle}"));
        let cells = cells_where(&mesh, &format!("!({near})"));
        adapt::coarsen(&mut mesh, &cells, &by(Depth::Levels(1))).unwrap();
        limit.assert_holds(&mesh, &format!("coarsening in cycle {cycle}"));
    }
    assert!(mesh.cell_count() > 2 * imported.cell_count());
    assert_gets_home(&mut mesh, &imported, "the sphere");
}

#[test]
fn random_edits_hold_the_limit_and_get_home() {
    let kinds = [meshes::voronoi, meshes::polygons, meshes::jittered_hexahedra, meshes::voronoi];
    for (seed, generate) in (0..).zip(kinds) {
        let imported = generate(Spec { n: 3, seed, ..Spec::default() });
        let (mut mesh, limit, mut random) = (imported.clone(), Limit::of(&imported), Random(seed));
        for step in 0..16 {
            let ([kind, radius, _], mut place) = (random.point().to_array(), random.point());
            place.z *= f64::from(mesh.dimension() == 3);
            let near = format!("{} < {}", distance(place.to_array()), 0.15 + 0.3 * radius);
            let (fine, coarse) = (
                cells_where(&mesh, &format!("{near} && level < 2")),
                cells_where(&mesh, &format!("!({near})")),
            );
            match (4.0 * kind) as u8 {
                0 => adapt::refine(&mut mesh, &fine, &level()),
                1 => adapt::refine(&mut mesh, &fine, &cut()),
                2 => adapt::coarsen(&mut mesh, &coarse, &by(Depth::Cuts(1))),
                _ => adapt::coarsen(&mut mesh, &coarse, &by(Depth::Levels(1))),
            }
            .unwrap();
            limit.assert_holds(&mesh, &format!("seed {seed}, step {step}"));
            assert_sound(&mesh, "random edits");
            approx::assert_relative_eq!(mesh.volume(), imported.volume(), max_relative = 1e-12);
        }
        assert_gets_home(&mut mesh, &imported, &format!("seed {seed}"));
    }
}

#[test]
fn no_child_of_a_polyhedron_is_much_smaller_than_its_share() {
    let imported = meshes::voronoi(Spec::default());
    let mut mesh = imported.clone();
    (0..3).for_each(|_| drop(refine_all(&mut mesh, &level())));
    for cell in mesh.cells() {
        let root = std::iter::successors(Some(cell), |&cell| mesh.parent(cell).unwrap()).last();
        let share = imported.cell_volume(root.unwrap()).unwrap() / 512.0;
        let part = mesh.cell_volume(cell).unwrap() / share;
        assert!(part > 0.2, "{part} of its share");
    }
}

#[test]
fn sheared_wall_cells_are_halved_plainly_and_keep_their_angles() {
    let place = |[i, j, k]: [f64; 3]| {
        let height = 1e-5 * (2f64.powf(k) - 1.0);
        [i + 3.0 * j + height, j, height]
    };
    let mut mesh = block([3, 3, 6], place).build().unwrap().mesh;
    let before = steepest(&mesh);
    assert!(before > 70.0);
    for _ in 0..2 {
        let outcome = refine_all(&mut mesh, &level());
        assert!(outcome.refused().is_empty() && outcome.over_limit().is_empty());
    }
    assert!(mesh.cells().into_iter().all(|cell| mesh.cell_faces(cell).unwrap().len() == 6));
    assert_eq!(mesh.cell_count(), 64 * 54);
    approx::assert_abs_diff_eq!(steepest(&mesh), before, epsilon = 1e-5);
}

#[test]
fn a_limit_that_is_given_is_hard() {
    let imported = meshes::voronoi(Spec { n: 4, ..Spec::default() });
    for (angle, skewness) in [(38.0, 2.5), (13.0, 2.0)] {
        let (mut mesh, mut options) = (imported.clone(), level());
        options.limits.max_non_orthogonality = Some(angle);
        options.limits.max_skewness = Some(skewness);
        let outcome = refine_all(&mut mesh, &options);
        Limit(angle, skewness).assert_holds(&mesh, "given");
        assert_sound(&mesh, "given");
        assert!(outcome.over_limit().is_empty());
        assert!(outcome.refused().iter().all(|refusal| refusal.1 == Refusal::BadQuality));
        let uncut =
            imported.cells().into_iter().filter(|&cell| mesh.children(cell).unwrap().is_empty());
        assert!(uncut.count() <= outcome.refused().len());
        assert!(if angle < 30.0 {
            !outcome.refused().is_empty()
        } else {
            mesh.cell_count() > 4 * imported.cell_count()
        });
    }
}

#[test]
fn faces_left_over_the_default_limit_are_listed_with_their_places() {
    let (mut mesh, mut options) = (meshes::voronoi(Spec { n: 6, ..Spec::default() }), level());
    options.move_nodes = false;
    refine_all(&mut mesh, &options);
    let outcome = refine_all(&mut mesh, &options);
    let angles =
        outcome.over_limit().iter().filter(|over| over.measure == Measure::NonOrthogonality);
    let most = angles.clone().map(|over| over.value).fold(0.0, f64::max);
    assert!(most > 50.0 && most <= 70.0, "{most}");
    approx::assert_abs_diff_eq!(most, steepest(&mesh), epsilon = 1e-6);
    for over in angles {
        approx::assert_abs_diff_eq!(over.limit, 50.0, epsilon = 1e-5);
        approx::assert_abs_diff_eq!(
            over.position[..],
            mesh.face_base(over.face).unwrap()[..],
            epsilon = 0.02
        );
    }
}
