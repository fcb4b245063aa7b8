//! Measuring many faces, those of one size several at a time.

use crate::geometry::{FaceQuality, Facet, Facets, MOST_LANES, Wide};
use crate::mesh::{CellId, FaceId, Mesh, NodeId};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

/// Faces with this many nodes are too few to fill the lanes.
const LARGE: usize = 14;
/// For fewer faces than this, sorting them would cost more than the lanes gain.
const FEW: usize = 48;

/// Some faces of one size. A face may fill several lanes.
pub(crate) struct Group<'a, S: Simd> {
    /// Each lane's place in the list of faces.
    pub places: &'a [usize],
    pub ring: &'a [Wide<S>],
    pub facets: Facets<S>,
}

impl Mesh {
    /// Visits most of these faces. The caller must see to those that it passes over, and says
    /// whether it will need their cells' `CENTRES`.
    #[inline(always)]
    pub(crate) fn in_groups<S: Simd, const CENTRES: bool>(
        &self,
        simd: S,
        faces: &[FaceId],
        mut visit: impl FnMut(Group<S>),
    ) {
        if faces.len() < FEW {
            return;
        }
        let mut sizes: [Vec<(usize, &[NodeId])>; LARGE + 1] = Default::default();
        sizes[3..7].iter_mut().for_each(|same| same.reserve(faces.len()));
        for (at, &face) in faces.iter().enumerate() {
            let (record, ring) = (&self.faces[face], self.faces[face].ring.as_slice());
            if CENTRES {
                record.cells().for_each(|cell| self.hint_centre(cell));
            }
            ring.iter().take(3).for_each(|&node| self.hint_node(node));
            sizes[ring.len().min(LARGE)].push((at, ring));
        }
        let (mut points, lanes) = ([Wide::zero(simd); LARGE], S::f64s::LEN);
        for (size, same) in sizes[..LARGE].iter().enumerate().filter(|same| same.1.len() > 1) {
            for group in same.chunks(lanes) {
                let (mut places, mut rings) = ([0; MOST_LANES], [&[][..]; MOST_LANES]);
                for lane in 0..lanes {
                    let (place, ring) = group[lane.min(group.len() - 1)];
                    (places[lane], rings[lane]) = (place, &ring[..size]);
                }
                for (at, point) in points[..size].iter_mut().enumerate() {
                    *point = Wide::new(
                        simd,
                        #[inline(always)]
                        |lane| &self.nodes[rings[lane][at]].position,
                    );
                }
                let ring = &points[..size];
                visit(Group {
                    places: &places[..lanes],
                    ring,
                    facets: Facets::of_ring(simd, ring),
                });
            }
        }
    }

    /// The centres behind and in front of a group of internal faces.
    #[inline(always)]
    pub(crate) fn centres_beside<S: Simd>(
        &self,
        simd: S,
        faces: &[FaceId],
        places: &[usize],
    ) -> [Wide<S>; 2] {
        let mut centres = [[&glam::DVec3::ZERO; MOST_LANES]; 2];
        for (lane, &place) in places.iter().enumerate() {
            let face = &self.faces[faces[place]];
            centres[0][lane] = &self.cells[face.owner].centre;
            centres[1][lane] = &self.cells[face.beyond.cell().unwrap_or(face.owner)].centre;
        }
        let [behind, ahead] = centres;
        [
            Wide::new(
                simd,
                #[inline(always)]
                |lane| behind[lane],
            ),
            Wide::new(
                simd,
                #[inline(always)]
                |lane| ahead[lane],
            ),
        ]
    }

    /// What `facet` gives for each of these faces.
    fn facets_of(&self, faces: &[FaceId]) -> Vec<Facet> {
        let mut facets = vec![Facet { centre: glam::DVec3::NAN, ..Facet::default() }; faces.len()];
        dispatch!(Level::new(), simd => self.in_groups::<_, false>(simd, faces, #[inline(always)] |group| { for (lane, &place) in group.places.iter().enumerate() {
                facets[place] = Facet { centre: group.facets.centre.lane(lane), area: group.facets.area.lane(lane) };
            }
        }));
        for (facet, &face) in facets.iter_mut().zip(faces).filter(|entry| entry.0.centre.x.is_nan())
        {
            *facet = self.facet(face);
        }
        facets
    }

    /// Calls `visit` with each of these leaves in turn, and what `facets` gives for it.
    pub(crate) fn visit_facets(&self, cells: &[CellId], mut visit: impl FnMut(CellId, &[Facet])) {
        let mut faces = Vec::with_capacity(8 * cells.len());
        self.prefetched(cells).for_each(|cell| faces.extend(self.cells[cell].faces()));
        let mut facets = self.facets_of(&faces);
        let mut rest = &mut facets[..];
        for &cell in cells {
            let faces = self.cells[cell].faces();
            let own = rest.split_off_mut(..faces.len()).expect("each face has a facet");
            for (facet, &face) in own.iter_mut().zip(faces) {
                facet.area *= [-1.0, 1.0][usize::from(self.faces[face].owner == cell)];
            }
            visit(cell, own);
        }
    }

    /// Whether each of these faces is plainly no worse than `bound`, and not tangled. One that is not
    /// may still be good.
    pub(crate) fn plainly_within(&self, faces: &[FaceId], bound: &FaceQuality) -> Vec<bool> {
        let mut verdicts = vec![false; faces.len()];
        dispatch!(Level::new(), simd => self.in_groups::<_, true>(simd, faces, #[inline(always)] |group| { let centres = self.centres_beside(simd, faces, group.places);
            let passed = group.facets.are_within(simd, group.ring, centres, bound).to_bitmask();
            for (lane, &place) in group.places.iter().enumerate() {
                verdicts[place] = passed >> lane & 1 == 1;
            }
        }));
        verdicts
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Id;
    use glam::DVec3;

    #[test]
    fn lanes_agree_with_single_faces() {
        let mut mesh = crate::io::read("data/voronoi").unwrap();
        for node in (0..mesh.nodes.len()).map(NodeId::new) {
            let shake = (DVec3::new(1.0, 2.3, 3.7) * f64::from(node.0).powi(2)).map(f64::sin);
            mesh.nodes[node].position += 0.01 * shake;
        }
        mesh.refresh_centres(&mesh.leaf_ids());
        let faces: Vec<FaceId> = mesh.faces.ids().collect();
        for (facet, &face) in mesh.facets_of(&faces).iter().zip(&faces) {
            assert_eq!(
                (facet.centre, facet.area),
                (mesh.facet(face).centre, mesh.facet(face).area)
            );
        }
        let bound = FaceQuality { one_minus_cos: 0.1, skew: 0.2, tangled: false };
        let mut counts = [[0; 2]; 2];
        for (passed, &face) in mesh.plainly_within(&faces, &bound).into_iter().zip(&faces) {
            let quality = mesh.face_quality(face);
            let is_good = !quality.tangled && !quality.exceeds(&bound);
            counts[usize::from(is_good)][usize::from(passed)] += 1;
        }
        let [[bad, missed], [doubted, good]] = counts;
        assert!(missed == 0 && bad > 50 && good > doubted, "{counts:?}");
    }
}
