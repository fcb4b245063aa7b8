//! Moving nodes: relaxing many, optimising round single faces, and snapping to a surface.

mod block;
mod constraint;
mod freedom;
mod guard;
mod lanes;
mod lookup;
mod optimise;
mod packs;
mod relax;
mod snap;
mod star;
mod steps;
mod stiffness;
mod tetrahedra;

pub(crate) use freedom::Scope;
pub(crate) use guard::relax;
pub(crate) use optimise::{Mobility, Optimiser, Pass};
pub(crate) use relax::Effort;
pub(crate) use snap::Snapper;
pub(crate) use star::Star;
pub use steps::{flatten_face, project_node, rotate_face};
pub(crate) use tetrahedra::mend_tetrahedra;
