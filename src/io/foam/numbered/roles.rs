//! Telling from a file's header whether it refers to cells, faces or points by number, and to which.

use super::super::case::unzipped;
use super::super::fields::Class;
use super::super::parser::Parser;
use crate::field::{Kind, Location};
use crate::io::Input;
use std::io::Read;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// It suits any mesh.
    Free,
    /// A field of cells, faces or points, which may hold lists.
    Field(Location),
    AreaField,
    EdgeField,
    /// One label for each cell.
    CellLabels,
    /// Numbers that may be one for each cell, face or point.
    Numbers,
    /// Labels, or a structure of them, that we cannot follow.
    Other,
}

/// Reads only the start of the file.
pub(super) fn class_of(path: &Path) -> Option<String> {
    let (file, mut bytes) =
        (std::fs::File::open(path.is_file().then_some(path)?).ok()?, Vec::new());
    let reader: Box<dyn Read> = match path.extension().is_some_and(|end| end == "gz") {
        true => Box::new(flate2::read::GzDecoder::new(file)),
        false => Box::new(file),
    };
    reader.take(1 << 14).read_to_end(&mut bytes).ok()?;
    Some(Parser::open(&Input { path: path.into(), bytes }).ok()?.class)
}

pub(super) fn role(path: &Path) -> Role {
    let (name, class) = (path.file_name().unwrap_or_default().to_string_lossy(), class_of(path));
    let (name, class) = (unzipped(&name), class.as_deref().unwrap_or_default());
    let by_cell = ["cellToRegion", "cellDecomposition", "cellDist", "cellLevel"].contains(&name);
    let is_field = |start: &str| class.starts_with(start) && class.contains("Field");
    match Class::parse(class) {
        Some(class) if class.item.kind == Kind::Label && class.location != Location::Cell => {
            Role::Other
        }
        Some(class) => Role::Field(class.location),
        None if is_field("area") => Role::AreaField,
        None if is_field("edge") => Role::EdgeField,
        None if class == "labelList" && by_cell => Role::CellLabels,
        None if name == "boundaryRegionAddressing" || name.ends_with("Positions") => Role::Free,
        None if ["scalarField", "scalarList", "vectorField", "vectorList"].contains(&class) => {
            Role::Numbers
        }
        None => {
            let starts =
                ["label", "bool", "mapDistribute", "refinementHistory", "cell", "face", "point"];
            let is_numbered =
                starts.iter().any(|start| class.starts_with(start)) || class.ends_with("ListList");
            let is_known =
                ["cellLevel", "pointLevel", "refinementHistory", "surfaceIndex", "cells"];
            if is_numbered || is_known.contains(&name) { Role::Other } else { Role::Free }
        }
    }
}

/// Whether something in a `polyMesh` folder would be wrong for another mesh.
pub(in crate::io::foam) fn is_numbered(path: &Path) -> bool {
    path.ends_with("sets") || role(path) != Role::Free
}

/// Whether a file among a case's dictionaries is sure to be wrong for another mesh.
pub(in crate::io::foam) fn holds_numbers(path: &Path) -> bool {
    let has_list = |input: Input| input.bytes.windows(10).any(|word| word == b"nonuniform");
    match role(path) {
        Role::Free | Role::Numbers => false,
        Role::CellLabels | Role::Other => true,
        Role::Field(_) | Role::AreaField | Role::EdgeField => Input::load(path).is_ok_and(has_list),
    }
}
