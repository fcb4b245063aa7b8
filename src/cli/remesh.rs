//! The commands `refine`, `coarsen` and `improve`.

use super::Console;
use super::args::{Coarsen, Improve, Refine};
use super::console::TICKS;
use super::job::{Job, Turn};
use super::summary::Edited;
use crate::adapt::{
    self, CoarsenOptions, Depth, ImproveOptions, Layers, Progress, RefineOptions, Repeat, Step,
};
use crate::build::Demand;
use crate::mesh::{CellId, Communicator};
use crate::quality::{self, Options};
use crate::select::Predicate;
use crate::{Mesh, Result, io};

/// Fails if an option's condition names what the mesh lacks, even if it will never be judged.
pub(super) fn check_names(
    mesh: &Mesh,
    only: &Option<Predicate>,
    protect: &Option<Predicate>,
) -> Result<()> {
    [("--where", only), ("--protect", protect)].into_iter().try_for_each(|(option, condition)| {
        let checked = condition.as_ref().map_or(Ok(()), |condition| condition.check(mesh));
        checked.map_err(|error| crate::Error::Argument(format!("{option}: {error}")))
    })
}

/// A bar, which is wiped once the last copy is dropped.
pub(super) fn progress(doing: &str, console: &Console) -> Progress {
    let bar = console.bar(doing);
    Progress::new(move |done| bar.set_position((done * TICKS as f64) as u64))
}

const NONE_CHOSEN: &str = "--where holds for no cell: the mesh is unchanged";

/// Fails if the steps cannot fit in memory with their output. Under a condition, it judges the first.
fn require_room(
    arguments: &Refine,
    steps: usize,
    mesh: &Mesh,
    comm: &dyn Communicator,
) -> Result<()> {
    let Refine { input, output, cuts, only, max_cells, .. } = arguments;
    let is_single = cuts.is_some() || arguments.direction.is_some();
    let (noun, each) = if is_single { ("cuts", 1) } else { ("levels", mesh.dimension()) };
    let advice =
        format!("ask for fewer {noun}, or limit them by a condition or the option `max_cells`");
    let require = |leaves: &[CellId], steps: usize| {
        let demand = Demand::of_refining(mesh, leaves, (steps, each), *max_cells);
        output.given(input).with_writing(demand).require(comm, &advice)
    };
    let Some(only) = only else { return require(&mesh.leaf_ids(), steps) };
    // The condition is judged here only if there is no room for all cells.
    require(&mesh.leaf_ids(), steps.min(1)).or_else(|_| {
        let chosen = only.cells_among(mesh, comm)?.into_iter().map(|key| mesh.leaf_id(key));
        require(&chosen.collect::<Result<Vec<_>>>()?, steps.min(1))
    })
}

pub(super) fn refine(arguments: &Refine, console: &Console) -> Result<()> {
    let Refine { input, output, html, levels, cuts, only, protect, .. } = arguments;
    let steps = cuts.or(*levels).unwrap_or(1).into();
    let repeat = Repeat { steps, only: only.clone(), protect: protect.clone() };
    let limits = arguments.limits.read_for(output, console)?;
    let options = RefineOptions {
        step: if cuts.is_some() { Step::Cut } else { Step::Level },
        direction: arguments.direction.as_deref().and_then(|given| given.try_into().ok()),
        buffer: arguments.buffer,
        max_cells: arguments.max_cells,
        layers: match arguments.layers.as_deref() {
            Some("along") => Layers::Along,
            Some("across") => Layers::Across,
            _ => Layers::Both,
        },
        grade: !arguments.no_grading,
        move_nodes: !arguments.no_move,
        limits,
        ..Default::default()
    };
    let (has_names, surfaces) =
        (&|mesh: &Mesh| check_names(mesh, only, protect), Some(&arguments.surfaces));
    Job {
        input,
        output,
        limits,
        html,
        quality: Options::default(),
        depth: 1,
        has_names,
        estimate: None,
        surfaces,
        console,
    }
    .run(&|mesh, Turn { comm, share, console, .. }| {
        require_room(arguments, steps, mesh, comm)?;
        arguments.surfaces.attach(mesh, comm, console)?;
        // Plain levels of a whole mesh halve every cell, and with no fields there is no run to go on.
        let is_plain = only.is_none() && options.direction.is_none() && mesh.fields.is_empty();
        let thinnest = (!is_plain).then(|| adapt::thinnest_among(mesh, comm));
        let before = mesh.cell_count();
        let (max_cells, progress) =
            (share.of_most(options.max_cells), Some(progress("refining", console)));
        let options = RefineOptions { max_cells, progress, ..options.clone() };
        let outcome = adapt::refine_steps(mesh, comm, &repeat, &{ options })?;
        if comm.all(mesh.cell_count() == before && outcome.refused().is_empty()) && steps > 0 {
            console.warn(NONE_CHOSEN);
        }
        let thinnest = thinnest.map(|before| [before, adapt::thinnest_among(mesh, comm)]);
        Ok(Edited { outcome, thinnest, ..Edited::default() })
    })
}

pub(super) fn coarsen(arguments: &Coarsen, console: &Console) -> Result<()> {
    let Coarsen { input, output, levels, cuts, all, only, limits } = arguments;
    let steps = cuts.or(*levels).unwrap_or(1).into();
    let step = if cuts.is_some() { Depth::Cuts(1) } else { Depth::Levels(1) };
    let limits = limits.read_for(output, console)?;
    let options = CoarsenOptions { depth: if *all { Depth::All } else { step }, limits };
    let repeat = Repeat { steps, only: only.clone(), protect: None };
    let (has_names, quality) = (&|mesh: &Mesh| check_names(mesh, only, &None), Options::default());
    Job {
        input,
        output,
        limits,
        html: &None,
        quality,
        depth: 1,
        has_names,
        estimate: None,
        surfaces: None,
        console,
    }
    .run(&|mesh, Turn { comm, report, console, .. }| {
        if report.history_lost {
            let cause = "cannot coarsen: the mesh has changed since its history was written";
            return Err(io::file_error(&input.mesh, cause));
        }
        let before = mesh.cell_count();
        if comm.all(before == mesh.imported.cells) {
            console.warn("this mesh has no history of refinement to undo: it is unchanged");
            mesh.return_lent_surfaces(comm);
            return Ok(Edited::default());
        }
        let merge = || adapt::coarsen_steps(mesh, comm, &repeat, &options);
        let outcome = console.during("merging", merge)?;
        let has_merged = comm.any(mesh.cell_count() != before);
        if !has_merged && only.is_some() && steps > 0 {
            console.warn("no whole family could be merged under --where: the mesh is unchanged");
        }
        Ok(Edited { outcome, has_merged, ..Edited::default() })
    })
}

pub(super) fn improve(arguments: &Improve, console: &Console) -> Result<()> {
    let Improve { input, output, html, limit, only, protect, surfaces, .. } = arguments;
    let limits = arguments.limits.read(output.parallel, console)?;
    let quality = Options { limit: *limit, ..Options::default() };
    let has_names = &|mesh: &Mesh| check_names(mesh, only, protect);
    Job {
        input,
        output,
        limits,
        html,
        quality: quality.clone(),
        depth: 2,
        has_names,
        estimate: None,
        surfaces: Some(surfaces),
        console,
    }
    .run(&|mesh, Turn { comm, share, console, .. }| {
        surfaces.attach(mesh, comm, console)?;
        let protect =
            protect.as_ref().map_or(Ok(Vec::new()), |those| those.cells_among(mesh, comm))?;
        let only = only.as_ref().map(|those| those.cells_among(mesh, comm)).transpose()?;
        if only.as_ref().is_some_and(|cells| comm.all(cells.is_empty())) {
            console.warn(NONE_CHOSEN);
        }
        let options = ImproveOptions {
            quality: quality.clone(),
            split: !arguments.no_split,
            max_cells: share.of_most(arguments.max_cells),
            protect,
            limits,
            only,
            max_move: arguments.max_move,
        };
        let bad = |mesh: &Mesh| quality::measure_among(mesh, comm, &options.quality).above_limit();
        let before = bad(mesh);
        let outcome = console.during("improving", || adapt::improve_among(mesh, comm, &options))?;
        Ok(Edited { outcome, above_limit: Some((*limit, before, bad(mesh))), ..Edited::default() })
    })
}
