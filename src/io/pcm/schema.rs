//! The sections of a file. Entities go by their [`Numbering`], so slots leave no trace.

use super::fields::{self, Arrays, Fields, Gases};
use super::strings::{Entries, Text, borrowed, owned, text};
use super::version::Checked;
use super::{FlowNodes, History, Surfaces, column::Column, ids::NodeIds};
use crate::{Error, Mesh, Patch, Result, Zone, ZoneKind, build::FaceList, view::Numbering};
use glam::DVec3;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Document<'a> {
    #[serde(borrow)]
    pub groups: Groups<'a>,
    pub mesh: Leaves,
    pub history: History,
    pub flow_nodes: Option<FlowNodes>,
    pub surfaces: Option<Surfaces>,
    #[serde(borrow)]
    pub fields: Option<Fields<'a>>,
    pub node_ids: Option<NodeIds>,
    #[serde(borrow)]
    pub arrays: Option<Arrays<'a>>,
    #[serde(borrow)]
    pub gases: Option<Gases<'a>>,
}

/// The control volumes, as OpenFOAM lists them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Leaves {
    pub extrusion: Option<f64>,
    pub points: Vec<[f64; 3]>,
    pub ring_sizes: Column,
    pub rings: Column,
    pub owners: Column,
    pub neighbours: Column,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Groups<'a> {
    #[serde(borrow)]
    pub patches: Vec<PatchRow<'a>>,
    #[serde(borrow)]
    pub zones: Vec<ZoneRow<'a>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PatchRow<'a> {
    #[serde(borrow)]
    name: Text<'a>,
    kind: Text<'a>,
    faces: u32,
    partner: Option<u32>,
    entries: Entries<'a>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ZoneRow<'a> {
    #[serde(borrow)]
    name: Text<'a>,
    kind: Text<'a>,
    /// Imported entities.
    members: Column,
    flips: Column,
    entries: Entries<'a>,
}

impl<'a> Document<'a> {
    pub fn of(mesh: &'a Mesh, numbering: &Numbering) -> Self {
        Self {
            fields: Fields::of(mesh, numbering),
            arrays: Arrays::of(mesh, numbering),
            gases: Gases::of(mesh),
            ..Self::without_fields(mesh, numbering)
        }
    }

    pub fn without_fields(mesh: &'a Mesh, numbering: &Numbering) -> Self {
        let (leaves, history) =
            rayon::join(|| Leaves::of(mesh, numbering), || History::of(mesh, numbering));
        let patches = mesh.patches.iter().zip(&numbering.patches).map(|(patch, faces)| PatchRow {
            name: text(&patch.name),
            kind: text(&patch.kind),
            faces: faces.len() as u32,
            partner: patch.partner.map(|partner| partner as u32),
            entries: borrowed(&patch.entries),
        });
        let zones = mesh.zones.iter().map(|zone| ZoneRow {
            name: text(&zone.name),
            kind: text(match zone.kind {
                ZoneKind::Cell => "cell",
                ZoneKind::Face => "face",
                ZoneKind::Point => "point",
            }),
            members: zone.members.iter().copied().collect(),
            flips: zone.flips.iter().map(|&flip| flip.into()).collect(),
            entries: borrowed(&zone.entries),
        });
        Self {
            groups: Groups { patches: patches.collect(), zones: zones.collect() },
            mesh: leaves,
            history,
            flow_nodes: FlowNodes::of(mesh),
            surfaces: Surfaces::of(mesh),
            fields: None,
            node_ids: NodeIds::of(mesh, numbering),
            arrays: None,
            gases: None,
        }
    }

    /// Trusts nothing: the result has passed `validate_links`.
    pub fn into_mesh(self) -> Result<Mesh> {
        let Self {
            groups,
            mesh: leaves,
            history,
            flow_nodes,
            surfaces,
            fields,
            node_ids,
            arrays,
            gases,
        } = self;
        let patch = |row: PatchRow| {
            let (partner, entries) =
                (row.partner.map(|partner| partner as usize), owned(row.entries));
            (Patch { partner, entries, ..Patch::new(row.name.0, row.kind.0) }, row.faces as usize)
        };
        let build = || {
            let extrusion = leaves.extrusion;
            let list = leaves.into_list(groups.patches.into_iter().map(patch).collect())?;
            let mut mesh = history.restore(&list)?;
            history.check_caps(&mesh)?;
            let capped = mesh.dimension < 3 && mesh.patches.last().is_some_and(Patch::is_cap);
            if extrusion.is_some_and(|depth| !(capped && depth.is_finite() && depth > 0.0)) {
                return Err("the extrusion does not fit the mesh".into());
            }
            mesh.extrusion = extrusion;
            flow_nodes.map_or(Ok(()), |nodes| nodes.restore(&mut mesh))?;
            surfaces.map_or(Ok(()), |surfaces| surfaces.restore(&mut mesh))?;
            mesh.zones =
                groups.zones.into_iter().map(|row| row.into_zone(&mesh)).collect::<Checked<_>>()?;
            fields::restore(&mut mesh, fields, arrays, gases)?;
            node_ids.map_or(Ok(()), |ids| ids.restore(&mut mesh))?;
            Ok(mesh)
        };
        build().map_err(Error::Invalid)
    }
}

impl Leaves {
    fn of(mesh: &Mesh, numbering: &Numbering) -> Self {
        let points = numbering.nodes.iter().map(|&node| mesh.at(node).to_array()).collect();
        let mut leaves = Self { extrusion: mesh.extrusion, points, ..Self::default() };
        for &face in &numbering.faces {
            let (ring, (owner, neighbour)) =
                (numbering.ring(mesh, face), numbering.sides(mesh, face));
            leaves.ring_sizes.push(ring.len() as u32);
            ring.iter().for_each(|&node| leaves.rings.push(node));
            leaves.owners.push(owner);
            neighbour.into_iter().for_each(|cell| leaves.neighbours.push(cell));
        }
        leaves
    }

    /// The arrays, whose lengths agree.
    fn into_list(self, patches: Vec<(Patch, usize)>) -> Checked<FaceList> {
        let ends = self.ring_sizes.iter().scan(0u32, |end, size| {
            *end = end.saturating_add(size);
            Some(*end)
        });
        let list = FaceList {
            starts: std::iter::once(0).chain(ends).collect(),
            points: self.points.into_iter().map(DVec3::from_array).collect(),
            nodes: self.rings.to_vec(),
            owner: self.owners.to_vec(),
            neighbour: self.neighbours.to_vec(),
            patches,
            ..FaceList::default()
        };
        let faces = list
            .patches
            .iter()
            .fold(list.neighbour.len(), |sum, patch| sum.saturating_add(patch.1));
        if faces != list.owner.len()
            || faces != list.starts.len() - 1
            || list.starts[faces] as usize != list.nodes.len()
        {
            return Err("the rings, owners, neighbours and patches are for different faces".into());
        }
        Ok(list)
    }
}

impl ZoneRow<'_> {
    fn into_zone(self, mesh: &Mesh) -> Checked<Zone> {
        let (name, members) = (self.name.0.into_owned(), self.members.to_vec());
        let (kind, count, flips) = match &*self.kind.0 {
            "cell" => (ZoneKind::Cell, mesh.imported.cells, 0),
            "face" => (ZoneKind::Face, mesh.imported.faces, members.len()),
            "point" => (ZoneKind::Point, mesh.imported.nodes, 0),
            other => return Err(format!("zone {name:?} is of the unknown kind {other:?}")),
        };
        if self.flips.len() != flips || members.iter().any(|&member| member as usize >= count) {
            return Err(format!("zone {name:?} does not fit the mesh"));
        }
        let flips = self.flips.iter().map(|flip| flip != 0).collect();
        Ok(Zone { name, kind, members, flips, entries: owned(self.entries) })
    }
}
