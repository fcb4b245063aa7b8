//! A mesh as one unstructured zone.

use super::grid::{Grid, integers};
use super::groups::{PLAIN_TYPES, TYPE_NOTE};
use super::hdf;
use super::names::Names;
use super::solution::COMPONENTS;
use super::tree::{Data, Node};
use crate::field::{Kind, Location};
use crate::io::components;
use crate::io::{WriteOptions, output::write_file};
use crate::mesh::Id;
use crate::{Boundary, Mesh, Patch, Result, ZoneKind};
use glam::{DQuat, DVec3};
use std::ops::Range;
use std::path::Path;

/// What a zone's children are called, beside those that the mesh names.
const RESERVED: &[&str] = &[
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
    let zone = grid.zone(warnings);
    // Only offsets need version 4, which older libraries refuse.
    let has_offsets = zone.children.iter().any(|node| node.child("ElementStartOffset").is_some());
    let version = Data::Singles(vec![if has_offsets { 4.0 } else { 3.3 }]);
    let nodes = vec![
        Node::new("CGNSLibraryVersion", "CGNSLibraryVersion_t", version),
        integers("Base", "CGNSBase_t", [grid.dimension as i64; 2]).with([zone]),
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
    fn zone(&mut self, warnings: &mut Vec<String>) -> Node {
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
        row("Zone", "Zone_t", [self.shown.len() as i64, mesh.cell_count() as i64, 0])
            .with([text("ZoneType", "ZoneType_t", "Unstructured"), grid])
            .with(self.sections(&patches, &mut names))
            .with(self.boundaries(&patches, warnings))
            .with(self.subregions(&mut names, warnings))
            .with(self.solutions(warnings))
    }

    fn on_faces(&self) -> Node {
        location(if self.dimension == 2 { "EdgeCenter" } else { "FaceCenter" })
    }

    fn boundaries(&self, names: &[String], warnings: &mut Vec<String>) -> Vec<Node> {
        let mut conditions = holder("ZoneBC", "ZoneBC_t");
        let mut connections = holder("ZoneGridConnectivity", "ZoneGridConnectivity_t");
        for (index, (patch, name)) in self.mesh.patches().iter().zip(names).enumerate() {
            let elements = |faces: &Range<usize>| self.element_of[faces.clone()].to_vec();
            let own = elements(&self.numbering.patches[index]);
            let Some((&first, &last)) = own.iter().min().zip(own.iter().max()) else {
                warnings.push(format!("patch {name} is dropped: it has no faces"));
                continue;
            };
            let Some(partner) = patch.partner else {
                let range = row("PointRange", "IndexRange_t", [first, last]);
                conditions
                    .children
                    .push(condition(patch, name, warnings).with([self.on_faces(), range]));
                continue;
            };
            connections.children.push(
                text(name, "GridConnectivity_t", "Zone").with([
                    text("GridConnectivityType", "GridConnectivityType_t", "Abutting1to1"),
                    self.on_faces(),
                    row("PointList", "IndexArray_t", own),
                    row(
                        "PointListDonor",
                        "IndexArray_t",
                        elements(&self.numbering.patches[partner]),
                    ),
                    holder("GridConnectivityProperty", "GridConnectivityProperty_t")
                        .with([self.periodic(index, partner)]),
                ]),
            );
        }
        [conditions, connections].into_iter().filter(|node| !node.children.is_empty()).collect()
    }

    /// The motion that takes a patch to its partner.
    fn periodic(&self, patch: usize, partner: usize) -> Node {
        let first = |patch: usize| self.numbering.faces[self.numbering.patches[patch].start];
        let (face, twin) = (first(patch.min(partner)), first(patch.max(partner)));
        let [from, to] = [face, twin].map(|face| self.mesh.facet(face).centre);
        let turn = DQuat::from_mat3(&self.mesh.turn_from_twin(twin, face));
        let (axis, angle) = (if turn.w < 0.0 { -turn } else { turn }).to_axis_angle();
        let (mut centre, mut shift) = (DVec3::ZERO, to - from);
        if angle > 0.0 {
            centre = 0.5 * (from + to + axis.cross(shift) / (0.5 * angle).tan());
            centre = centre.reject_from_normalized(axis);
            let along = shift.project_onto_normalized(axis);
            shift = if along.length() > 1e-6 * shift.length() { along } else { DVec3::ZERO };
        }
        let sign = if patch < partner { 1.0 } else { -1.0 };
        // In a plane, the one angle comes first.
        let angles = if self.dimension == 2 { DVec3::X * axis.z * angle } else { axis * angle };
        let parts = [
            ("RotationCenter", centre),
            ("RotationAngle", sign * angles),
            ("Translation", sign * shift),
        ];
        holder("Periodic", "Periodic_t").with(parts.map(|(name, vector)| {
            let values = vector.as_vec3().to_array()[..self.dimension].to_vec();
            Node::new(name, "DataArray_t", Data::Singles(values))
        }))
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
            let name = names.take(&zone.name, &[""], warnings);
            let node = integers(&name, "ZoneSubRegion_t", [dimension as i64]);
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

fn condition(patch: &Patch, name: &str, warnings: &mut Vec<String>) -> Node {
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
    if !is_plain {
        warnings.push(format!("patch {name} of type {} is written as {word}", patch.kind));
    }
    let note =
        (is_plain && patch.kind != implied).then(|| text(TYPE_NOTE, "Descriptor_t", &patch.kind));
    text(name, "BC_t", word).with(note)
}
