//! Akkurt and Sahin's half-edge mesh of polygons, for solvers that loop over vertices and edges.
//!
//! ```
//! use polycleave::build::{HumpOptions, hump};
//! use polycleave::planar::HalfEdgeMesh;
//!
//! let mut planar = HalfEdgeMesh::from_mesh(&hump(&HumpOptions::default())?)?;
//! let vertex = planar.insert([0.123, 0.456])?;
//! assert!(planar.outgoing(vertex).count() >= 3);
//! planar.remove(vertex)?;
//! planar.to_mesh()?.validate()?;
//! # Ok::<(), polycleave::Error>(())
//! ```

mod convert;
mod edit;
mod links;
mod locate;
mod mesh;
mod order;
mod polygon;
mod validate;

pub use mesh::{HalfEdge, HalfEdgeMesh, Vertex};

#[cfg(doctest)]
#[doc = include_str!("../../docs/planar.md")]
struct Manual;
