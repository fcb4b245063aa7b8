//! The measures of internal quadrilaterals, several at a time: the twin of `face`, to the bit.

use super::face::{DEGENERATE, FaceMeasures, SQUARE};
use super::{Measure, Options};
use crate::Mesh;
use crate::geometry::{MOST_LANES, Quads, Wide};
use crate::mesh::{CellId, FaceId, NodeId};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

/// A face of a 3D mesh, between two cells.
#[derive(Clone, Copy)]
pub(super) struct Quad {
    pub id: FaceId,
    pub ring: [NodeId; 4],
    pub cells: [CellId; 2],
}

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

    /// Replaces the values.
    pub fn measure(&mut self, mesh: &Mesh, quads: &[Quad], options: &Options) {
        let Self { cosines, angles, skews, aspects, warps, ratings } = self;
        for column in [cosines, angles, skews, aspects, warps, ratings] {
            column.resize(quads.len(), 0.0);
        }
        self.ratings.fill(f64::NAN);
        dispatch!(Level::new(), simd => self.groups(simd, mesh, quads, options));
        for (at, quad) in quads.iter().enumerate() {
            if !self.ratings[at].is_finite() {
                let face = FaceMeasures::with_facet(mesh, quad.id, &mesh.facet(quad.id));
                (self.cosines[at], self.angles[at]) =
                    (face.cosine.unwrap_or(0.0), face.non_orthogonality);
                (self.skews[at], self.aspects[at]) = (face.skewness, face.aspect_ratio);
                (self.warps[at], self.ratings[at]) = (face.planarity, face.rating(options));
            }
        }
    }

    /// The last group overlaps the one before it.
    #[inline(always)]
    fn groups<S: Simd>(&mut self, simd: S, mesh: &Mesh, quads: &[Quad], options: &Options) {
        let Some(last) = quads.len().checked_sub(S::f64s::LEN) else { return };
        for group in 0..quads.len().div_ceil(S::f64s::LEN) {
            let at = last.min(group * S::f64s::LEN);
            self.group(simd, mesh, &quads[at..at + S::f64s::LEN], at, options);
        }
    }

    /// Leaves a degenerate or inverted face with no finite rating.
    #[inline(always)]
    fn group<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        group: &[Quad],
        at: usize,
        options: &Options,
    ) {
        let (zero, one) = (S::f64s::splat(simd, 0.0), S::f64s::splat(simd, 1.0));
        let mut points = [Wide::zero(simd); 4];
        let mut rings = [[NodeId(0); 4]; MOST_LANES];
        rings.iter_mut().zip(group).for_each(|(ring, quad)| *ring = quad.ring);
        mesh.gather_corners(simd, &rings, &mut points);
        let Quads { centre, area } = Quads::of(simd, &points);
        let mut sides = [Wide::zero(simd); 2];
        for (k, side) in sides.iter_mut().enumerate() {
            *side = Wide::new(
                simd,
                #[inline(always)]
                |lane| &mesh.cells[group[lane].cells[k]].centre,
            );
        }
        let (arm, span) = (centre - sides[0], sides[1] - sides[0]);
        let (size, distance, behind, across) =
            (area.length(), span.length(), area.dot(arm), area.dot(span));
        let cosine = (across / (size * distance)).min(one);

        let miss = arm - span * (behind / across);
        let square = miss.square();
        let mut reach = distance * 0.2 * square.sqrt();
        let (mut ratios, mut doubled_area, mut last) = (zero, zero, points[3] - centre);
        for point in points {
            let here = point - centre;
            reach = reach.max(miss.dot(here).abs());
            let (doubled, chord) = (last.cross(here).length(), (last - here).square());
            ratios += doubled.max(chord) / doubled.min(chord);
            doubled_area += doubled;
            last = here;
        }
        let skew = square.simd_eq(zero).select(zero, square / reach);
        let (aspect, lost) = (ratios * 0.25, one - size * 2.0 / doubled_area);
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
        let place = at..at + S::f64s::LEN;
        is_plain.select(rating, one * f64::NAN).store_slice(&mut self.ratings[place.clone()]);
        cosine.store_slice(&mut self.cosines[place.clone()]);
        angle.store_slice(&mut self.angles[place.clone()]);
        skew.store_slice(&mut self.skews[place.clone()]);
        aspect.store_slice(&mut self.aspects[place.clone()]);
        warp.store_slice(&mut self.warps[place]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build::{GridOptions, grid};
    use crate::mesh::Id;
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
        let quad = |id| {
            let face = &mesh.faces[id];
            Some(Quad {
                id,
                ring: face.ring[..].try_into().ok()?,
                cells: [face.owner, face.beyond.cell()?],
            })
        };
        let (quads, mut all): (Vec<_>, _) =
            (mesh.faces.ids().filter_map(quad).collect(), Columns::default());
        all.measure(&mesh, &quads, &options);
        for (at, quad) in quads.iter().enumerate() {
            let face = FaceMeasures::with_facet(&mesh, quad.id, &mesh.facet(quad.id));
            let plain = [face.non_orthogonality, face.skewness, face.aspect_ratio, face.planarity];
            assert_eq!(all.measures().map(|column| column.1[at]), plain);
            assert_eq!(
                (Some(all.cosines[at]), all.ratings[at]),
                (face.cosine, face.rating(&options))
            );
        }
    }
}
