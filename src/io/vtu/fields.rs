//! A mesh's own fields, as cell data and point data.

use super::arrays::Arrays;
use crate::Mesh;
use crate::field::{Field, Kind, Location};
use crate::io::output::Sink;
use std::io::Result;

/// Where each of VTK's xx, yy, zz, xy, yz and xz is in our symmetric tensor.
const SYMMETRIC: [usize; 6] = [0, 3, 5, 1, 4, 2];

pub(super) fn is_printable(name: &str) -> bool {
    !name.is_empty()
        && !name.contains(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'))
}

/// The fields that the file can hold beside the caller's `arrays`. The others get a warning.
pub(super) fn writable<'m>(
    mesh: &'m Mesh,
    arrays: &[(&str, &[f64])],
    warnings: &mut Vec<String>,
) -> Vec<&'m Field> {
    let mut fits = |field: &Field| {
        let cause = if !matches!(field.location, Location::Cell | Location::Node) {
            "VTU has no data on faces"
        } else if !is_printable(&field.name) {
            "its name is not printable"
        } else if field.location == Location::Cell && arrays.iter().any(|a| a.0 == field.name) {
            "another array has its name"
        } else {
            return true;
        };
        warnings.push(format!("field {:?} is dropped: {cause}", field.name));
        false
    };
    mesh.fields.iter().filter(|field| !field.is_auxiliary() && fits(field)).collect()
}

/// Adds the field's values in these `count` slots.
pub(super) fn add<'a>(
    out: &mut Sink,
    arrays: &mut Arrays<'a>,
    field: &'a Field,
    count: usize,
    slots: impl Iterator<Item = usize> + 'a,
) -> Result<()> {
    let (name, shape) = (&field.name, (count, field.kind.components()));
    let values = slots.map(|slot| field.at(slot));
    match field.kind {
        Kind::Label => arrays.add(out, name, shape, values.map(|value| value[0] as i64)),
        Kind::SymmetricTensor => {
            arrays.add(out, name, shape, values.flat_map(|value| SYMMETRIC.map(|at| value[at])))
        }
        _ => arrays.add(out, name, shape, values.flatten().copied()),
    }
}
