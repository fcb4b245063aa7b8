//! The energy's gradient, against finite differences.

use super::energy::Energy;
use super::nodes::{Mobility, movers};
use super::region::Region;
use crate::adapt::Limits;
use crate::adapt::limits::Standard;
use crate::build::{GridOptions, grid};
use crate::mesh::{Id, NodeId};
use glam::DVec3;

#[test]
fn the_gradient_is_that_of_finite_differences() {
    let mut mesh = grid(&GridOptions::new([3; 3])).unwrap();
    let shake = |at: usize| (DVec3::new(1.0, 2.3, 3.7) * (at as f64).powi(2)).map(f64::sin);
    (0..mesh.nodes.len()).for_each(|at| mesh.nodes[NodeId::new(at)].position += 0.1 * shake(at));
    let cells = mesh.leaf_ids();
    mesh.refresh_centres(&cells);
    let limits =
        Limits { max_non_orthogonality: Some(15.0), max_skewness: Some(0.2), ..Limits::default() };
    let mobility = Mobility { movable: &|_, _| true, leave_surfaces: false };
    let region =
        Region::of(&mesh, movers(&mesh, &cells[13..14], &mobility), &Standard::new(limits));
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
