//! What a mesh is made of.

use super::text::{number, table};
use crate::field::Field;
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
    fields: Vec<FieldEntry>,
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

#[derive(Serialize)]
struct FieldEntry {
    name: String,
    location: &'static str,
    /// For a field on the faces of one patch.
    #[serde(skip_serializing_if = "Option::is_none")]
    patch: Option<String>,
    kind: &'static str,
    integral: Integral,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Integral {
    One(f64),
    Several(Vec<f64>),
}

impl FieldEntry {
    fn of(mesh: &Mesh, field: &Field) -> Self {
        let sums = mesh.field_integral(&field.name).unwrap_or_default();
        Self {
            name: field.name.clone(),
            location: field.location.name(),
            patch: field.location.patch().map(|patch| mesh.patches[patch].name.clone()),
            kind: field.kind.name(),
            integral: if let [sum] = sums[..] {
                Integral::One(sum)
            } else {
                Integral::Several(sums)
            },
        }
    }

    fn row(&self) -> [String; 4] {
        let integral = match &self.integral {
            Integral::One(sum) => number(*sum, 10),
            Integral::Several(sums) => {
                let sums: Vec<String> = sums.iter().map(|&sum| number(sum, 6)).collect();
                format!("({})", sums.join(", "))
            }
        };
        let place = self.patch.as_ref().map_or(self.location.into(), |p| format!("patch {p}"));
        [self.name.clone(), place, self.kind.into(), integral]
    }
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
        let mut patches: Vec<PatchEntry> = patches.collect();
        for [host, copy] in crate::mesh::overlaid(mesh.patches().iter()) {
            if patches[copy].faces == 0 {
                patches[copy].faces = patches[host].faces;
            }
        }
        let zones = mesh.zones().iter().map(|zone| {
            let members = numbering.zone(mesh, zone).0;
            let seen =
                |&&node: &&u32| !polygons || mesh.at(numbering.nodes[node as usize]).z == 0.0;
            let is_points = zone.kind == ZoneKind::Point;
            let size = if is_points { members.iter().filter(seen).count() } else { members.len() };
            ZoneEntry { name: zone.name.clone(), kind: zone.kind.name(), size }
        });
        let fields = mesh.fields.iter().filter(|field| !field.is_auxiliary());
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
            fields: fields.map(|field| FieldEntry::of(mesh, field)).collect(),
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
            + &self.field_table()
    }

    fn field_table(&self) -> String {
        if self.fields.is_empty() {
            return String::new();
        }
        let heading = ["field", "location", "kind", "integral"].map(String::from);
        let rows = self.fields.iter().map(FieldEntry::row);
        format!("\n{}", table(b"<<<<", [heading].into_iter().chain(rows)))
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
