//! du Toit's face matching: a face can only equal one that has the same smallest node.

/// The mate of a side that is on the boundary.
pub(super) const ALONE: u32 = u32::MAX;

/// Every cell's own copy of each of its faces, cell by cell. A polygon's sides have two nodes.
#[derive(Clone, Debug)]
pub(super) struct Sides {
    starts: Vec<u32>,
    pub nodes: Vec<u32>,
    /// The cell that each side belongs to.
    pub cells: Vec<u32>,
}

impl Sides {
    pub fn new() -> Self {
        Self { starts: vec![0], nodes: Vec::new(), cells: Vec::new() }
    }

    #[inline]
    pub fn push(&mut self, cell: u32, ring: impl IntoIterator<Item = u32>) {
        self.nodes.extend(ring);
        self.starts.push(self.nodes.len() as u32);
        self.cells.push(cell);
    }

    /// Adds all the faces of a standard solid.
    #[inline]
    pub fn push_solid(&mut self, cell: u32, faces: &[&[usize]], nodes: &[usize]) {
        let (mut rings, mut ends, mut size) = ([0; 24], [0; 6], 0);
        for (face, end) in faces.iter().zip(&mut ends) {
            for &corner in *face {
                rings[size] = nodes[corner] as u32;
                size += 1;
            }
            *end = (self.nodes.len() + size) as u32;
        }
        self.nodes.extend_from_slice(&rings[..size]);
        self.starts.extend_from_slice(&ends[..faces.len()]);
        self.cells.resize(self.cells.len() + faces.len(), cell);
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    pub fn ring(&self, side: usize) -> &[u32] {
        &self.nodes[self.starts[side] as usize..self.starts[side + 1] as usize]
    }

    pub fn turn(&mut self, side: usize) {
        self.nodes[self.starts[side] as usize..self.starts[side + 1] as usize].reverse();
    }
}

/// Whether any node is there twice. The commonest sizes are unrolled, and have no branch.
#[inline]
pub(crate) fn repeats<T: PartialEq>(nodes: &[T]) -> bool {
    #[inline(always)]
    fn among<T: PartialEq>(nodes: &[T]) -> bool {
        let twice = |at: usize| nodes[..at].iter().fold(false, |any, n| any | (*n == nodes[at]));
        (1..nodes.len()).fold(false, |any, at| any | twice(at))
    }
    match nodes.len() {
        4 => among(&nodes[..4]),
        8 => among(&nodes[..8]),
        _ => among(nodes),
    }
}

/// Whether two rings run the same way round, or `None` if they are not the same face.
#[inline]
pub(crate) fn same_way(ring: &[u32], other: &[u32]) -> Option<bool> {
    if ring.len() != other.len() {
        return None;
    }
    if let (&[a, b, c, d], &[p, q, r, s]) = (ring, other) {
        let turns = [[p, q, r, s], [q, r, s, p], [r, s, p, q], [s, p, q, r]];
        let is = |ring: [u32; 4]| turns.iter().fold(false, |any, turn| any | (*turn == ring));
        return if is([a, d, c, b]) { Some(false) } else { is([a, b, c, d]).then_some(true) };
    }
    let at = other.iter().position(|&node| node == ring[0])?;
    let onward = || other[at + 1..].iter().chain(&other[..at]);
    if onward().eq(&ring[1..]) {
        Some(ring.len() > 2 || at == 0)
    } else {
        onward().rev().eq(&ring[1..]).then_some(false)
    }
}

/// The sides under each node that is their smallest. The paper's linked lists are laid end to end
/// in one array, each sorted by a hash so that a node with very many faces costs no more.
pub(super) struct Buckets {
    starts: Vec<u32>,
    /// A hash of the side's nodes above the side's number.
    entries: Vec<u64>,
}

/// The smallest node, and a hash that is the same for any order of the nodes.
#[inline]
fn key(ring: &[u32]) -> (usize, u64) {
    let mix = |node: u32| {
        let spread = u64::from(node).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        spread.wrapping_mul(spread >> 29 | 1)
    };
    let sum = |ring: &[u32]| ring.iter().fold(0u64, |sum, &node| sum.wrapping_add(mix(node)));
    let hash = match *ring {
        [a, b, c, d] => sum(&[a, b, c, d]),
        _ => sum(ring),
    };
    (least(ring), hash >> 32)
}

#[inline]
fn least(ring: &[u32]) -> usize {
    match *ring {
        [a, b, c] => a.min(b).min(c) as usize,
        [a, b, c, d] => a.min(b).min(c.min(d)) as usize,
        _ => ring.iter().fold(u32::MAX, |least, &node| least.min(node)) as usize,
    }
}

impl Buckets {
    pub fn of(sides: &Sides, points: usize) -> Self {
        let mut starts = vec![0u32; points + 1];
        (0..sides.len()).for_each(|side| starts[least(sides.ring(side))] += 1);
        (1..=points).for_each(|node| starts[node] += starts[node - 1]);
        let mut entries = vec![0; sides.len()];
        for side in 0..sides.len() {
            let (node, hash) = key(sides.ring(side));
            starts[node] -= 1;
            entries[starts[node] as usize] = hash << 32 | side as u64;
        }
        for ends in starts.windows(2) {
            entries[ends[0] as usize..ends[1] as usize].sort_unstable();
        }
        Self { starts, entries }
    }

    fn under(&self, node: usize) -> &[u64] {
        &self.entries[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// The sides that are this face, in order, and whether each runs the same way round.
    #[inline]
    pub fn find(&self, sides: &Sides, ring: &[u32]) -> impl Iterator<Item = (usize, bool)> {
        let (node, hash) = key(ring);
        let bucket = self.under(node);
        let first = bucket.partition_point(|entry| entry >> 32 < hash);
        let alike = bucket[first..].iter().take_while(move |&entry| entry >> 32 == hash);
        alike.filter_map(move |&entry| {
            let side = entry as u32 as usize;
            Some((side, same_way(ring, sides.ring(side))?))
        })
    }

    /// Pairs the sides, or else returns one that is the third copy of its face.
    pub fn couple(&self, sides: &Sides) -> Result<Couples, usize> {
        // Each side notes the last one before it with its key. Rings can then be compared in the
        // order in which they lie in memory, which is much faster than bucket by bucket.
        let mut alike = vec![ALONE; sides.len()];
        for node in 0..self.starts.len() - 1 {
            for pair in self.under(node).windows(2).filter(|pair| pair[0] >> 32 == pair[1] >> 32) {
                alike[pair[1] as u32 as usize] = pair[0] as u32;
            }
        }
        let before = |side: u32| Some(alike[side as usize]).filter(|&other| other != ALONE);
        let (mut mates, mut clashes) = (vec![ALONE; sides.len()], vec![false; sides.len()]);
        for side in 0..sides.len() {
            let compare = |other: u32| {
                Some((other as usize, same_way(sides.ring(side), sides.ring(other as usize))?))
            };
            let mut earlier = std::iter::successors(before(side as u32), |&other| before(other));
            let Some((mate, clash)) = earlier.find_map(compare) else { continue };
            if mates[mate] != ALONE {
                return Err(side);
            }
            (mates[side], mates[mate]) = (mate as u32, side as u32);
            // Pages that are never written cost nothing.
            if clash {
                (clashes[side], clashes[mate]) = (true, true);
            }
        }
        Ok(Couples { mates, clashes })
    }
}

/// For each side: the other copy of its face, and whether the two run the same way round, as they
/// do when one of their cells is inside out.
pub(super) struct Couples {
    pub mates: Vec<u32>,
    pub clashes: Vec<bool>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build::Shape;

    /// du Toit's Table 5. He counts from 1, and writes 0 for none.
    #[test]
    fn two_hexahedra_give_the_papers_records_and_lists() {
        let mut sides = Sides::new();
        for (nodes, cell) in [[1, 2, 4, 3, 5, 6, 8, 7], [5, 6, 8, 7, 9, 10, 12, 11]].iter().zip(1..)
        {
            for face in Shape::Hexahedron.faces() {
                sides.push(cell, face.iter().map(|&corner| nodes[corner]));
            }
        }
        let records = [
            ([2, 4, 8, 6], 1, 0),
            ([3, 7, 8, 4], 1, 0),
            ([5, 6, 8, 7], 1, 12),
            ([1, 5, 7, 3], 1, 0),
            ([1, 2, 6, 5], 1, 0),
            ([1, 3, 4, 2], 1, 0),
            ([6, 8, 12, 10], 2, 0),
            ([7, 11, 12, 8], 2, 0),
            ([9, 10, 12, 11], 2, 0),
            ([5, 9, 11, 7], 2, 0),
            ([5, 6, 10, 9], 2, 0),
            ([5, 7, 8, 6], 2, 3),
        ];
        let buckets = Buckets::of(&sides, 13);
        let mates = buckets.couple(&sides).unwrap().mates;
        for (side, (ring, cell, mate)) in records.into_iter().enumerate() {
            assert_eq!(same_way(&ring, sides.ring(side)), Some(true));
            assert_eq!((sides.cells[side], mates[side].wrapping_add(1)), (cell, mate));
        }
        let (mut first, mut next) = ([0; 12], [0; 12]);
        for node in 1..=12 {
            let listed = buckets.under(node).iter().map(|&entry| entry as u32 as usize);
            let mut open: Vec<usize> = listed.filter(|&side| mates[side] == ALONE).collect();
            open.sort_unstable();
            first[node - 1] = open.first().map_or(0, |side| side + 1);
            open.windows(2).for_each(|pair| next[pair[0]] = pair[1] + 1);
        }
        assert_eq!(first, [4, 1, 2, 0, 10, 7, 8, 0, 9, 0, 0, 0]);
        assert_eq!(next, [0, 0, 0, 5, 6, 0, 0, 0, 0, 11, 0, 0]);
    }

    #[test]
    fn rings_are_compared_in_order_from_any_start() {
        assert_eq!(same_way(&[1, 2, 3, 4], &[3, 4, 1, 2]), Some(true));
        assert_eq!(same_way(&[1, 2, 3, 4], &[2, 1, 4, 3]), Some(false));
        assert_eq!(same_way(&[1, 2, 3, 4], &[1, 3, 2, 4]), None);
        assert_eq!(same_way(&[1, 2], &[1, 2]), Some(true));
        assert_eq!(same_way(&[1, 2], &[2, 1]), Some(false));
    }
}
