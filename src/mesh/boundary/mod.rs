//! Patches, zones, cyclics and surfaces.

mod cyclics;
pub(super) mod kinds;
mod nearness;
mod surfaces;
mod zones;
