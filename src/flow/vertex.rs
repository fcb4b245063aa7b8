//! Akkurt and Sahin's solver, whose states lie at the vertices of a half-edge mesh.

use super::case::{Case, Condition};
use super::march::Problem;
use super::median::median_dual;
use super::{Options, Progress, Solution, splines};
use crate::field::Location;
use crate::planar::{HalfEdgeMesh, Vertex};
use crate::view::View;
use crate::{Mesh, Result};

/// The shape of walls between their vertices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Walls {
    /// Cubic splines from corner to corner.
    #[default]
    Spline,
    /// The mesh's edges.
    Straight,
}

/// As [`solve`](super::solve), on the median dual of a 2D mesh, with no multigrid. The solution's
/// arrays are in the order of [`View::points`], and it stores node fields.
///
/// # Errors
/// As `solve` and [`HalfEdgeMesh::from_mesh`].
pub fn solve_planar(
    mesh: &Mesh,
    options: &Options,
    walls: Walls,
    watch: &mut dyn FnMut(&Progress),
) -> Result<Solution> {
    let (planar, vertices) = HalfEdgeMesh::from_mesh_numbered(mesh)?;
    let view = View::of(mesh);
    let mut case = Case::of(mesh, &view, options)?;
    let mut kept = planar.patches().iter().peekable();
    let is_kept = |&at: &usize| kept.next_if_eq(&&mesh.patches()[at]).is_some();
    let patches: Vec<usize> = (0..mesh.patches().len()).filter(is_kept).collect();
    case.conditions = patches.iter().map(|&patch| case.conditions[patch]).collect();
    let is_curved =
        |at: usize| walls == Walls::Spline && case.conditions[at] == Some(Condition::Wall);
    let middles = splines::middles(&planar, is_curved)?;
    // The dual is of unit depth, and a slab may not be.
    let heights = || view.points().iter().map(|point| point[2]);
    let (depth, layers) = match view.is_planar() {
        true => (1.0, 1.0),
        false => (heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min), 2.0),
    };
    case.reference /= depth;
    let points = view.points().to_vec();
    drop(view);
    let grid = median_dual(&planar, &middles)?;
    drop(planar);

    let problem = Problem { grid: &grid, levels: &[], case: &case, options, start: None };
    let mut solution = problem.solve::<3, 4>(watch);
    solution.location = Location::Node;
    solution.positions = points;
    solution.volumes =
        vertices.iter().map(|v| solution.volumes[v.index()] * depth / layers).collect();
    solution.pressure = gather(&solution.pressure, &vertices);
    solution.velocity = gather(&solution.velocity, &vertices);
    solution.density = gather(&solution.density, &vertices);
    for point in &mut solution.surface {
        (point.patch, point.area) = (patches[point.patch], point.area.map(|part| part * depth));
    }
    Ok(solution)
}

fn gather<T: Copy>(values: &[T], vertices: &[Vertex]) -> Vec<T> {
    vertices.iter().map(|vertex| values[vertex.index()]).collect()
}
