//! The points of a moving mesh at rest, from which its motion solver works out all later ones.

use super::super::fields::Item;
use super::mapping::Mapping;
use super::output::head;
use crate::field::{Location, weights};
use crate::mesh::{Id, NodeId};
use glam::DVec3;

/// `at_rest` are those of the old mesh. A new node has come as far as the nodes of its old cell say,
/// which is exact for a rigid motion.
pub(super) fn mapped(mapping: &Mapping, at_rest: &[DVec3]) -> Option<Vec<f64>> {
    let Mapping { old, new, numbering, .. } = mapping;
    (at_rest.len() == mapping.layout.points.len()).then_some(())?;
    let rest = |node: NodeId| at_rest[mapping.old_node(node)];
    let found: Vec<_> = numbering.nodes.iter().map(|&node| (node, mapping.node(node))).collect();
    // Where a field is the displacement, it has the say: it keeps a wall's new nodes with that wall.
    let field = new.field("pointDisplacement").ok();
    let field = field.filter(|field| (field.location, field.components) == (Location::Node, 3));
    let by_field = |node: NodeId| Some(new.at(node) - DVec3::from_slice(field?.at(node.index())));
    let slack = 1e-4 * at_rest.iter().map(|point| point.length()).fold(0.0, f64::max);
    let mut kept = found.iter().filter_map(|&(node, (_, same))| Some((node, same?)));
    let is_by_field =
        kept.all(|(node, was)| by_field(node).is_some_and(|at| at.distance(rest(was)) <= slack));
    let one = |(node, (cell, same))| match (same, by_field(node).filter(|_| is_by_field)) {
        (Some(was), _) => rest(was),
        (None, Some(point)) => point,
        (None, None) => {
            let nodes = old.nodes_of(cell);
            let arms: Vec<DVec3> = nodes.iter().map(|&was| old.at(was) - new.at(node)).collect();
            let ways = nodes
                .iter()
                .zip(weights(&arms))
                .map(|(&was, weight)| weight * (rest(was) - old.at(was)));
            new.at(node) + ways.sum::<DVec3>()
        }
    };
    let is_new: Vec<bool> = found.iter().map(|entry| entry.1.1.is_none()).collect();
    let mut points: Vec<DVec3> = found.into_iter().map(one).collect();
    keep_edges_upright(mapping, &is_new, &mut points);
    Some(points.into_iter().flat_map(|point| point.to_array()).collect())
}

/// Files round their points, so the front and back of a 2D mesh do not quite agree on the motion.
fn keep_edges_upright(
    Mapping { new, numbering, .. }: &Mapping,
    is_new: &[bool],
    points: &mut [DVec3],
) {
    for &face in
        numbering.faces.iter().filter(|&&face| new.dimension == 2 && !new.is_cap(&new.faces[face]))
    {
        let ring = &new.faces[face].ring;
        for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            let ends = [a, b].map(|node| numbering.node(node) as usize);
            let way = (new.at(b) - new.at(a)).normalize_or_zero();
            let axis =
                (is_new[ends[0]] && is_new[ends[1]]).then(|| new.thickness_axis(face)).flatten();
            if let Some(axis) = axis.filter(|axis| axis.dot(way) > 0.99) {
                points[ends[1]] =
                    points[ends[0]] + axis * axis.dot(points[ends[1]] - points[ends[0]]);
            }
        }
    }
}

/// The Foundation's versions keep them as a field in a time folder.
pub(super) fn field_file(points: &[f64], ascii: bool) -> Vec<u8> {
    let mut out = head("pointVectorField", "points0", ascii);
    out.extend(b"dimensions      [0 1 0 0 0 0 0];\n\ninternalField   nonuniform ");
    Item::VECTOR.write(&mut out, points, ascii).expect("memory takes any bytes");
    out.extend(
        b";\n\nboundaryField\n{\n    #includeEtc \"caseDicts/setConstraintTypes\"\n\n    \
          \".*\"\n    {\n        type            calculated;\n    }\n}\n",
    );
    out
}
