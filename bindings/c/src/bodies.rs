//! Meshes that the library generates.

use crate::handles::make;
use crate::mesh::Mesh;
use crate::pointers::{array, indices, text};
use crate::status::{argument, Result, Status};
use crate::threads::run;
use polycleave::build;
use std::ffi::c_char;

unsafe fn counts<const N: usize>(cells: *const i32) -> Result<[usize; N]> {
    let cells = indices("cells", cells, N, 0)?;
    Ok(std::array::from_fn(|axis| cells[axis] as usize))
}

/// Makes a box of hexahedra, or in 2D a rectangle of quadrilaterals. Each array has `dimension` numbers.
/// The patches are "xmin", "xmax" and so on. The ends of an axis are a cyclic pair if its entry in
/// `periodic` is not 0; that array may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_box(
    dimension: i32,
    cells: *const i32,
    min: *const f64,
    max: *const f64,
    periodic: *const i32,
    mesh: *mut *mut Mesh,
) -> Status {
    make(mesh, || {
        let (axes, mut options) = match dimension {
            2 => (2, build::GridOptions::planar(counts(cells)?)),
            3 => (3, build::GridOptions::new(counts(cells)?)),
            _ => return argument(format!("a box has 2 or 3 axes, not {dimension}")),
        };
        options.min[..axes].copy_from_slice(array("min", min, axes)?);
        options.max[..axes].copy_from_slice(array("max", max, axes)?);
        let joined = array("periodic", periodic, if periodic.is_null() { 0 } else { axes })?;
        options.periodic.iter_mut().zip(joined).for_each(|(axis, &given)| *axis = given != 0);
        run(|| build::grid(&options)).map(Mesh::new)
    })
}

/// Makes a 2D channel with a bump of `height` chords on its floor. `cells` are those along and across it.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_hump(
    cells: *const i32,
    height: f64,
    mesh: *mut *mut Mesh,
) -> Status {
    make(mesh, || {
        let mut options = build::HumpOptions::default();
        (options.cells, options.height) = (counts(cells)?, height);
        run(|| build::hump(&options)).map(Mesh::new)
    })
}

/// Makes a 2D O-grid round a circle of diameter 1, out to `radius`. `cells` are those round it and outward.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_cylinder(
    cells: *const i32,
    radius: f64,
    mesh: *mut *mut Mesh,
) -> Status {
    make(mesh, || {
        let mut options = build::CylinderOptions::default();
        (options.cells, options.radius) = (counts(cells)?, radius);
        run(|| build::cylinder(&options)).map(Mesh::new)
    })
}

/// The same round a NACA four-digit section, such as "2412", of chord 1.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_naca(
    section: *const c_char,
    cells: *const i32,
    radius: f64,
    mesh: *mut *mut Mesh,
) -> Status {
    make(mesh, || {
        let mut options = build::NacaOptions::default();
        options.section = text("the section", section)?.into();
        (options.cells, options.radius) = (counts(cells)?, radius);
        run(|| build::naca(&options)).map(Mesh::new)
    })
}

/// Makes hexahedra round half a Wigley hull. `cells` are those lengthwise, outward and downward.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_wigley(cells: *const i32, mesh: *mut *mut Mesh) -> Status {
    make(mesh, || {
        let mut options = build::WigleyOptions::default();
        options.cells = counts(cells)?;
        run(|| build::wigley(&options)).map(Mesh::new)
    })
}

/// Makes the mesh that has a cell round each point of this one. Check it: concave edges may spoil it.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_dual(mesh: *const Mesh, dual: *mut *mut Mesh) -> Status {
    make(dual, || Mesh::with(mesh, |mesh| build::dual(mesh)).map(Mesh::new))
}
