//! What a mesh is made of.

use super::text::{number, table};
use crate::view::Numbering;
use crate::{Mesh, ZoneKind};
use serde::Serialize;

/// A mesh's counts as its users see them: polygons have edges for faces, and no extrusion.
#[derive(Serialize)]
pub(crate) struct Inventory {
    dimension: usize,
    node_centred: bool,
    points: usize,
    faces: usize,
    internal_faces: usize,
    cells: usize,
    imported_cells: usize,
    volume: f64,
    patches: Vec<PatchEntry>,
    zones: Vec<ZoneEntry>,
    /// A mesh carries no fields.
    fields: [(); 0],
    #[serde(skip)]
    polygons: bool,
}

#[derive(Serialize)]
struct PatchEntry {
    name: String,
    r#type: String,
    faces: usize,
    surface: Option<&'static str>,
}

#[derive(Serialize)]
struct ZoneEntry {
    name: String,
    kind: &'static str,
    size: usize,
}

impl Inventory {
    pub fn of(mesh: &Mesh) -> Self {
        let (numbering, polygons) = (Numbering::of(mesh), mesh.extrusion.is_some());
        let patches = mesh.patches().iter().zip(&numbering.patches).enumerate().map(
            |(index, (patch, faces))| PatchEntry {
                name: patch.name.clone(),
                r#type: patch.kind.clone(),
                faces: faces.len(),
                surface: mesh.surface_of(index).map(|surface| surface.kind()),
            },
        );
        let patches: Vec<PatchEntry> = patches.collect();
        let zones = mesh.zones().iter().map(|zone| {
            let members = numbering.zone(mesh, zone).0;
            let seen =
                |&&node: &&u32| !polygons || mesh.at(numbering.nodes[node as usize]).z == 0.0;
            let (kind, size) = match zone.kind {
                ZoneKind::Cell => ("cell", members.len()),
                ZoneKind::Face => ("face", members.len()),
                ZoneKind::Point => ("point", members.iter().filter(seen).count()),
            };
            ZoneEntry { name: zone.name.clone(), kind, size }
        });
        Self {
            dimension: mesh.dimension(),
            node_centred: mesh.is_node_centred(),
            points: numbering.nodes.len() / if polygons { 2 } else { 1 },
            faces: numbering.internal_faces + patches.iter().map(|p| p.faces).sum::<usize>(),
            internal_faces: numbering.internal_faces,
            cells: mesh.cell_count(),
            imported_cells: mesh.imported.cells,
            volume: mesh.volume(),
            patches,
            zones: zones.collect(),
            fields: [],
            polygons,
        }
    }

    pub fn text(&self) -> String {
        let mut cells = self.cells.to_string();
        if self.cells != self.imported_cells {
            cells += &format!(", refined from {}", self.imported_cells);
        }
        let counts = [
            ("dimension", self.dimension.to_string()),
            ("centred on", if self.node_centred { "nodes" } else { "cells" }.into()),
            ("points", self.points.to_string()),
            ("faces", format!("{} ({} internal)", self.faces, self.internal_faces)),
            ("cells", cells),
            (if self.polygons { "area" } else { "volume" }, number(self.volume, 10)),
        ];
        let patches = self.patches.iter().map(|p| (&p.name, p.r#type.as_str(), p.faces));
        let zones = self.zones.iter().map(|zone| (&zone.name, zone.kind, zone.size));
        let surfaces =
            self.patches.iter().filter_map(|p| Some(format!("{} ({})", p.name, p.surface?)));
        let surfaces =
            surfaces.reduce(|list, next| list + ", " + &next).map(|list| ("surfaces", list));
        table(b"<<", counts.into_iter().chain(surfaces).map(|(name, value)| [name.into(), value]))
            + &groups(["patch", "type", "faces"], patches)
            + &groups(["zone", "kind", "size"], zones)
    }
}

fn groups<'a>(
    heading: [&str; 3],
    groups: impl ExactSizeIterator<Item = (&'a String, &'a str, usize)>,
) -> String {
    if groups.len() == 0 {
        return String::new();
    }
    let rows = groups.map(|(name, kind, size)| [name.clone(), kind.into(), size.to_string()]);
    format!("\n{}", table(b"<<>", [heading.map(String::from)].into_iter().chain(rows)))
}
