//! What an edit reports: the cells that it refused, the faces left over their limits, and its cycles.

use crate::geometry::FaceQuality;
use crate::mesh::CellId;
use crate::quality::Measure;
use crate::{CellKey, Error, FaceKey, Mesh, NodeKey};
use rustc_hash::FxHashSet;

/// Why a cell was left as it was, or was cut less often than asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Refusal {
    /// The mesh would have grown past the limit on cells.
    MaxCells,
    /// The cell's faces do not close it, or enclose no volume.
    InvalidCell,
    /// No loop parts the cell into two.
    NoLoop,
    /// Every way that was tried breaks a [limit](super::Limits), or leaves a face or a cell that
    /// checkMesh would fail.
    BadQuality,
    /// The cell is too small for the digits of its coordinates.
    TooSmall,
    /// The caller protects the cell.
    Protected,
    /// Only layers were to be cut, and the cell is none.
    NotALayer,
    /// No move of a node, and no cut, lowers the cell's rating without harm to others.
    NoGain,
    /// No move of a node lowers the cell's rating, and splitting was turned off.
    NoSplit,
}

impl Refusal {
    #[cfg(feature = "cli")]
    pub(crate) const ALL: [Self; 9] = [
        Self::MaxCells,
        Self::InvalidCell,
        Self::NoLoop,
        Self::BadQuality,
        Self::TooSmall,
        Self::Protected,
        Self::NotALayer,
        Self::NoGain,
        Self::NoSplit,
    ];

    /// The error of a call that was to split or merge one cell.
    pub(super) fn error(self, verb: &str) -> Error {
        Error::Argument(format!("cannot {verb} this cell: {self}"))
    }

    /// A stable name, such as `max_cells`.
    pub fn name(self) -> &'static str {
        match self {
            Self::MaxCells => "max_cells",
            Self::InvalidCell => "invalid_cell",
            Self::NoLoop => "no_loop",
            Self::BadQuality => "bad_quality",
            Self::TooSmall => "too_small",
            Self::Protected => "protected",
            Self::NotALayer => "not_a_layer",
            Self::NoGain => "no_gain",
            Self::NoSplit => "no_split",
        }
    }
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::MaxCells => "the limit on cells was reached",
            Self::InvalidCell => "the cell is open or inside out, or touches an open one",
            Self::NoLoop => "no loop parts the cell in two",
            Self::BadQuality => {
                "the result would be invalid, or over the limit on non-orthogonality or skewness"
            }
            Self::TooSmall => "the cell is too small for double precision",
            Self::Protected => "the cell is protected",
            Self::NotALayer => "the cell is not part of a layer",
            Self::NoGain => "no move and no cut helps without harming other cells",
            Self::NoSplit => "no move helps, and splitting is off",
        })
    }
}

/// A face that an edit has left over its [limit](super::Limits).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OverLimit {
    /// The face.
    pub face: FaceKey,
    /// Its centre.
    pub position: [f64; 3],
    /// Non-orthogonality or skewness. A face that is over both limits is listed twice.
    pub measure: Measure,
    /// Its value: in degrees, for non-orthogonality.
    pub value: f64,
    /// The limit at this face.
    pub limit: f64,
}

impl OverLimit {
    /// One for each measure by which a face is over its limit.
    pub(crate) fn of(
        face: FaceKey,
        position: [f64; 3],
        now: FaceQuality,
        limit: FaceQuality,
    ) -> impl Iterator<Item = Self> {
        let measures = [
            (Measure::NonOrthogonality, now.degrees(), limit.degrees()),
            (Measure::Skewness, now.skewness(), limit.skewness()),
        ];
        let over = measures.into_iter().filter(|(_, value, limit)| value > limit);
        over.map(move |(measure, value, limit)| Self { face, position, measure, value, limit })
    }
}

/// How [`improve`](super::improve) has moved the nodes that the mesh had before.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Moved {
    /// How many have moved.
    pub nodes: usize,
    /// The greatest distance.
    pub largest: f64,
}

/// What one cycle of [`adapt_repeatedly`](super::adapt_repeatedly) has done, on all ranks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cycle {
    /// The cells that it has left.
    pub cells: usize,
    /// The cells that it has split.
    pub split: usize,
    /// The families that it has merged, each into one cell.
    pub merged: usize,
}

/// The result of [`refine`](crate::adapt::refine), [`coarsen`](crate::adapt::coarsen) or [`improve`](crate::adapt::improve).
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub(super) refused: Vec<(CellKey, Refusal)>,
    pub(super) short: Vec<NodeKey>,
    pub(super) over_limit: Vec<OverLimit>,
    pub(super) moved: Moved,
    pub(super) warnings: Vec<String>,
    pub(super) cycles: Vec<Cycle>,
}

impl Outcome {
    pub(super) fn of(mesh: &Mesh, refused: impl IntoIterator<Item = (CellId, Refusal)>) -> Self {
        Self {
            refused: refused.into_iter().map(|(cell, why)| (mesh.cells.key(cell), why)).collect(),
            ..Self::default()
        }
    }

    /// Takes in a later step. Each cell keeps its last refusal.
    pub(super) fn add(&mut self, mesh: &Mesh, later: Self) {
        let again: FxHashSet<CellKey> = later.refused.iter().map(|cell| cell.0).collect();
        self.refused.retain(|cell| !again.contains(&cell.0));
        self.refused.extend(later.refused);
        self.short.extend(later.short);
        let earlier = std::mem::replace(&mut self.over_limit, later.over_limit);
        self.follow_over_limit(mesh, earlier);
        for warning in later.warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    /// Adds those faces of an earlier step that this one has left as they were.
    pub(super) fn follow_over_limit(&mut self, mesh: &Mesh, mut earlier: Vec<OverLimit>) {
        let again: FxHashSet<FaceKey> = self.over_limit.iter().map(|over| over.face).collect();
        earlier.retain(|over| {
            let is_unchanged = |face| {
                let now = mesh.face_quality(face);
                let now =
                    if over.measure == Measure::Skewness { now.skewness() } else { now.degrees() };
                (now - over.value).abs() <= 1e-9 * over.value
            };
            !again.contains(&over.face) && mesh.faces.resolve(over.face).is_some_and(is_unchanged)
        });
        self.over_limit.extend(earlier);
    }

    /// Adds those of the elements that a file has in place of some cells.
    #[cfg(feature = "cli")]
    pub(crate) fn add_over_limit(&mut self, faces: Vec<OverLimit>) {
        self.over_limit.extend(faces);
    }

    /// The faces that the edit has left valid, but over a default limit.
    pub fn over_limit(&self) -> &[OverLimit] {
        &self.over_limit
    }

    /// Why an estimate had nothing to go by, such as a constant field.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The cycles of [`adapt_repeatedly`](super::adapt_repeatedly). The other edits have none.
    pub fn cycles(&self) -> &[Cycle] {
        &self.cycles
    }

    /// What `improve` has moved. It is zero for the other edits.
    pub fn moved(&self) -> Moved {
        self.moved
    }

    /// Each flow node that was not split or merged as far as asked, or is still rated above
    /// the limit, with the reason.
    pub fn refused(&self) -> &[(CellKey, Refusal)] {
        &self.refused
    }

    /// The new boundary nodes that stopped short of their surface, because going on would have
    /// spoilt a cell or taken them off another patch.
    pub fn short_of_surface(&self) -> &[NodeKey] {
        &self.short
    }
}
