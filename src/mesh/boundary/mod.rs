//! Patches, zones, cyclics and surfaces.

mod cyclics;
pub(super) mod kinds;
pub(super) mod names;
mod nearness;
mod surfaces;
mod zones;
