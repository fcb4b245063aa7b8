//! Measures of one face, each with its gradient.

use crate::geometry::Facet;
use glam::DVec3;

/// The gradient of a measure by a face's centre and area vector, and by the centres of its cells.
#[derive(Clone, Copy, Default)]
pub(super) struct Slope {
    pub centre: DVec3,
    pub area: DVec3,
    pub owner: DVec3,
    pub neighbour: DVec3,
}

impl Slope {
    #[inline]
    pub fn add(&mut self, other: &Self, weight: f64) {
        self.centre += other.centre * weight;
        self.area += other.area * weight;
        self.owner += other.owner * weight;
        self.neighbour += other.neighbour * weight;
    }
}

/// The non-orthogonality in radians, if its cosine is below `least`.
#[inline]
pub(super) fn angle(area: DVec3, span: DVec3, least: f64) -> Option<(f64, Slope)> {
    let (dot, squares) = (area.dot(span), area.length_squared() * span.length_squared());
    if dot * dot.abs() >= least * least * squares {
        return None;
    }
    let (normal, along) = (area.try_normalize()?, span.try_normalize()?);
    let cosine = normal.dot(along).clamp(-0.999, 1.0 - 1e-12);
    let rate = -1.0 / (1.0 - cosine * cosine).sqrt();
    let neighbour = (normal - along * cosine) * (rate / span.length());
    let area = (along - normal * cosine) * (rate / area.length());
    Some((cosine.acos(), Slope { area, neighbour, owner: -neighbour, ..Slope::default() }))
}

/// The skewness, if it is above `least`. It also depends on one point of the ring, whose place and
/// gradient come last.
#[inline]
pub(super) fn skewness(
    ring: &[DVec3],
    facet: &Facet,
    owner: DVec3,
    beyond: Option<DVec3>,
    least: f64,
) -> Option<(f64, Slope, (usize, DVec3))> {
    let (arm, area) = (facet.centre - owner, facet.area);
    let span = beyond.map_or(area, |centre| centre - owner);
    let facing = Some(area.dot(span)).filter(|&facing| facing > 0.0)?;
    let share = area.dot(arm) / facing;
    let miss = arm - span * share;
    let (square, factor) =
        (miss.length_squared(), if beyond.is_some() { 0.2 } else { 0.4 * share });
    if square <= (least * factor).powi(2) * span.length_squared() {
        return None;
    }
    let reaches = ring.iter().map(|&point| miss.dot(point - facet.centre));
    let (at, reach) = reaches.enumerate().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let floor = factor.abs() * span.length() * square.sqrt();
    let value = Some(square / floor.max(reach.abs()))
        .filter(|&value| value > least && value.is_finite())?;
    let (mut by_miss, mut by_point, mut by_span, mut by_share) =
        (miss * (value / square), DVec3::ZERO, DVec3::ZERO, 0.0);
    if floor > reach.abs() {
        by_span = span * (-value / span.length_squared());
        by_share = if beyond.is_some() { 0.0 } else { -value / share };
    } else {
        by_miss = 2.0 * by_miss - (ring[at] - facet.centre) * (value / reach);
        by_point = miss * (-value / reach);
    }
    let by_share = (by_share - by_miss.dot(span)) / facing;
    let by_arm = by_miss + area * by_share;
    let by_span = by_span - (by_miss + area * by_share) * share;
    let (by_area, neighbour) =
        if beyond.is_some() { (DVec3::ZERO, by_span) } else { (by_span, DVec3::ZERO) };
    let slope = Slope {
        centre: by_arm - by_point,
        area: by_area + miss * by_share,
        owner: -by_arm - neighbour,
        neighbour,
    };
    Some((value, slope, (at, by_point)))
}

/// The gradient of `(b - a) × (c - a) · (a - apex)` by `a`, `b`, `c` and `apex`.
#[inline]
pub(super) fn tetrahedron([a, b, c]: [DVec3; 3], apex: DVec3) -> [DVec3; 4] {
    let (normal, rise) = ((b - a).cross(c - a), a - apex);
    let (by_b, by_c) = ((c - a).cross(rise), rise.cross(b - a));
    [normal - by_b - by_c, by_b, by_c, -normal]
}

/// A ring's facet, and the area of its triangles about the mean of its points.
#[inline]
pub(super) fn measure(ring: &[DVec3]) -> (Facet, f64) {
    let mean = ring.iter().sum::<DVec3>() * (1.0 / ring.len() as f64);
    let (mut last, mut area, mut moment, mut surface) =
        (ring[ring.len() - 1] - mean, DVec3::ZERO, DVec3::ZERO, f64::MIN_POSITIVE);
    for &point in ring {
        let next = point - mean;
        let normal = last.cross(next);
        let size = normal.length();
        (area, moment, surface) = (area + normal, moment + size * (last + next), surface + size);
        last = next;
    }
    (Facet { centre: mean + moment * (1.0 / (3.0 * surface)), area: 0.5 * area }, 0.5 * surface)
}

/// Passes gradients by the results of `measure` back to the ring's points.
#[inline]
pub(super) fn pass_back(
    ring: &[DVec3],
    (facet, surface): (&Facet, f64),
    slope: &Slope,
    by_surface: f64,
    mut add: impl FnMut(usize, DVec3),
) {
    let n = ring.len();
    let mean = ring.iter().sum::<DVec3>() * (1.0 / n as f64);
    let by_moment = slope.centre * (1.0 / (6.0 * surface));
    let by_size = 0.5 * by_surface - slope.centre.dot(facet.centre - mean) / (2.0 * surface);
    let mut by_mean = slope.centre;
    for (i, j) in (0..n).map(|j| (if j == 0 { n - 1 } else { j - 1 }, j)) {
        let (a, b) = (ring[i] - mean, ring[j] - mean);
        let normal = a.cross(b);
        let size = normal.length() + f64::MIN_POSITIVE;
        let by_normal = 0.5 * slope.area + normal / size * (by_moment.dot(a + b) + by_size);
        let (by_a, by_b) =
            (by_moment * size + b.cross(by_normal), by_moment * size + by_normal.cross(a));
        add(i, by_a);
        add(j, by_b);
        by_mean -= by_a + by_b;
    }
    (0..n).for_each(|at| add(at, by_mean * (1.0 / n as f64)));
}
