//! Checking that a mesh's cells, faces, nodes and history agree with each other.

use crate::mesh::{CellId, FaceId, Id, Mesh, NodeId};
use crate::{Error, Result};
use rayon::prelude::*;
use smallvec::SmallVec;

/// Fails with the message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}

type Verdict = std::result::Result<(), String>;

impl Mesh {
    /// Checks every link: that faces, cells, nodes and the tree agree, that each cell is closed
    /// edge by edge, that no node is unused, and that cyclic faces pair up. Shapes are judged by
    /// the `quality` module.
    ///
    /// Takes time in proportion to the mesh, on all cores.
    pub fn validate(&self) -> Result<()> {
        self.validate_links()?;
        let open = |&cell: &CellId| self.cells[cell].is_leaf() && !self.is_closed(cell);
        match self.cells.ids().collect::<Vec<_>>().into_par_iter().find_first(open) {
            Some(cell) => Err(Error::Invalid(format!(
                "the cell at {} has an edge that only one of its faces has",
                self.cells[cell].centre
            ))),
            None => Ok(()),
        }
    }

    /// All of `validate` but closure: what must hold before anything else may follow a link.
    pub(crate) fn validate_links(&self) -> Result<()> {
        fn each<I: Id>(span: usize, check: impl Fn(I) -> Verdict + Sync) -> Verdict {
            (0..span).into_par_iter().find_map_first(|i| check(I::new(i)).err()).map_or(Ok(()), Err)
        }
        each(self.faces.span(), |face| self.validate_face(face))
            .and_then(|()| each(self.cells.span(), |cell| self.validate_cell(cell)))
            .and_then(|()| each(self.nodes.span(), |node| self.validate_node(node)))
            .and_then(|()| self.validate_counts())
            .map_err(Error::Invalid)
    }

    fn validate_face(&self, id: FaceId) -> Verdict {
        if !self.faces.contains(id) {
            return Ok(());
        }
        let (face, n) = (&self.faces[id], id.0);
        require!(face.ring.len() >= 3, "face {n} has fewer than 3 nodes");
        for (at, node) in face.ring.iter().enumerate() {
            require!(self.nodes.contains(*node), "face {n} has a node that is gone");
            require!(!face.ring[..at].contains(node), "face {n} has node {} twice", node.0);
        }
        require!(face.beyond.cell() != Some(face.owner), "face {n} has one cell on both sides");
        for cell in face.cells() {
            let listed = self.cells.contains(cell)
                && self.cells[cell].faces().iter().filter(|&&f| f == id).count() == 1;
            require!(listed, "face {n} is not listed once by cell {}", cell.0);
        }
        let Some(patch) = face.beyond.patch() else { return Ok(()) };
        require!(patch < self.patches.len(), "face {n} is on no patch");
        let (partner, data) = (self.patches[patch].partner, self.boundary_data(id));
        require!(data.bulge.is_finite(), "face {n} has no base node");
        require!(partner.is_some() == data.twin.is_some(), "face {n} is matched unlike its patch");
        if let Some(twin) = data.twin {
            let paired = self.faces.contains(twin)
                && twin != id
                && self.boundary_data(twin).twin == Some(id)
                && self.faces[twin].beyond.patch() == partner
                && self.faces[twin].ring.len() == face.ring.len();
            require!(paired, "cyclic face {n} does not match its twin");
        }
        Ok(())
    }

    fn validate_cell(&self, id: CellId) -> Verdict {
        let n = id.0;
        if !self.cells.contains(id) {
            require!(id.index() >= self.imported.cells, "imported cell {n} is gone");
            return Ok(());
        }
        let cell = &self.cells[id];
        require!(
            cell.parent().is_none() == (id.index() < self.imported.cells),
            "cell {n} has the wrong ancestry"
        );
        if let Some(parent) = cell.parent() {
            let listed = self.cells.contains(parent)
                && self.cells[parent].children().filter(|&c| c == id).count() == 1;
            require!(listed, "cell {n} is not listed once by its parent");
            require!(
                self.cells[parent].generation < cell.generation,
                "cell {n} is as old as its parent"
            );
        }
        require!(
            cell.faces().len() >= 3 || cell.children().len() >= 2,
            "cell {n} has too few faces or children"
        );
        for child in cell.children() {
            require!(
                self.cells.contains(child) && self.cells[child].parent() == Some(id),
                "cell {n} lists a stranger as its child"
            );
        }
        for &face in cell.faces() {
            require!(
                self.faces.contains(face) && self.faces[face].cells().any(|c| c == id),
                "cell {n} lists a face that is not its own"
            );
        }
        Ok(())
    }

    fn validate_node(&self, id: NodeId) -> Verdict {
        let n = id.0;
        if !self.nodes.contains(id) {
            require!(!self.is_imported(id), "imported node {n} is gone");
            return Ok(());
        }
        let node = &self.nodes[id];
        require!(node.position.is_finite(), "node {n} is not at a finite position");
        require!(
            self.faces.contains(node.face) && self.faces[node.face].ring.contains(&id),
            "node {n} is in no face"
        );
        Ok(())
    }

    fn validate_counts(&self) -> Verdict {
        let leaves = self.cells.ids().filter(|&cell| self.cells[cell].is_leaf()).count();
        require!(leaves == self.leaves, "the mesh counts {} cells but has {leaves}", self.leaves);
        require!(
            self.boundary_faces.keys().all(|&face| self.faces.contains(face)),
            "a face that is gone has a base node or a twin"
        );
        Ok(())
    }

    /// Whether the leaf's faces run along each of its edges as often one way as the other.
    pub(crate) fn is_closed(&self, cell: CellId) -> bool {
        let mut runs: [SmallVec<[u64; 64]>; 2] = Default::default();
        for &face in self.cells[cell].faces() {
            let face = &self.faces[face];
            let mut from = face.ring[face.ring.len() - 1];
            for &to in &face.ring {
                let edge = u64::from(from.min(to).0) << 32 | u64::from(from.max(to).0);
                runs[usize::from((from < to) == (face.owner == cell))].push(edge);
                from = to;
            }
        }
        runs.iter_mut().for_each(|edges| edges.sort_unstable());
        runs[0] == runs[1]
    }

    /// The same by a hash of its edges, which takes an open cell for closed once in about 2⁶⁰.
    pub(crate) fn seems_closed(&self, cell: CellId) -> bool {
        let sum = |&face: &FaceId| {
            let face = &self.faces[face];
            let sum = circulation(face.ring.iter().map(|node| node.0));
            if face.owner == cell { sum } else { sum.wrapping_neg() }
        };
        self.cells[cell].faces().iter().map(sum).fold(0, u64::wrapping_add) == 0
    }
}

/// A hash of a ring's edges that changes sign with their direction. Over a closed surface it sums
/// to zero; over an open one it does so once in about 2⁶⁰.
#[inline]
pub(crate) fn circulation(ring: impl DoubleEndedIterator<Item = u32> + Clone) -> u64 {
    let hashes = |node: u32| {
        let mixed = (u64::from(node) + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        (mixed ^ mixed >> 32, mixed.swap_bytes())
    };
    // Twice the area of a polygon whose corners are the hashes.
    let mut last = ring.clone().next_back().map(hashes).unwrap_or_default();
    ring.map(hashes).fold(0, |sum: u64, next| {
        let (x, y) = std::mem::replace(&mut last, next);
        sum.wrapping_add(x.wrapping_mul(next.1)).wrapping_sub(y.wrapping_mul(next.0))
    })
}
