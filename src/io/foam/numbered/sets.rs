//! The cell, face and point sets in `polyMesh/sets`.

use super::super::fields::Item;
use super::super::parser::Parser;
use super::super::text::write_lines;
use super::finder::{distance_to_edge, distance_to_face};
use super::mapping::Mapping;
use super::output::head;
use crate::Result;
use crate::io::{Input, file_error};
use crate::mesh::{FaceId, NodeId};
use std::path::Path;

pub(super) fn rewrite(path: &Path, name: &str, mapping: &Mapping) -> Result<Vec<u8>> {
    let input = Input::load(path)?;
    let (mut parser, layout) = (Parser::open(&input)?, &mapping.layout);
    // A set is text whatever its header says.
    parser.scanner.binary = false;
    let class = parser.class.clone();
    let count = match class.trim_end_matches("Set").trim_end_matches("Zone") {
        "cell" => layout.cells.len(),
        "face" => layout.faces.len(),
        "point" => layout.points.len(),
        _ => return Err(file_error(path, "this is no set of cells, faces or points")),
    };
    let mut was_in = vec![false; count];
    for member in parser.labels(1)? {
        let beyond = || file_error(path, format!("it has member {member}, of only {count}"));
        *was_in.get_mut(member as usize).ok_or_else(beyond)? = true;
    }
    let is_in: Vec<bool> = match &class[..1] {
        "c" => {
            let flags: Vec<f64> = was_in.iter().map(|&flag| f64::from(flag)).collect();
            let flags = mapping.cell_values(Item::LABEL, &flags).unwrap_or_default();
            flags.into_iter().map(|flag| flag == 1.0).collect()
        }
        "f" => {
            let has = |&face: &FaceId| mapping.face(face).is_some_and(|was| was_in[was]);
            mapping.numbering.faces.iter().map(has).collect()
        }
        _ => mapping.numbering.nodes.iter().map(|&node| has_node(mapping, &was_in, node)).collect(),
    };
    let members: Vec<u32> =
        (0..).zip(is_in).filter(|member| member.1).map(|member| member.0).collect();
    let mut out = head(&class, name, true);
    out.extend(format!("{}\n(\n", members.len()).bytes());
    write_lines(&mut out, members.into_iter()).map_err(|error| file_error(path, error))?;
    out.extend(b")\n");
    Ok(out)
}

/// A new node belongs if all the nodes do of the edge, face or cell that it was made on.
fn has_node(mapping: &Mapping, was_in: &[bool], node: NodeId) -> bool {
    let has = |node: &NodeId| was_in[mapping.old_node(*node)];
    if let Some(same) = mapping.same_node(node) {
        return has(&same);
    }
    let (old, cell, point) = (&mapping.old, mapping.node(node).0, mapping.new.at(node));
    let on_face = |&face: &FaceId| {
        let ring = &old.faces[face].ring;
        let edges = ring.iter().zip(ring.iter().cycle().skip(1));
        let mut edges =
            edges.filter(|(a, b)| has(a) && has(b)).map(|(&a, &b)| [old.at(a), old.at(b)]);
        let near = 0.05
            * old
                .facet(face)
                .area
                .normalize_or_zero()
                .dot(old.facet(face).centre - old.cells[cell].centre)
                .abs();
        edges.any(|edge| distance_to_edge(edge, point) <= near)
            || ring.iter().all(has) && distance_to_face(old, face, point) <= near
    };
    old.nodes_of(cell).iter().all(has) || old.cells[cell].faces().iter().any(on_face)
}
