//! How far a region is from its limits, as a smooth function of its points.
//!
//! Each measure of each face has an aim a little inside its limit. Its residual is 0 up to the aim and
//! 1 at the limit, and the energy is the weighted sum of the residuals' squares. So faces that are
//! good cost nothing, and may give way to those that are not.

use super::aims::{Aims, Slack, TETRAHEDRON_AIMS};
use super::region::{Region, RegionFace};
use super::terms::{self, Slope};
use crate::adapt::limits::Allowance;
use crate::geometry::{FaceQuality, Facet, best_base, cosine};
use glam::DVec3;
use smallvec::SmallVec;
use std::f64::consts::FRAC_PI_2;

/// The aim lies this far below the limit, which leaves room for the next cut: 3°.
const ANGLE_MARGIN: f64 = 0.052;
/// Near 90° a degree is hard to gain, so the margin is at most this share of the way there.
const STEEP_MARGIN: f64 = 0.1;
/// Where the mean angle is to be kept, each face costs from 14° on, and 1 at 20°.
const MEAN_AIM: f64 = 0.245;
const MEAN_MARGIN: f64 = 0.1;
const SKEWNESS_AIM: f64 = 0.85;
/// A cell is to keep this share of its volume. The residual is 1 once it has lost as much again.
const VOLUME_AIM: f64 = 0.88;
/// A face's area over that of its triangles. Without this, folding a face would be a way to turn it.
const FLATNESS_AIM: f64 = 0.9;
const FLATNESS_MARGIN: f64 = 0.1;
/// A face is to keep this share of its area, and an edge half that of its length: a sliver turns at
/// the slightest move of a later edit.
const SIZE_AIM: f64 = 0.5;
const SIZE_MARGIN: f64 = 0.3;
/// Shrinking a face to nothing would be a way to turn it, so one under this share of its cell's surface
/// is not to shrink at all.
const SLIVER: f64 = 1e-3;
/// The cosine under which a centre all but lies in a face's plane, so that any move would invert that.
const GRAZING: f64 = 0.05;
/// The harm of the face, and of the cell, that has shrunk the most, by the logarithm of its loss, and of
/// each sliver. So a mere tangle is not mended at the cost of the shapes round it.
const SQUEEZE: [f64; 3] = [8.0, 25.0, 100.0];

#[derive(Clone, Copy, Default)]
pub(super) struct CellShape {
    /// The mean of the faces' centres.
    apex: DVec3,
    faces: f64,
    moment: DVec3,
    pub volume: f64,
    pub surface: f64,
}

pub(super) struct Energy<'a> {
    region: &'a Region,
    aims: Vec<Aims>,
    /// For each corner, the first length of the edge that ends at it.
    lengths: Vec<f64>,
    volumes: Vec<f64>,
    pub facets: Vec<(Facet, f64)>,
    pub cells: Vec<CellShape>,
    pub centres: Vec<DVec3>,
    slopes: Vec<(Slope, f64)>,
    pulls: Vec<DVec3>,
    /// The part of the last judgement that came from faces over their limits and cells that are too flat.
    pub excess: f64,
}

type Ring = SmallVec<[DVec3; 12]>;

#[inline]
fn load(ring: &mut Ring, region: &Region, face: &RegionFace, points: &[DVec3]) {
    ring.clear();
    region.corners[face.corners.clone()].iter().for_each(|&corner| ring.push(points[corner]));
}

impl<'a> Energy<'a> {
    pub fn new(region: &'a Region) -> Self {
        let mut energy = Self {
            region,
            aims: Vec::with_capacity(region.faces.len()),
            lengths: Vec::with_capacity(region.corners.len()),
            volumes: Vec::new(),
            facets: vec![Default::default(); region.faces.len()],
            cells: vec![CellShape::default(); region.changing],
            centres: region.centres.clone(),
            slopes: vec![Default::default(); region.faces.len()],
            pulls: vec![DVec3::ZERO; region.centres.len()],
            excess: 0.0,
        };
        energy.measure(&region.points, true);
        energy.volumes =
            energy.cells.iter().map(|cell| cell.volume.abs() + f64::MIN_POSITIVE).collect();
        for (volume, aim) in energy.volumes.iter_mut().zip(&region.aims) {
            *volume = volume.max(aim / VOLUME_AIM);
        }
        let mut ring = Ring::new();
        for (at, face) in region.faces.iter().enumerate() {
            region
                .bounded(face)
                .for_each(|(cell, _)| energy.cells[cell].surface += energy.facets[at].1);
        }
        for (at, face) in region.faces.iter().enumerate() {
            load(&mut ring, region, face, &region.points);
            let aims = energy.aims_for(at, &ring);
            energy.aims.push(aims);
        }
        energy
    }

    fn aims_for(&mut self, at: usize, ring: &[DVec3]) -> Aims {
        let (face, (facet, surface)) = (&self.region.faces[at], self.facets[at]);
        let (n, area) = (ring.len(), facet.area.length());
        let lengths = (0..n).map(|k| ring[k].distance(ring[(k + n - 1) % n]));
        let perimeter: f64 = lengths.clone().sum();
        self.lengths.extend(lengths.map(|length| length.max(1e-9 * perimeter)));
        let (owner, beyond) = Region::sides(face, &self.centres);
        let scale = |cell: usize, centre: DVec3| {
            // A centre that has all but crossed the face gives no measure of the cell's depth.
            let depth = self.cells.get(cell).map_or(0.0, |cell| cell.volume.abs() / cell.surface);
            perimeter
                / (2.0 * facet.area.dot(facet.centre - centre).abs().max(area * depth) + 1e-100)
        };
        let Allowance { mut limit, ceiling, .. } = face.allowance;
        if self.region.is_last_resort {
            limit = FaceQuality {
                skew: if self.region.keeps_skewness { limit.skew } else { ceiling.skew },
                ..ceiling
            };
        }
        let angle = limit.degrees().to_radians();
        let margin =
            ANGLE_MARGIN.min(0.5 * angle).min(STEEP_MARGIN * (FRAC_PI_2 - angle).max(1e-3));
        let (angle, kept) = (angle - margin, if self.region.is_last_resort { 0.2 } else { 1.0 });
        // Lengths are in widths of a cell, so a cube's surface will do for one that is not measured.
        let whole = self.cells.get(face.owner.min(face.neighbour)).map_or(6.0, |cell| cell.surface);
        let sliver = (SLIVER * whole).min(0.9 * area);
        let mut aims = Aims {
            slack: Slack::default(),
            angle,
            margin,
            cosine: angle.cos(),
            skewness: SKEWNESS_AIM * limit.skewness(),
            flatness: FLATNESS_AIM.min(area / surface),
            area: (SIZE_AIM * area * kept).max(sliver),
            sliver: 0.5 * sliver,
            facing: GRAZING.min(0.7 * facing(&facet, owner, beyond)),
            shrink: 0.5 * SIZE_AIM * kept,
            scales: [
                scale(face.owner, owner),
                beyond.map_or(0.0, |centre| -scale(face.neighbour, centre)),
            ],
            base: best_base(ring, &facet, owner, beyond),
            weights: [1.0, 1.0, if face.allowance.anchor.tangled { 0.3 } else { 1.0 }, 1.0],
        };
        if let Some(beyond) = beyond.filter(|_| !face.is_bent && !self.region.keeps_mean) {
            let lengths = &self.lengths[face.corners.clone()];
            aims.slack = Slack::of(ring, &facet, [owner, beyond], &aims, lengths);
        }
        aims
    }

    /// Brings the faces and the changing cells up to date, as checkMesh defines them.
    fn measure(&mut self, points: &[DVec3], all: bool) {
        let (region, mut ring) = (self.region, Ring::new());
        self.cells
            .iter_mut()
            .for_each(|cell| *cell = CellShape { surface: cell.surface, ..CellShape::default() });
        for (face, facet) in region.faces.iter().zip(&mut self.facets) {
            if all || face.is_bent {
                load(&mut ring, region, face, points);
                *facet = terms::measure(&ring);
            }
            for (cell, _) in region.bounded(face) {
                self.cells[cell].apex += facet.0.centre;
                self.cells[cell].faces += 1.0;
            }
        }
        self.cells.iter_mut().for_each(|cell| cell.apex /= cell.faces);
        for (face, (facet, _)) in region.faces.iter().zip(&self.facets) {
            for (cell, side) in region.bounded(face) {
                let cell = &mut self.cells[cell];
                let pyramid = side * facet.pyramid(cell.apex);
                cell.volume += pyramid;
                cell.moment += (facet.centre - cell.apex) * pyramid;
            }
        }
        for (cell, centre) in self.cells.iter().zip(&mut self.centres) {
            *centre = cell.apex + cell.moment * (0.75 / cell.volume);
        }
    }

    /// The sum of the faces' harm, by the exact measures. Faces that have any then weigh more.
    pub fn judge(&mut self, points: &[DVec3], reweigh: bool) -> f64 {
        self.measure(points, false);
        let (region, mut ring) = (self.region, Ring::new());
        let mut harm =
            region.flatness_harm(|face| self.facets[face].0.area, |cell| self.cells[cell].volume);
        self.excess = harm;
        harm += self
            .cells
            .iter()
            .zip(&region.aims)
            .map(|(cell, &aim)| shortfall(cell.volume, aim))
            .sum::<f64>();
        let volumes =
            self.cells.iter().zip(&self.volumes).zip(&region.aims).filter(|entry| *entry.1 == 0.0);
        let mut squeezed = volumes
            .map(|((cell, first), _)| squeeze(cell.volume, 0.9 * VOLUME_AIM * first, SQUEEZE[1]))
            .fold(0.0, f64::max);
        for ((face, (facet, _)), aims) in region.faces.iter().zip(&self.facets).zip(&mut self.aims)
        {
            load(&mut ring, region, face, points);
            let ((owner, beyond), allowance) =
                (Region::sides(face, &self.centres), &face.allowance);
            let quality = FaceQuality::of(&ring, facet, owner, beyond);
            let own = if face.is_on_halo { 0.0 } else { allowance.harm(&quality) };
            harm += own;
            self.excess += if allowance.is_over_limit(&quality) { own } else { 0.0 };
            let area = facet.area.length();
            squeezed = squeezed.max(squeeze(area, aims.area, SQUEEZE[0]));
            let facing = facing(facet, owner, beyond);
            if aims.facing > 0.0 && facing < aims.facing {
                harm += squeeze(facing, aims.facing, SQUEEZE[2]);
                aims.weights[2] *= if reweigh { 6.0 } else { 1.0 };
            }
            if area < aims.sliver {
                harm += squeeze(area, aims.sliver, SQUEEZE[2]);
                aims.weights[3] *= if reweigh { 6.0 } else { 1.0 };
            }
            if reweigh && own > 0.0 {
                let is_over = [
                    quality.one_minus_cos > allowance.limit.one_minus_cos,
                    quality.skew > allowance.limit.skew,
                    quality.tangled && (!allowance.anchor.tangled || quality.skew > 2.0),
                ];
                let growth = if allowance.is_over_ceiling(&quality) { 6.0 } else { 3.0 };
                (0..3).filter(|&k| is_over[k]).for_each(|k| aims.weights[k] *= growth);
                aims.base = best_base(&ring, facet, owner, beyond);
                aims.slack = Slack::default();
            }
        }
        harm += squeezed;
        if harm.is_nan() || self.cells.iter().any(|cell| !cell.volume.is_finite()) {
            f64::INFINITY
        } else {
            harm
        }
    }

    /// The energy, and in `gradient` its gradient by the points.
    pub fn at(&mut self, points: &[DVec3], gradient: &mut [DVec3]) -> f64 {
        self.measure(points, false);
        gradient.fill(DVec3::ZERO);
        self.pulls.fill(DVec3::ZERO);
        let (region, mut ring, mut energy) = (self.region, Ring::new(), 0.0);
        for (at, face) in region.faces.iter().enumerate() {
            self.slopes[at] = Default::default();
            if face.is_on_halo {
                continue;
            }
            if !face.is_bent
                && self.aims[at].slack.holds(&self.facets[at].0, Region::sides(face, &self.centres))
            {
                continue;
            }
            load(&mut ring, region, face, points);
            let corners = &region.corners[face.corners.clone()];
            let (own, slope) =
                self.of_face(at, &ring, |corner, by| gradient[corners[corner]] += by);
            if own > 0.0 {
                energy += own;
                self.slopes[at] = slope;
                self.pulls[face.owner] += slope.0.owner;
                if let Some(pull) = self.pulls.get_mut(face.neighbour) {
                    *pull += face.image.as_ref().map_or(slope.0.neighbour, |image| {
                        image.matrix3.transpose() * slope.0.neighbour
                    });
                }
            }
        }
        energy += self.pass_through_cells();
        for ((face, (facet, surface)), (slope, by_surface)) in
            region.faces.iter().zip(&self.facets).zip(&self.slopes)
        {
            if face.is_bent && (slope.centre != DVec3::ZERO || slope.area != DVec3::ZERO) {
                load(&mut ring, region, face, points);
                let corners = &region.corners[face.corners.clone()];
                terms::pass_back(&ring, (facet, *surface), slope, *by_surface, |corner, by| {
                    gradient[corners[corner]] += by
                });
            }
        }
        if energy.is_finite() { energy } else { f64::INFINITY }
    }

    /// A face's energy, with its gradient by the facet, the centres and the triangles' area.
    #[inline]
    fn of_face(
        &self,
        at: usize,
        ring: &[DVec3],
        mut add: impl FnMut(usize, DVec3),
    ) -> (f64, (Slope, f64)) {
        let (face, aims, (facet, surface)) =
            (&self.region.faces[at], &self.aims[at], &self.facets[at]);
        let (owner, beyond) = Region::sides(face, &self.centres);
        let (mut energy, mut slope, mut by_surface) = (0.0, Slope::default(), 0.0);
        // Adds a term, and returns its derivative by the excess.
        let mut term = |excess: f64, margin: f64, weight: f64| {
            let (value, rate) = penalty(excess / margin);
            energy += weight * value;
            weight * rate / margin
        };
        if let Some((angle, by)) =
            beyond.and_then(|centre| terms::angle(facet.area, centre - owner, aims.cosine))
        {
            slope.add(&by, term(angle - aims.angle, aims.margin, aims.weights[0]));
        }
        if let Some((angle, by)) = beyond
            .filter(|_| self.region.keeps_mean)
            .and_then(|centre| terms::angle(facet.area, centre - owner, MEAN_AIM.cos()))
        {
            slope.add(&by, term(angle - MEAN_AIM, MEAN_MARGIN, 1.0));
        }
        if let Some((value, by, (corner, by_point))) =
            terms::skewness(ring, facet, owner, beyond, aims.skewness)
        {
            // The logarithm tames the faces that are all but inverted.
            let rate =
                term((value / aims.skewness).ln(), -SKEWNESS_AIM.ln(), aims.weights[1]) / value;
            slope.add(&by, rate);
            add(corner, by_point * rate);
        }
        if face.is_bent && facet.area.length_squared() < (aims.flatness * surface).powi(2) {
            let area = facet.area.length() + f64::MIN_POSITIVE;
            let rate = term(aims.flatness - area / surface, FLATNESS_MARGIN, 1.0);
            slope.area -= facet.area * (rate / (area * surface));
            by_surface = rate * area / (surface * surface);
        }
        if face.is_bent && facet.area.length_squared() < aims.area * aims.area {
            let area = facet.area.length() + f64::MIN_POSITIVE;
            let rate = term((aims.area / area).ln(), SIZE_MARGIN, aims.weights[3]);
            slope.area -= facet.area * (rate / (area * area));
        }
        let (n, apexes, lengths) =
            (ring.len(), [owner, beyond.unwrap_or(owner)], &self.lengths[face.corners.clone()]);
        for (i, j) in (0..n).map(|j| (if j == 0 { n - 1 } else { j - 1 }, j)) {
            let (edge, least) = (ring[j] - ring[i], aims.shrink * lengths[j]);
            if face.is_bent && edge.length_squared() < least * least {
                let square = edge.length_squared() + 1e-12 * least * least;
                let rate = term(0.5 * (least * least / square).ln(), SIZE_MARGIN, 0.5) / square;
                add(i, edge * rate);
                add(j, -edge * rate);
            }
            let fans = if n > 3 && i != aims.base && j != aims.base { 2 } else { 1 };
            for (fan, &aim) in TETRAHEDRON_AIMS[..fans].iter().enumerate() {
                let triangle =
                    [if fan == 0 { facet.centre } else { ring[aims.base] }, ring[i], ring[j]];
                let normal = (triangle[1] - triangle[0]).cross(triangle[2] - triangle[0]);
                for (side, &apex) in apexes[..1 + usize::from(beyond.is_some())].iter().enumerate()
                {
                    let volume = normal.dot(triangle[0] - apex);
                    if volume * aims.scales[side] < aim * lengths[j] {
                        let scale = aims.scales[side] / lengths[j];
                        let rate = -scale * term(aim - volume * scale, aim, aims.weights[2]);
                        let [by_base, by_i, by_j, by_apex] =
                            terms::tetrahedron(triangle, apex).map(|by| by * rate);
                        if fan == 0 {
                            slope.centre += by_base
                        } else {
                            add(aims.base, by_base)
                        }
                        if side == 0 {
                            slope.owner += by_apex
                        } else {
                            slope.neighbour += by_apex
                        }
                        add(i, by_i);
                        add(j, by_j);
                    }
                }
            }
        }
        (energy, (slope, by_surface))
    }

    /// Passes the pulls on the cells' centres to their faces. Returns the energy of the volumes.
    fn pass_through_cells(&mut self) -> f64 {
        let (region, mut energy) = (self.region, 0.0);
        // For each cell, the gradients by its volume and by its apex.
        let mut by: SmallVec<[(f64, DVec3); 64]> = SmallVec::new();
        for ((cell, first), &pull) in self.cells.iter().zip(&self.volumes).zip(&self.pulls) {
            let margin = (1.0 - VOLUME_AIM) * first;
            let (value, rate) = penalty(((VOLUME_AIM * first - cell.volume) / margin).max(0.0));
            energy += value;
            by.push((-rate / margin, pull));
        }
        for ((face, (facet, _)), (slope, _)) in
            region.faces.iter().zip(&self.facets).zip(&mut self.slopes)
        {
            for (at, side) in region.bounded(face) {
                let (cell, pull) = (&self.cells[at], self.pulls[at]);
                if pull == DVec3::ZERO && by[at].0 == 0.0 {
                    continue;
                }
                let (arm, area, pull) =
                    (facet.centre - cell.apex, facet.area * (side / 3.0), pull / cell.volume);
                let by_pyramid = pull.dot(0.75 * arm - (self.centres[at] - cell.apex)) + by[at].0;
                let by_arm = pull * (0.75 * area.dot(arm)) + area * by_pyramid;
                slope.area += arm * (by_pyramid * side / 3.0);
                slope.centre += by_arm;
                by[at].1 -= by_arm;
            }
        }
        for (face, (slope, _)) in region.faces.iter().zip(&mut self.slopes) {
            region
                .bounded(face)
                .for_each(|(at, _)| slope.centre += by[at].1 / self.cells[at].faces);
        }
        energy
    }
}

/// The harm of a cell that lacks over a tenth of the volume that it aims at. A face over its limit has more.
pub(super) fn shortfall(volume: f64, aim: f64) -> f64 {
    if aim > 0.0 { 20.0 * (0.9 - volume / aim).max(0.0) } else { 0.0 }
}

/// The least cosine between a face's normal and the lines from its cells' centres to its own.
fn facing(facet: &Facet, owner: DVec3, beyond: Option<DVec3>) -> f64 {
    let behind = cosine(facet.area, facet.centre - owner);
    beyond.map_or(behind, |centre| behind.min(cosine(facet.area, centre - facet.centre)))
}

/// The harm of an area or a volume that has shrunk below `least`.
fn squeeze(now: f64, least: f64, weight: f64) -> f64 {
    if now < least { weight * (least / now.max(0.01 * least)).ln() } else { 0.0 }
}

/// A residual's square and its derivative. Far out it goes on straight, so that one hopeless face does
/// not spoil all others.
#[inline]
fn penalty(residual: f64) -> (f64, f64) {
    const FAR: f64 = 6.0;
    if residual < FAR {
        (residual * residual, 2.0 * residual)
    } else {
        (FAR * (2.0 * residual - FAR), 2.0 * FAR)
    }
}
