//! A mesh as standard shapes, for the formats that have no polyhedra.
//!
//! A standard shape with hanging nodes is divided between its own nodes where it can be. Any other
//! cell becomes a cone from one point inside it to each piece of its faces. A face is divided once,
//! whichever side asks, so the result conforms.

mod closed;
mod elements;
mod names;
mod pieces;
mod templates;

pub(super) use closed::Closed;
pub(super) use elements::Standard;
pub(super) use names::{Names, dropped};
pub(super) use pieces::Corners;
