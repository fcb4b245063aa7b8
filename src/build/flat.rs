//! Turning a mesh that is one cell thick into flat polygons.

use super::{Builder, Shape};
use crate::mesh::{CellId, FaceId, Field, Id, Kind, Location, NodeId};
use crate::view::Numbering;
use crate::{Mesh, Result, ZoneKind};
use glam::DVec3;
use rustc_hash::FxHashMap;

/// None unless the mesh is such a slab between `empty` patches. Cells keep their order, and a plane
/// other than x-y is turned into it.
pub(crate) fn flattened(mesh: &Mesh, warnings: &mut Vec<String>) -> Option<Result<Mesh>> {
    if mesh.dimension != 2
        || mesh.extrusion.is_some()
        || mesh.patches.iter().any(|p| p.kind == "wedge")
    {
        return None;
    }
    let numbering = Numbering::of(mesh);
    let caps = |cell: CellId| {
        mesh.cells[cell].faces().iter().copied().filter(|&f| mesh.is_cap(&mesh.faces[f]))
    };
    let normal = mesh.facet(caps(numbering.cells[0]).next()?).area.try_normalize()?;
    let up = normal * normal[normal.abs().max_position()].signum();
    let top = |&cell: &CellId| caps(cell).find(|&cap| mesh.facet(cap).area.dot(up) > 0.0);
    let tops: Vec<FaceId> = numbering.cells.iter().map(top).collect::<Option<_>>()?;
    Some(from_tops(mesh, &numbering, &tops, up, warnings))
}

fn from_tops(
    mesh: &Mesh,
    numbering: &Numbering,
    tops: &[FaceId],
    up: DVec3,
    warnings: &mut Vec<String>,
) -> Result<Mesh> {
    let axis = up.abs().max_position();
    let (u, v) = match up[axis] > 1.0 - 1e-12 {
        true => (DVec3::AXES[(axis + 1) % 3], DVec3::AXES[(axis + 2) % 3]),
        false => up.any_orthonormal_pair(),
    };
    let turned = (u, v) != (DVec3::X, DVec3::Y);
    let how = if turned { format!(", with {u} as x and {v} as y") } else { String::new() };
    warnings.push(format!("the mesh is one cell thick, and is written flat{how}"));
    let mut nodes: Vec<NodeId> =
        tops.iter().flat_map(|&top| mesh.faces[top].ring.clone()).collect();
    nodes.sort_unstable_by_key(|&node| numbering.node(node));
    nodes.dedup();
    let places: FxHashMap<NodeId, usize> = nodes.iter().copied().zip(0..).collect();
    let on_top = |face: &FaceId| -> Vec<usize> {
        mesh.faces[*face].ring.iter().filter_map(|node| places.get(node).copied()).collect()
    };
    let mut builder =
        Builder::new(nodes.iter().map(|&n| [u.dot(mesh.at(n)), v.dot(mesh.at(n)), 0.0]));
    builder.keeps_baffles = true;
    for top in tops {
        builder.cell(Shape::Polygon, &on_top(top))?;
    }
    for (patch, faces) in mesh.patches.iter().zip(&numbering.patches).filter(|(p, _)| !p.is_cap()) {
        let edges: Vec<_> = numbering.faces[faces.clone()].iter().map(on_top).collect();
        builder.patch(
            &patch.name,
            if patch.partner.is_some() { "patch" } else { &patch.kind },
            &edges,
        )?;
    }
    let mut dropped: Vec<&str> = Vec::new();
    for zone in &mesh.zones {
        let members: Vec<usize> =
            numbering.zone(mesh, zone).0.into_iter().map(|m| m as usize).collect();
        match zone.kind {
            ZoneKind::Cell => builder.cell_zone(&zone.name, &members)?,
            _ => dropped.push(&zone.name),
        }
    }
    let mut list = builder.assemble()?.faces;
    let places = list.patch_places();
    let place = |patch: usize| places.get(mesh.patches[patch].name()).copied();
    let pair = |at| place(at).zip(place(mesh.patches[at].partner.filter(|&other| other > at)?));
    let pairs: Vec<_> = (0..mesh.patches.len()).filter_map(pair).collect();
    list.make_periodic(&pairs, warnings);
    let mut flat = list.into_mesh()?;
    flat.solution_columns.clone_from(&mesh.solution_columns);
    for field in mesh.fields.iter().filter(|field| !field.is_auxiliary()) {
        let slots: Vec<usize> = match field.location {
            _ if turned && !matches!(field.kind, Kind::Scalar | Kind::Label | Kind::Array) => {
                Vec::new()
            }
            Location::Cell => numbering.cells.iter().map(|cell| cell.index()).collect(),
            Location::Node => nodes.iter().map(|node| node.index()).collect(),
            _ => Vec::new(),
        };
        let mut copy = Field::new(field.name.clone(), field.location, field.layout());
        slots.iter().enumerate().for_each(|(new, &old)| copy.set(new, field.at(old)));
        if slots.is_empty() {
            dropped.push(&field.name);
        } else {
            flat.fields.push(copy);
        }
    }
    if !dropped.is_empty() {
        warnings
            .push(format!("zones and fields that a flat mesh leaves out: {}", dropped.join(", ")));
    }
    Ok(flat)
}
