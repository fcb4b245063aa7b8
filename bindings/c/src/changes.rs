//! Moving a solver's own arrays from one view to the next.

use crate::fields::{kind_of, location_of};
use crate::handles::{get, make, Handle};
use crate::pointers::{array, fill, put};
use crate::status::{guard, Status};
use crate::threads::run;
use crate::view::View;
use polycleave::adapt;

/// The record of one adaptation.
pub struct Changes(pub(crate) adapt::Changes);

impl Handle for Changes {
    const NAME: &'static str = "record of changes";
}

/// For each cell, face or point of a new view, those of the old one that it comes from.
pub struct Map {
    starts: Vec<i32>,
    sources: Vec<i32>,
    weights: Vec<f64>,
}

impl Handle for Map {
    const NAME: &'static str = "map";
}

/// Gives the number of cells that could not be split or merged as asked.
#[no_mangle]
pub unsafe extern "C" fn polycleave_changes_refused(
    changes: *const Changes,
    count: *mut usize,
) -> Status {
    guard(|| get(changes).map(|changes| put(count, changes.0.outcome().refused().len())))
}

/// Takes an array from the view just before the adaptation to that just after, exactly as a field
/// would go: conservatively, and to second order. The counts are of numbers.
#[no_mangle]
pub unsafe extern "C" fn polycleave_changes_carry(
    changes: *const Changes,
    before: *const View,
    after: *const View,
    location: i32,
    kind: i32,
    old_values: *const f64,
    old_count: usize,
    new_values: *mut f64,
    new_count: usize,
) -> Status {
    guard(|| {
        let (changes, before, after) = (get(changes)?, get(before)?, get(after)?);
        let (location, kind) = (location_of(location)?, kind_of(kind)?);
        let old = array("old_values", old_values, old_count)?;
        let new = run(|| changes.0.carry(&before.view, &after.view, location, kind, old))?;
        fill(&new, new_values, new_count)
    })
}

/// Makes the first-order map between the same two views: for a mean on cells, a flux on faces, or a
/// value on points. A face inside a split cell has no source.
#[no_mangle]
pub unsafe extern "C" fn polycleave_map_new(
    changes: *const Changes,
    before: *const View,
    after: *const View,
    location: i32,
    map: *mut *mut Map,
) -> Status {
    make(map, || {
        let (changes, before, after, location) =
            (get(changes)?, get(before)?, get(after)?, location_of(location)?);
        let mut map = Map { starts: vec![0], sources: Vec::new(), weights: Vec::new() };
        for row in run(|| changes.0.map(&before.view, &after.view, location))?.rows() {
            map.sources.extend(row.iter().map(|source| source.0 as i32));
            map.weights.extend(row.iter().map(|source| source.1));
            map.starts.push(map.sources.len() as i32);
        }
        Ok(map)
    })
}

/// New entry i is the sum of `weights[k] * old[sources[k]]`, for k from `starts[i]` up to
/// `starts[i + 1]`. The arrays last until the map is freed.
#[no_mangle]
pub unsafe extern "C" fn polycleave_map_arrays(
    map: *const Map,
    new_count: *mut usize,
    starts: *mut *const i32,
    sources: *mut *const i32,
    weights: *mut *const f64,
) -> Status {
    guard(|| {
        let map = get(map)?;
        put(new_count, map.starts.len() - 1);
        put(starts, map.starts.as_ptr());
        put(sources, map.sources.as_ptr());
        put(weights, map.weights.as_ptr());
        Ok(())
    })
}
