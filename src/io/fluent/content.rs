//! What a Fluent file holds, before it is made a mesh.

use crate::Error;
use crate::io::scanner::Scanner;
use glam::DVec3;
use smallvec::SmallVec;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

pub(super) type Ring = SmallVec<[u32; 4]>;

/// Nodes count from 0. Cells and faces count from 1, as in the file, and cell 0 is none.
pub(super) struct Face {
    pub ring: Ring,
    pub cells: [u32; 2],
    pub number: u32,
    pub zone: u32,
    /// Where it is in the file, unless that is in HDF5.
    pub at: Option<usize>,
}

/// What a file says about its mesh.
#[derive(Default)]
pub(super) struct Content {
    /// Those that the file leaves out are NaN.
    pub points: Vec<DVec3>,
    pub faces: Vec<Face>,
    /// How many cells the file declares.
    pub declared_cells: Option<u32>,
    /// The code of each face zone's boundary condition.
    pub conditions: BTreeMap<u32, u32>,
    pub cell_zones: Vec<(u32, RangeInclusive<u32>)>,
    /// Each zone's type and name.
    pub labels: BTreeMap<u32, (String, String)>,
    /// Periodic zones and their shadows.
    pub periodic: Vec<[u32; 2]>,
    pub parent_cells: Vec<RangeInclusive<u32>>,
    /// Each child face's parent.
    pub face_parents: BTreeMap<u32, u32>,
    /// The faces that Fluent made by intersecting the sides of a non-conformal interface.
    pub intersections: Vec<RangeInclusive<u32>>,
}

impl Face {
    pub fn error(&self, scan: &Scanner, cause: impl std::fmt::Display) -> Error {
        let (mut scan, cause) = (scan.clone(), format!("face {:#x} {cause}", self.number));
        let Some(at) = self.at else { return Error::Invalid(cause) };
        scan.at = at;
        scan.error(cause)
    }
}
