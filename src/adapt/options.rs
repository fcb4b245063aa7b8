//! What callers can ask of a refinement or a coarsening.

use crate::{CellKey, Error, Mesh, Result, quality};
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

/// Limits on the faces that an edit leaves. One that is given is hard: a cell whose cut or merge
/// would break it is refused.
///
/// One that is not given follows from the imported cells that a face descends from. If their worst
/// non-orthogonality is A, the limit is min(max(50°, A + 5°), max(70°, A)). Their worst skewness may
/// grow by a tenth, or to 2.5. Where those cannot be met, a valid face up to max(70°, A) is kept and
/// listed in [`Outcome::over_limit`](super::Outcome::over_limit).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// In degrees, above 0 and up to 90.
    pub max_non_orthogonality: Option<f64>,
    /// By checkMesh's definition.
    pub max_skewness: Option<f64>,
    /// The same on the boundary, if it is to differ from `max_skewness`.
    pub max_boundary_skewness: Option<f64>,
    /// Whether the mesh is meant for a format with no polyhedra, as SU2's and Gmsh's are. Standard shapes
    /// then keep their patterns, and the faces of those with hanging nodes are left to the writer, which
    /// replaces them by standard elements. Give it these limits too.
    pub as_elements: bool,
}

impl Limits {
    /// Whether all follow from the imported cells.
    pub(crate) fn is_default(&self) -> bool {
        *self == Self { as_elements: self.as_elements, ..Self::default() }
    }

    pub(super) fn check(&self) -> Result<()> {
        let limits = [
            ("non-orthogonality", self.max_non_orthogonality, 90.0, "above 0 and up to 90 degrees"),
            ("skewness", self.max_skewness, f64::INFINITY, "above 0"),
            ("boundary skewness", self.max_boundary_skewness, f64::INFINITY, "above 0"),
        ];
        for (name, limit, most, range) in limits {
            if let Some(limit) = limit.filter(|&limit| !(limit > 0.0 && limit <= most)) {
                return Err(Error::Argument(format!(
                    "the limit on {name} is {limit}, but must be {range}"
                )));
            }
        }
        Ok(())
    }
}

/// Options for [`refine`](crate::adapt::refine).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RefineOptions {
    /// A level or a single cut.
    pub step: Step,
    /// If given, each step is one cut that makes cells shorter in this direction, as by
    /// [`refine_facing`](crate::adapt::refine_facing).
    pub direction: Option<[f64; 3]>,
    /// This many layers of face neighbours round the chosen cells are made as fine as those.
    pub buffer: usize,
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
    /// How bad a face may get.
    pub limits: Limits,
    /// Told how far the work has come.
    pub progress: Option<Progress>,
}

impl RefineOptions {
    /// How many halvings one step makes.
    pub(crate) fn generations(&self, mesh: &Mesh) -> u16 {
        if self.direction.is_some() { 1 } else { self.step.generations(mesh) }
    }
}

impl Default for RefineOptions {
    fn default() -> Self {
        Self {
            step: Step::Level,
            direction: None,
            buffer: 0,
            max_cells: None,
            layers: Layers::Both,
            protect: Vec::new(),
            grade: true,
            move_nodes: true,
            limits: Limits::default(),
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
    /// How bad a face may get.
    pub limits: Limits,
    /// The control volumes to work on, if not all. Only their nodes move.
    pub only: Option<Vec<CellKey>>,
    /// No node ends further than this from where it began.
    pub max_move: Option<f64>,
}

impl Default for ImproveOptions {
    fn default() -> Self {
        Self {
            quality: Default::default(),
            split: true,
            max_cells: None,
            protect: Vec::new(),
            limits: Limits::default(),
            only: None,
            max_move: None,
        }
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
    /// How bad a face may get.
    pub limits: Limits,
}

/// A function that is called with the fraction of the work that is done.
#[derive(Clone)]
pub struct Progress(Arc<dyn Fn(f64) + Send + Sync>);

// The library keeps no state in it, so options that hold one may cross `catch_unwind`.
impl std::panic::UnwindSafe for Progress {}
impl std::panic::RefUnwindSafe for Progress {}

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
