//! Grouping faces that have the same number of nodes, so that vector instructions can measure them together.

use super::lanes::{LANES, Places, Vectors};
use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use glam::Vec4;

/// Marks a boundary face's missing neighbour, and all of a lane that has no face.
pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone)]
pub(super) struct Pack {
    pub owners: Places,
    pub neighbours: Places,
    /// A bit for each lane whose face is the front or back of a 2D mesh.
    pub caps: u16,
    size: usize,
    /// How many lanes have a face.
    pub faces: usize,
}

#[derive(Default)]
pub(super) struct Packs {
    packs: Vec<Pack>,
    /// For each pack in turn, the first nodes of its faces, their second ones, and so on.
    corners: Vec<Places>,
    /// By size, the pack that is being filled, and where its corners start.
    open: Vec<Option<(usize, usize)>>,
}

impl Packs {
    /// Makes room for a face. Its nodes go in one lane of the rows that are returned.
    #[inline]
    pub fn add(&mut self, size: usize, cells: [u32; 2], is_cap: bool) -> (&mut [Places], usize) {
        let open = self.open.get(size).copied().flatten();
        let (at, start) = open.unwrap_or_else(|| self.begin(size));
        let pack = &mut self.packs[at];
        let lane = pack.faces % LANES;
        [pack.owners[lane], pack.neighbours[lane]] = cells;
        pack.caps |= u16::from(is_cap) << lane;
        pack.faces += 1;
        self.open[size] = (pack.faces < LANES).then_some((at, start));
        (&mut self.corners[start..start + size], lane)
    }

    fn begin(&mut self, size: usize) -> (usize, usize) {
        let (nothing, start) = ([NONE; LANES], self.corners.len());
        self.open.resize(self.open.len().max(size + 1), None);
        self.packs.push(Pack { owners: nothing, neighbours: nothing, caps: 0, size, faces: 0 });
        self.corners.resize(start + size, nothing);
        (self.packs.len() - 1, start)
    }

    /// Each pack, with its rows of nodes.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (&Pack, &[Places])> {
        self.packs
            .iter()
            .scan(&self.corners[..], |rest, pack| Some((pack, rest.split_off(..pack.size)?)))
    }
}

impl Pack {
    /// 1 in the lanes whose faces have a neighbour, and otherwise 0.
    #[inline(always)]
    pub fn internal<S: Simd>(&self, simd: S) -> f32x16<S> {
        let neighbours = fearless_simd::u32x16::load_array_ref(simd, &self.neighbours);
        neighbours.simd_eq(NONE).select(f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0))
    }
}

/// Replaces `ring` by the points of a pack's faces.
#[inline(always)]
pub(super) fn gather_ring<S: Simd>(
    simd: S,
    points: &[Vec4],
    corners: &[Places],
    ring: &mut Vec<Vectors<S>>,
) {
    ring.clear();
    for places in corners {
        ring.push(Vectors::gather(simd, points, places).0);
    }
}
