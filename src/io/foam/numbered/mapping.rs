//! Where each cell, face and node of the mesh was in the lists of the case that it came from.
//!
//! Both meshes have the same imported cells, so only descendants of the same one are ever compared.

use super::super::fields::{Item, Layout, Listing};
use super::super::locate::Found;
use super::super::read::{assemble, read_lists};
use super::finder::{Finder, distance_to_face};
use crate::field::Kind;
use crate::mesh::{CellId, FaceId, Id, NodeId};
use crate::{Error, Mesh, Result, view::Numbering};
use rayon::prelude::*;
use smallvec::SmallVec;

pub(super) struct Mapping<'a> {
    pub old: Mesh,
    pub layout: Layout,
    pub new: &'a Mesh,
    pub numbering: &'a Numbering,
    pub finder: Finder,
    /// By a new cell's number, the old leaf that it lies in, or those that lie in it.
    sources: Vec<SmallVec<[CellId; 2]>>,
    /// By slot, the numbers of the old leaves, faces and nodes in their files.
    listed: [Vec<u32>; 3],
    /// Whether all have the numbers that they had.
    pub is_identity: bool,
}

fn numbers(slots: impl DoubleEndedIterator<Item = (u32, usize)>, span: usize) -> Vec<u32> {
    let mut numbers = vec![0; span];
    slots.rev().for_each(|(number, slot)| numbers[slot] = number);
    numbers
}

impl<'a> Mapping<'a> {
    pub fn from(found: &Found, new: &'a Mesh, numbering: &'a Numbering) -> Result<Self> {
        let read = |ignore_history| -> Result<_> {
            let list = read_lists(found, &mut Vec::new())?;
            let (mut listing, report) = (Listing::of(&list, false), &mut Default::default());
            let (old, _) =
                assemble((found.folder(), list), Some(&mut listing), ignore_history, report)?;
            Ok((Layout::new(&old, listing), old))
        };
        let (mut layout, mut old) = read(false)?;
        if old.imported.cells != new.imported.cells && old.leaves == new.imported.cells {
            (layout, old) = read(true)?;
        }
        let (old_finder, finder) = rayon::join(|| Finder::of(&old), || Finder::of(new));
        let mut roots = (0..old.imported.cells).map(CellId::new);
        if old.imported.cells != new.imported.cells
            || !roots.all(|root| finder.agrees(&old_finder, root))
        {
            return Err(Error::Invalid(
                "the mesh's cells are no longer those that it counts".into(),
            ));
        }
        let within = |&cell: &CellId| old_finder.leaf(&old, new.root(cell), new.cells[cell].centre);
        let outer: Vec<CellId> = numbering.cells.par_iter().map(within).collect();
        let mut sources = vec![SmallVec::new(); outer.len()];
        for cell in old.leaf_ids() {
            let holder = finder.leaf(new, old.root(cell), old.cells[cell].centre);
            sources[numbering.cell(holder) as usize].push(cell);
        }
        for (inner, outer) in sources.iter_mut().zip(outer).filter(|(inner, _)| inner.len() < 2) {
            *inner = smallvec::smallvec![outer];
        }
        let slots = |list: &[(usize, bool)]| {
            (0..list.len() as u32).zip(list.iter().map(|at| at.0)).collect::<Vec<_>>()
        };
        let points =
            layout.points.iter().enumerate().filter_map(|(at, slot)| Some((at as u32, (*slot)?)));
        let listed = [
            numbers(slots(&layout.cells).into_iter(), old.cells.span()),
            numbers(slots(&layout.faces).into_iter(), old.faces.span()),
            numbers(points, old.nodes.span()),
        ];
        let mut mapping =
            Self { old, layout, new, numbering, finder, sources, listed, is_identity: false };
        mapping.is_identity = mapping.keeps_numbers();
        Ok(mapping)
    }

    fn keeps_numbers(&self) -> bool {
        let Self { layout, numbering, new, .. } = self;
        let is_kept = |(number, &face): (usize, &FaceId)| {
            let (owner, _) = layout.sides[number];
            let ring = self.old_ring(number).into_iter().map(|node| self.listed[2][node.index()]);
            let turned = layout.faces[number].1;
            ring.eq(numbering.ring(new, face))
                && (turned || self.listed[0][owner as usize] == numbering.sides(new, face).0)
        };
        (layout.faces.len(), layout.points.len()) == (numbering.faces.len(), numbering.nodes.len())
            && numbering.faces.iter().enumerate().all(is_kept)
    }

    /// As the old file has it.
    pub fn old_ring(&self, number: usize) -> SmallVec<[NodeId; 8]> {
        let (slot, turned) = self.layout.faces[number];
        let mut ring = SmallVec::from_slice(&self.old.faces[FaceId::new(slot)].ring);
        if turned {
            ring[1..].reverse();
        }
        ring
    }

    pub fn old_cell(&self, cell: CellId) -> usize {
        self.listed[0][cell.index()] as usize
    }

    pub fn old_node(&self, node: NodeId) -> usize {
        self.listed[2][node.index()] as usize
    }

    pub fn sources(&self, cell: CellId) -> &[CellId] {
        &self.sources[self.numbering.cell(cell) as usize]
    }

    /// The number of the old face that a face is a piece of, or that is in its middle. A face through an
    /// old cell has none. An ACMI face has that of the coupled patch.
    pub fn face(&self, face: FaceId) -> Option<usize> {
        let (old, row) = (&self.old, &self.new.faces[face]);
        let is_like =
            |cell: CellId, was: FaceId| match (old.faces[was].other(cell), row.beyond.cell()) {
                (Some(other), Some(beyond)) => self.sources(beyond).contains(&other),
                (None, None) => {
                    let name = |mesh: &'_ Mesh, face: FaceId| {
                        mesh.faces[face].beyond.patch().map(|at| mesh.patches[at].name.clone())
                    };
                    name(old, was) == name(self.new, face)
                }
                _ => false,
            };
        let sides = self.sources(row.owner).iter();
        let sides =
            sides.flat_map(|&cell| old.cells[cell].faces().iter().map(move |&was| (cell, was)));
        let centre = self.new.facet(face).centre;
        let gaps = sides.filter(|&(cell, was)| is_like(cell, was));
        let gaps = gaps.map(|(_, was)| (distance_to_face(old, was, centre), was));
        gaps.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, was)| self.listed[1][was.index()] as usize)
    }

    /// An old leaf that has the node in it or on it, and the old node at its very place.
    pub fn node(&self, node: NodeId) -> (CellId, Option<NodeId>) {
        let (cells, at) =
            (self.sources(self.new.faces[self.new.nodes[node].face].owner), self.new.at(node));
        let nodes = cells
            .iter()
            .flat_map(|&cell| self.old.nodes_of(cell).into_iter().map(move |was| (cell, was)));
        let gaps = nodes.map(|(cell, was)| (self.old.at(was).distance_squared(at), cell, was));
        let nearest = gaps.min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.map_or((cells[0], None), |(gap, cell, was)| (cell, (gap == 0.0).then_some(was)))
    }

    /// The old node that this one is, even if it has moved.
    pub fn same_node(&self, node: NodeId) -> Option<NodeId> {
        let has_slot = self.new.is_imported(node) && self.old.imported == self.new.imported;
        let (cell, same) = self.node(node);
        same.or_else(|| (has_slot && self.old.nodes_of(cell).contains(&node)).then_some(node))
    }

    /// Children inherit. A parent takes the mean by volume, or the label that fills most of it.
    pub fn cell_values(&self, item: Item, values: &[f64]) -> Option<Vec<f64>> {
        let n = item.size();
        (values.len() == n * self.layout.cells.len()).then_some(())?;
        let one = |cells: &[CellId], component: usize| {
            let value = |&cell: &CellId| values[self.old_cell(cell) * n + component];
            let terms = cells.iter().map(|cell| (value(cell), self.old.solid(*cell).volume));
            match cells {
                [cell] => value(cell),
                _ if item.kind == Kind::Label => crate::field::commonest(terms),
                _ => {
                    let volume: f64 = terms.clone().map(|term| term.1).sum();
                    terms.map(|(value, own)| value * (own / volume)).sum()
                }
            }
        };
        Some(
            self.sources
                .iter()
                .flat_map(|cells| (0..n).map(|component| one(cells, component)))
                .collect(),
        )
    }

    /// For a list on the patch of this name.
    pub fn patch_values(&self, name: &str, item: Item, values: &[f64]) -> Option<Vec<f64>> {
        let (n, patches) = (item.size(), &self.layout.patches);
        let was = patches.iter().position(|patch| patch.0.name == name)?;
        let range = &patches[self.layout.host(was)].1;
        (values.len() == n * range.len()).then_some(())?;
        let now = self.new.patches.iter().position(|patch| patch.name == name)?;
        let faces = self.numbering.faces[self.numbering.patches[now].clone()].iter();
        let value =
            |&face: &FaceId| values.chunks(n).nth(self.face(face)?.checked_sub(range.start)?);
        faces.map(value).collect::<Option<Vec<_>>>().map(|all| all.concat())
    }
}
