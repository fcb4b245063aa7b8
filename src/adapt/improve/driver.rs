//! The order of the stages: untangle, relax, polish, rescue, and cut the cells that stay bad.

use super::budget::Budget;
use super::ceilings::{Ceilings, Given};
use super::cost::Rater;
use super::failures::{Checks, one_minus_cos};
use super::guard::Guard;
use super::leeway::Leeway;
use super::region::region;
use super::smooth::smooth;
use super::split::split;
use super::standings::Standings;
use super::work::Work;
use crate::adapt::options::ImproveOptions;
use crate::adapt::outcome::{Outcome, OverLimit, Refusal};
use crate::adapt::refine::obstacle;
use crate::field::carrying;
use crate::mesh::{CellId, Communicator, FaceId, Serial};
use crate::{Error, Mesh, Result};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Rates every control volume, and moves nodes or splits cells round the bad ones, until none is
/// left, nothing helps, or a budget of work is spent. A cell is bad if it is rated above the limit,
/// is invalid, or has a face over a given [limit](crate::adapt::Limits). The outcome lists those
/// that stay bad, with the reason.
///
/// Afterwards `checkMesh -allGeometry` finds no more faces or cells of any kind than before, and
/// each face is within its limit or no worse than it was. The worst non-orthogonality and skewness
/// do not rise. The exception is round an inverted face that no move mends, where faces may go up to
/// 70° and a skewness of 4; the outcome lists those left over their limits. Nodes move within the
/// boundary's planes or attached surfaces. Coarsening undoes the cuts, but not the moves, and the
/// mesh that it gives back is no worse either. The time is at most a constant plus a multiple of the
/// cells.
///
/// ```
/// use polycleave::{adapt, io, quality};
///
/// let (mut mesh, mut options) = (io::read("data/duct.msh")?, adapt::ImproveOptions::default());
/// options.quality.limit = 0.1;
/// let before = quality::measure(&mesh, &options.quality).above_limit();
/// let outcome = adapt::improve(&mut mesh, &options)?;
/// assert!(outcome.refused().len() < before);
/// # Ok::<(), polycleave::Error>(())
/// ```
///
/// # Errors
/// If a key is stale, an option is out of range, or the mesh is mirrored, so that most of its cells
/// are inside out. The mesh is then unchanged.
pub fn improve(mesh: &mut Mesh, options: &ImproveOptions) -> Result<Outcome> {
    improve_among(mesh, &Serial, options)
}

/// A rank needs two layers of ghosts, to see every face that a move turns.
pub(crate) fn improve_among(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    options: &ImproveOptions,
) -> Result<Outcome> {
    comm.agree(check_options(options))?;
    check_orientation(mesh, comm)?;
    let leeway = Leeway::new(mesh, comm, options)?;
    carrying(mesh, comm, |mesh| Ok(improve_cells(mesh, comm, options, &leeway)))
}

fn check_options(options: &ImproveOptions) -> Result<()> {
    if options.quality.limit.is_nan() {
        return Err(Error::Argument("the limit on the rating is not a number".into()));
    }
    if let Some(limit) = options.max_move.filter(|&limit| limit.is_nan() || limit < 0.0) {
        return Err(Error::Argument(format!(
            "the limit on moves is {limit}, but must be 0 or more"
        )));
    }
    options.limits.check()
}

fn check_orientation(mesh: &Mesh, comm: &dyn Communicator) -> Result<()> {
    let cells = mesh.own_leaf_ids();
    let inverted = cells.par_iter().filter(|&&cell| mesh.solid(cell).volume < 0.0).count();
    let (inverted, cells) = (comm.count(inverted), comm.count(cells.len()));
    if 2 * inverted <= cells {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "the mesh is mirrored: {inverted} of its {cells} cells are inside out, which no move of a \
         node mends. Negate one coordinate of every point (in OpenFOAM, transformPoints -scale \
         '(-1 1 1)'), or keep the points and reverse the order of the nodes in every face"
    )))
}

fn improve_cells(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    options: &ImproveOptions,
    leeway: &Leeway,
) -> Outcome {
    let (cells, given) = (comm.count(mesh.own_leaves()), Given::new(options.limits));
    let mut work = Work {
        guard: Guard::new(Checks::strict(mesh, comm), Ceilings::new(mesh, comm, given)),
        mesh,
        comm,
        rater: Rater {
            options: &options.quality,
            given,
            steep: one_minus_cos(50.0),
            is_sharp: false,
            inversion_weight: 0.0,
        },
        leeway,
        budget: Budget::new(cells),
        standings: Standings::default(),
        first_bad: 0,
        is_cautious: false,
    };
    work.rate();
    work.first_bad = work.count_bad();
    let mut reasons = FxHashMap::default();
    if comm.any(!work.bad_cells().is_empty()) {
        move_nodes(&mut work);
        let max_cells = options.max_cells.unwrap_or(cells + cells / 10);
        if options.split && comm.any(!work.bad_cells().is_empty()) {
            work.guard.expect_cuts(work.mesh);
            rescue(&mut work, max_cells);
        }
        repeat(&mut work, |work| {
            cut_cells(work, work.bad_cells(), options.split, max_cells, &mut reasons);
            if comm.count(work.mesh.own_leaves()) > cells {
                work.polish(work.bad_cells(), work.rater.steep, 0.3);
            }
        });
        lower_steepest(&mut work);
    }
    let reason = |cell| (cell, reasons.get(&cell).copied().unwrap_or(Refusal::NoGain));
    Outcome {
        over_limit: over_limit(&work),
        moved: leeway.moved(work.mesh),
        ..Outcome::of(work.mesh, work.bad_cells().into_iter().map(reason))
    }
}

/// Runs a stage until it lowers the harm by under 2%.
fn repeat(work: &mut Work, mut stage: impl FnMut(&mut Work)) {
    for _ in 0..12 {
        let harm = work.harm();
        stage(work);
        if work.harm() >= 0.98 * harm {
            break;
        }
    }
}

/// Each stage is more local than the last, and cares more for the worst faces.
fn move_nodes(work: &mut Work) {
    repeat(work, |work| {
        let cells = work.invalid_cells();
        work.with_polisher(cells, 0.1, |polisher, mesh, cells| polisher.untangle(mesh, cells));
    });
    let region = region(work);
    for _ in 0..3 {
        smooth_and_polish(work, &region);
    }
    repeat(work, |work| work.polish(work.bad_cells(), work.rater.steep, 0.3));
    // A face may be the steepest in the mesh, and yet its cells be rated good.
    work.polish(work.cells(), work.rater.steep, 0.2);
    work.rater.is_sharp = true;
    for _ in 0..4 {
        work.polish(work.bad_cells(), work.rater.steep, 0.2);
    }
}

fn smooth_and_polish(work: &mut Work, region: &[CellId]) {
    if work.comm.any(!region.is_empty()) {
        smooth(work, region);
        work.polish(work.invalid_cells(), work.rater.steep, 0.1);
        work.polish(region.to_vec(), outlier_angle(work, region), 0.25);
    }
}

/// The 1 - cos above which a face stands out from the rest of a region.
fn outlier_angle(work: &Work, region: &[CellId]) -> f64 {
    let angles = region.iter().map(|&cell| work.standings[cell].worst.one_minus_cos);
    let mean = work.comm.sum(angles.sum()) / work.comm.sum(region.len() as f64);
    (4.0 * mean).clamp(one_minus_cos(12.0), one_minus_cos(50.0))
}

/// Cuts the cells with an inverted face, even if that takes other faces past their default limits.
/// A cell is tried again in each round, since mending its neighbours gives it room.
fn rescue(work: &mut Work, max_cells: usize) {
    let (inverted, rater) = (work.comm.count(work.inverted_cells().len()), work.rater);
    if inverted == 0 {
        return;
    }
    work.budget.extend(inverted);
    // A sharp cost would see nothing but the inverted faces.
    (work.guard.is_rescuing, work.rater.is_sharp) = (true, false);
    // Creeping out of an inversion takes many steps, so it is kept for what cuts alone leave.
    for inversion_weight in [0.0, 20.0] {
        work.rater.inversion_weight = inversion_weight;
        repeat(work, |work| {
            cut_cells(work, work.inverted_cells(), true, max_cells, &mut FxHashMap::default());
            work.polish(work.invalid_cells(), work.rater.steep, 0.2);
        });
    }
    (work.guard.is_rescuing, work.rater) = (false, rater);
}

/// Tries cuts on each of these cells that has no reason yet to stay bad, and gives it one if none helps.
fn cut_cells(
    work: &mut Work,
    bad: Vec<CellId>,
    may_split: bool,
    max_cells: usize,
    reasons: &mut FxHashMap<CellId, Refusal>,
) {
    let comm = work.comm;
    let mut room = comm.room(work.mesh, max_cells, bad.len());
    work.budget.open(comm, 0.6, bad.len());
    let cut_all = |work: &mut Work, bad: Vec<CellId>| {
        work.rate();
        for cell in bad {
            let reason = match () {
                () if work.leeway.protected.contains(&cell) => Some(Refusal::Protected),
                () if !may_split => Some(Refusal::NoSplit),
                () if room == 0 => Some(Refusal::MaxCells),
                () => obstacle(work.mesh, cell),
            };
            if let Some(reason) = reason {
                reasons.insert(cell, reason);
            } else if work.standings[cell].is_bad
                && !work.budget.is_spent()
                && !reasons.contains_key(&cell)
            {
                if split(work, cell) {
                    room -= 1;
                } else {
                    reasons.insert(cell, Refusal::NoGain);
                }
            }
        }
    };
    comm.in_turns(work, bad, |_, &cell| cell, cut_all);
    work.rate();
}

/// Polishes the faces that a rescue has left steeper than any was.
fn lower_steepest(work: &mut Work) {
    let (first, mut cells) = (work.guard.ceilings.worst.one_minus_cos, work.cells());
    cells.retain(|&cell| work.standings[cell].worst.one_minus_cos > first + 1e-12);
    work.polish(cells, 0.9 * first, 1.0);
}

/// The faces of the cells worked on that are over their limits. A face is listed by its owner's rank.
fn over_limit(work: &Work) -> Vec<OverLimit> {
    let (mesh, leeway, ceilings) = (&*work.mesh, work.leeway, &work.guard.ceilings);
    let breaches = |cell: CellId| {
        let is_listed = move |&&face: &&FaceId| {
            let face = &mesh.faces[face];
            face.owner == cell && face.cells().any(|side| leeway.includes(mesh, side))
        };
        let faces = mesh.cells[cell].faces().iter().filter(is_listed);
        faces.flat_map(|&face| ceilings.breaches(mesh, face))
    };
    mesh.own_leaf_ids().into_par_iter().with_min_len(256).flat_map_iter(breaches).collect()
}
