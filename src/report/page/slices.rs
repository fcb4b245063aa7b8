//! Plane sections across each axis.

use super::measured::Measured;
use super::sheet::{Draft, Sheet};
use crate::mesh::{CellId, NodeId};
use glam::DVec3;
use rayon::prelude::*;
use smallvec::SmallVec;

/// The most slices across one axis. It is odd, so that one is in the middle.
const MOST: usize = 25;
/// The bytes of a slice for each cell in it, on the high side.
const CELL_BYTES: usize = 68;

/// An edge, from its node below the plane to its node above.
type Crossing = [NodeId; 2];

/// As many slices across an axis as fit in `bytes`, at least one, each with its coordinate. Equally
/// many cells lie between them.
pub(super) fn across(measured: &Measured, axis: usize, bytes: usize) -> Vec<(f64, Sheet)> {
    let (mesh, cells) = (measured.mesh, &measured.cells);
    let span = |&cell: &CellId| {
        let points = mesh.cells[cell].faces().iter().flat_map(|&face| mesh.points(face));
        points.fold([f64::MAX, f64::MIN], |[low, high], p| [low.min(p[axis]), high.max(p[axis])])
    };
    let spans: Vec<[f64; 2]> = cells.par_iter().with_min_len(1024).map(span).collect();
    let sample = spans.iter().step_by((spans.len() / 20_000) | 1);
    // A little off the middle of a cell, where a neighbour's children may have faces.
    let mut middles: Vec<f64> = sample.map(|[low, high]| low + 0.47 * (high - low)).collect();
    middles.sort_by(f64::total_cmp);
    let planes = |count: usize| {
        let mut planes: Vec<f64> =
            (0..count).map(|at| middles[(2 * at + 1) * middles.len() / (2 * count)]).collect();
        let extent = middles[middles.len() - 1] - middles[0];
        planes.dedup_by(|a, b| (*a - *b).abs() <= 1e-9 * extent);
        planes
    };
    let crossed = |plane: f64| {
        let crosses = move |(_, [low, high]): &(&CellId, &[f64; 2])| *low < plane && plane <= *high;
        cells.iter().zip(&spans).filter(crosses).map(|(&cell, _)| cell)
    };
    let fitting = bytes / (CELL_BYTES * crossed(planes(1)[0]).count().max(1));
    let planes = planes((fitting.clamp(1, MOST) - 1) | 1);
    let slice = |&plane: &f64| {
        let mut draft = Draft::new();
        crossed(plane).for_each(|cell| add_section(measured, cell, (axis, plane), &mut draft));
        (plane, draft.sheet.within(bytes / planes.len()))
    };
    planes.par_iter().map(slice).collect()
}

fn add_section(
    measured: &Measured,
    cell: CellId,
    (axis, plane): (usize, f64),
    draft: &mut Draft<Crossing>,
) {
    let mesh = measured.mesh;
    let is_above = |node: NodeId| mesh.at(node)[axis] >= plane;
    // Each stretch of a ring above the plane gives one side of the section.
    let mut sides: SmallVec<[[Crossing; 2]; 16]> = SmallVec::new();
    for face in mesh.cells[cell].faces().iter().map(|&face| &mesh.faces[face]) {
        let at = |k: usize| face.ring[k % face.ring.len()];
        for rise in (0..face.ring.len()).filter(|&k| !is_above(at(k)) && is_above(at(k + 1))) {
            let fall = (rise + 1..).find(|&k| !is_above(at(k + 1))).unwrap_or(rise);
            let [up, down] = [[at(rise), at(rise + 1)], [at(fall + 1), at(fall)]];
            sides.push(if face.owner == cell { [up, down] } else { [down, up] });
        }
    }
    let place = |[below, above]: Crossing| -> DVec3 {
        let (below, above) = (mesh.at(below), mesh.at(above));
        below.lerp(above, (plane - below[axis]) / (above[axis] - below[axis]))
    };
    while let Some([_, mut end]) = sides.pop() {
        let mut ring: SmallVec<[Crossing; 16]> = SmallVec::from_slice(&[end]);
        while let Some(next) = sides.iter().position(|side| side[0] == end) {
            end = sides.swap_remove(next)[1];
            ring.push(end);
        }
        if ring.len() >= 3 {
            draft.add(measured, (cell, 0), &ring, place);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{adapt, io};
    use approx::assert_abs_diff_eq;

    #[test]
    fn every_slice_of_a_cube_of_polyhedra_covers_it_once() {
        let mut mesh = io::read(concat!(env!("CARGO_MANIFEST_DIR"), "/data/voronoi")).unwrap();
        let cells = mesh.cells();
        adapt::refine(&mut mesh, &cells[..20], &Default::default()).unwrap();
        let refinement = vec![[0.0; 2]; mesh.cell_count()];
        let measured = Measured::of(&mesh, &Default::default(), &refinement);
        for axis in 0..3 {
            let slices = across(&measured, axis, 1 << 24);
            assert_eq!(slices.len(), MOST);
            for (plane, sheet) in slices {
                for point in &sheet.points {
                    assert_abs_diff_eq!(point[axis], plane, epsilon = 1e-14);
                }
                let area = |ring: &[u32]| -> f64 {
                    let at = |k: usize| sheet.points[ring[k % ring.len()] as usize];
                    (0..ring.len()).map(|k| 0.5 * at(k).cross(at(k + 1))[axis]).sum()
                };
                let total: f64 = sheet.rings().map(|(_, ring)| area(ring)).sum();
                assert_abs_diff_eq!(total.abs(), 1.0, epsilon = 1e-9);
            }
        }
    }
}
