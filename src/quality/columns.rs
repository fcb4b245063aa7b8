//! Measuring several internal faces at once with vector instructions. It gives the same bits as `face`.

use super::face::{DEGENERATE, FaceMeasures, SQUARE};
use super::{Measure, Options};
use crate::Mesh;
use crate::geometry::{Facets, Wide};
use crate::mesh::{FaceId, Group};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

/// A value of each for each face.
#[derive(Default)]
pub(super) struct Columns {
    pub cosines: Vec<f64>,
    angles: Vec<f64>,
    skews: Vec<f64>,
    aspects: Vec<f64>,
    warps: Vec<f64>,
    pub ratings: Vec<f64>,
}

impl Columns {
    pub fn measures(&self) -> [(Measure, &[f64]); 4] {
        [
            (Measure::NonOrthogonality, &self.angles),
            (Measure::Skewness, &self.skews),
            (Measure::FaceAspectRatio, &self.aspects),
            (Measure::Planarity, &self.warps),
        ]
    }

    /// Replaces the values by those of these faces, which lie between two cells of a 3D mesh.
    pub fn measure(&mut self, mesh: &Mesh, faces: &[FaceId], options: &Options) {
        let Self { cosines, angles, skews, aspects, warps, ratings } = self;
        for column in [cosines, angles, skews, aspects, warps, ratings] {
            column.resize(faces.len(), 0.0);
        }
        self.ratings.fill(f64::NAN);
        dispatch!(Level::new(), simd => mesh.in_groups::<_, true>(simd, faces, #[inline(always)] |group| {
         let centres = mesh.centres_beside(simd, faces, group.places);
         self.group(simd, group, centres, options);
        }));
        for (at, &face) in faces.iter().enumerate() {
            if !self.ratings[at].is_finite() {
                let face = FaceMeasures::with_facet(mesh, face, &mesh.facet(face));
                (self.cosines[at], self.angles[at]) =
                    (face.cosine.unwrap_or(0.0), face.non_orthogonality);
                (self.skews[at], self.aspects[at]) = (face.skewness, face.aspect_ratio);
                (self.warps[at], self.ratings[at]) = (face.planarity, face.rating(options));
            }
        }
    }

    /// Leaves a degenerate or inverted face with no finite rating.
    #[inline(always)]
    fn group<S: Simd>(
        &mut self,
        simd: S,
        Group { places, ring, facets }: Group<S>,
        sides: [Wide<S>; 2],
        options: &Options,
    ) {
        let (zero, one) = (S::f64s::splat(simd, 0.0), S::f64s::splat(simd, 1.0));
        let Facets { centre, area } = facets;
        let (arm, span) = (centre - sides[0], sides[1] - sides[0]);
        let (size, distance, behind, across) =
            (area.length(), span.length(), area.dot(arm), area.dot(span));
        let cosine = (across / (size * distance)).min(one);

        let (mut ratios, mut doubled_area, mut last) = (zero, zero, ring[ring.len() - 1] - centre);
        for &point in ring {
            let here = point - centre;
            let (doubled, chord) = (last.cross(here).length(), (last - here).square());
            ratios += doubled.max(chord) / doubled.min(chord);
            doubled_area += doubled;
            last = here;
        }
        let skew = facets.skewness(simd, ring, sides);
        let (aspect, lost) = (ratios / ring.len() as f64, one - size * 2.0 / doubled_area);
        let warp = lost.simd_gt(16.0 * f64::EPSILON).select(lost, zero);

        let mut angle = zero;
        if !cosine.simd_eq(one).all_true() {
            angle = S::f64s::from_fn(simd, |lane| super::face::degrees(cosine[lane]));
        }
        let stretch = aspect.simd_gt(SQUARE).select(one - (one * SQUARE / aspect).sqrt(), zero);
        let tilt = angle * (1.0 / 45.0);
        let rating = skew * options.skew_weight
            + stretch * options.aspect_ratio_weight
            + tilt * tilt * options.misalignment_weight
            + (warp * 2.0).sqrt() * options.planarity_weight;
        let is_plain = behind.simd_gt(zero)
            & area.dot(centre - sides[1]).simd_lt(zero)
            & (size * distance).simd_gt(zero)
            & (aspect + skew).simd_lt(DEGENERATE);
        let rating = is_plain.select(rating, one * f64::NAN);
        // In a mesh of one shape the lanes' places follow each other.
        let run = places[0]..places[0] + places.len();
        if places[places.len() - 1] + 1 == run.end && places[places.len() - 2] + 2 == run.end {
            let Self { cosines, angles, skews, aspects, warps, ratings } = self;
            for (column, values) in [
                (cosines, cosine),
                (angles, angle),
                (skews, skew),
                (aspects, aspect),
                (warps, warp),
                (ratings, rating),
            ] {
                column[run.clone()].copy_from_slice(values.as_slice());
            }
            return;
        }
        for (lane, &at) in places.iter().enumerate() {
            (self.ratings[at], self.cosines[at], self.angles[at]) =
                (rating[lane], cosine[lane], angle[lane]);
            (self.skews[at], self.aspects[at], self.warps[at]) =
                (skew[lane], aspect[lane], warp[lane]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build::{GridOptions, grid};
    use crate::mesh::{Id, NodeId};
    use glam::DVec3;

    #[test]
    fn lanes_give_the_bits_of_single_faces() {
        let (mut mesh, options) = (grid(&GridOptions::new([5; 3])).unwrap(), Options::default());
        for node in (0..150).map(NodeId::new) {
            let shake = (DVec3::new(1.0, 2.3, 3.7) * f64::from(node.0).powi(2)).map(f64::sin);
            mesh.nodes[node].position += 0.2 * shake;
            mesh.nodes[node].position *= f64::from(node.0 > 45);
        }
        mesh.refresh_centres(&mesh.leaf_ids());
        // Some faces get up to seven nodes.
        for face in (0..200).step_by(3).map(FaceId::new) {
            let (from, to) = (mesh.faces[face].ring[0], mesh.faces[face].ring[1]);
            mesh.split_edge(crate::mesh::FaceEdge { face, from, to }, 0.3);
        }
        let is_internal = |&face: &FaceId| mesh.faces[face].beyond.cell().is_some();
        let (faces, mut all): (Vec<_>, _) =
            (mesh.faces.ids().filter(is_internal).collect(), Columns::default());
        all.measure(&mesh, &faces, &options);
        for (at, &face) in faces.iter().enumerate() {
            let face = FaceMeasures::with_facet(&mesh, face, &mesh.facet(face));
            let plain = [face.non_orthogonality, face.skewness, face.aspect_ratio, face.planarity];
            assert_eq!(all.measures().map(|column| column.1[at]), plain);
            assert_eq!(
                (Some(all.cosines[at]), all.ratings[at]),
                (face.cosine, face.rating(&options))
            );
        }
    }
}
