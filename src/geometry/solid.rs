//! A polyhedron, seen as pyramids on its faces.

use super::Facet;
use glam::DVec3;

/// A cell's centre and volume, by checkMesh's definitions.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Solid {
    pub centre: DVec3,
    pub volume: f64,
}

impl Solid {
    /// Measures the cell that `facets` enclose, all facing outward.
    #[inline]
    pub fn of(facets: &[Facet]) -> Self {
        let origin = facets[0].centre;
        let sum: DVec3 = facets.iter().map(|facet| facet.centre - origin).sum();
        let apex = origin + sum / facets.len() as f64;
        let (mut volume, mut moment) = (0.0, DVec3::ZERO);
        for facet in facets {
            let arm = facet.centre - apex;
            let pyramid = facet.area.dot(arm);
            volume += pyramid;
            moment += pyramid * arm;
        }
        let centre = if volume == 0.0 { apex } else { apex + moment * (0.75 / volume) };
        Self { centre, volume: volume / 3.0 }
    }
}

/// checkMesh's cell aspect ratio, from the sum of the faces' absolute area vectors.
#[inline]
pub(crate) fn aspect_ratio(projected: DVec3, volume: f64, axes_in_use: [bool; 3]) -> f64 {
    let used = || (0..3).filter(|&axis| axes_in_use[axis]).map(|axis| projected[axis]);
    let ratio = used().fold(0.0, f64::max) / used().fold(f64::INFINITY, f64::min);
    // Cubes tell, to rounding, whether the costly root can matter.
    let side = projected.element_sum() / (6.0 * ratio);
    if axes_in_use == [true; 3] && !(1e-100..(1.0 + 1e-14) * volume).contains(&(side * side.sqrt()))
    {
        let size = volume.max(f64::MIN_POSITIVE).cbrt();
        ratio.max(projected.element_sum() / (6.0 * size * size))
    } else {
        ratio
    }
}
