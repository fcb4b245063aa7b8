//! Turning flat polygons into one layer of prisms, which is how 2D meshes are stored.

use super::matching::Sides;
use super::{FaceList, Fault};
use crate::Patch;
use glam::DVec3;

/// Moves the points to z = 0, if the polygons lie in one plane of constant z.
pub(super) fn flatten(points: &mut [DVec3], sides: &Sides) -> Result<(), Fault> {
    let at = |node: u32| points[node as usize];
    let first = at(sides.nodes[0]);
    let reach = sides.nodes.iter().fold(0.0, |most: f64, &node| most.max(at(node).distance(first)));
    // Generous enough for a file that was turned into the plane in single precision.
    let slack = 1e-6 * reach + 8.0 * f64::EPSILON * first.z.abs();
    let leaves = |&side: &usize| (at(sides.ring(side)[0]).z - first.z).abs() > slack;
    if let Some(side) = (0..sides.len()).find(leaves) {
        let cause = format!(
            "is not in the plane z = {}: a 2D mesh must be parallel to the x-y plane, \
             and a 3D mesh needs solid cells, not only their surface",
            first.z
        );
        return Err(Fault::new(sides.cells[side] as usize, cause));
    }
    points.iter_mut().filter(|point| point.z.is_finite()).for_each(|point| point.z = 0.0);
    Ok(())
}

/// Makes prisms of anticlockwise `polygons` in z = 0, whose edges `faces` holds so far.
///
/// The thickness is a power of two, so that dividing a volume by it gives the area exactly.
pub(crate) fn extrude<Ring: AsRef<[u32]>>(
    faces: &mut FaceList,
    polygons: impl Iterator<Item = Ring> + Clone,
) {
    let (points, lift) = (&faces.points, faces.points.len() as u32);
    let edges = std::mem::take(&mut faces.nodes);
    let length = |edge: &[u32]| points[edge[0] as usize].distance(points[edge[1] as usize]);
    let mut lengths: Vec<f64> = edges.chunks(2).map(length).filter(|&l| l > 0.0).collect();
    lengths.push(f64::MAX);
    let middle = (lengths.len() - 1) / 2;
    let median = *lengths.select_nth_unstable_by(middle, f64::total_cmp).1;
    let thickness = 2f64.powi(median.log2().round().clamp(-1000.0, 1000.0) as i32);

    faces.points.extend_from_within(..);
    faces.points[lift as usize..].iter_mut().for_each(|point| point.z = thickness);
    faces.nodes = edges.chunks(2).flat_map(|e| [e[0], e[1], e[1] + lift, e[0] + lift]).collect();
    faces.starts.iter_mut().for_each(|start| *start *= 2);
    let walls = faces.owner.len();
    for front in [false, true] {
        for (ring, cell) in polygons.clone().zip(0..) {
            let ring = ring.as_ref();
            if front {
                faces.nodes.extend(ring.iter().map(|node| node + lift));
            } else {
                faces.nodes.extend(ring[..1].iter().chain(ring[1..].iter().rev()));
            }
            faces.starts.push(faces.nodes.len() as u32);
            faces.owner.push(cell);
        }
    }
    let mut name = String::from("frontAndBack");
    while faces.patches.iter().any(|patch| patch.0.name == name) {
        name.push('_');
    }
    faces.patches.push((Patch::new(name, "empty"), faces.owner.len() - walls));
    faces.extrusion = Some(thickness);
}
