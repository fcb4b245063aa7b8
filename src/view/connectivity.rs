//! Connectivity that follows from owners, neighbours and rings.

use super::{Csr, View};

/// Each table is built by its first call, in time proportional to its size, and then kept. Rows are
/// in ascending order. Points that match across a cyclic patch stay distinct.
impl View {
    /// The faces of each cell.
    pub fn cell_faces(&self) -> &Csr {
        self.derived.cell_faces.get_or_init(|| {
            // In upper-triangular order, a cell is a neighbour before it is an owner.
            let sides = self.neighbour().iter().zip(0..).chain(self.owner().iter().zip(0..));
            Csr::from_pairs(self.cell_count(), sides.map(|(&cell, face)| (cell, face)))
        })
    }

    /// The points of each cell.
    pub fn cell_points(&self) -> &Csr {
        table(&self.derived.cell_points, || {
            let faces = self.cell_faces();
            sets(self.cell_count(), |cell, row| {
                row.extend(faces[cell].iter().flat_map(|&face| &self.rings[face as usize]));
            })
        })
    }

    /// The other cells that share a face with each cell, across cyclic patches too.
    pub fn cell_cells(&self) -> &Csr {
        table(&self.derived.cell_cells, || {
            let faces = self.cell_faces();
            sets(self.cell_count(), |cell, row| {
                row.extend(faces[cell].iter().filter_map(|&face| self.across(cell as u32, face)));
                row.retain(|&other| other != cell as u32);
            })
        })
    }

    /// The cells round each point.
    pub fn point_cells(&self) -> &Csr {
        table(&self.derived.point_cells, || {
            let rows = self.cell_points().rows().zip(0..);
            let pairs = rows.flat_map(|(points, cell)| points.iter().map(move |&p| (p, cell)));
            Csr::from_pairs(self.points.len(), pairs)
        })
    }

    /// The points that an edge joins to each point.
    pub fn point_points(&self) -> &Csr {
        table(&self.derived.point_points, || {
            let pairs = self.edges().iter().flat_map(|&[a, b]| [(a, b), (b, a)]);
            Csr::from_pairs(self.points.len(), pairs)
        })
    }

    /// Each edge once, as its lower and its higher point, sorted.
    pub fn edges(&self) -> &[[u32; 2]] {
        table(&self.derived.edges, || {
            let pairs = self.rings.rows().flat_map(|ring| self.sides_of(ring));
            let uses = Csr::from_pairs(self.points.len(), pairs.map(|[a, b]| (a, b)));
            let higher = sets(uses.len(), |point, row| row.extend(&uses[point]));
            let rows = higher.rows().zip(0..);
            rows.flat_map(|(row, low)| row.iter().map(move |&high| [low, high])).collect()
        })
        .as_slice()
    }

    /// The edges of each cell, as indices into [`View::edges`].
    pub fn cell_edges(&self) -> &Csr {
        table(&self.derived.cell_edges, || {
            let (faces, edges) = (self.cell_faces(), self.edges());
            sets(self.cell_count(), |cell, row| {
                let sides =
                    faces[cell].iter().flat_map(|&f| self.sides_of(&self.rings[f as usize]));
                row.extend(sides.map(|side| edges.partition_point(|&edge| edge < side) as u32));
            })
        })
    }

    /// The cell beyond one of `cell`'s faces, across a cyclic patch too.
    pub(super) fn across(&self, cell: u32, face: u32) -> Option<u32> {
        match self.neighbour().get(face as usize) {
            Some(&other) if other != cell => Some(other),
            Some(_) => Some(self.owner()[face as usize]),
            None => self.cyclic(face).map(|link| link.cell),
        }
    }

    fn sides_of<'a>(&self, ring: &'a [u32]) -> impl Iterator<Item = [u32; 2]> + Clone + use<'a> {
        let next = ring[1..].iter().chain(&ring[..usize::from(!self.planar)]);
        ring.iter().zip(next).map(|(&a, &b)| [a.min(b), a.max(b)])
    }
}

/// Builds outside the lock: a thread that waits for parallel work may take up a job that asks for
/// the same table, and would wait for itself.
fn table<T>(kept: &std::sync::OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    kept.get().unwrap_or_else(|| {
        let built = build();
        kept.get_or_init(|| built)
    })
}

fn sets(rows: usize, fill: impl Fn(usize, &mut Vec<u32>) + Sync) -> Csr {
    Csr::from_rows(rows, &|at, row| {
        fill(at, row);
        row.sort_unstable();
        row.dedup();
    })
}
