//! Making a view from an older one and the mesh's record of what has been written since.
//!
//! A cell is stale if its row or one of its faces' has been written. Stale cells, and the faces that
//! they own, are read from the mesh. The rest keep their order, and are copied in runs.

mod faces;
mod plan;
mod points;
mod splice;

pub(super) use plan::Plan;
