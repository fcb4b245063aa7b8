//! Finding the cell at a point, the nearest points, and the distance to walls.

use crate::handles::{get, make, Handle};
use crate::mesh::Mesh;
use crate::pointers::{fill, patch_numbers, tuples};
use crate::status::{argument, guard, Status};
use crate::threads::run;
use crate::view::View;
use polycleave::view;
use rayon::prelude::*;

/// A search tree of a view's cells.
pub struct CellLocator(view::CellLocator<'static>);

impl Handle for CellLocator {
    const NAME: &'static str = "cell locator";
}

/// Builds the tree, which does not change with the mesh.
#[no_mangle]
pub unsafe extern "C" fn polycleave_cell_locator_new(
    view: *const View,
    locator: *mut *mut CellLocator,
) -> Status {
    make(locator, || {
        let held = get(view)?;
        run(|| Ok(CellLocator(view::CellLocator::shared(held.view.clone()))))
    })
}

/// Gives the cell that holds each point, or -1 if none does. Points have 3 numbers, in 2D too.
#[no_mangle]
pub unsafe extern "C" fn polycleave_cell_locator_find(
    locator: *const CellLocator,
    points: *const f64,
    point_count: usize,
    cells: *mut i32,
) -> Status {
    guard(|| {
        let (held, points) = (get(locator)?, tuples("points", points, point_count)?);
        let cell = |&point| held.0.cell_at(point).map_or(-1, |cell| cell as i32);
        fill(&run(|| Ok(points.par_iter().map(cell).collect::<Vec<_>>()))?, cells, point_count)
    })
}

/// A search tree of points.
pub struct PointLocator(view::PointLocator, usize);

impl Handle for PointLocator {
    const NAME: &'static str = "point locator";
}

/// Builds the tree of any points of 3 numbers, such as a view's `points` or `centres`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_point_locator_new(
    points: *const f64,
    point_count: usize,
    locator: *mut *mut PointLocator,
) -> Status {
    make(locator, || {
        let points = tuples("points", points, point_count)?;
        run(|| Ok(PointLocator(view::PointLocator::of(points), point_count)))
    })
}

/// Gives, for each point, the numbers of the `wanted` nearest ones, nearest first. A point that is not
/// finite gets -1.
#[no_mangle]
pub unsafe extern "C" fn polycleave_point_locator_find(
    locator: *const PointLocator,
    points: *const f64,
    point_count: usize,
    wanted: usize,
    nearest: *mut i32,
) -> Status {
    guard(|| {
        let (held, points) = (get(locator)?, tuples("points", points, point_count)?);
        if wanted > held.1 {
            return argument(format!("the locator has {} points, not {wanted}", held.1));
        }
        let row = |&point| {
            let found = held.0.nearest(point, wanted).into_iter().map(|at| at as i32);
            found.chain(std::iter::repeat(-1)).take(wanted)
        };
        let rows: Vec<i32> = run(|| Ok(points.par_iter().flat_map_iter(row).collect()))?;
        fill(&rows, nearest, rows.len())
    })
}

/// A search tree of the faces of some patches.
pub struct WallDistance(pub(crate) view::WallDistance);

impl Handle for WallDistance {
    const NAME: &'static str = "wall distance";
}

/// Builds the tree of the patches with these numbers. It does not change with the mesh.
#[no_mangle]
pub unsafe extern "C" fn polycleave_wall_distance_new(
    mesh: *const Mesh,
    patches: *const i32,
    patch_count: usize,
    walls: *mut *mut WallDistance,
) -> Status {
    make(walls, || {
        let patches = patch_numbers(patches, patch_count)?;
        Mesh::with(mesh, |mesh| view::WallDistance::new(mesh, &patches)).map(WallDistance)
    })
}

/// Gives the exact distance from each point of 3 numbers, such as a view's `centres`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_wall_distance_at(
    walls: *const WallDistance,
    points: *const f64,
    point_count: usize,
    distances: *mut f64,
) -> Status {
    guard(|| {
        let (held, points) = (get(walls)?, tuples::<3>("points", points, point_count)?);
        let all = || Ok(points.par_iter().map(|&point| held.0.distance(point)).collect::<Vec<_>>());
        fill(&run(all)?, distances, point_count)
    })
}
