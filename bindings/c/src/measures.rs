//! Judging a mesh.

use crate::either::reading;
use crate::mesh::Mesh;
use crate::options::{rating, Options};
use crate::pointers::{fill, put_sized, text};
use crate::status::{argument, guard, Failure, Result, Status, POLYCLEAVE_ERROR_MESH};
use polycleave::{adapt, quality};
use std::ffi::{c_char, c_void};

pub(crate) unsafe fn measure_of(name: *const c_char) -> Result<quality::Measure> {
    let name = text("the measure's name", name)?;
    let found = quality::Measure::ALL.iter().find(|measure| measure.name() == name);
    found.map_or_else(|| argument(format!("there is no measure {name:?}")), |&measure| Ok(measure))
}

/// Gives the least thickness of any cell: for a box, its shortest edge. At the same speed and Courant
/// number, the time step changes by the same factor as this does. Visits every cell.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_thinnest_cell(
    mesh: *const Mesh,
    thickness: *mut f64,
) -> Status {
    guard(|| fill(&[Mesh::with(mesh, |mesh| Ok(adapt::thinnest_cell(mesh)))?], thickness, 1))
}

/// Applies checkMesh's tests. POLYCLEAVE_ERROR_MESH comes with a line for each that fails.
#[no_mangle]
pub extern "C" fn polycleave_mesh_check(mesh: *const Mesh) -> Status {
    guard(|| {
        let failures = Mesh::with(mesh, |mesh| Ok(quality::check(mesh)))?;
        let lines: Vec<String> = failures.iter().map(ToString::to_string).collect();
        if lines.is_empty() {
            Ok(())
        } else {
            Err(Failure(POLYCLEAVE_ERROR_MESH, lines.join("\n")))
        }
    })
}

/// Gives each cell's "non_orthogonality", "skewness", "cell_aspect_ratio", "face_aspect_ratio",
/// "planarity" or "rating", or its "level" of refinement.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_measure(
    mesh: *const Mesh,
    name: *const c_char,
    values: *mut f64,
    count: usize,
) -> Status {
    polycleave_measure(mesh.cast(), name, std::ptr::null(), values, count)
}

/// The same for a mesh or a part, with the `rating_weights` of `options`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_measure(
    mesh: *const c_void,
    name: *const c_char,
    options: *const Options,
    values: *mut f64,
    count: usize,
) -> Status {
    guard(|| {
        let is_level = text("the measure's name", name)? == "level";
        let (measure, options) =
            ((!is_level).then(|| measure_of(name)).transpose()?, rating(options)?);
        let found = reading(mesh, |mesh, _| match measure {
            Some(measure) => Ok(quality::cell_values(mesh, &[measure], &options).remove(0)),
            None => {
                let level = |cell| Ok(mesh.generation(cell)? as f64 / mesh.dimension() as f64);
                mesh.cells().into_iter().map(level).collect()
            }
        })?;
        fill(&found, values, count)
    })
}

/// Gives, for each face of a mesh or a part, the four numbers that its rating weighs: skew, aspect ratio,
/// misalignment and planarity.
#[no_mangle]
pub unsafe extern "C" fn polycleave_rating_terms(
    mesh: *const c_void,
    terms: *mut f64,
    face_count: usize,
) -> Status {
    guard(|| {
        let found: Vec<[f64; 4]> = reading(mesh, |mesh, last| {
            last.current(mesh).face_keys().iter().map(|&f| quality::rating_terms(mesh, f)).collect()
        })?;
        fill(&found, terms.cast(), face_count)
    })
}

/// One measure over a whole mesh.
#[repr(C)]
pub struct Statistics {
    /// The faces or cells that were measured.
    pub count: usize,
    pub min: f64,
    /// For non-orthogonality it is checkMesh's: the arccosine of the mean cosine.
    pub mean: f64,
    pub max: f64,
    pub deviation: f64,
    /// The centre of the worst face or cell. NaN if nothing was measured.
    pub worst_position: [f64; 3],
}

/// Gives the statistics of a measure of polycleave_mesh_measure, other than "level". `size` is
/// `sizeof *statistics`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_statistics(
    mesh: *const Mesh,
    name: *const c_char,
    options: *const Options,
    statistics: *mut Statistics,
    size: usize,
) -> Status {
    guard(|| {
        let (measure, options) = (measure_of(name)?, rating(options)?);
        let quality = Mesh::with(mesh, |mesh| Ok(quality::measure(mesh, &options)))?;
        let of = quality.statistics(measure);
        let found = Statistics {
            count: of.count(),
            min: of.min(),
            mean: of.mean(),
            max: of.max(),
            deviation: of.deviation(),
            worst_position: of.worst_position().unwrap_or([f64::NAN; 3]),
        };
        put_sized(statistics, size, found)
    })
}
