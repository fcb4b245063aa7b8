//! A view's tables of connectivity.

use crate::handles::get;
use crate::pointers::{put, text};
use crate::status::{argument, guard, Status};
use crate::threads::run;
use crate::view::View;
use polycleave::{build, view, Error};
use std::ffi::c_char;
use std::sync::OnceLock;

/// Made outside the cell's lock, as the pool's threads pick up other jobs while they wait.
fn kept<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}

fn table<'a>(held: &'a View, name: &str) -> polycleave::Result<(&'a [u32], &'a [u32])> {
    let view: &view::View = &held.view;
    let rows = match name {
        "cell_faces" => view.cell_faces(),
        "cell_points" => view.cell_points(),
        "cell_edges" => view.cell_edges(),
        "cell_cells" => view.cell_cells(),
        "point_cells" => view.point_cells(),
        "point_points" => view.point_points(),
        "edges" => {
            let starts =
                || (0..=view.edges().len() as u32).map(|edge| 2 * edge).collect::<Vec<_>>();
            return Ok((&kept(&held.edge_starts, starts)[..], view.edges().as_flattened()));
        }
        "cells" => {
            let (starts, items) = kept(&held.cells, || build::to_cells(view));
            return Ok((starts, items));
        }
        _ => return Err(Error::Argument(format!("a view has no table {name:?}"))),
    };
    Ok((rows.starts(), rows.items()))
}

/// Gives one of the tables "cell_faces", "cell_points", "cell_edges", "cell_cells", "point_cells" and
/// "point_points"; or "edges", with two points each; or "cells", as polycleave_mesh_from_cells takes them.
///
/// Row i is `items[starts[i]]` up to `items[starts[i + 1]]`. A table is built when it is first asked for,
/// and lasts until the view is freed.
#[no_mangle]
pub unsafe extern "C" fn polycleave_view_table(
    view: *const View,
    name: *const c_char,
    row_count: *mut usize,
    starts: *mut *const i32,
    items: *mut *const i32,
) -> Status {
    guard(|| {
        let (held, name) = (get(view)?, text("the table's name", name)?);
        let found = run(|| table(&held, name))?;
        if i32::try_from(found.1.len()).is_err() {
            return argument("the table is too large for int32_t");
        }
        put(row_count, found.0.len() - 1);
        put(starts, found.0.as_ptr().cast());
        put(items, found.1.as_ptr().cast());
        Ok(())
    })
}
