//! The kinds of cut that can be asked of a cell, and the reasons for refusing one.

use crate::mesh::NodeId;
use glam::DVec3;

/// What is wanted of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Request {
    /// A whole level in one step, if the cell has a standard shape.
    Level,
    /// One cut, of whichever kind suits.
    Halve,
    /// One cut from cap to cap of the column along this axis.
    Along(DVec3),
    /// Two of those, in one step if the caps have three or four corners; otherwise one.
    Quarter(DVec3),
    /// One cut between the caps of the column along this axis.
    Across(DVec3),
    /// One cut that faces this way, as nearly as the cell's shape allows.
    Facing(DVec3),
    /// One cut, by the best plane, or the best that faces about this way.
    Plane(Option<DVec3>),
    /// One cut that continues a neighbour's, which ran between these nodes of their common side.
    Follow([NodeId; 2]),
}

/// Why no cut was drafted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Declined {
    /// The cell is a column along this axis, with too many corners for a level in one step.
    Column(DVec3),
    /// The request does not suit the cell's shape.
    Shape,
}
