//! Making a part on an MPI communicator.

use crate::files::read_options;
use crate::handles::make;
use crate::mesh::Mesh;
use crate::part::{copy_of, Part};
use crate::pointers::{self, array};
use crate::status::{argument, set_warnings, Result, Status};
use polycleave::parallel::mpi::raw::FromRaw;
use polycleave::parallel::mpi::topology::SimpleCommunicator;
use polycleave::parallel::mpi::traits::{Communicator as _, CommunicatorCollectives};
use polycleave::parallel::{self, mpi};
use std::ffi::c_char;

/// Makes a part on the caller's communicator, if every rank's `arguments` are sound.
unsafe fn start<A>(
    communicator: i32,
    arguments: Result<A>,
    part: *mut *mut Part,
    work: impl FnOnce(&SimpleCommunicator, A) -> polycleave::Result<parallel::Part>,
) -> Status {
    make(part, || {
        if !mpi::environment::is_initialized() || mpi::environment::is_finalized() {
            return argument("MPI is not running: call MPI_Init first");
        }
        let (given, mut copy) = (mpi::ffi::RSMPI_Comm_f2c(communicator), mpi::ffi::RSMPI_COMM_NULL);
        if given == copy || given == std::mem::zeroed() {
            return argument(format!(
                "{communicator} is no communicator: pass MPI_Comm_c2f of one"
            ));
        }
        mpi::ffi::MPI_Comm_dup(given, &mut copy);
        let (ranks, mut wrong) = (SimpleCommunicator::from_raw(copy), 0);
        let own = if arguments.is_err() { ranks.rank() + 1 } else { 0 };
        ranks.all_reduce_into(&own, &mut wrong, mpi::collective::SystemOperation::max());
        match (arguments?, wrong) {
            (arguments, 0) => Part::new(|| work(&ranks, arguments)),
            _ => argument(format!("rank {} has passed a wrong argument", wrong - 1)),
        }
    })
}

/// Reads a decomposed OpenFOAM case or a checkpoint. `communicator` is Fortran's handle, which in C
/// is `MPI_Comm_c2f(comm)`. The part has a duplicate of it.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_read(
    communicator: i32,
    path: *const c_char,
    part: *mut *mut Part,
) -> Status {
    polycleave_part_read_at(communicator, path, std::ptr::null(), std::ptr::null(), 0, part)
}

/// The same, with `region`, `time` and `flags` as for polycleave_mesh_read_at.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_read_at(
    communicator: i32,
    path: *const c_char,
    region: *const c_char,
    time: *const f64,
    flags: i32,
    part: *mut *mut Part,
) -> Status {
    let arguments = || Ok((pointers::path(path)?, read_options(region, time, flags)?));
    start(communicator, arguments(), part, |ranks, (path, options)| {
        let (part, report) = parallel::Part::read(ranks, path, &options)?;
        set_warnings(&report.warnings);
        Ok(part)
    })
}

/// Shares out a copy of a mesh that one rank has. The others pass NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_scatter(
    communicator: i32,
    mesh: *const Mesh,
    part: *mut *mut Part,
) -> Status {
    start(communicator, copy_of(mesh), part, parallel::Part::scatter)
}

/// Joins copies of the ranks' own meshes, by a global number for each of their points. A rank with no
/// cells passes NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_join(
    communicator: i32,
    mesh: *const Mesh,
    numbers: *const i64,
    point_count: usize,
    part: *mut *mut Part,
) -> Status {
    let own = copy_of(mesh)
        .and_then(|mesh| Ok((mesh, array("numbers", numbers.cast::<u64>(), point_count)?)));
    start(communicator, own, part, |ranks, (mesh, numbers)| {
        parallel::Part::join(ranks, mesh.zip(Some(numbers)))
    })
}
