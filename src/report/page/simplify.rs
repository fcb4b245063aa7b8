//! Keeping the report's 3D view small, by merging nearby points.

use super::sheet::{Polygon, Sheet, VALUES};
use glam::DVec3;
use rustc_hash::FxHashSet;

impl Sheet {
    /// Each cluster gets as many points as any other, so detail stays where the mesh is fine.
    pub fn within(self, bytes: usize) -> Self {
        if self.bytes() <= bytes {
            return self;
        }
        // A cluster costs a point and two triangles.
        let mut clusters = (bytes / 80).min(self.points.len() / 2);
        loop {
            let sheet = self.clustered(clusters.max(1));
            if sheet.bytes() <= bytes || clusters <= 1 {
                return sheet;
            }
            clusters = (0.9 * clusters as f64 * bytes as f64 / sheet.bytes() as f64) as usize;
        }
    }

    fn clustered(&self, count: usize) -> Self {
        let mut members: Vec<(DVec3, u32)> = self.points.iter().copied().zip(0..).collect();
        let mut sheet = Self { simplified: true, ..Self::default() };
        let mut cluster_of = vec![0; self.points.len()];
        for cluster in halve(&mut members, count) {
            let middle =
                cluster.iter().map(|member| member.0).sum::<DVec3>() / cluster.len() as f64;
            cluster.iter().for_each(|m| cluster_of[m.1 as usize] = sheet.points.len() as u32);
            sheet.points.push(middle);
        }
        let mut worst = vec![[0; VALUES]; sheet.points.len()];
        let raise = |worst: &mut [u16; VALUES], values: &[u16; VALUES]| {
            worst.iter_mut().zip(values).for_each(|(worst, &value)| *worst = value.max(*worst))
        };
        for (polygon, ring) in self.rings() {
            raise(&mut worst[cluster_of[ring[0] as usize] as usize], &polygon.values);
        }
        let (mut seen, mut merged) = (FxHashSet::default(), Vec::new());
        for (&polygon, ring) in self.rings() {
            merged.clear();
            merged.extend(ring.iter().map(|&point| cluster_of[point as usize]));
            merged.dedup();
            if merged.first() == merged.last() {
                merged.pop();
            }
            if merged.len() < 3 {
                continue;
            }
            let mut key = merged.clone();
            key.sort_unstable();
            if seen.insert((key, polygon.tag)) {
                let mut values = polygon.values;
                merged.iter().for_each(|&cluster| raise(&mut values, &worst[cluster as usize]));
                sheet.polygons.push(Polygon { size: merged.len() as u16, values, ..polygon });
                sheet.corners.extend(&merged);
            }
        }
        sheet
    }
}

/// Parts the points into `count` runs, each time across their longest extent.
fn halve(members: &mut [(DVec3, u32)], count: usize) -> Vec<&[(DVec3, u32)]> {
    if count <= 1 || members.len() <= 1 {
        return vec![members];
    }
    let first = members[0].0;
    let (low, high) = members.iter().fold((first, first), |b, m| (b.0.min(m.0), b.1.max(m.0)));
    let (axis, middle) = ((high - low).max_position(), members.len() * (count / 2) / count);
    members
        .select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (below, above) = members.split_at_mut(middle);
    let (mut runs, more) =
        rayon::join(|| halve(below, count / 2), || halve(above, count - count / 2));
    runs.extend(more);
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_simplified_sheet_fits_covers_its_ground_and_keeps_its_worst_value() {
        let (n, mut sheet) = (200, Sheet::default());
        sheet
            .points
            .extend((0..n * n).map(|at| DVec3::new(f64::from(at % n), f64::from(at / n), 0.0)));
        for at in (0..n * (n - 1)).filter(|at| at % n < n - 1) {
            let values = [if at == 12_345 { 9 } else { 1 }; VALUES];
            sheet.polygons.push(Polygon { size: 4, tag: 0, cell: at, values });
            sheet.corners.extend([at, at + 1, at + n + 1, at + n]);
        }
        let sheet = sheet.within(200_000);
        assert!(sheet.simplified && (100_000..=200_000).contains(&sheet.bytes()));
        let area = |ring: &[u32]| -> f64 {
            let at = |k: usize| sheet.points[ring[k % ring.len()] as usize];
            (0..ring.len()).map(|k| 0.5 * at(k).cross(at(k + 1)).z).sum()
        };
        let covered = sheet.rings().map(|(_, ring)| area(ring)).sum::<f64>() / 199.0 / 199.0;
        assert!((0.95..1.0).contains(&covered), "{covered}");
        let bad = sheet.polygons.iter().filter(|polygon| polygon.values[0] == 9).count();
        assert!((1..12).contains(&bad), "{bad}");
    }
}
