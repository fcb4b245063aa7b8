//! Reading a mesh: access by key, adjacency, measures, and the check of its links.

pub(super) mod access;
pub(super) mod adjacency;
mod bodies;
pub(super) mod flow_nodes;
pub(super) mod global_ids;
mod measure;
mod open;
pub(super) mod polygons;
pub(super) mod skeleton;
pub(super) mod validate;
