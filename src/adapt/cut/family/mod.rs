//! Cutting a polyhedron into eight: seven plane cuts on one private copy, then made in the mesh at once.
//!
//! Drafting only reads the mesh, so cells that share no face are drafted in parallel. A cell that cannot
//! be handled here is cut one plane at a time, by `plane`.

mod commit;
mod copy;
mod halve;
mod level;
mod trial;

pub(crate) use copy::Family;
pub(crate) use halve::Drafter;
pub(crate) use level::PlaneLevel;
