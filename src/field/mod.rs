//! Data on cells, faces and nodes, which follows the mesh through every edit.
//!
//! Add a field with [`Mesh::set_field`](crate::Mesh::set_field). From then on:
//!
//! - cell values keep their integral, and stay within the range of their old neighbours, through
//!   splits, merges and the movement of nodes;
//! - the pieces of a face share its flux, and the faces inside a split cell take the fluxes that
//!   give each child its share of the parent's net outflow;
//! - other face values are averaged by area, and new nodes interpolate linearly;
//! - the state of a gas ([`Kind::Gas`], [`Mesh::declare_gas`](crate::Mesh::declare_gas)) keeps a
//!   positive density and internal energy.

mod access;
mod cells;
mod faces;
mod gas;
mod nodes;
mod positivity;
mod transfer;
mod update;
mod viewed;

pub use crate::mesh::{Field, Kind, Layout, Location};
pub(crate) use access::{check_values, fill, filled, gather};
pub(crate) use cells::commonest;
pub(crate) use nodes::{at_centre, weights};
pub(crate) use transfer::{Transfer, carrying, recording};
#[cfg(feature = "parallel")]
pub(crate) use {access::plane_key, cells::tree_path};
