//! What callers can ask of a refinement or a coarsening.

use crate::{CellKey, Mesh, quality};
use std::sync::Arc;

/// How far one call of [`refine`](crate::adapt::refine) takes each cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Half the size: 8 children in 3D (10 from a pyramid), and 4 in 2D.
    #[default]
    Level,
    /// Two children.
    Cut,
}

impl Step {
    pub(super) fn generations(self, mesh: &Mesh) -> u16 {
        if self == Self::Level { mesh.dimension } else { 1 }
    }
}

/// How [`refine`](crate::adapt::refine) cuts layer cells: hexahedra, prisms and in 2D quadrilaterals that
/// are flat, or stand on a patch of type `wall`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layers {
    /// As any other cell.
    #[default]
    Both,
    /// Only along the wall, so that they keep their thickness. Other cells are cut as usual.
    Along,
    /// Only their thickness is halved. Other cells are refused.
    Across,
}

/// Options for [`refine`](crate::adapt::refine).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RefineOptions {
    /// A level or a single cut.
    pub step: Step,
    /// The mesh will not grow past this many cells. The largest cells are refined first.
    pub max_cells: Option<usize>,
    /// How layer cells are cut.
    pub layers: Layers,
    /// Control volumes that are not cut, and keep their shapes.
    pub protect: Vec<CellKey>,
    /// Whether cuts spread to neighbours that would be left too large, or at a bad face. On by default.
    pub grade: bool,
    /// Whether new nodes are moved toward orthogonal faces. On by default.
    pub move_nodes: bool,
    /// Told how far the work has come.
    pub progress: Option<Progress>,
}

impl Default for RefineOptions {
    fn default() -> Self {
        Self {
            step: Step::Level,
            max_cells: None,
            layers: Layers::Both,
            protect: Vec::new(),
            grade: true,
            move_nodes: true,
            progress: None,
        }
    }
}

/// Options for [`improve`](crate::adapt::improve).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ImproveOptions {
    /// The rating's weights, and the limit that cells should come under.
    pub quality: quality::Options,
    /// Whether cells are split where moving nodes is not enough. On by default.
    pub split: bool,
    /// The mesh will not grow past this many cells; by default, a tenth more than it has.
    pub max_cells: Option<usize>,
    /// Control volumes that are not cut, and keep their shapes.
    pub protect: Vec<CellKey>,
}

impl Default for ImproveOptions {
    fn default() -> Self {
        Self { quality: Default::default(), split: true, max_cells: None, protect: Vec::new() }
    }
}

/// How far up the tree [`coarsen`](crate::adapt::coarsen) goes. It never goes past the imported cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// This many steps from child to parent.
    Cuts(usize),
    /// This many levels. A level that was begun counts as one.
    Levels(usize),
    /// To the imported cells.
    All,
}

impl Default for Depth {
    fn default() -> Self {
        Self::Levels(1)
    }
}

/// Options for [`coarsen`](crate::adapt::coarsen).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CoarsenOptions {
    /// How far up the tree to go.
    pub depth: Depth,
}

/// A function that is called with the fraction of the work that is done.
#[derive(Clone)]
pub struct Progress(Arc<dyn Fn(f64) + Send + Sync>);

impl Progress {
    /// Wraps `report`, which is called often and should be quick.
    pub fn new(report: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self(Arc::new(report))
    }

    pub(super) fn report(&self, fraction: f64) {
        (self.0)(fraction.min(1.0));
    }
}

impl std::fmt::Debug for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Progress")
    }
}
