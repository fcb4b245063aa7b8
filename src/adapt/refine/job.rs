//! What is to be done to one cell, and how far that has got.

use crate::Mesh;
use crate::adapt::outcome::Refusal;
use crate::geometry::FaceQuality;
use crate::mesh::{CellId, CellMessage};
use glam::DVec3;

/// A cell that was a leaf when the batch began, and is to be refined.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RefineJob {
    pub cell: CellId,
    /// The generation that its leaves should reach.
    pub goal: u16,
    /// Which way of cutting it was tried last.
    pub attempt: u8,
    pub refusal: Option<Refusal>,
    pub strategy: Strategy,
    /// The worst of its faces, before any cut. A cell that is plainly good is not measured.
    pub before: FaceQuality,
    /// Whether any of its cuts was chosen by score, and not by its shape.
    pub scored: bool,
    /// Whether it is thin, or was cut as part of a stack: any other cut would then be worse.
    pub layered: bool,
    pub is_tetrahedron: bool,
    /// Whether the caller has asked for it. Grading has added the others.
    pub is_asked: bool,
}

impl RefineJob {
    pub fn new(mesh: &Mesh, cell: CellId, strategy: Strategy, generations: u16) -> Self {
        let (goal, before) = (mesh.cells[cell].generation + generations, FaceQuality::default());
        Self {
            cell,
            goal,
            attempt: 0,
            refusal: None,
            strategy,
            before,
            scored: false,
            layered: false,
            is_tetrahedron: false,
            is_asked: false,
        }
    }

    /// What a rank that has its cell as a ghost needs, to follow its cuts and to lay blame.
    pub fn message(&self) -> CellMessage {
        let flags = [self.scored, self.layered, self.before.tangled].map(u8::from);
        let [low, high] = self.goal.to_le_bytes();
        let small =
            u64::from_le_bytes([low, high, self.attempt, flags[0], flags[1], flags[2], 0, 0]);
        let words = [small, self.before.one_minus_cos.to_bits(), self.before.skew.to_bits(), 0];
        CellMessage { words, ..CellMessage::of(self.cell) }
    }

    pub fn from_message(message: &CellMessage) -> Self {
        let [low, high, attempt, scored, layered, tangled, ..] = message.words[0].to_le_bytes();
        let [_, one_minus_cos, skew, _] = message.words.map(f64::from_bits);
        Self {
            cell: message.cell,
            goal: u16::from_le_bytes([low, high]),
            attempt,
            refusal: None,
            strategy: Strategy::Level,
            before: FaceQuality { one_minus_cos, skew, tangled: tangled > 0 },
            scored: scored > 0,
            layered: layered > 0,
            is_tetrahedron: false,
            is_asked: false,
        }
    }
}

/// How a cell and its descendants are cut.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Strategy {
    Level,
    Halve,
    /// From cap to cap of the column along this axis, and last between them.
    Column(DVec3),
    /// Only from cap to cap.
    Along(DVec3),
    /// Only between the caps.
    Across(DVec3),
    Planes,
    /// One cut that faces this way.
    Facing(DVec3),
    /// The same, and by a plane whatever the shape.
    PlaneFacing(DVec3),
}

impl Strategy {
    /// Whether it makes one cut, whose line is not known until it is drafted.
    pub fn is_single(self) -> bool {
        matches!(self, Self::Halve | Self::Facing(_) | Self::PlaneFacing(_))
    }
}
