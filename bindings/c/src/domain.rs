//! The mesh of a running solver that keeps it as OpenFOAM does.

use crate::communicator::{agreed, or_abort, Communicator};
use crate::edits::condition_of;
use crate::estimates::estimating;
use crate::fields::{given_field, location_of_zone};
use crate::handles::{get, make, Handle};
use crate::options::{options_of, Options};
use crate::outcome::record;
use crate::pointers::{self, array, indices, put, put_sized, text, tuples};
use crate::status::{argument, c_text, guard, set_warnings, Failure, Result, Status};
use polycleave::adapt::Outcome;
use polycleave::parallel::domain::{self, Band, Faces, Steering};
use polycleave::{io, Error};
use std::ffi::{c_char, CString};
use std::sync::{Mutex, PoisonError};

/// The mesh of a solver that runs on an OpenFOAM case, in the solver's own order. Each rank has only its
/// own cells, with processor patches toward the others. It needs a library with the feature `parallel`.
///
/// Set the fields, make an edit, and if that has changed the mesh, take the lists and the fields back.
/// Labels that you set as fields tell where each cell, face and point comes from. All ranks make each call
/// together, unless it is marked as local.
pub struct Domain(Mutex<(domain::Domain, Vec<CString>)>, bool);

// As for a part.
unsafe impl Send for Domain {}
unsafe impl Sync for Domain {}

impl Handle for Domain {
    const NAME: &'static str = "domain";
}

/// A domain's mesh after an edit that has changed it. The arrays last until the next edit.
#[repr(C)]
pub struct Lists {
    pub point_count: usize,
    pub face_count: usize,
    pub internal_face_count: usize,
    pub cell_count: usize,
    /// The case's patches, and then the processor patches.
    pub patch_count: usize,
    pub zone_count: usize,
    /// After an adaptation, the number of cells before it. After a rebalancing, 0.
    pub successor_count: usize,
    pub points: *const f64,
    pub face_starts: *const i32,
    pub face_points: *const i32,
    pub owner: *const i32,
    pub neighbour: *const i32,
    /// For each cell before: the cell that it is now, is part of, or has as its first child.
    pub successors: *const i32,
}

impl Domain {
    /// The second argument keeps texts for the caller.
    fn with<T>(
        handle: *const Self,
        work: impl FnOnce(&mut domain::Domain, &mut Vec<CString>) -> Result<T>,
    ) -> Result<T> {
        let held = get(handle)?;
        let (domain, texts) = &mut *held.0.lock().unwrap_or_else(PoisonError::into_inner);
        if held.1 {
            or_abort(|| work(domain, texts))
        } else {
            work(domain, texts)
        }
    }

    fn together<A, T>(
        handle: *const Self,
        arguments: Result<A>,
        work: impl FnOnce(&mut domain::Domain, A) -> polycleave::Result<T>,
    ) -> Result<T> {
        Self::with(handle, |domain, _| {
            let arguments =
                domain.agree(arguments.map_err(|Failure(_, cause)| Error::Argument(cause)))?;
            Ok(work(domain, arguments)?)
        })
    }
}

/// The messages must be passed on this thread, so it joins a pool for good. A second call changes nothing.
fn join_pool(threads: i32) {
    if rayon::current_thread_index().is_none() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.clamp(0, 1024) as usize);
        std::mem::forget(pool.stack_size(8 << 20).use_current_thread().build());
    }
}

/// Reads the mesh and history of the case that the solver has read. `time` is the name of a time folder, or
/// "constant", and `region` may be NULL. `communicator` is NULL unless the case is decomposed. `for_estimates`
/// is not 0 if polycleave_domain_adapt_by will be called. The first domain of a thread sets the number of
/// `threads` that work for it, with 0 for all cores. Of `faces`, give the points, the faces and `owner`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_open(
    path: *const c_char,
    time: *const c_char,
    region: *const c_char,
    communicator: *const Communicator,
    for_estimates: i32,
    threads: i32,
    faces: *const Lists,
    domain: *mut *mut Domain,
) -> Status {
    let arguments = || {
        let (given, mut options) = (&array("the faces", faces, 1)?[0], io::ReadOptions::default());
        options.time = match text("the time", time)? {
            "constant" => Some(f64::NEG_INFINITY),
            name => Some(name.parse().or_else(|_| argument(format!("{name:?} is no time")))?),
        };
        options.region =
            (!region.is_null()).then(|| text("the region", region).map(Into::into)).transpose()?;
        options.ignore_fields = true;
        let starts =
            indices("face_starts", given.face_starts, given.face_count.saturating_add(1), 0)?;
        let faces = Faces {
            points: tuples("points", given.points, given.point_count)?,
            starts,
            nodes: indices("face_points", given.face_points, starts[given.face_count] as usize, 0)?,
            owner: indices("owner", given.owner, given.face_count, 0)?,
        };
        Ok((pointers::path(path)?, options, faces))
    };
    make(domain, || {
        let ranks =
            (!communicator.is_null()).then(|| Communicator::checked(communicator)).transpose()?;
        let (path, options, faces) =
            ranks.as_ref().map_or_else(arguments, |ranks| agreed(ranks, arguments()))?;
        join_pool(threads);
        let carrier = ranks.map(|ranks| (ranks, 1 + usize::from(for_estimates != 0)));
        let open = || domain::Domain::open(&path, &options, carrier, faces);
        let (domain, report) = if ranks.is_some() { or_abort(open) } else { open() }?;
        set_warnings(&report.warnings);
        Ok(Domain(Mutex::new((domain, Vec::new())), ranks.is_some()))
    })
}

/// As polycleave_mesh_attach_surface. A patch that has a surface from its history gets no new fit.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_attach_surface(
    domain: *mut Domain,
    patch: *const c_char,
    path: *const c_char,
) -> Status {
    let arguments = || {
        Ok((
            text("the patch's name", patch)?,
            (!path.is_null()).then(|| pointers::path(path)).transpose()?,
        ))
    };
    guard(|| {
        Domain::together(domain, arguments(), |domain, (patch, path)| {
            domain.attach_surface(patch, path.as_deref())
        })
    })
}

/// Local: gives a field, in the solver's order, to be taken through the next edit. A number that is not
/// finite counts as 0. A cell label named "first level" gives the levels that the imported cells have
/// already, which count toward `max_level`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_field_set(
    domain: *mut Domain,
    name: *const c_char,
    location: i32,
    kind: i32,
    values: *const f64,
    count: usize,
) -> Status {
    guard(|| {
        let (name, location, kind, values) = given_field(name, location, kind, values, count)?;
        Domain::with(domain, |domain, _| Ok(domain.set_field(name, location, kind, values)?))
    })
}

/// Local: copies a field out, in the present order.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_field_get(
    domain: *const Domain,
    name: *const c_char,
    values: *mut f64,
    count: usize,
) -> Status {
    guard(|| {
        let (name, first) =
            (text("the field's name", name)?, array("values", values, count)?.as_ptr());
        let values = std::slice::from_raw_parts_mut(
            if count == 0 { first.cast_mut() } else { values },
            count,
        );
        Domain::with(domain, |domain, _| Ok(domain.field(name, values)?))
    })
}

/// Local: as polycleave_declare_gas, for fields that have been set. `momentum` is a vector.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_declare_gas(
    domain: *mut Domain,
    density: *const c_char,
    momentum: *const c_char,
    energy: *const c_char,
) -> Status {
    guard(|| {
        let [density, momentum, energy] =
            [density, momentum, energy].map(|name| text("a field's name", name));
        Domain::with(domain, |domain, _| Ok(domain.declare_gas(density?, momentum?, energy?)?))
    })
}

unsafe fn report((outcome, has_changed): (Outcome, bool), changed: *mut i32) {
    record(&outcome);
    set_warnings(outcome.warnings());
    put(changed, has_changed.into());
}

/// One cycle, as OpenFOAM's dynamicRefineFvMesh marks it. `band` is three numbers. A cell is split if the
/// mean of `field` round one of its points lies between the first two. It may merge if it is below the third,
/// and over `buffer` layers from those. `protect` may be NULL. `changed` is the same on all ranks.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_adapt_band(
    domain: *mut Domain,
    field: *const c_char,
    band: *const f64,
    protect: *const c_char,
    options: *const Options,
    changed: *mut i32,
) -> Status {
    let arguments = || {
        let [lower, upper, merge_below] = tuples("the band", band, 1)?[0];
        let band = Band { field: text("the field's name", field)?, lower, upper, merge_below };
        Ok((band, condition_of(protect)?, options_of(options)?))
    };
    guard(|| {
        Domain::together(domain, arguments(), |domain, (band, protect, options)| {
            domain.adapt(Steering::Band(band), protect.as_ref(), &options)
        })
        .map(|result| report(result, changed))
    })
}

/// One cycle of polycleave_adapt_by.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_adapt_by(
    domain: *mut Domain,
    by: *const c_char,
    protect: *const c_char,
    options: *const Options,
    changed: *mut i32,
) -> Status {
    guard(|| {
        let arguments = estimating(by, [std::ptr::null(), protect], 1, options);
        Domain::together(domain, arguments, |domain, (estimate, repeat, options)| {
            domain.adapt(Steering::Estimate(&estimate), repeat.protect.as_ref(), &options)
        })
        .map(|result| report(result, changed))
    })
}

/// Moves whole trees, with the fields, until the ranks have about as many cells. The trees of the `pinned`
/// cells stay. The two sides of a cyclic face end up on one rank, unless both are pinned.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_rebalance(
    domain: *mut Domain,
    pinned: *const i32,
    count: usize,
    changed: *mut i32,
) -> Status {
    guard(|| {
        Domain::together(domain, indices("the pinned cells", pinned, count, 0), |domain, pinned| {
            domain.rebalance(pinned)
        })
        .map(|has_changed| put(changed, has_changed.into()))
    })
}

/// Local: points `lists` at the domain's own. `size` is `sizeof *lists`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_lists(
    domain: *const Domain,
    lists: *mut Lists,
    size: usize,
) -> Status {
    guard(|| {
        Domain::with(domain, |domain, _| {
            let own = domain.lists();
            if i32::try_from(own.nodes.len()).is_err() {
                return argument("the mesh is too large for int32_t");
            }
            let found = Lists {
                point_count: own.points.len(),
                face_count: own.owner.len(),
                internal_face_count: own.neighbour.len(),
                cell_count: domain.levels().len(),
                patch_count: own.patches.len(),
                zone_count: own.zones.len(),
                successor_count: own.successors.len(),
                points: own.points.as_ptr().cast(),
                face_starts: own.starts.as_ptr().cast(),
                face_points: own.nodes.as_ptr().cast(),
                owner: own.owner.as_ptr().cast(),
                neighbour: own.neighbour.as_ptr().cast(),
                successors: own.successors.as_ptr().cast(),
            };
            put_sized(lists, size, found)
        })
    })
}

/// Local: gives a patch's number of faces. For a processor patch `rank` is the one beyond, and `through` the
/// cyclic patch that it passes through, if any. Otherwise they are -1.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_patch(
    domain: *const Domain,
    patch: usize,
    face_count: *mut usize,
    rank: *mut i32,
    through: *mut i32,
) -> Status {
    guard(|| {
        Domain::with(domain, |domain, _| {
            let Some(own) = domain.lists().patches.get(patch) else {
                return argument(format!("there is no patch {patch}"));
            };
            put(face_count, own.size);
            put(rank, own.rank.map_or(-1, |rank| rank as i32));
            put(through, own.through.map_or(-1, |patch| patch as i32));
            Ok(())
        })
    })
}

/// Local: gives a zone's name, which lasts until the next call, its location and its members. A zone of
/// faces has `flips` too.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_zone(
    domain: *const Domain,
    zone: usize,
    name: *mut *const c_char,
    location: *mut i32,
    count: *mut usize,
    members: *mut *const i32,
    flips: *mut *const i32,
) -> Status {
    guard(|| {
        Domain::with(domain, |domain, texts| {
            let Some(own) = domain.lists().zones.get(zone) else {
                return argument(format!("there is no zone {zone}"));
            };
            *texts = vec![c_text(&own.name)];
            put(name, texts[0].as_ptr());
            put(location, location_of_zone(own.kind));
            put(count, own.members.len());
            put(members, own.members.as_ptr().cast());
            put(flips, own.flips.as_ptr().cast());
            Ok(())
        })
    })
}

/// Local: gives the number of whole levels by which each cell is finer than its imported one.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_levels(
    domain: *const Domain,
    levels: *mut f64,
    cell_count: usize,
) -> Status {
    guard(|| {
        let own: Vec<f64> =
            Domain::with(domain, |domain, _| Ok(domain.levels().map(f64::from).collect()))?;
        pointers::fill(&own, levels, cell_count)
    })
}

/// Writes the history into the polyMesh folder in which the solver has written the mesh of the last edit.
#[no_mangle]
pub unsafe extern "C" fn polycleave_domain_write_history(
    domain: *mut Domain,
    folder: *const c_char,
) -> Status {
    guard(|| {
        Domain::together(domain, pointers::path(folder), |domain, folder| {
            domain.write_history(&folder)
        })
    })
}
