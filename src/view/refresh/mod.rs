//! Making a view from an older one, by the mesh's record of what has changed since.
//!
//! A cell counts as changed if it or one of its faces has been written to. Changed cells, and the faces
//! that they own, are read from the mesh. The rest keep their order, and are copied in long stretches.

mod faces;
mod plan;
mod points;
mod splice;

pub(super) use plan::Plan;
