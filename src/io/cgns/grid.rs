//! A mesh's points, cells and faces, numbered and set out in sections for writing.

use super::names::Names;
use super::sections::{BAR, HEXA, NFACE, NGON, PENTA, PYRA, QUAD, TETRA, TRI};
use super::tree::{Data, Node};
use crate::build::Shape;
use crate::build::corners;
use crate::mesh::{CellId, FaceId};
use crate::view::Numbering;
use crate::{Mesh, ZoneKind};
use std::collections::BTreeSet;

const CELLS: &str = "GridCells";

const SOLIDS: [(Shape, i64); 4] = [
    (Shape::Tetrahedron, TETRA),
    (Shape::Hexahedron, HEXA),
    (Shape::Prism, PENTA),
    (Shape::Pyramid, PYRA),
];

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
    /// Each numbered cell's element.
    pub cells: Vec<i64>,
    sections: Vec<Node>,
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
        Self {
            mesh,
            numbering,
            dimension,
            shown,
            point_of,
            element_of,
            turned,
            cells: Vec::new(),
            sections: Vec::new(),
            elements: 0,
        }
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

    /// Adds a section for each type among these elements, since Gmsh reads no MIXED, and returns
    /// the number that each element gets.
    fn add(&mut self, name: &str, elements: &[(i64, Vec<i64>)], names: &mut Names) -> Vec<i64> {
        let codes: BTreeSet<i64> = elements.iter().map(|element| element.0).collect();
        let mut numbers = vec![0; elements.len()];
        for &code in &codes {
            let (first, mut members, mut offsets) = (self.elements + 1, Vec::new(), vec![0]);
            for (element, number) in elements.iter().zip(&mut numbers).filter(|e| e.0.0 == code) {
                self.elements += 1;
                *number = self.elements;
                members.extend(&element.1);
                offsets.push(members.len() as i64);
            }
            // SU2 names a marker after its section, less any spaces.
            let spaced = name
                .char_indices()
                .nth(1)
                .map(|(at, _)| format!("{} {}", &name[..at], &name[at..]));
            let name = match (codes.first() == Some(&code), spaced) {
                (true, _) if codes.len() == 1 || name != CELLS => name.into(),
                (_, Some(spaced)) if name != CELLS => names.take(&spaced, &[""], &mut Vec::new()),
                _ => names.take(&format!("{name}_{code}"), &[""], &mut Vec::new()),
            };
            let section = integers(&name, "Elements_t", [code, 0])
                .with([integers("ElementRange", "IndexRange_t", [first, self.elements])])
                .with(
                    (code >= NGON).then(|| integers("ElementStartOffset", "DataArray_t", offsets)),
                )
                .with([integers("ElementConnectivity", "DataArray_t", members)]);
            self.sections.push(section);
        }
        numbers
    }

    fn add_faces(&mut self, name: &str, faces: &[usize], general: bool, names: &mut Names) {
        let element = |&face: &usize| {
            let ring = self.ring(face);
            (if general { NGON } else { [BAR, TRI, QUAD][ring.len() - 2] }, ring)
        };
        let elements: Vec<_> = faces.iter().map(element).collect();
        for (&face, number) in faces.iter().zip(self.add(name, &elements, names)) {
            self.element_of[face] = number;
        }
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
        let known =
            |&(shape, code)| Some((code, corners(shape, &faces)?.iter().map(point).collect()));
        SOLIDS.iter().find_map(known)
    }

    fn standard_cells(&self) -> Option<Vec<(i64, Vec<i64>)>> {
        let cells = self.numbering.cells.iter().map(|&cell| self.standard_cell(cell));
        let mut cells = cells.collect::<Option<Vec<_>>>()?;
        // Readers take general polygons only if all the cells are such.
        if cells.iter().any(|cell| cell.0 == NGON) {
            cells.iter_mut().for_each(|cell| cell.0 = NGON);
        }
        Some(cells)
    }

    /// Numbers the elements, and returns their sections. `patches` are the patches' names.
    pub fn sections(&mut self, patches: &[String], names: &mut Names) -> Vec<Node> {
        // SU2 takes each section of faces as a marker, so those of a zone get its name.
        let (mesh, mut inside, mut taken) = (self.mesh, Vec::new(), BTreeSet::new());
        for zone in mesh.zones.iter().filter(|zone| zone.kind == ZoneKind::Face) {
            let ((faces, flips), mut own) = (self.numbering.zone(mesh, zone), Vec::new());
            for (face, flip) in faces.into_iter().map(|face| face as usize).zip(flips) {
                if face < self.numbering.internal_faces && taken.insert(face) {
                    self.turned[face] = flip;
                    own.push(face);
                }
            }
            inside.extend((!own.is_empty()).then_some((zone.name(), own)));
        }
        let Some(cells) = self.standard_cells() else {
            let all: Vec<usize> = (0..self.numbering.faces.len()).collect();
            self.add_faces("GridFaces", &all, true, names);
            let mut cells = vec![(NFACE, Vec::new()); mesh.cell_count()];
            for (face, &id) in self.numbering.faces.iter().enumerate() {
                let (owner, neighbour) = self.numbering.sides(mesh, id);
                let outward = self.element_of[face] * if self.turned[face] { -1 } else { 1 };
                cells[owner as usize].1.push(outward);
                neighbour.into_iter().for_each(|cell| cells[cell as usize].1.push(-outward));
            }
            self.cells = self.add(CELLS, &cells, names);
            return std::mem::take(&mut self.sections);
        };
        self.cells = self.add(CELLS, &cells, names);
        let sides = self.numbering.patches.clone().into_iter().map(Vec::from_iter);
        for (name, faces) in patches.iter().zip(sides) {
            self.add_faces(name, &faces, false, names);
        }
        for (name, faces) in inside {
            self.add_faces(&names.take(name, &[""], &mut Vec::new()), &faces, false, names);
        }
        std::mem::take(&mut self.sections)
    }
}
