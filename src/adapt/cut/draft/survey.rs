//! The geometry of a cell's copy in single precision, for scoring cutting planes quickly.

use super::lanes::Lanes;
use super::shell::{Point, list_edges};
use glam::{BVec4A, DVec3, Vec3A, Vec4};

/// A cell's geometry, about its centre and in units of its size, so that no weight has a scale.
/// Its buffers are reused from cell to cell.
#[derive(Clone, Debug, Default)]
pub(crate) struct Survey {
    pub centre: DVec3,
    pub points: Vec<Vec3A>,
    pub pieces: Vec<Flat>,
    /// The pieces' rings, one after another.
    pub corners: Vec<Point>,
    /// Each edge once.
    pub edges: Vec<(Point, Point)>,
    pub heights: Vec<Vec4>,
    pub kept: Vec<BVec4A>,
    pub parts: Vec<Parts>,
}

/// A piece, taken to be flat.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flat {
    pub centre: Vec3A,
    pub normal: Vec3A,
    pub area: f32,
    pub origin: u32,
    /// The centre of the cell beyond it.
    pub beyond: Option<Vec3A>,
    /// Where its ring starts and ends among the survey's corners. It faces outward.
    pub corners: [u16; 2],
}

impl Flat {
    #[inline(always)]
    pub fn ring<'a>(&self, corners: &'a [Point]) -> &'a [Point] {
        &corners[self.corners[0].into()..self.corners[1].into()]
    }
}

impl Survey {
    #[inline]
    pub fn rings(&self) -> impl Iterator<Item = (&Flat, &[Point])> {
        self.pieces.iter().map(|flat| (flat, flat.ring(&self.corners)))
    }

    pub fn list_edges(&mut self) {
        let rings = self.pieces.iter().map(|flat| flat.ring(&self.corners));
        list_edges(rings, self.corners.len(), &mut self.edges);
    }
}

/// What each plane leaves of a piece below it and above it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parts {
    pub present: [BVec4A; 2],
    pub centres: [Lanes; 2],
}
