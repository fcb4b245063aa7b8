//! Measuring many cells: hexahedra and tetrahedra several at a time, and others face by face.

use crate::geometry::{
    Facet, Facets, MOST_LANES, Solid, Wide, aspect_ratio, is_head_on, is_in_sight,
};
use crate::mesh::{CellId, FaceId, Mesh, NodeId};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use glam::DVec3;

/// What a leaf's faces come to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::mesh) struct Body {
    pub centre: DVec3,
    pub volume: f64,
    /// The sum of the absolute area vectors.
    pub projected: DVec3,
    /// Whether all are triangles or quadrilaterals, head on and in sight. False unless asked for.
    pub faces_centre: bool,
}

impl Body {
    #[inline]
    pub fn aspect_ratio(&self) -> f64 {
        aspect_ratio(self.projected, self.volume, [true; 3])
    }
}

impl Mesh {
    /// The bodies of these leaves, with `faces_centre` if `ROUND`.
    pub(in crate::mesh) fn bodies<const ROUND: bool>(&self, cells: &[CellId]) -> Vec<Body> {
        let [mut boxes, mut tetrahedra] = [(); 2].map(|()| Vec::with_capacity(cells.len()));
        let mut bodies = Vec::with_capacity(cells.len());
        let mut others = Vec::new();
        for (at, &cell) in cells.iter().enumerate() {
            self.hint_faces_of(cell);
            bodies.push(Body { centre: DVec3::NAN, ..Body::default() });
            match self.cells[cell].faces() {
                faces @ [_, _, _, _, _, _] => boxes.push((at, cell, faces)),
                faces @ [_, _, _, _] => tetrahedra.push((at, cell, faces)),
                _ => others.push(at),
            }
        }
        if boxes.len() >= 4 {
            dispatch!(Level::new(), simd => self.alike::<_, 6, 4, ROUND>(simd, &boxes, &mut bodies));
        }
        if tetrahedra.len() >= 4 {
            dispatch!(Level::new(), simd => self.alike::<_, 4, 3, ROUND>(simd, &tetrahedra, &mut bodies));
        }
        others.extend(
            boxes
                .iter()
                .chain(&tetrahedra)
                .map(|entry| entry.0)
                .filter(|&at| !bodies[at].centre.is_finite()),
        );
        let (rest, mut places): (Vec<CellId>, _) =
            (others.iter().map(|&at| cells[at]).collect(), others.iter());
        self.visit_facets(&rest, |cell, facets| {
            bodies[*places.next().expect("each has a place")] = self.body::<ROUND>(cell, facets)
        });
        bodies
    }

    #[inline]
    fn body<const ROUND: bool>(&self, cell: CellId, facets: &[Facet]) -> Body {
        let Solid { centre, volume } = Solid::of(facets);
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
            faces_centre: ROUND && self.cells[cell].faces().iter().zip(facets).all(faces_centre),
        }
    }

    /// The corners of a face in each lane.
    #[inline(always)]
    fn gather_corners<S: Simd, const N: usize>(
        &self,
        simd: S,
        rings: &[[NodeId; N]; MOST_LANES],
        points: &mut [Wide<S>; N],
    ) {
        for (k, point) in points.iter_mut().enumerate() {
            *point = Wide::new(
                simd,
                #[inline(always)]
                |lane| &self.nodes[rings[lane][k]].position,
            );
        }
    }

    /// Measures cells with `SIDES` faces. Passes over the last few, and over any group with a face that
    /// has not `CORNERS` nodes.
    #[inline(always)]
    fn alike<S: Simd, const SIDES: usize, const CORNERS: usize, const ROUND: bool>(
        &self,
        simd: S,
        cells: &[(usize, CellId, &[FaceId])],
        bodies: &mut [Body],
    ) {
        let (mut rings, mut sides) =
            ([[[NodeId(0); CORNERS]; MOST_LANES]; SIDES], [[0.0; MOST_LANES]; SIDES]);
        let lanes = S::f64s::LEN;
        let (zero, nothing) = (S::f64s::splat(simd, 0.0), Wide::zero(simd));
        let (mut points, mut facets) =
            ([[nothing; CORNERS]; SIDES], [Facets { centre: nothing, area: nothing }; SIDES]);
        'groups: for group in cells.chunks_exact(lanes) {
            for (lane, (_, cell, faces)) in group.iter().enumerate() {
                for (k, &face) in faces[..SIDES].iter().enumerate() {
                    let face = &self.faces[face];
                    let Ok(ring) = face.ring.as_slice().try_into() else { continue 'groups };
                    (rings[k][lane], sides[k][lane]) =
                        (ring, if face.owner == *cell { 1.0 } else { -1.0 });
                }
            }
            let mut projected = nothing;
            for k in 0..SIDES {
                self.gather_corners(simd, &rings[k], &mut points[k]);
                let facet = Facets::of_ring(simd, &points[k]);
                facets[k] = Facets {
                    area: facet.area * S::f64s::from_slice(simd, &sides[k][..lanes]),
                    ..facet
                };
                projected = projected + facet.area.abs();
            }
            let (centre, volume) = Facets::solid(simd, &facets);
            let mut passed = S::f64s::splat(simd, f64::from(ROUND));
            for k in 0..if ROUND { SIDES } else { 0 } {
                passed = facets[k].is_head_on(centre).select(passed, zero);
                if let Some(corners) = points[k][..].as_array() {
                    let side = S::f64s::from_slice(simd, &sides[k][..lanes]);
                    passed = facets[k].is_in_sight(corners, side, centre).select(passed, zero);
                }
            }
            for (lane, &(at, ..)) in group.iter().enumerate() {
                let (centre, projected) = (centre.lane(lane), projected.lane(lane));
                bodies[at] = Body {
                    centre,
                    volume: volume[lane],
                    projected,
                    faces_centre: passed[lane] > 0.0,
                };
            }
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
        let plain: Vec<Body> =
            cells.iter().map(|&cell| mesh.body::<true>(cell, &mesh.facets(cell))).collect();
        assert_eq!(mesh.bodies::<true>(&cells), plain);
        assert!((10..65).contains(&plain.iter().filter(|body| body.faces_centre).count()));
    }
}
