//! The blocks and points of a Plot3D file.

/// A structured block. Its points run fastest in i.
pub(super) struct Block {
    pub size: [usize; 3],
    /// The number of its first point in the grid.
    pub first: usize,
}

#[derive(Default)]
pub(super) struct Grid {
    pub blocks: Vec<Block>,
    pub points: Vec<[f64; 3]>,
    /// Whether each point has an IBLANK of 0. Empty if the file has no IBLANK.
    pub blanked: Vec<bool>,
}
