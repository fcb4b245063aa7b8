//! A mesh as one unstructured zone.

use super::grid::{Grid, integers};
use super::groups::{NAME_NOTE, PARTNER_NOTE, PLAIN_TYPES, TYPE_NOTE};
use super::names::Names;
use super::solution::COMPONENTS;
use super::tree::{Data, Node};
use super::{hdf, periodic};
use crate::build::{Screw, fitted_turn};
use crate::field::{Kind, Location};
use crate::io::components;
use crate::io::{WriteOptions, output::write_file};
use crate::mesh::Id;
use crate::{Boundary, Mesh, Patch, Result, ZoneKind};
use std::path::Path;

/// What the zone and its children are called, beside those that the mesh names.
const RESERVED: &[&str] = &[
    "Zone",
    "FamilyBC",
    "FamilyName",
    "ZoneType",
    "GridCoordinates",
    "GridLocation",
    "ZoneBC",
    "ZoneGridConnectivity",
    "GridCells",
    "GridFaces",
    "CellSolution",
    "VertexSolution",
];

pub(in crate::io) fn write(
    mesh: &Mesh,
    path: &Path,
    options: &WriteOptions,
    warnings: &mut Vec<String>,
) -> Result<()> {
    if options.ascii {
        warnings.push("CGNS has no text form: the file is binary".into());
    }
    let mut grid = Grid::of(mesh);
    let (zone, families) = grid.zone(warnings);
    // Only offsets need version 4, which older libraries refuse.
    let has_offsets = zone.children.iter().any(|node| node.child("ElementStartOffset").is_some());
    let version = Data::Singles(vec![if has_offsets { 4.0 } else { 3.3 }]);
    let nodes = vec![
        Node::new("CGNSLibraryVersion", "CGNSLibraryVersion_t", version),
        integers("Base", "CGNSBase_t", [grid.dimension as i64; 2]).with([zone]).with(families),
    ];
    write_file(path, options, |out| hdf::write(nodes, out))
}

/// Indices into an unstructured zone, or its sizes, are a table of one row.
fn row(name: &str, label: &str, values: impl IntoIterator<Item = i64>) -> Node {
    let mut node = integers(name, label, values);
    node.dimensions.insert(0, 1);
    node
}

fn text(name: &str, label: &str, text: &str) -> Node {
    Node::new(name, label, Data::Text(text.into()))
}

fn holder(name: &str, label: &str) -> Node {
    Node::new(name, label, Data::None)
}

fn location(word: &str) -> Node {
    text("GridLocation", "GridLocation_t", word)
}

impl Grid<'_> {
    /// Also returns a family for each patch: VTK and Gmsh show no other names.
    fn zone(&mut self, warnings: &mut Vec<String>) -> (Node, Vec<Node>) {
        let mesh = self.mesh;
        let mut names = Names::beside(RESERVED);
        let patches: Vec<String> =
            mesh.patches().iter().map(|patch| names.take(&patch.name, &[""], warnings)).collect();
        let coordinate = |axis: usize| {
            let at = |&node: &u32| mesh.at(self.numbering.nodes[node as usize])[axis];
            let name = ["CoordinateX", "CoordinateY", "CoordinateZ"][axis];
            Node::new(name, "DataArray_t", Data::Reals(self.shown.iter().map(at).collect()))
        };
        let grid = holder("GridCoordinates", "GridCoordinates_t");
        let grid = grid.with((0..self.dimension).map(coordinate));
        let mut families = Vec::new();
        let zone = row("Zone", "Zone_t", [self.shown.len() as i64, mesh.cell_count() as i64, 0])
            .with([text("ZoneType", "ZoneType_t", "Unstructured"), grid])
            .with(self.sections(&patches, &mut names))
            .with(self.boundaries(&patches, &mut families, warnings))
            .with(self.subregions(&mut names, warnings))
            .with(self.solutions(warnings));
        (zone, families)
    }

    fn on_faces(&self) -> Node {
        location(if self.dimension == 2 { "EdgeCenter" } else { "FaceCenter" })
    }

    fn boundaries(
        &self,
        names: &[String],
        families: &mut Vec<Node>,
        warnings: &mut Vec<String>,
    ) -> Vec<Node> {
        let mut conditions = holder("ZoneBC", "ZoneBC_t");
        let mut connections = holder("ZoneGridConnectivity", "ZoneGridConnectivity_t");
        for (index, (patch, name)) in self.mesh.patches().iter().zip(names).enumerate() {
            let own = &self.element_of[self.numbering.patches[index].clone()];
            let Some((&first, &last)) = own.iter().min().zip(own.iter().max()) else {
                warnings.push(format!("patch {name} is dropped: it has no faces"));
                continue;
            };
            let (word, note) = condition(patch, name, warnings);
            // Gmsh takes its physical groups from the family's own names.
            let parts = [text("FamilyBC", "FamilyBC_t", word), text(name, "FamilyName_t", name)];
            families.push(holder(name, "Family_t").with(parts));
            let range = row("PointRange", "IndexRange_t", [first, last]);
            let parts = [self.on_faces(), range, text("FamilyName", "FamilyName_t", name)];
            conditions.children.push(text(name, "BC_t", "FamilySpecified").with(parts).with(note));
            connections
                .children
                .extend(patch.partner.map(|partner| self.connection(index, partner, names)));
        }
        [conditions, connections].into_iter().filter(|node| !node.children.is_empty()).collect()
    }

    /// The numbered nodes of a patch, each with its image.
    fn images(&self, patch: usize, partner: usize) -> Vec<[u32; 2]> {
        let ring = |face: usize| self.numbering.ring(self.mesh, self.numbering.faces[face]);
        let mut pairs = Vec::new();
        for (face, twin) in
            self.numbering.patches[patch].clone().zip(self.numbering.patches[partner].clone())
        {
            let mut images = ring(twin);
            images[1..].reverse();
            pairs.extend(ring(face).into_iter().zip(images).map(<[u32; 2]>::from));
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// In 2D it is by points, since other programs refuse edges. In 3D it is by faces, which Gmsh passes
    /// over. Given points, Gmsh 4.15 turns the wrong way, and moves the nodes to fit.
    fn connection(&self, patch: usize, partner: usize, names: &[String]) -> Node {
        let at = |node: u32| self.mesh.at(self.numbering.nodes[node as usize]);
        let places: Vec<_> = self
            .images(patch.min(partner), patch.max(partner))
            .iter()
            .map(|pair| pair.map(at))
            .collect();
        let screw = Screw::of(fitted_turn(&places).unwrap_or_default(), places[0][0], places[0][1]);
        let motion =
            periodic::node(&screw, if patch < partner { 1.0 } else { -1.0 }, self.dimension);
        let elements =
            |patch: usize| self.element_of[self.numbering.patches[patch].clone()].to_vec();
        let (place, (own, donor)): (_, (Vec<i64>, Vec<i64>)) = if self.dimension == 2 {
            let point = |node: u32| self.point_of[node as usize];
            let pairs = self.images(patch, partner).into_iter().map(|[a, b]| (point(a), point(b)));
            (location("Vertex"), pairs.filter(|pair| pair.0 > 0).unzip())
        } else {
            (self.on_faces(), (elements(patch), elements(partner)))
        };
        text(&names[patch], "GridConnectivity_t", "Zone").with([
            text("GridConnectivityType", "GridConnectivityType_t", "Abutting1to1"),
            place,
            row("PointList", "IndexArray_t", own),
            row("PointListDonor", "IndexArray_t", donor),
            holder("GridConnectivityProperty", "GridConnectivityProperty_t").with([motion]),
            text(PARTNER_NOTE, "Descriptor_t", &names[partner]),
        ])
    }

    fn subregions(&self, names: &mut Names, warnings: &mut Vec<String>) -> Vec<Node> {
        let mut nodes = Vec::new();
        for zone in &self.mesh.zones {
            let (members, flips) = self.numbering.zone(self.mesh, zone);
            let members = members.iter().map(|&member| member as usize);
            if members.clone().zip(flips).any(|(face, flip)| flip != self.turned[face]) {
                warnings.push(format!("face zone {} loses the sides of some faces", zone.name));
            }
            let (place, dimension, mut list): (_, _, Vec<i64>) = match zone.kind {
                ZoneKind::Cell => {
                    let list = members.map(|cell| self.cells[cell]);
                    (location("CellCenter"), self.dimension, list.collect())
                }
                ZoneKind::Face => (
                    self.on_faces(),
                    self.dimension - 1,
                    members.map(|f| self.element_of[f]).collect(),
                ),
                ZoneKind::Point => (
                    location("Vertex"),
                    self.dimension,
                    members.map(|p| self.point_of[p]).collect(),
                ),
            };
            list.retain(|&number| number > 0);
            if list.is_empty() {
                warnings.push(format!("zone {} is dropped: it is empty", zone.name));
                continue;
            }
            let name = names.take(&zone.name, &[""], &mut Vec::new());
            let note = (name != zone.name).then(|| text(NAME_NOTE, "Descriptor_t", &zone.name));
            let node = integers(&name, "ZoneSubRegion_t", [dimension as i64]).with(note);
            nodes.push(node.with([place, row("PointList", "IndexArray_t", list)]));
        }
        nodes
    }

    fn solutions(&self, warnings: &mut Vec<String>) -> Vec<Node> {
        let mut solutions = [("CellSolution", "CellCenter"), ("VertexSolution", "Vertex")]
            .map(|(name, place)| holder(name, "FlowSolution_t").with([location(place)]));
        let mut names = Names::beside(&["GridLocation"]);
        let mut cells: Vec<_> = self.cells.iter().zip(&self.numbering.cells).collect();
        cells.sort_by_key(|cell| cell.0);
        for field in self.mesh.fields.iter().filter(|field| !field.is_auxiliary()) {
            let node = |&node: &u32| self.numbering.nodes[node as usize].index();
            let (solution, slots): (_, Vec<usize>) = match field.location {
                Location::Cell => (0, cells.iter().map(|cell| cell.1.index()).collect()),
                Location::Node => (1, self.shown.iter().map(node).collect()),
                _ => {
                    warnings.push(format!("field {:?} is dropped: it is on faces", field.name));
                    continue;
                }
            };
            let numbered = field.kind.is_array().then(|| components::endings(field, warnings));
            let endings = match COMPONENTS.iter().find(|known| known.0 == field.kind) {
                Some(known) => known.1.to_vec(),
                None => {
                    numbered.as_ref().map_or(vec![""], |all| all.iter().map(|e| &**e).collect())
                }
            };
            let stem = names.take(&field.name, &endings, warnings);
            for (part, ending) in endings.iter().enumerate() {
                let values = slots.iter().map(|&slot| field.at(slot)[part]);
                let data = match field.kind {
                    Kind::Label => Data::Integers(values.map(|value| value as i64).collect()),
                    _ => Data::Reals(values.collect()),
                };
                let array = Node::new(&format!("{stem}{ending}"), "DataArray_t", data);
                solutions[solution].children.push(array);
            }
        }
        solutions.into_iter().filter(|solution| solution.children.len() > 1).collect()
    }
}

/// The type of condition for a patch, and a note of its own type if that does not follow.
fn condition(
    patch: &Patch,
    name: &str,
    warnings: &mut Vec<String>,
) -> (&'static str, Option<Node>) {
    let (word, implied) = match patch.boundary() {
        _ if patch.kind == "wedge" => ("BCAxisymmetricWedge", "patch"),
        Some(Boundary::Solid { .. }) => ("BCWall", "wall"),
        Some(Boundary::Symmetry) => ("BCSymmetryPlane", "symmetry"),
        Some(Boundary::Inflow) => ("BCInflow", "patch"),
        Some(Boundary::Outflow) => ("BCOutflow", "patch"),
        Some(Boundary::FarField) => ("BCFarfield", "patch"),
        _ => ("BCGeneral", "patch"),
    };
    let is_plain = PLAIN_TYPES.contains(&&*patch.kind);
    if !is_plain && patch.partner.is_none() {
        warnings.push(format!("patch {name} of type {} is written as {word}", patch.kind));
    }
    let note =
        (is_plain && patch.kind != implied).then(|| text(TYPE_NOTE, "Descriptor_t", &patch.kind));
    (word, note)
}
