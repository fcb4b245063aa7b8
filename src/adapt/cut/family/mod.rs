//! A whole level of one polyhedron: seven plane cuts on one private copy, made in the mesh at once.
//!
//! Drafting only reads the mesh, so cells that share no face are drafted side by side. The single cuts
//! of `plane` are the plain twin, and take over any cell that is declined here.

mod commit;
mod copy;
mod halve;
mod level;
mod trial;

pub(crate) use copy::Family;
pub(crate) use halve::Drafter;
pub(crate) use level::PlaneLevel;
