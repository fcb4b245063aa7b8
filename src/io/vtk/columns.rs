//! The arrays that a writer puts beside the cells.

use crate::Mesh;
use crate::field::{Field, Kind, Location};

/// Where each of VTK's xx, yy, zz, xy, yz and xz is in our symmetric tensor.
pub(super) const SYMMETRIC: [usize; 6] = [0, 3, 5, 1, 4, 2];

pub(super) const LEVEL: &str = "level";
pub(super) const ZONE: &str = "zone";
pub(super) const ZONE_NAMES: &str = "zone_names";
/// Field data: which of `level` and `zone` describe the mesh, and so are not its fields.
pub(super) const DERIVED: &str = "polycleave_derived";
/// Field data: the kind and then the name of each field that is an array or a gas state.
pub(super) const KINDS: &str = "polycleave_kinds";

/// An array, whose numbers are only made as they are written.
pub(crate) struct Column<'a> {
    pub name: &'a str,
    pub tuples: usize,
    pub components: usize,
    pub values: Values<'a>,
}

pub(crate) enum Values<'a> {
    Int(Box<dyn Iterator<Item = i32> + 'a>),
    Long(Box<dyn Iterator<Item = i64> + 'a>),
    Real(Box<dyn Iterator<Item = f64> + 'a>),
}

impl<'a> Column<'a> {
    pub(super) fn plain(name: &'a str, tuples: usize, values: Values<'a>) -> Self {
        Self { name, tuples, components: 1, values }
    }

    /// Texts as the numbers of their bytes, each ending in a zero. meshio refuses a file with strings.
    pub(super) fn text(name: &'a str, strings: Vec<&'a str>) -> Self {
        let bytes = |string: &'a str| string.bytes().filter(|&byte| byte != 0).chain([0]);
        let numbers: Vec<i32> = strings.into_iter().flat_map(bytes).map(i32::from).collect();
        Self::plain(name, numbers.len(), Values::Int(Box::new(numbers.into_iter())))
    }

    /// The field's values in these slots.
    pub(super) fn of(field: &'a Field, slots: impl ExactSizeIterator<Item = usize> + 'a) -> Self {
        let (tuples, values) = (slots.len(), slots.map(|slot| field.at(slot)));
        let values = match field.kind {
            Kind::Label => Values::Long(Box::new(values.map(|value| value[0] as i64))),
            Kind::SymmetricTensor => {
                Values::Real(Box::new(values.flat_map(|value| SYMMETRIC.map(|at| value[at]))))
            }
            _ => Values::Real(Box::new(values.flatten().copied())),
        };
        Self { name: &field.name, tuples, components: field.components, values }
    }
}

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
            "VTK has no data on faces"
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
