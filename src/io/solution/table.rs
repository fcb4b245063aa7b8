//! The content of a restart file, and what both of its forms must satisfy.

use crate::Error;
use rustc_hash::FxHashSet;
use std::path::Path;

pub(super) const AXES: [&str; 3] = ["x", "y", "z"];

pub(super) struct Table {
    /// The coordinates, then the variables.
    pub names: Vec<String>,
    /// Row after row, all finite.
    pub values: Vec<f64>,
    /// The line or byte at which each row starts.
    pub starts: Vec<usize>,
    /// What `starts` counts.
    pub unit: &'static str,
}

/// What the mesh needs of a file.
#[derive(Clone, Copy)]
pub(super) struct Expected {
    pub points: usize,
    pub dimension: usize,
}

impl Expected {
    pub fn check_names(self, names: &[String]) -> Result<(), String> {
        let axes = names.iter().zip(AXES).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count();
        let mut seen = FxHashSet::default();
        if axes < 2 {
            Err("not an SU2 restart file: its columns do not start with x and y".into())
        } else if names.len() == axes {
            Err("there are no columns but the coordinates".into())
        } else if let Some(at) = names.iter().position(String::is_empty) {
            Err(format!("the column after {} has no name", names[at - 1]))
        } else if let Some(name) = names.iter().find(|name| !seen.insert(*name)) {
            Err(format!("two columns are named {name:?}"))
        } else {
            Ok(())
        }
    }

    /// The names have passed `check_names`.
    pub fn check_size(self, names: &[String], rows: usize) -> Result<(), String> {
        let Self { points, dimension } = self;
        let axes = if names[2].eq_ignore_ascii_case("z") { 3 } else { 2 };
        if axes != dimension {
            return Err(format!(
                "the solution is {axes}D with {rows} points, but the mesh is {dimension}D with \
                 {points}: it is that of another mesh"
            ));
        } else if rows != points {
            let or = if rows < points { ", or cut off" } else { "" };
            return Err(format!(
                "the solution has {rows} points, but the mesh has {points}: it is that of another \
                 mesh{or}"
            ));
        }
        Ok(())
    }

    pub fn cut_off(self, rows: usize) -> String {
        format!("the file is cut off after {rows} points, but the mesh has {}", self.points)
    }
}

pub(super) fn error_at(path: &Path, (unit, at): (&str, usize), cause: String) -> Error {
    Error::File { path: path.into(), place: Some(format!("{unit} {at}")), cause }
}

pub(super) fn not_finite(name: &str, row: usize, value: f64) -> String {
    format!("{name} is {value} at point {row}: has the solver diverged?")
}
