//! A part of the mesh as small dense arrays, in single precision about its own origin.

use super::freedom::{Freedom, Scope, Wall};
use super::lookup::Lookup;
use super::packs::{NONE, Packs};
use crate::Mesh;
use crate::mesh::{CellId, NodeId};
use glam::{DVec3, Vec4};

/// Cells in a block, before its margin. More would leave the cache, and fewer be mostly margin.
const MOST_CELLS: usize = 15_000;
/// A block is no wider than this many of its smallest cells, so that single precision serves.
const WIDEST: f64 = 400.0;

/// The ways in which a block's nodes may move. Most are free or fixed, and share an entry.
#[derive(Default)]
pub(crate) struct Freedoms {
    places: Vec<u32>,
    constrained: Vec<Freedom>,
}

impl Freedoms {
    const FREE: u32 = u32::MAX;
    const FIXED: u32 = u32::MAX - 1;

    #[inline]
    pub fn of(&self, node: u32) -> &Freedom {
        let place = self.places[node as usize];
        let shared = if place == Self::FREE { &Freedom::Free } else { &Freedom::Fixed };
        self.constrained.get(place as usize).unwrap_or(shared)
    }

    pub fn edit(&mut self, node: u32) -> &mut Freedom {
        if self.places[node as usize] >= Self::FIXED {
            self.constrained.push(*self.of(node));
            self.places[node as usize] = self.constrained.len() as u32 - 1;
        }
        &mut self.constrained[self.places[node as usize] as usize]
    }
}

#[derive(Default)]
pub(crate) struct Block {
    /// Lengths in the block times this are lengths in the mesh.
    pub scale: f64,
    /// The cells whose faces are all here.
    pub cells: Vec<CellId>,
    /// Their centres, and then those of cells beyond, which stay where they are. The last is spare.
    pub centres: Vec<Vec4>,
    /// For each of `cells`, the number of its family and its due share of that. A family is the block's
    /// own cells that descend from one imported cell.
    pub shares: Vec<(u32, f32)>,
    pub families: usize,
    pub(super) faces: Packs,
    pub nodes: Vec<NodeId>,
    /// The last is spare.
    pub points: Vec<Vec4>,
    pub freedoms: Freedoms,
    /// The nodes of the block's own cells come first. Those of its margin move only for company.
    pub own_nodes: usize,
}

/// Parts cells into compact groups of about one size.
pub(crate) fn partition(mesh: &Mesh, cells: &[CellId]) -> Vec<Vec<CellId>> {
    let place = |(order, &cell): (usize, &CellId)| {
        let (record, first) = (&mesh.cells[cell], mesh.cells[cell].faces()[0]);
        (record.centre, record.centre.distance(mesh.at(mesh.faces[first].ring[0])), order)
    };
    let mut places: Vec<(DVec3, f64, usize)> = cells.iter().enumerate().map(place).collect();
    let (mut open, mut groups) = (vec![&mut places[..]], Vec::new());
    while let Some(group) = open.pop() {
        let (mut low, mut high, mut least) = (DVec3::MAX, DVec3::MIN, f64::MAX);
        for &(centre, size, _) in &*group {
            (low, high, least) = (low.min(centre), high.max(centre), least.min(size));
        }
        if group.len() > MOST_CELLS
            || (group.len() > 1 && (high - low).max_element() > WIDEST * least)
        {
            let (axis, middle) = ((high - low).max_position(), group.len() / 2);
            group.select_nth_unstable_by(middle, |a, b| {
                a.0[axis].total_cmp(&b.0[axis]).then(a.2.cmp(&b.2))
            });
            open.extend(<[_; 2]>::from(group.split_at_mut(middle)));
        } else if !group.is_empty() {
            group.sort_unstable_by_key(|place| place.2);
            groups.push(group.iter().map(|place| cells[place.2]).collect());
        }
    }
    groups
}

impl Block {
    /// These cells, and a margin of their neighbours.
    pub fn of(mesh: &Mesh, own: &[CellId], scope: &Scope) -> Self {
        let origin = mesh.cells[own[0]].centre;
        let scale = mesh.solid(own[0]).volume.abs().cbrt().max(f64::MIN_POSITIVE);
        let local = |point: DVec3| ((point - origin) * scale.recip()).as_vec3().extend(0.0);
        let mut block = Self { scale, ..Self::default() };
        let mut numbers = Lookup::new(own.len(), mesh.cells.span());
        for &cell in own {
            numbers.place(cell, &mut block.cells);
        }
        for cell in mesh.prefetched(own) {
            for other in mesh.cells[cell].faces().iter().filter_map(|&f| mesh.faces[f].other(cell))
            {
                numbers.place(other, &mut block.cells);
            }
        }
        block.centres = block.cells.iter().map(|&cell| local(mesh.cells[cell].centre)).collect();
        block.find_families(mesh, own.len());
        let mut places = Lookup::new(4 * block.cells.len(), mesh.nodes.span());
        let mut held = Vec::new();
        for (&cell, number) in block.cells.iter().zip(0u32..) {
            for &id in mesh.cells[cell].faces() {
                let face = &mesh.faces[id];
                let inner = face.other(cell).and_then(|other| numbers.get(other));
                if inner.is_some_and(|other| other < number) {
                    continue;
                }
                let neighbour = inner.or_else(|| {
                    block.centres.push(local(mesh.centre_across(cell, id)?));
                    Some(block.centres.len() as u32 - 1)
                });
                let cells = [number, neighbour.unwrap_or(NONE)];
                let cells = if face.owner == cell { cells } else { [cells[1], cells[0]] };
                let (rows, lane) = block.faces.add(face.ring.len(), cells, mesh.is_cap(face));
                for (row, &node) in rows.iter_mut().zip(&face.ring) {
                    row[lane] = places.place(node, &mut block.nodes);
                }
                if inner.is_none() || mesh.interface(face.origin) != 0 {
                    held.push((id, inner.is_none() && face.beyond.cell().is_some()));
                }
            }
            if number as usize + 1 == own.len() {
                block.own_nodes = block.nodes.len();
            }
        }
        block.centres.push(Vec4::ZERO);
        block.points =
            block.nodes.iter().map(|&node| local(mesh.at(node))).chain([Vec4::ZERO]).collect();
        let freedom = |&node: &NodeId| {
            if (scope.movable)(mesh, node) { Freedoms::FREE } else { Freedoms::FIXED }
        };
        block.freedoms.places = block.nodes.iter().map(freedom).collect();
        for (face, is_outermost) in held {
            let wall = if is_outermost { None } else { Wall::of(mesh, face) };
            for node in mesh.faces[face].ring.iter().filter_map(|&node| places.get(node)) {
                match wall {
                    Some(wall) => block.freedoms.edit(node).keep_on(wall),
                    None => block.freedoms.places[node as usize] = Freedoms::FIXED,
                }
            }
        }
        block
    }

    fn find_families(&mut self, mesh: &Mesh, own: usize) {
        let (mut numbers, mut firsts) = (Lookup::new(own, mesh.cells.span()), Vec::new());
        let first = i32::from(mesh.cells[self.cells[0]].generation);
        for (at, &cell) in self.cells.iter().enumerate() {
            let family = numbers.place(if at < own { mesh.root(cell) } else { cell }, &mut firsts);
            let halvings = i32::from(mesh.cells[cell].generation) - first;
            self.shares.push((family, 0.5f32.powi(halvings.clamp(-60, 60))));
        }
        self.families = firsts.len();
    }
}
