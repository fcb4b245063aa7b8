//! A mesh's points, cells and faces, numbered and set out in sections for writing.

use super::sections::{BAR, HEXA, MIXED, NFACE, NGON, PENTA, PYRA, QUAD, TETRA, TRI};
use super::tree::{Data, Node};
use crate::build::Shape;
use crate::io::vtu::corners;
use crate::mesh::{CellId, FaceId};
use crate::view::Numbering;
use crate::{Mesh, ZoneKind};

const SOLIDS: [(Shape, i64); 4] = [(Shape::Tetrahedron, TETRA), (Shape::Hexahedron, HEXA), (Shape::Prism, PENTA), (Shape::Pyramid, PYRA)];

pub(super) fn integers(name: &str, label: &str, values: impl IntoIterator<Item = i64>) -> Node {
    Node::new(name, label, Data::Integers(values.into_iter().collect()))
}

pub(super) struct Grid<'m> {
    pub mesh: &'m Mesh,
    pub numbering: Numbering,
    pub dimension: usize,
    /// The numbered nodes that are written, and each numbered node's number in the file or 0.
    pub shown: Vec<u32>,
    pub point_of: Vec<i64>,
    /// Each numbered face's element, or 0.
    pub element_of: Vec<i64>,
    /// The internal faces that are written as their face zone sees them.
    pub turned: Vec<bool>,
    pub first_cell: i64,
    elements: i64,
}

impl<'m> Grid<'m> {
    pub fn of(mesh: &'m Mesh) -> Self {
        let numbering = Numbering::of(mesh);
        let nodes = 0..numbering.nodes.len() as u32;
        let z = |node: u32| mesh.at(numbering.nodes[node as usize]).z;
        let is_shown = |&node: &u32| mesh.extrusion.is_none_or(|front| z(node) < 0.5 * front);
        let shown: Vec<u32> = nodes.filter(is_shown).collect();
        let mut point_of = vec![0; numbering.nodes.len()];
        shown.iter().zip(1..).for_each(|(&node, point)| point_of[node as usize] = point);
        let faces = numbering.faces.len();
        let (element_of, turned) = (vec![0; faces], vec![false; faces]);
        let dimension = if mesh.extrusion.is_some() { 2 } else { 3 };
        Self { mesh, numbering, dimension, shown, point_of, element_of, turned, first_cell: 1, elements: 0 }
    }

    /// A face's points, or in 2D an edge's, facing out of its owner unless it is turned.
    fn ring(&self, face: usize) -> Vec<i64> {
        let ring = self.numbering.ring(self.mesh, self.numbering.faces[face]);
        let mut ring: Vec<i64> = ring.iter().map(|&node| self.point_of[node as usize]).collect();
        if self.dimension == 2 {
            let last = ring.iter().rposition(|&point| point == 0).unwrap_or(0);
            ring.rotate_left(last);
            ring.retain(|&point| point != 0);
        }
        if self.turned[face] {
            ring.reverse();
        }
        ring
    }

    /// Numbers these elements, each a type and its members, and makes a section of them.
    fn section(&mut self, name: &str, elements: Vec<(i64, Vec<i64>)>) -> Node {
        let code = elements.first().map_or(MIXED, |first| first.0);
        let code = if elements.iter().all(|element| element.0 == code) { code } else { MIXED };
        let range = [self.elements + 1, self.elements + elements.len() as i64];
        self.elements = range[1];
        let (mut members, mut offsets) = (Vec::new(), vec![0]);
        for (own, element) in elements {
            members.extend((code == MIXED).then_some(own).into_iter().chain(element));
            offsets.push(members.len() as i64);
        }
        integers(name, "Elements_t", [code, 0])
            .with([integers("ElementRange", "IndexRange_t", range)])
            .with((code >= MIXED).then(|| integers("ElementStartOffset", "DataArray_t", offsets)))
            .with([integers("ElementConnectivity", "DataArray_t", members)])
    }

    fn face_section(&mut self, name: &str, faces: &[usize], general: bool) -> Node {
        let mut elements = Vec::new();
        for (&face, number) in faces.iter().zip(self.elements + 1..) {
            self.element_of[face] = number;
            let ring = self.ring(face);
            elements.push((if general { NGON } else { [BAR, TRI, QUAD][ring.len() - 2] }, ring));
        }
        self.section(name, elements)
    }

    /// A cell's type and points, unless it is a polyhedron.
    fn standard_cell(&self, cell: CellId) -> Option<(i64, Vec<i64>)> {
        let outward = |&face: &FaceId| {
            let mut ring = self.numbering.ring(self.mesh, face);
            if self.numbering.sides(self.mesh, face).0 != self.numbering.cell(cell) {
                ring.reverse();
            }
            ring
        };
        let faces: Vec<_> = self.mesh.cells[cell].faces().iter().map(outward).collect();
        let point = |&node: &u32| self.point_of[node as usize];
        if self.dimension == 2 {
            let back = faces.iter().find(|ring| ring.iter().all(|node| point(node) > 0))?;
            let code = [TRI, QUAD].get(back.len() - 3).unwrap_or(&NGON);
            return Some((*code, back.iter().rev().map(point).collect()));
        }
        let known = |&(shape, code)| Some((code, corners(shape, &faces)?.iter().map(point).collect()));
        SOLIDS.iter().find_map(known)
    }

    fn standard_cells(&self) -> Option<Vec<(i64, Vec<i64>)>> {
        let cells = self.numbering.cells.iter().map(|&cell| self.standard_cell(cell));
        let mut cells = cells.collect::<Option<Vec<_>>>()?;
        // A MIXED section cannot hold general polygons.
        if cells.iter().any(|cell| cell.0 == NGON) {
            cells.iter_mut().for_each(|cell| cell.0 = NGON);
        }
        Some(cells)
    }

    /// Numbers the elements, and returns their sections. `patches` are the patches' names.
    pub fn sections(&mut self, patches: &[String]) -> Vec<Node> {
        let (mesh, mut inside) = (self.mesh, Vec::new());
        for zone in mesh.zones.iter().rev().filter(|zone| zone.kind == ZoneKind::Face) {
            let (faces, flips) = self.numbering.zone(mesh, zone);
            for (face, flip) in faces.into_iter().map(|face| face as usize).zip(flips) {
                if face < self.numbering.internal_faces {
                    self.turned[face] = flip;
                    inside.push(face);
                }
            }
        }
        inside.sort_unstable();
        inside.dedup();
        let Some(cells) = self.standard_cells() else {
            let all: Vec<usize> = (0..self.numbering.faces.len()).collect();
            let faces = self.face_section("GridFaces", &all, true);
            let mut cells = vec![(NFACE, Vec::new()); mesh.cell_count()];
            for (face, &id) in self.numbering.faces.iter().enumerate() {
                let (owner, neighbour) = self.numbering.sides(mesh, id);
                let outward = self.element_of[face] * if self.turned[face] { -1 } else { 1 };
                cells[owner as usize].1.push(outward);
                neighbour.into_iter().for_each(|cell| cells[cell as usize].1.push(-outward));
            }
            self.first_cell = self.elements + 1;
            return vec![faces, self.section("GridCells", cells)];
        };
        let mut sections = vec![self.section("GridCells", cells)];
        let sides = self.numbering.patches.clone().into_iter().map(Vec::from_iter);
        for (name, faces) in patches.iter().map(|name| &**name).zip(sides).chain([("GridFaces", inside)]) {
            if !faces.is_empty() {
                sections.push(self.face_section(name, &faces, false));
            }
        }
        sections
    }
}
