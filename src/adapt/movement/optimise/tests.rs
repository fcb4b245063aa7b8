//! Tests of the energy's gradient against finite differences, and that the faces it skips are good.

use super::energy::Energy;
use super::nodes::{Mobility, movers, nodes_of};
use super::region::Region;
use crate::adapt::Limits;
use crate::adapt::limits::Standard;
use crate::build::{GridOptions, grid};
use crate::mesh::{Id, NodeId};
use glam::DVec3;

fn shake(at: usize) -> DVec3 {
    (DVec3::new(1.0, 2.3, 3.7) * (at as f64).powi(2)).map(f64::sin)
}

/// The region of the middle cell of a box with `n` cells a side, whose nodes are off by up to `jitter`.
fn middle_region(n: usize, jitter: f64, max_skewness: f64) -> Region {
    let mut mesh = grid(&GridOptions::new([n; 3])).unwrap();
    (0..mesh.nodes.len()).for_each(|at| mesh.nodes[NodeId::new(at)].position += jitter * shake(at));
    let cells = mesh.leaf_ids();
    mesh.refresh_centres(&cells);
    let limits = Limits {
        max_non_orthogonality: Some(15.0),
        max_skewness: Some(max_skewness),
        ..Limits::default()
    };
    let mobility = Mobility { movable: &|_, _| true, leave_surfaces: false };
    let movers = movers(&mesh, nodes_of(&mesh, &[cells[cells.len() / 2]]), &mobility);
    Region::of(&mesh, movers, &Standard::new(limits), true)
}

#[test]
fn the_gradient_is_that_of_finite_differences() {
    let region = middle_region(3, 0.1, 0.2);
    let (mut energy, mut points) = (Energy::new(&region), region.points.clone());
    (0..8).for_each(|at| points[at] += 0.3 * shake(at + 5));
    let (mut gradient, mut spare) = (points.clone(), points.clone());
    assert!(energy.at(&points, &mut gradient) > 10.0);
    for (at, axis) in (0..8).flat_map(|at| [0, 1, 2].map(|axis| (at, axis))) {
        let [low, high] = [-1e-7, 1e-7].map(|step| {
            let mut moved = points.clone();
            moved[at][axis] += step;
            energy.at(&moved, &mut spare)
        });
        approx::assert_relative_eq!(
            gradient[at][axis],
            (high - low) / 2e-7,
            max_relative = 1e-4,
            epsilon = 1e-3
        );
    }
}

#[test]
fn faces_that_are_passed_over_have_no_energy() {
    let [region, mut all_bent] = [(); 2].map(|()| middle_region(5, 0.04, 0.3));
    assert!(region.faces.iter().any(|face| !face.is_bent));
    all_bent.faces.iter_mut().for_each(|face| face.is_bent = true);
    let (mut hasty, mut full) = (Energy::new(&region), Energy::new(&all_bent));
    for size in 0..20 {
        let (mut points, mut gradient) = (region.points.clone(), region.points.clone());
        (0..8).for_each(|at| points[at] += 0.05 * size as f64 * shake(at + size));
        approx::assert_relative_eq!(
            hasty.at(&points, &mut gradient),
            full.at(&points, &mut gradient),
            max_relative = 1e-9
        );
    }
}
