//! Finding what an older view has measured already.

use super::layout::Layout;
use super::{Csr, View};
use crate::Mesh;
use crate::mesh::Id;
use rayon::prelude::*;

const NONE: u32 = u32::MAX;

/// For each face and cell, its index in the older view if it has the same shape there.
pub(super) struct Reuse<'a> {
    old: &'a View,
    faces: Vec<u32>,
    cells: Vec<u32>,
}

/// By slot, the place in the list.
fn places<I: Id>(list: impl Iterator<Item = I>, span: usize) -> Vec<u32> {
    let mut places = vec![NONE; span];
    list.zip(0..).filter(|(id, _)| id.index() < span).for_each(|(id, at)| places[id.index()] = at);
    places
}

impl<'a> Reuse<'a> {
    /// It compares positions and links, so it holds after any edit, and even for another mesh.
    pub fn of(
        old: &'a View,
        mesh: &Mesh,
        layout: &Layout,
        rings: &Csr,
        bases: &[[f64; 3]],
    ) -> Self {
        let nodes = places(old.layout.nodes.iter().copied(), mesh.nodes.span());
        let still = |&node| {
            let (at, position) = (nodes[Id::index(node)], mesh.at(node).to_array());
            if old.points.get(at as usize) == Some(&position) { at } else { NONE }
        };
        let points: Vec<u32> = layout.nodes.par_iter().with_min_len(4096).map(still).collect();
        let before = places(old.layout.faces.iter().map(|face| face.0), mesh.faces.span());
        let same = |(at, &(face, flipped)): (usize, &(_, bool))| {
            let was = before[Id::index(face)] as usize;
            let ring = rings[at].iter().map(|&point| points[point as usize]);
            let base = at.checked_sub(layout.neighbour.len()).map(|rim| bases[rim]);
            let is_same = old.layout.faces.get(was) == Some(&(face, flipped))
                && ring.eq(old.rings[was].iter().copied())
                && base == was.checked_sub(old.neighbour().len()).map(|rim| old.bases[rim]);
            if is_same { was as u32 } else { NONE }
        };
        let faces: Vec<u32> =
            layout.faces.par_iter().enumerate().with_min_len(4096).map(same).collect();

        let before = places(old.layout.cells.iter().copied(), mesh.cells.span());
        let mut cells: Vec<u32> = layout.cells.iter().map(|cell| before[cell.index()]).collect();
        // A closed cell all of whose faces were its own has lost none.
        for (now, then) in [(&layout.owner, old.owner()), (&layout.neighbour, old.neighbour())] {
            for (&cell, &face) in now.iter().zip(&faces) {
                if then.get(face as usize) != Some(&cells[cell as usize]) {
                    cells[cell as usize] = NONE;
                }
            }
        }
        Self { old, faces, cells }
    }

    /// Its centre and area vector.
    pub fn face(&self, at: usize) -> Option<([f64; 3], [f64; 3])> {
        let was = self.faces[at] as usize;
        Some((*self.old.face_centres.get(was)?, self.old.areas[was]))
    }

    /// Its centre and volume.
    pub fn cell(&self, at: usize) -> Option<([f64; 3], f64)> {
        let was = self.cells[at] as usize;
        Some((*self.old.centres.get(was)?, self.old.volumes[was]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build::{GridOptions, grid};

    #[test]
    fn only_what_has_changed_is_measured_again() {
        let mut mesh = grid(&GridOptions::new([5; 3])).unwrap();
        let old = View::of(&mesh);
        let node = old.layout.nodes[2 + 6 * (2 + 6 * 2)];
        mesh.nodes[node].position.x += 0.01;
        let new = View::of(&mesh);
        let reuse = Reuse::of(&old, &mesh, &new.layout, &new.rings, &new.bases);
        let fresh = |list: &[u32]| list.iter().filter(|&&at| at == NONE).count();
        assert_eq!((fresh(&reuse.faces), fresh(&reuse.cells)), (12, 8));
    }
}
