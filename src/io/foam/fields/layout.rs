//! The map from positions in a case's lists to the cells, faces and nodes of the mesh that was read.

use crate::mesh::{FaceId, Id, overlaid};
use crate::{Mesh, Patch, build::FaceList, field::Location};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// A slot, and whether its face is listed turned round.
pub(super) type Slot = (usize, bool);

/// A patch as the `boundary` file has it.
pub(in crate::io::foam) struct Listed {
    pub name: String,
    pub faces: Range<usize>,
    /// In the order in which the faces first name them.
    pub points: Vec<u32>,
}

/// What the lists were like before the reader mended them.
pub(in crate::io::foam) struct Listing {
    owners: Vec<u32>,
    used: Vec<bool>,
    patches: Vec<Listed>,
    /// The old and new numbers of faces that were put in step with their twins.
    pub moved: Vec<(u32, u32)>,
    is_piece: bool,
}

impl Listing {
    pub fn of(list: &FaceList, is_piece: bool) -> Self {
        let mut used = vec![false; list.points.len()];
        list.nodes.iter().for_each(|&node| used[node as usize] = true);
        let mut end = list.neighbour.len();
        let listed = |(patch, size): &(Patch, usize)| {
            end += size;
            let nodes = &list.nodes[list.starts[end - size] as usize..list.starts[end] as usize];
            let points = distinct(nodes.iter().copied());
            Listed { name: patch.name.clone(), faces: end - size..end, points }
        };
        let patches = list.patches.iter().map(listed).collect();
        let owners = list.owner[..list.neighbour.len()].to_vec();
        Self { owners, used, patches, moved: Vec::new(), is_piece }
    }
}

pub(super) fn distinct(nodes: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut seen = FxHashSet::default();
    nodes.filter(|&node| seen.insert(node)).collect()
}

pub(in crate::io::foam) struct Layout {
    pub cells: Vec<Slot>,
    pub faces: Vec<Slot>,
    pub nodes: Vec<Slot>,
    pub internal_faces: usize,
    /// The slot of each listed point that a face uses.
    pub points: Vec<Option<usize>>,
    /// The mesh's patches, each with its listed faces and its place in `listed`.
    pub patches: Vec<(Patch, Range<usize>, usize)>,
    pub listed: Vec<Listed>,
    /// The slot of each listed face's owner, and of its neighbour.
    pub sides: Vec<(u32, Option<u32>)>,
    /// Whether this is a piece of a decomposed case, whose templates will be merged with the others'.
    pub is_piece: bool,
    /// Each ACMI patch, with the one that lists its faces again.
    overlays: Vec<[usize; 2]>,
}

impl Layout {
    pub fn new(mesh: &Mesh, listing: Listing) -> Self {
        let Listing { owners, used, patches: listed, moved, is_piece } = listing;
        let leaves = mesh.leaf_ids();
        let face = |number: usize| &mesh.faces[FaceId::new(number)];
        let turned = |at| owners.get(at).is_some_and(|&o| leaves[o as usize] != face(at).owner);
        let mut faces: Vec<Slot> = (0..mesh.faces.len()).map(|at| (at, turned(at))).collect();
        moved.into_iter().for_each(|(old, new)| faces[old as usize].0 = new as usize);
        let (all, mut slots) = (used.len() == mesh.nodes.len(), 0..);
        let mut sizes = vec![0; mesh.patches.len()];
        (0..faces.len()).filter_map(|at| face(at).beyond.patch()).for_each(|at| sizes[at] += 1);
        let mut overlays = overlaid(mesh.patches.iter());
        let is_listed = |at: usize| {
            listed.iter().any(|own| own.name == mesh.patches[at].name && !own.faces.is_empty())
        };
        overlays.retain(|&[_, copy]| sizes[copy] == 0 && is_listed(copy));
        for &[host, copy] in &overlays {
            let start = |patch: usize| owners.len() + sizes[..patch].iter().sum::<usize>();
            let again = faces[start(host)..][..sizes[host]].to_vec();
            faces.splice(start(copy)..start(copy), again);
            sizes[copy] = sizes[host];
        }
        let sides = faces.iter().map(|&(slot, _)| face(slot));
        let sides = sides.map(|face| (face.owner.0, face.beyond.cell().map(|cell| cell.0)));
        // An old cyclic has become two patches, neither with its name.
        let (mut patches, mut end, mut halves) = (Vec::new(), owners.len(), 0usize);
        for (index, (patch, size)) in mesh.patches.iter().zip(sizes).enumerate() {
            let whole = index - halves.div_ceil(2);
            halves += usize::from(halves % 2 == 1 || listed[whole].name != patch.name);
            patches.push((patch.clone(), end..end + size, whole));
            end += size;
        }
        Self {
            cells: leaves.iter().map(|cell| (cell.index(), false)).collect(),
            nodes: (0..mesh.nodes.len()).map(|slot| (slot, false)).collect(),
            points: used
                .iter()
                .map(|&used| if used || all { slots.next() } else { None })
                .collect(),
            internal_faces: owners.len(),
            sides: sides.collect(),
            faces,
            patches,
            listed,
            is_piece,
            overlays,
        }
    }

    /// The patch that has this one's faces in the mesh.
    pub fn host(&self, patch: usize) -> usize {
        self.overlays.iter().find(|pair| pair[1] == patch).map_or(patch, |pair| pair[0])
    }

    /// Gives a face that is listed twice the values of its ACMI patch in both places.
    pub fn repeat_overlaid(&self, values: &mut [f64], n: usize) {
        for [host, copy] in self.overlays.iter().map(|pair| pair.map(|at| &self.patches[at].1)) {
            values.copy_within(host.start * n..host.end * n, copy.start * n);
        }
    }

    /// How long `internalField` is, and what it counts.
    pub fn inside(&self, location: Location) -> (usize, &'static str) {
        match location {
            Location::Cell => (self.cells.len(), "cells"),
            Location::Node => (self.points.len(), "points"),
            _ => (self.internal_faces, "internal faces"),
        }
    }

    pub fn longest(&self) -> usize {
        self.faces.len().max(self.points.len()).max(1 << 16)
    }

    /// Gives the faces of patches that had no values, such as `empty` ones, the value of another
    /// face of their cell, so that they do not drag the averages of new faces toward zero.
    pub fn fill_patches(&self, values: &mut [f64], n: usize, given: &[bool]) {
        let faces = |wanted: bool| {
            let patches = self.patches.iter().zip(given).filter(move |(_, g)| **g == wanted);
            patches.flat_map(|(patch, _)| patch.1.clone())
        };
        let mut known = FxHashMap::default();
        for face in faces(true).chain(0..self.internal_faces) {
            let (owner, neighbour) = self.sides[face];
            known.extend(neighbour.into_iter().chain([owner]).map(|cell| (cell, face)));
        }
        for face in faces(false) {
            if let Some(&other) = known.get(&self.sides[face].0) {
                values.copy_within(other * n..other * n + n, face * n);
            }
        }
    }

    /// For each patch, which of these keywords of `boundaryField` describe it. As in OpenFOAM, its
    /// name comes first, then its groups, then the last pattern that fits.
    pub fn keys_of(&self, keys: &[&str]) -> Vec<Vec<usize>> {
        let pattern = |key: &&str| {
            let inner = key.strip_prefix('"')?.strip_suffix('"')?;
            regex_lite::Regex::new(&format!("^(?:{inner})$")).ok()
        };
        let patterns: Vec<_> = keys.iter().filter_map(|key| Some((*key, pattern(key)?))).collect();
        let mut places = FxHashMap::<&str, Vec<usize>>::default();
        keys.iter().enumerate().for_each(|(at, key)| places.entry(key).or_default().push(at));
        let find = |(patch, _, whole): &(Patch, _, usize)| {
            let names = [&patch.name, &self.listed[*whole].name];
            let by_group =
                || patch.groups().filter_map(|g| places.get(g)).max_by_key(|at| at.last());
            let by_pattern = || places.get(patterns.iter().rfind(|p| p.1.is_match(&patch.name))?.0);
            let by_name = names.into_iter().find_map(|name| places.get(name.as_str()));
            by_name.or_else(by_group).or_else(by_pattern).cloned().unwrap_or_default()
        };
        self.patches.iter().map(find).collect()
    }
}
