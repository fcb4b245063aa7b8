//! Cell data and point data, as a mesh's fields and zones.

use super::columns::{DERIVED, KINDS, SYMMETRIC, ZONE, ZONE_NAMES};
use super::piece::{Array, Notes, Piece};
use crate::build::Builder;
use crate::field::{Kind, Layout, Location};
use crate::io::scanner::text_of;
use crate::{Mesh, Result};
use rustc_hash::{FxHashMap, FxHashSet};

/// A piece, and a cell or point in it.
pub(super) type Origin = (u32, u32);

/// The arrays that mark cells as copies or as hidden, and the bits that do.
const GHOSTS: [(&str, u32); 2] = [("vtkGhostType", 1 | 32), ("vtkGhostLevels", u32::MAX)];

fn find<'a>(arrays: &'a [Array], name: &str) -> Option<&'a Array> {
    arrays.iter().find(|array| array.name == name)
}

pub(super) fn take(notes: &mut Notes, name: &str) -> Option<Array> {
    Some(notes.remove(notes.iter().position(|note| note.name == name)?))
}

/// The texts of an array of strings, or of bytes in which each ends in a zero.
pub(super) fn take_texts(notes: &mut Notes, name: &str) -> Option<Vec<String>> {
    let Array { mut strings, values, .. } = take(notes, name)?;
    let bytes: Vec<u8> = values.iter().map(|&value| value as u8).collect();
    let texts = bytes.split_inclusive(|&byte| byte == 0).filter_map(|text| text.strip_suffix(&[0]));
    strings.extend(texts.map(text_of));
    Some(strings)
}

/// The bit of a point's `vtkGhostType` that hides every cell round it.
const HIDDEN_POINT: u32 = 2;

/// Whether each cell only pads its piece, or is hidden.
pub(super) fn ghosts(piece: &Piece) -> impl Fn(usize) -> bool {
    let marks = GHOSTS.iter().find_map(|&(name, bits)| Some((find(&piece.cell_data, name)?, bits)));
    let has = |array: &Array, at: usize, bits: u32| {
        array.values.get(at).is_some_and(|&mark| mark as u32 & bits != 0)
    };
    let points = find(&piece.point_data, GHOSTS[0].0);
    move |cell| {
        // In a legacy file, a polyhedron's list is not one of points.
        let own =
            || piece.cells.get(cell).filter(|_| piece.types[cell] != 42 || piece.faces.is_some());
        let is_hidden = |points| {
            own().unwrap_or_default().iter().any(|&at| has(points, at as usize, HIDDEN_POINT))
        };
        marks.is_some_and(|(array, bits)| has(array, cell, bits)) || points.is_some_and(is_hidden)
    }
}

/// Adds the cell zones of a file that we wrote, and returns the cell arrays that are not fields.
pub(super) fn add_zones(
    builder: &mut Builder,
    pieces: &[Piece],
    cells: &[Origin],
    notes: &mut Notes,
) -> Result<Vec<String>> {
    let derived = take_texts(notes, DERIVED).unwrap_or_default();
    if derived.iter().any(|name| name == ZONE) {
        let names = take_texts(notes, ZONE_NAMES).unwrap_or_default();
        let arrays: Vec<_> = pieces.iter().map(|piece| find(&piece.cell_data, ZONE)).collect();
        let mut members = vec![Vec::new(); names.len()];
        for (number, &(piece, cell)) in cells.iter().enumerate() {
            let zone = arrays[piece as usize].and_then(|array| array.values.get(cell as usize));
            if let Some(zone) =
                zone.filter(|&&z| z >= 0.0).and_then(|&z| members.get_mut(z as usize))
            {
                zone.push(number);
            }
        }
        for (name, members) in names.iter().zip(&members).filter(|zone| !zone.1.is_empty()) {
            builder.cell_zone(name, members)?;
        }
    }
    Ok(derived)
}

/// Makes a field of each array that can be one, given where the cells and the nodes came from.
pub(super) fn add_fields(
    mesh: &mut Mesh,
    pieces: &[Piece],
    origins: [&[Origin]; 2],
    derived: &[String],
    notes: &mut Notes,
    warnings: &mut Vec<String>,
) {
    let noted = take_texts(notes, KINDS).unwrap_or_default();
    let noted: FxHashMap<&String, Kind> = (noted.as_chunks().0.iter())
        .filter_map(|[kind, name]| Some((name, Kind::named(kind).filter(|kind| kind.is_array())?)))
        .collect();
    let mut taken = FxHashSet::default();
    for (location, origins) in [Location::Cell, Location::Node].into_iter().zip(origins) {
        let on_cells = location == Location::Cell;
        // Each name's array in each piece that has one, with the length that it should have.
        let mut parts: FxHashMap<&str, FxHashMap<u32, (&Array, usize)>> = FxHashMap::default();
        let mut order = Vec::new();
        for (piece, index) in pieces.iter().zip(0..) {
            let (arrays, count) = match on_cells {
                true => (&piece.cell_data, piece.types.len()),
                false => (&piece.point_data, piece.points.len()),
            };
            for array in arrays.iter().filter(|_| count > 0) {
                let known = parts.entry(&array.name).or_default();
                order.extend(known.is_empty().then_some(array));
                if known.insert(index, (array, count)).is_some() {
                    warnings
                        .push(format!("two arrays are named {:?}: the last is read", array.name));
                }
            }
        }
        for first in order {
            let given = &first.name;
            if GHOSTS.iter().any(|ghost| ghost.0 == given) || on_cells && derived.contains(given) {
                continue;
            }
            // A slash would make it a part of another field.
            let mut name =
                if given.is_empty() { "unnamed".into() } else { given.replace('/', "_") };
            while taken.contains(&name) {
                name = format!("{name}_{}", location.name());
            }
            let layout = layout_of(first, noted.get(given).copied(), mesh.extrusion.is_some());
            let made = gather(first.components, layout, &parts[given.as_str()], origins).and_then(
                |values| {
                    mesh.set_field(&name, location, layout, &values).map_err(|e| e.to_string())
                },
            );
            let what = format!("{} array {given:?}", location.name());
            match made {
                Err(cause) => warnings.push(format!("{what} is left out: {cause}")),
                Ok(()) => {
                    warnings
                        .extend((name != *given).then(|| format!("{what} is read as {name:?}")));
                    taken.insert(name);
                }
            }
        }
    }
}

/// `noted` is the kind that our own file gives it, which another program may have left stale.
fn layout_of(array: &Array, noted: Option<Kind>, planar: bool) -> Layout {
    let n = array.components;
    let noted = noted.map(|kind| kind.with_components(n)).filter(|layout| layout.fault().is_none());
    noted.unwrap_or(match n {
        1 if array.whole => Kind::Label.into(),
        1 => Kind::Scalar.into(),
        2 if planar => Kind::Vector.into(),
        3 => Kind::Vector.into(),
        6 => Kind::SymmetricTensor.into(),
        9 => Kind::Tensor.into(),
        _ => Kind::Array.with_components(n),
    })
}

/// The values of an array that has `n` components in the file.
fn gather(
    n: usize,
    layout: Layout,
    parts: &FxHashMap<u32, (&Array, usize)>,
    origins: &[Origin],
) -> std::result::Result<Vec<f64>, String> {
    if n == 0 {
        return Err("it does not hold numbers".into());
    }
    if parts.values().any(|(array, count)| {
        array.components != n || Some(array.values.len()) != n.checked_mul(*count)
    }) {
        return Err("it has too few or too many values".into());
    }
    let mut values = Vec::new();
    for &(piece, at) in origins {
        let (array, _) = parts.get(&piece).ok_or("not every piece has it")?;
        let (start, is_symmetric) = (values.len(), layout.kind == Kind::SymmetricTensor);
        values.resize(start + layout.components, 0.0);
        for (component, &number) in array.values[n * at as usize..][..n].iter().enumerate() {
            values[start + if is_symmetric { SYMMETRIC[component] } else { component }] = number;
        }
    }
    Ok(values)
}
