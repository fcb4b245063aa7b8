//! One cut in two that makes a cell shorter in a given direction.
//!
//! A standard shape gets a fixed pattern, a prism a line across its cap, and any other cell a plane.

use super::draft::{Column, Cut, Shape, Stop, place};
use super::patterns::{Tiling, Wish, best_chord};
use crate::Mesh;
use crate::geometry::cosine;
use crate::mesh::CellId;
use glam::DVec3;
use smallvec::SmallVec;

/// A polygonal prism is cut between its caps if the cut is to face within 45° of that way.
const BETWEEN_CAPS: f64 = std::f64::consts::FRAC_1_SQRT_2;

/// One of a standard shape's cuts in two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Halving {
    /// The unit normal of the new face.
    pub normal: DVec3,
    /// Twice the step from one child's centre to the other's. In a box it is the edge that is halved.
    pub span: DVec3,
}

type Patterns = SmallVec<[(Halving, Tiling); 4]>;

impl Cut {
    /// The ways to halve a hexahedron, a prism, a quadrilateral or a triangle. The list is empty for
    /// other polygons and their prisms, whose chords can run any way. None if the leaf takes planes.
    pub fn halvings(&mut self, mesh: &Mesh, cell: CellId) -> Option<SmallVec<[Halving; 4]>> {
        let (shape, column) = self.start(mesh, cell).and_then(|()| self.column(mesh))?;
        let patterns = self.patterns(mesh, &shape, &column).unwrap_or_default();
        Some(patterns.into_iter().map(|pattern| pattern.0).collect())
    }

    pub(crate) fn facing(&mut self, mesh: &Mesh, normal: DVec3, attempt: u8) -> Option<()> {
        if self.sweep_facing(mesh, normal, attempt).is_some() {
            return Some(());
        }
        self.start(mesh, self.cell)?;
        (mesh.dimension == 3).then(|| self.search(mesh, Some(normal), attempt, false))?.map(drop)
    }

    fn sweep_facing(&mut self, mesh: &Mesh, normal: DVec3, attempt: u8) -> Option<()> {
        let (shape, column) = self.column(mesh)?;
        let corners = column.polygon(mesh, &self.shell).len();
        let fit = |pattern: &&(Halving, Tiling)| pattern.0.normal.dot(normal).abs();
        let patterns = self.patterns(mesh, &shape, &column).unwrap_or_default();
        let tiling = match patterns.iter().max_by(|a, b| fit(a).total_cmp(&fit(b))) {
            Some(best) => best.1,
            None if mesh.dimension == 1 => self.halves(mesh, &shape, &column, None, 0)?,
            None if mesh.dimension == 3
                && cosine(column.axis(&self.shell), normal).abs() > BETWEEN_CAPS =>
            {
                Tiling::Whole
            }
            None => {
                self.scored = true;
                let (wish, rank) = (Wish::Facing(normal), attempt.into());
                let chord = best_chord(mesh, self.cell, &self.shell, &shape, &column, wish, rank);
                Tiling::Halves(chord?)
            }
        };
        self.sweep(mesh, &shape, &column, tiling, matches!(tiling, Tiling::Whole))?;
        // A quadrilateral's halves are the same whenever it is cut, so its neighbours can wait until
        // they must follow. Other caps have a choice, which the whole stack must share.
        if corners == 4 || mesh.dimension < 3 {
            self.lead.clear();
        }
        Some(())
    }

    /// The cell as a column, unless it is better cut by planes.
    fn column(&mut self, mesh: &Mesh) -> Option<(Shape, Column)> {
        if mesh.dimension < 3 {
            return self.flat_column(mesh);
        }
        let shape = self.solid_shape(mesh)?;
        let column = self.thinnest(&shape)?;
        (column.heads.len() <= 4 || self.is_thin(&column) || column.is_upright(&self.shell))
            .then_some((shape, column))
    }

    fn patterns(&self, mesh: &Mesh, shape: &Shape, column: &Column) -> Option<Patterns> {
        let (shell, corners) = (&self.shell, column.polygon(mesh, &self.shell));
        (mesh.dimension > 1 && corners.len() <= 4).then_some(())?;
        let axis = column.axis(shell);
        // Halfway between the caps.
        let middle = |at: usize| {
            let post = place(&column.heads, corners[at % corners.len()]).unwrap_or(0);
            shell.at(column.heads[post]).midpoint(shell.at(column.feet[post]))
        };
        let halving = |chord: DVec3, span: DVec3| Halving {
            normal: chord.cross(axis).normalize_or_zero(),
            span,
        };
        let mut patterns = Patterns::new();
        if corners.len() == 4 {
            let stops: [Stop; 4] = self.middles(shape, column, &corners)?;
            let way = |i: usize| 0.5 * (middle(i + 1) - middle(i) + middle(i + 2) - middle(i + 3));
            let halves = |i: usize| Tiling::Halves([stops[i], stops[i + 2]]);
            patterns.extend((0..2).map(|i| (halving(way(i + 1), way(i)), halves(i))));
        } else {
            let stops: [Stop; 3] = self.middles(shape, column, corners.get(..3)?)?;
            for (i, stop) in stops.into_iter().enumerate() {
                let at = place(column.border(shape), corners[(i + 2) % 3])?;
                let median = middle(i + 2) - middle(i).midpoint(middle(i + 1));
                let span = (middle(i + 1) - middle(i)) * (2.0 / 3.0);
                patterns.push((
                    halving(median, span),
                    Tiling::Halves([stop, Stop { at, beyond: 0.0 }]),
                ));
            }
        }
        if mesh.dimension == 3 {
            let normal = shell.area(column.border(shape)).normalize_or_zero();
            patterns.push((Halving { normal, span: axis }, Tiling::Whole));
        }
        Some(patterns)
    }
}
