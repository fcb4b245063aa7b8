//! What callers can ask of a refinement or a coarsening.

use std::sync::Arc;

/// How far one call of [`refine`](super::refine) takes each cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Half the size: 8 children in 3D (10 from a pyramid), and 4 in 2D.
    #[default]
    Level,
    /// Two children.
    Cut,
}

/// Options for [`refine`](super::refine).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RefineOptions {
    /// A level or a single cut.
    pub step: Step,
    /// The mesh will not grow past this many cells. The largest cells are refined first.
    pub max_cells: Option<usize>,
    /// Told how far the work has come.
    pub progress: Option<Progress>,
}

/// How far up the tree [`coarsen`](super::coarsen) goes. It never goes past the imported cells.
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

/// Options for [`coarsen`](super::coarsen).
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
