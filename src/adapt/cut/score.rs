//! A quick estimate of how good a plane's cut would be, without drafting it.

use super::assess::centre_beyond;
use super::shell::{Point, Shell};
use super::slice::{Crossing, Gate, Plane, Slice, parallel_side, shell_edges};
use crate::Mesh;
use crate::geometry::{Facet, Solid};
use crate::mesh::CellId;
use glam::DVec3;
use smallvec::SmallVec;

/// A cell's geometry, about its centre and in units of its size, so that no weight has a scale.
pub(super) struct Survey {
    pub centre: DVec3,
    pub points: SmallVec<[DVec3; 64]>,
    pub facets: SmallVec<[Facet; 32]>,
    /// The centre of the cell beyond each piece.
    pub beyond: SmallVec<[Option<DVec3>; 32]>,
    pub edges: SmallVec<[(Point, Point); 96]>,
    slice: Slice,
    parts: SmallVec<[Part; 48]>,
}

/// A piece, or half of one, as a cut would leave it.
#[derive(Clone, Copy)]
struct Part {
    facet: Facet,
    piece: u16,
    child: u8,
}

impl Survey {
    /// None if the cell has no volume.
    pub fn of(mesh: &Mesh, cell: CellId, shell: &Shell) -> Option<Self> {
        let mut facets: SmallVec<[Facet; 32]> =
            shell.pieces.iter().map(|piece| shell.facet(&piece.ring)).collect();
        let Solid { centre, volume } =
            Some(Solid::of(&facets)).filter(|solid| solid.volume > 0.0)?;
        let scale = 1.0 / volume.cbrt();
        let local = |point: DVec3| (point - centre) * scale;
        facets
            .iter_mut()
            .for_each(|f| *f = Facet { centre: local(f.centre), area: f.area * scale * scale });
        Some(Self {
            centre,
            points: shell.points.iter().copied().map(local).collect(),
            facets,
            beyond: shell
                .pieces
                .iter()
                .map(|piece| centre_beyond(mesh, cell, piece.face).map(local))
                .collect(),
            edges: shell_edges(shell),
            slice: Slice::default(),
            parts: SmallVec::new(),
        })
    }

    /// The cost of the plane through the centre: lower is better. None if it leaves no two cells.
    pub fn cost(&mut self, shell: &Shell, normal: DVec3, snap: f64) -> Option<f64> {
        self.slice.classify(&self.points, &self.edges, &Plane { point: DVec3::ZERO, normal, snap });
        self.parts.clear();
        let (mut clutter, mut rim, mut gates) = (0.0, DVec3::ZERO, 0.0);
        for (index, (piece, &facet)) in shell.pieces.iter().zip(&self.facets).enumerate() {
            let mut add =
                |facet, child| self.parts.push(Part { facet, piece: index as u16, child });
            match self.slice.crossing(&self.points, &piece.ring)? {
                Crossing::Above => add(facet, 1),
                Crossing::Below => add(facet, 0),
                Crossing::Parallel => add(facet, parallel_side(facet.area, normal)),
                Crossing::Through(ends) => {
                    let (above, share, chord) =
                        upper_part(&self.points, &self.slice, &piece.ring, &facet, ends);
                    if !(share > 0.01 && share < 0.99) {
                        return None;
                    }
                    let centre = (facet.centre - above.centre * share) / (1.0 - share);
                    add(Facet { centre, area: facet.area - above.area }, 0);
                    add(above, 1);
                    let new_nodes = ends.iter().filter(|gate| gate.on_edge).count() as f64;
                    clutter += 0.02 + 0.01 * new_nodes + (0.15 - share.min(1.0 - share)).max(0.0);
                    (rim, gates) = (rim + chord, gates + 2.0);
                }
            }
        }
        let mut warp = 0.0;
        for (&point, _) in self.points.iter().zip(&self.slice.signs).filter(|(_, sign)| **sign == 0)
        {
            (rim, gates) = (rim + point, gates + 1.0);
            warp += normal.dot(point).powi(2);
        }
        Some(clutter + warp + self.shape_cost(rim / gates)?)
    }

    /// The part of the cost that comes from the two children's shapes and their faces' angles.
    fn shape_cost(&self, wall_centre: DVec3) -> Option<f64> {
        // With the apex on the wall, the wall's own pyramid is empty.
        let (mut volumes, mut moments, mut areas) = ([0.0; 2], [DVec3::ZERO; 2], [DVec3::ZERO; 2]);
        for part in &self.parts {
            let (arm, child) = (part.facet.centre - wall_centre, usize::from(part.child & 1));
            let volume = part.facet.area.dot(arm);
            volumes[child] += volume;
            moments[child] += volume * arm;
            areas[child] += part.facet.area;
        }
        if !(volumes[0] > 0.0 && volumes[1] > 0.0) {
            return None;
        }
        let centres = [0, 1].map(|child| wall_centre + moments[child] * (0.75 / volumes[child]));
        let wall = lean(areas[1], centres[1] - centres[0]);
        let (mut sum, mut worst, mut inverted) = (2.0 * wall, wall, 0.0);
        for part in &self.parts {
            let (facet, centre) = (&part.facet, centres[usize::from(part.child & 1)]);
            let arm = facet.centre - centre;
            // A centre that is nearly in a face's plane is one move away from inverting it.
            inverted += (lean(facet.area, arm) - 0.9).max(0.0);
            if let Some(beyond) = self.beyond[usize::from(part.piece)] {
                let lean = lean(facet.area, beyond - centre);
                (sum, worst) = (sum + lean, if lean > worst { lean } else { worst });
            }
        }
        let imbalance = (volumes[0] - volumes[1]) / (volumes[0] + volumes[1]);
        let mean = sum / (self.parts.len() + 2) as f64;
        Some(
            4.0 * mean
                + worst
                + 10.0 * inverted
                + 3.0 * imbalance * imbalance
                + 0.5 * areas[1].length(),
        )
    }
}

/// The squared sine of the angle between two vectors, going on up to 2 as they oppose each other.
#[inline]
fn lean(a: DVec3, b: DVec3) -> f64 {
    let dot = a.dot(b);
    1.0 - dot * dot.abs() / (a.length_squared() * b.length_squared() + f64::MIN_POSITIVE)
}

/// The part of a piece above the plane, its share of the area, and the sum of its chord's ends.
#[inline]
fn upper_part(
    points: &[DVec3],
    slice: &Slice,
    ring: &[Point],
    whole: &Facet,
    gates: [Gate; 2],
) -> (Facet, f64, DVec3) {
    let after = |at: usize| if at + 1 == ring.len() { 0 } else { at + 1 };
    let node = |at: usize| points[usize::from(ring[at])];
    let [start, end] = gates.map(|Gate { at, on_edge }| {
        if on_edge {
            node(at).lerp(node(after(at)), slice.fraction(ring[at], ring[after(at)]))
        } else {
            node(at)
        }
    });
    let (mut area, mut moment, mut weight) = (DVec3::ZERO, DVec3::ZERO, 0.0);
    let mut at = after(gates[0].at);
    let mut last = node(at) - start;
    let mut add = |next: DVec3| {
        let triangle = last.cross(next);
        let size = triangle.dot(whole.area);
        (area, moment, weight) = (area + triangle, moment + size * (last + next), weight + size);
        last = next;
    };
    while at != gates[1].at {
        at = after(at);
        add(node(at) - start);
    }
    if gates[1].on_edge {
        add(end - start);
    }
    let facet = Facet { centre: start + moment / (3.0 * weight), area: 0.5 * area };
    (facet, 0.5 * weight / whole.area.length_squared(), start + end)
}
