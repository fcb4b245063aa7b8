//! Running statistics that can be gathered in batches.

use super::Measure;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4};
use glam::DVec3;

const BINS: usize = 9;

/// Where each bin starts. Fixed bins need only one pass, and compare from mesh to mesh.
fn bin_starts(measure: Measure) -> &'static [f64; BINS] {
    match measure {
        Measure::NonOrthogonality => &[0., 10., 20., 30., 40., 50., 60., 70., 80.],
        Measure::Skewness => &[0., 0.1, 0.2, 0.4, 0.6, 0.8, 1., 2., 4.],
        Measure::CellAspectRatio => &[1., 1.5, 2., 3., 5., 10., 30., 100., 1000.],
        Measure::FaceAspectRatio => &[1., 2.5, 4., 6., 10., 20., 50., 100., 1000.],
        Measure::Planarity => &[0., 1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.5],
        Measure::Rating => &[0., 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1.2, 2.],
    }
}

/// The spread of one measure over a mesh's faces or cells. All are 0 if there were none to measure.
#[derive(Clone, Debug, PartialEq)]
pub struct Statistics {
    starts: &'static [f64; BINS],
    bins: [usize; BINS],
    count: usize,
    min: f64,
    max: f64,
    pub(super) worst: DVec3,
    /// The first value. Sums are of differences from it, lest rounding swamp a small deviation.
    origin: f64,
    sum: f64,
    squares: f64,
    /// For angles, whose mean is taken through their cosines.
    cosines: Option<f64>,
}

impl Statistics {
    pub(super) fn new(measure: Measure) -> Self {
        Self::with_bins(bin_starts(measure))
    }

    fn with_bins(starts: &'static [f64; BINS]) -> Self {
        Self {
            starts,
            bins: [0; BINS],
            count: 0,
            min: 0.0,
            max: 0.0,
            worst: DVec3::ZERO,
            origin: 0.0,
            sum: 0.0,
            squares: 0.0,
            cosines: None,
        }
    }

    #[inline]
    pub(super) fn add(&mut self, value: f64, position: DVec3) {
        if self.count == 0 {
            (self.origin, self.min, self.max, self.worst) = (value, value, value, position);
        } else if value > self.max {
            (self.max, self.worst) = (value, position);
        } else if value < self.min {
            self.min = value;
        }
        let offset = value - self.origin;
        self.count += 1;
        self.sum += offset;
        self.squares += offset * offset;
        self.bins[self.starts[1..].iter().filter(|&&start| value >= start).count()] += 1;
    }

    #[inline]
    pub(super) fn add_angle(&mut self, degrees: f64, cosine: f64, position: DVec3) {
        self.add(degrees, position);
        self.add_cosines(cosine);
    }

    #[inline]
    pub(super) fn add_cosines(&mut self, sum: f64) {
        *self.cosines.get_or_insert(0.0) += sum;
    }

    /// As `add` for each in turn, but for the order of the sums.
    pub(super) fn add_all(&mut self, values: &[f64], position: impl Fn(usize) -> DVec3) {
        let (groups, rest) = values.as_chunks();
        if !groups.is_empty() {
            let mut batch =
                Self { cosines: self.cosines.map(|_| 0.0), ..Self::with_bins(self.starts) };
            dispatch!(Level::new(), simd => batch.fill(simd, groups));
            if self.count == 0 || batch.max > self.max {
                batch.worst =
                    position(values.iter().position(|&value| value == batch.max).unwrap_or(0));
            }
            self.absorb(&batch);
        }
        (values.len() - rest.len()..)
            .zip(rest)
            .for_each(|(at, &value)| self.add(value, position(at)));
    }

    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, groups: &[[f64; 4]]) {
        (self.origin, self.count) = (groups[0][0], 4 * groups.len());
        let (zero, one) = (f64x4::splat(simd, 0.0), f64x4::splat(simd, 1.0));
        let (mut low, mut high) = (one * self.origin, one * self.origin);
        let (mut sum, mut squares, mut above) = (zero, zero, [zero; BINS]);
        for &group in groups {
            let values = f64x4::load_array(simd, group);
            let offsets = values - self.origin;
            (low, high) = (low.min(values), high.max(values));
            (sum, squares) = (sum + offsets, squares + offsets * offsets);
            for (above, &start) in above[1..].iter_mut().zip(&self.starts[1..]) {
                *above += values.simd_ge(start).select(one, zero);
            }
        }
        let total = |lanes: f64x4<S>| lanes.to_array().into_iter().sum::<f64>();
        (self.sum, self.squares) = (total(sum), total(squares));
        self.min = low.to_array().into_iter().fold(self.origin, f64::min);
        self.max = high.to_array().into_iter().fold(self.origin, f64::max);
        self.bins = above.map(|lanes| total(lanes) as usize);
        self.bins[0] = self.count;
        (1..BINS).for_each(|bin| self.bins[bin - 1] -= self.bins[bin]);
    }

    /// Adds a later batch.
    pub(super) fn absorb(&mut self, other: &Self) {
        if self.count == 0 {
            *self = other.clone();
        } else if other.count > 0 {
            if other.max > self.max {
                (self.max, self.worst) = (other.max, other.worst);
            }
            self.min = self.min.min(other.min);
            let (shift, count) = (other.origin - self.origin, other.count as f64);
            self.count += other.count;
            self.sum += other.sum + count * shift;
            self.squares += other.squares + shift * (2.0 * other.sum + count * shift);
            self.cosines = self.cosines.zip(other.cosines).map(|(a, b)| a + b);
            self.bins.iter_mut().zip(other.bins).for_each(|(bin, more)| *bin += more);
        }
    }

    /// Those of all ranks as one.
    #[cfg(any(feature = "cli", feature = "parallel"))]
    pub(super) fn among(self, comm: &dyn crate::mesh::Communicator) -> Self {
        let Self { starts, count, min, max, origin, sum, squares, .. } = self;
        let mut row =
            vec![count as f64, min, max, origin, sum, squares, self.cosines.unwrap_or(f64::NAN)];
        row.extend(self.worst.to_array().into_iter().chain(self.bins.map(|bin| bin as f64)));
        let mut all = Self::with_bins(starts);
        for row in comm.gather(row).chunks(10 + BINS) {
            let [count, min, max, origin, sum, squares, cosines] =
                std::array::from_fn(|at| row[at]);
            let (bins, worst) =
                (std::array::from_fn(|at| row[10 + at] as usize), DVec3::from_slice(&row[7..]));
            let (count, cosines) = (count as usize, Some(cosines).filter(|sum| !sum.is_nan()));
            all.absorb(&Self {
                starts,
                bins,
                count,
                min,
                max,
                worst,
                origin,
                sum,
                squares,
                cosines,
            });
        }
        all
    }

    /// How many faces or cells were measured.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The best value.
    pub fn min(&self) -> f64 {
        self.min
    }

    /// The worst value.
    pub fn max(&self) -> f64 {
        self.max
    }

    /// The mean. For non-orthogonality it is checkMesh's: the arccosine of the mean cosine.
    pub fn mean(&self) -> f64 {
        let count = self.count.max(1) as f64;
        let mean = match self.cosines {
            Some(cosines) => (cosines / count).clamp(-1.0, 1.0).acos().to_degrees(),
            None => self.origin + self.sum / count,
        };
        mean.max(self.min).min(self.max)
    }

    /// The standard deviation about the arithmetic mean.
    pub fn deviation(&self) -> f64 {
        let count = self.count.max(1) as f64;
        (self.squares / count - (self.sum / count).powi(2)).max(0.0).sqrt()
    }

    /// The centre of the face or cell that has the worst value.
    pub fn worst_position(&self) -> Option<[f64; 3]> {
        (self.count > 0).then(|| self.worst.to_array())
    }

    /// Each bin's lower bound and count. A bin ends where the next starts; the last has no end.
    pub fn histogram(&self) -> Vec<(f64, usize)> {
        self.starts.iter().copied().zip(self.bins).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_add_up_to_the_textbook_figures_far_from_zero() {
        let mut all = Statistics::new(Measure::CellAspectRatio);
        for values in [&[][..], &[4., 2., 4.], &[], &[9., 4., 5., 5., 7.]] {
            let mut batch = Statistics::new(Measure::CellAspectRatio);
            let far: Vec<f64> = values.iter().map(|value| 1e9 + value).collect();
            batch.add_all(&far, |at| DVec3::splat(values[at]));
            all.absorb(&batch);
        }
        assert_eq!([all.min(), all.mean(), all.max()], [1e9 + 2., 1e9 + 5., 1e9 + 9.]);
        assert_eq!((all.deviation(), all.worst_position()), (2.0, Some([9.0; 3])));
        assert_eq!(all.histogram().last(), Some(&(1000.0, 8)));
    }
}
