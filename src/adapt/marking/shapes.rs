//! The size of each cell in every direction, from its second moments.

use crate::Mesh;
use crate::geometry::{Facet, cone_moments, cone_second_moments, outer, principal_axes};
use crate::mesh::{CellId, Id};
use glam::{DMat3, DVec3};
use rayon::prelude::*;

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub volume: f64,
    pub centre: DVec3,
    /// Twelve times the covariance of its points: for a box, the sum of `e eᵀ` over its three edges.
    /// The thickness of a 2D mesh has no part in it.
    pub spread: DMat3,
}

/// The edges of the box that has a cell's spread. Those that the mesh lacks are zero.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// From lengths in those edges to space.
    pub edges: DMat3,
    /// And back.
    pub inverse: DMat3,
}

impl Shape {
    const NONE: Self = Self { volume: 0.0, centre: DVec3::ZERO, spread: DMat3::ZERO };

    /// Those of these leaves, by their slots.
    pub fn of_all(mesh: &Mesh, leaves: &[CellId]) -> Vec<Self> {
        let mut shapes = vec![Self::NONE; mesh.cells.span()];
        let found: Vec<Self> =
            leaves.par_iter().with_min_len(256).map(|&cell| Self::of(mesh, cell)).collect();
        leaves.iter().zip(found).for_each(|(cell, shape)| shapes[cell.index()] = shape);
        shapes
    }

    fn of(mesh: &Mesh, cell: CellId) -> Self {
        let centre = mesh.cells[cell].centre;
        let (mut volume, mut moments) = (0.0, DMat3::ZERO);
        for face in mesh.cells[cell].faces().iter().map(|&face| &mesh.faces[face]) {
            let local = |node| mesh.at(node) - centre;
            let (ring, base) =
                (face.ring.iter().map(|&n| local(n)), Facet::of(&face.ring, local).centre);
            let side = if face.owner == cell { 1.0 } else { -1.0 };
            volume += side * cone_moments(ring.clone(), base).0;
            moments += cone_second_moments(ring, base) * side;
        }
        if volume <= 0.0 {
            return Self { centre, ..Self::NONE };
        }
        let unused = mesh.unused_directions(cell).into_iter();
        let flatten = unused.fold(DMat3::IDENTITY, |rest, way| rest - outer(way, way));
        Self { volume, centre, spread: flatten * moments * flatten * (12.0 / volume) }
    }

    /// That of several cells as one.
    pub fn of_union(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let first = parts.clone().next().unwrap_or(Self::NONE);
        let volume: f64 = parts.clone().map(|part| part.volume).sum();
        if volume <= 0.0 {
            return first;
        }
        let moment: DVec3 =
            parts.clone().map(|part| part.volume * (part.centre - first.centre)).sum();
        let centre = first.centre + moment / volume;
        let about_centre = |part: Self| {
            let arm = part.centre - centre;
            (part.spread + outer(arm, arm) * 12.0) * (part.volume / volume)
        };
        Self { volume, centre, spread: parts.map(about_centre).sum() }
    }

    /// The sum of the squared lengths of its edges, in a metric.
    pub fn square_in(&self, metric: &DMat3) -> f64 {
        (0..3).map(|at| self.spread.col(at).dot(metric.col(at))).sum::<f64>().max(0.0)
    }

    pub fn square_along(&self, direction: DVec3) -> f64 {
        direction.dot(self.spread * direction)
    }

    pub fn frame(&self, dimension: usize) -> Frame {
        let (axes, mut edges) = (principal_axes(self.spread), [DVec3::ZERO; 3]);
        for (edge, (square, axis)) in edges.iter_mut().zip(axes).take(dimension) {
            // Rounding can take all of a very thin cell's thickness.
            *edge = axis * square.max(1e-16 * axes[0].0).max(0.0).sqrt();
        }
        let dual =
            |edge: DVec3| if edge == DVec3::ZERO { edge } else { edge / edge.length_squared() };
        let matrix = |[a, b, c]: [DVec3; 3]| DMat3::from_cols(a, b, c);
        Frame { edges: matrix(edges), inverse: matrix(edges.map(dual)).transpose() }
    }
}

impl Frame {
    /// A quadratic form in space, as one in lengths of the edges.
    pub fn local(&self, form: DMat3) -> DMat3 {
        self.edges.transpose() * form * self.edges
    }

    /// The reverse.
    pub fn global(&self, form: DMat3) -> DMat3 {
        self.inverse.transpose() * form * self.inverse
    }
}
