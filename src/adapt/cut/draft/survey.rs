//! A shell's geometry in single precision, on which planes are scored.

use super::lanes::Lanes;
use super::shell::Point;
use glam::{BVec4A, DVec3, Vec3A, Vec4};

/// A cell's geometry, about its centre and in units of its size, so that no weight has a scale.
/// Its buffers are reused from cell to cell.
#[derive(Clone, Debug, Default)]
pub(crate) struct Survey {
    pub centre: DVec3,
    pub points: Vec<Vec3A>,
    pub pieces: Vec<Flat>,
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
}

/// What each plane leaves of a piece below it and above it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parts {
    pub present: [BVec4A; 2],
    pub centres: [Lanes; 2],
}
