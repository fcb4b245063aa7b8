//! The node-centred mesh: one control volume round each node of a primal mesh.

mod draft;
mod layer;
mod mend;
mod solid;
mod volumes;

use crate::mesh::Attachment;
use crate::{Error, Mesh, Result, Zone, ZoneKind, view::Numbering};

/// Makes Wright and Turnock's node-centred mesh from a mesh's control volumes, in linear time.
///
/// Each primal node becomes the flow node of one cell, in the order in which files list the nodes;
/// a node on a baffle gets a cell on each side. A 2D mesh stays 2D. Patches keep their borders and surfaces, and
/// edges sharper than 34° are kept. Flat boundaries keep the volume; on a curved one each cell has
/// one face that passes just by its flow node.
///
/// Point zones become cell zones. Other zones, fields and the history of refinement are dropped. Construction
/// nodes leave the primal centres only to mend a bad face. That may fail at a concave edge or in a
/// very thin curved layer, so [`check`](crate::quality::check) the result.
///
/// Fails if the mesh is not [valid](Mesh::validate), or is a single row of cells.
///
/// ```
/// use polycleave::build::{GridOptions, dual, grid};
///
/// assert_eq!(dual(&grid(&GridOptions::planar([2, 2]))?)?.cell_count(), 9);
/// # Ok::<(), polycleave::Error>(())
/// ```
pub fn dual(mesh: &Mesh) -> Result<Mesh> {
    mesh.validate()?;
    let numbering = Numbering::of(mesh);
    let (draft, volumes) = match mesh.dimension {
        3 => solid::draft(mesh, &numbering),
        2 => layer::draft(mesh, &numbering)?,
        _ => return Err(Error::Argument("a single row of cells has no dual".into())),
    };
    let mut list = draft.into_list(&mesh.patches)?;
    list.extrusion = mesh.extrusion;
    let zones = mesh.zones.iter().filter(|zone| zone.kind == ZoneKind::Point).map(|zone| Zone {
        name: zone.name.clone(),
        kind: ZoneKind::Cell,
        members: volumes.round(&zone.members),
        flips: Vec::new(),
        entries: Vec::new(),
    });
    list.zones = zones.collect();
    let mut dual = list.into_mesh()?;
    dual.flow_nodes = volumes.positions(mesh);
    let surface =
        |patch| Some(Attachment { patch, surface: mesh.surface_of(patch)?.clone(), lent: false });
    dual.surfaces = (0..mesh.patches.len()).filter_map(surface).collect();
    if dual.dimension == 3 {
        mend::straighten(&mut dual);
    }
    mend::rebalance(&mut dual, |cell| volumes.nodes[cell.0 as usize].map(|node| mesh.at(node)));
    Ok(dual)
}
