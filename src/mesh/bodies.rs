//! Measuring many cells: hexahedra four at a time, and others one by one.

use super::{CellId, FaceId, Mesh, NodeId};
use crate::geometry::{LANES, Quads, Solid, Wide, is_head_on, is_in_sight};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4};
use glam::DVec3;

/// What a leaf's faces come to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Body {
    pub centre: DVec3,
    pub volume: f64,
    /// The sum of the absolute area vectors.
    pub projected: DVec3,
    /// Whether all are triangles or quadrilaterals, head on and in sight. False unless asked for.
    pub faces_centre: bool,
}

impl Mesh {
    /// The bodies of these leaves, with `faces_centre` if `ROUND`.
    pub(crate) fn bodies<const ROUND: bool>(&self, cells: &[CellId]) -> Vec<Body> {
        let (mut bodies, mut boxes) = (Vec::with_capacity(cells.len()), Vec::new());
        for (at, cell) in self.warmed(cells, true).enumerate() {
            match *self.cells[cell].faces() {
                [a, b, c, d, e, f] => {
                    boxes.push((at, cell, [a, b, c, d, e, f]));
                    bodies.push(Body { centre: DVec3::NAN, ..Body::default() });
                }
                _ => bodies.push(self.body::<ROUND>(cell)),
            }
        }
        let groups = boxes.as_chunks().0;
        dispatch!(Level::new(), simd => for group in groups {
            self.hexahedra::<_, ROUND>(simd, group, &mut bodies);
        });
        for &(at, cell, _) in &boxes {
            if !bodies[at].centre.is_finite() {
                bodies[at] = self.body::<ROUND>(cell);
            }
        }
        bodies
    }

    fn body<const ROUND: bool>(&self, cell: CellId) -> Body {
        let facets = self.facets(cell);
        let Solid { centre, volume } = Solid::of(&facets);
        let faces_centre = |(&face, facet): (&FaceId, _)| {
            let face = &self.faces[face];
            let side = if face.owner == cell { 1.0 } else { -1.0 };
            match *face.ring {
                [_, _, _] => is_head_on(facet, centre),
                [a, b, c, d] => {
                    let points = [self.at(a), self.at(b), self.at(c), self.at(d)];
                    is_head_on(facet, centre) && is_in_sight(points, side, facet, centre)
                }
                _ => false,
            }
        };
        Body {
            centre,
            volume,
            projected: facets.iter().map(|facet| facet.area.abs()).sum(),
            faces_centre: ROUND && self.cells[cell].faces().iter().zip(&facets).all(faces_centre),
        }
    }

    /// The corners of a quadrilateral in each lane.
    #[inline(always)]
    pub(crate) fn corners<S: Simd>(&self, simd: S, rings: &[[NodeId; 4]; LANES]) -> [Wide<S>; 4] {
        let mut points = [Wide::zero(simd); 4];
        for (k, point) in points.iter_mut().enumerate() {
            let [a, b, c, d] = [rings[0][k], rings[1][k], rings[2][k], rings[3][k]];
            *point = Wide::new(simd, [self.at(a), self.at(b), self.at(c), self.at(d)]);
        }
        points
    }

    /// Does nothing unless every face is a quadrilateral.
    #[inline(always)]
    fn hexahedra<S: Simd, const ROUND: bool>(
        &self,
        simd: S,
        group: &[(usize, CellId, [FaceId; 6]); LANES],
        bodies: &mut [Body],
    ) {
        let (mut rings, mut sides) = ([[[NodeId(0); 4]; LANES]; 6], [[0.0; LANES]; 6]);
        for (lane, (_, cell, faces)) in group.iter().enumerate() {
            for (k, &face) in faces.iter().enumerate() {
                let face = &self.faces[face];
                let Ok(ring) = face.ring.as_slice().try_into() else { return };
                (rings[k][lane], sides[k][lane]) =
                    (ring, if face.owner == *cell { 1.0 } else { -1.0 });
            }
        }
        let mut projected = Wide::zero(simd);
        let (mut points, mut facets) =
            ([[projected; 4]; 6], [Quads { centre: projected, area: projected }; 6]);
        for k in 0..6 {
            let corners = self.corners(simd, &rings[k]);
            let facet = Quads::of(simd, &corners);
            facets[k] = Quads { area: facet.area * f64x4::load_array(simd, sides[k]), ..facet };
            projected = projected + facet.area.abs();
            if ROUND {
                points[k] = corners;
            }
        }
        let (centre, volume) = Quads::solid(simd, &facets);
        let mut passed = f64x4::splat(simd, f64::from(ROUND));
        for k in 0..if ROUND { 6 } else { 0 } {
            let in_sight =
                facets[k].is_in_sight(&points[k], f64x4::load_array(simd, sides[k]), centre);
            passed =
                (facets[k].is_head_on(centre) & in_sight).select(passed, f64x4::splat(simd, 0.0));
        }
        for (lane, &(at, ..)) in group.iter().enumerate() {
            let (centre, projected) = (centre.lane(lane), projected.lane(lane));
            bodies[at] =
                Body { centre, volume: volume[lane], projected, faces_centre: passed[lane] > 0.0 };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build::{GridOptions, grid};
    use crate::mesh::Id;

    #[test]
    fn lanes_give_the_bits_of_single_cells() {
        let mut mesh = grid(&GridOptions::new([5, 5, 3])).unwrap();
        for node in (0..mesh.nodes.len()).map(NodeId::new) {
            let shake = (DVec3::new(1.0, 2.3, 3.7) * f64::from(node.0).powi(2)).map(f64::sin);
            mesh.nodes[node].position += 0.06 * shake;
            // Some faces have no area.
            mesh.nodes[node].position *= f64::from(node.0 > 8);
        }
        let cells = mesh.leaf_ids();
        let plain: Vec<Body> = cells.iter().map(|&cell| mesh.body::<true>(cell)).collect();
        assert_eq!(mesh.bodies::<true>(&cells), plain);
        assert!((10..65).contains(&plain.iter().filter(|body| body.faces_centre).count()));
    }
}
