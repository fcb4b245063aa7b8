//! Drafting: trying a cut on a private copy of the cell, before the mesh is changed.

mod apply;
mod assess;
mod column;
mod cut;
mod lanes;
mod shape;
mod shell;
mod survey;
mod trace;

pub(crate) use column::{Column, Stop};
pub(crate) use cut::{Cut, Wall};
pub(crate) use lanes::{Lanes, only};
pub(crate) use shape::{Grouping, Shape, chain_into_ring};
pub(crate) use shell::{Path, Point, Shell, arc, edges, has_edge, place};
pub(crate) use survey::{Flat, Parts, Survey};
pub(crate) use trace::SNAP;
