//! A part of the mesh as small dense arrays, in single precision about its own origin.

use super::freedom::{Freedom, Scope, Wall};
use super::lookup::Lookup;
use crate::Mesh;
use crate::mesh::{CellId, NodeId};
use glam::{DVec3, Vec3A};

/// Cells in a block, before its margin. More would leave the cache, and fewer be mostly margin.
const MOST_CELLS: usize = 15_000;
/// A block is no wider than this many of its smallest cells, so that single precision serves.
const WIDEST: f64 = 400.0;

/// Marks a boundary face's missing neighbour.
pub(crate) const NONE: u32 = u32::MAX;

pub(crate) struct BlockFace {
    /// Where its corners end; they start where the last face's end.
    pub end: u32,
    pub owner: u32,
    pub neighbour: u32,
    pub is_cap: bool,
}

#[derive(Default)]
pub(crate) struct Block {
    /// Lengths in the block times this are lengths in the mesh.
    pub scale: f64,
    /// The cells whose faces are all here.
    pub cells: Vec<CellId>,
    /// Their centres, and then those of cells beyond, which stay where they are.
    pub centres: Vec<Vec3A>,
    /// For each of `cells`, the number of its family and its due share of that. A family is the block's
    /// own cells that descend from one imported cell.
    pub shares: Vec<(u32, f32)>,
    pub families: usize,
    pub faces: Vec<BlockFace>,
    pub corners: Vec<u32>,
    pub nodes: Vec<NodeId>,
    pub points: Vec<Vec3A>,
    pub freedoms: Vec<Freedom>,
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
        let local = |point: DVec3| ((point - origin) * scale.recip()).as_vec3a();
        let mut block = Self { scale, ..Self::default() };
        let mut numbers = Lookup::new(own.len(), mesh.cells.span());
        for &cell in own {
            numbers.place(cell, &mut block.cells);
        }
        for cell in mesh.prefetched(own, false) {
            for other in mesh.cells[cell].faces().iter().filter_map(|&f| mesh.faces[f].other(cell))
            {
                numbers.place(other, &mut block.cells);
            }
        }
        block.centres = block.cells.iter().map(|&cell| local(mesh.cells[cell].centre)).collect();
        block.find_families(mesh, own.len());
        let mut places = Lookup::new(4 * block.cells.len(), mesh.nodes.span());
        let cells = block.cells.clone();
        for (cell, number) in mesh.prefetched(&cells, false).zip(0u32..) {
            for &id in mesh.cells[cell].faces() {
                let face = &mesh.faces[id];
                let other = face.other(cell);
                let inner = other.and_then(|other| numbers.get(other));
                if inner.is_some_and(|other| other < number) {
                    continue;
                }
                let start = block.corners.len();
                block
                    .corners
                    .extend(face.ring.iter().map(|&node| places.place(node, &mut block.nodes)));
                block.freedoms.resize(block.nodes.len(), Freedom::Free);
                let ring = &mut block.corners[start..];
                if face.owner != cell {
                    ring.reverse();
                }
                if other.is_some() && inner.is_none() {
                    ring.iter().for_each(|&node| block.freedoms[node as usize] = Freedom::Fixed);
                } else if let Some(wall) = Wall::of(mesh, id) {
                    ring.iter().for_each(|&node| block.freedoms[node as usize].keep_on(wall));
                }
                let neighbour = inner.or_else(|| {
                    block.centres.push(local(mesh.centre_across(cell, id)?));
                    Some(block.centres.len() as u32 - 1)
                });
                let (end, neighbour) = (block.corners.len() as u32, neighbour.unwrap_or(NONE));
                block.faces.push(BlockFace {
                    end,
                    owner: number,
                    neighbour,
                    is_cap: mesh.is_cap(face),
                });
            }
            if number as usize + 1 == own.len() {
                block.own_nodes = block.nodes.len();
            }
        }
        for (&node, freedom) in block.nodes.iter().zip(&mut block.freedoms) {
            block.points.push(local(mesh.at(node)));
            if !(scope.movable)(mesh, node) {
                *freedom = Freedom::Fixed;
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

    #[inline]
    pub fn rings(&self) -> impl Iterator<Item = (&BlockFace, &[u32])> {
        self.faces.iter().scan(0, |start, face| {
            let end = face.end as usize;
            Some((face, &self.corners[std::mem::replace(start, end)..end]))
        })
    }
}
