//! The remedies for a face over its limit, from the mildest on: move nodes, cut a coarse neighbour too,
//! cut the cell another way, leave a surface, and last of all take the cut back.

use super::attribution::suspects;
use super::refuse::Refusals;
use super::retry::{retry, shorten};
use super::smooth::{enlarge, smooth};
use super::trial::Trials;
use crate::Mesh;
use crate::adapt::limits::Defect;
use crate::adapt::movement::{Mobility, Optimiser, Pass, Snapper};
use crate::adapt::refine::batch::Batch;
use crate::adapt::refine::grading;
use crate::adapt::refine::plan::plan;
use crate::mesh::{CellId, Communicator, NodeId};
use rustc_hash::FxHashSet;

/// How many cells deep cuts spread from the faces that stay over their limits.
const SPREADS: usize = 12;
/// How often the cells round such faces are cut other ways.
const RETRIES: usize = 3;

/// Returns the defects that are left.
pub(crate) fn repair(
    batch: &mut Batch,
    comm: &dyn Communicator,
    snapper: &mut Snapper,
    optimiser: &mut Optimiser,
) -> Vec<Defect> {
    let pinned: FxHashSet<NodeId> =
        batch.protected.iter().flat_map(|&cell| batch.mesh.nodes_of(cell)).collect();
    let moves = batch.options.move_nodes;
    let movable = |mesh: &Mesh, node| {
        moves && mesh.is_fresh(node) && !pinned.contains(&node) && mesh.may_move(node)
    };
    let mobility = Mobility { movable: &movable, leave_surfaces: false };
    let optimise = |mesh: &mut Mesh, optimiser: &mut Optimiser, snapper: &Snapper, passes| {
        optimiser.run(mesh, comm, &mobility, passes, &|mesh, defect| {
            moves && !snapper.excuses(mesh, defect)
        })
    };
    let mut cut: Vec<usize> = (0..batch.jobs.len()).collect();
    let mut left;
    let (mut spreads, mut retries) = (0, 0);
    let dbg = |what: &str, left: &[Defect], o: &mut Optimiser, mesh: &Mesh| {
        if std::env::var("PCDBG").is_ok() {
            eprintln!(
                "{what}: {} left, {} over, {} faults",
                left.len(),
                left.iter().filter(|d| o.standard.is_over_limit(mesh, d)).count(),
                o.standard.faults(mesh, left).len()
            )
        }
    };
    loop {
        if comm.any(!cut.is_empty()) {
            snapper.run(batch.mesh, comm);
            smooth(batch, comm, &cut, &mobility, optimiser.standard.bounds());
        }
        if spreads + retries == 0 {
            let defects = optimiser.survey(batch.mesh).len();
            if comm.any(optimiser.cannot_afford(defects)) {
                (optimiser.grave_only, optimiser.rebate) = (true, 1);
            }
        }
        if std::env::var("DUMP").is_ok_and(|v| v == "9") {
            let l = optimiser.survey(batch.mesh);
            dump(batch, optimiser, &l);
            std::process::exit(0);
        }
        // The longer passes cost more than another cut does.
        let passes =
            &Pass::GRAVE[..(crate::adapt::xx("XP", 3.0) as usize + retries).min(Pass::GRAVE.len())];
        left = optimise(batch.mesh, optimiser, snapper, passes);
        dbg("moved", &left, optimiser, batch.mesh);
        if std::env::var("DUMP").is_ok_and(|v| v == retries.to_string()) {
            dump(batch, optimiser, &left);
        }
        let spreads_on = batch.options.grade && spreads < SPREADS;
        cut = if spreads_on {
            spread(batch, comm, optimiser, &left, retries == RETRIES)
        } else {
            Vec::new()
        };
        if comm.any(!cut.is_empty()) {
            // Cells that are cut as a last hope get their own retries.
            (spreads, retries) = if retries == RETRIES {
                (spreads + SPREADS / 3, 0)
            } else {
                (spreads + 1, retries)
            };
            batch.run(comm, cut.clone());
        } else if retries < RETRIES && comm.any(!left.is_empty()) {
            retries += 1;
            retry(
                batch,
                comm,
                &mut Trials { snapper, optimiser, mobility: &mobility, changed: Vec::new() },
                &left,
            );
        } else {
            break;
        }
    }
    if std::mem::take(&mut optimiser.grave_only) {
        left = optimise(batch.mesh, optimiser, snapper, Pass::GRAVE);
    }
    shorten(
        batch,
        comm,
        &mut Trials { snapper, optimiser, mobility: &mobility, changed: Vec::new() },
        &left,
    );
    left = optimiser.survey(batch.mesh);
    if moves {
        enlarge(batch, comm, optimiser, &mobility);
        left = optimiser.survey(batch.mesh);
    }
    if !batch.mesh.surfaces.is_empty() {
        optimiser.restart();
        let is_bent = |mesh: &Mesh, defect: &Defect| {
            snapper.has_bent(mesh, defect) && !snapper.excuses(mesh, defect)
        };
        left = optimiser.run(
            batch.mesh,
            comm,
            &Mobility { leave_surfaces: true, ..mobility },
            Pass::GRAVE,
            &is_bent,
        );
        snapper.mark_short(batch.mesh, &optimiser.moved);
    }
    let mut refusals = Refusals::default();
    while refusals.take_back(batch, comm, &mut optimiser.standard, &left) {
        left = optimise(batch.mesh, optimiser, snapper, Pass::GRAVE);
        dbg("refused", &left, optimiser, batch.mesh);
    }
    left = optimiser.run(batch.mesh, comm, &mobility, &[Pass::Slight], &|mesh, defect| {
        moves && !snapper.excuses(mesh, defect)
    });
    batch.mesh.settle();
    if std::env::var("MINV").is_ok() {
        let mesh = &*batch.mesh;
        let mut v: Vec<(f64, CellId)> = mesh
            .leaf_ids()
            .into_iter()
            .map(|c| (mesh.solid(c).volume * mesh.leaves as f64, c))
            .collect();
        v.sort_by(|a, b| a.0.total_cmp(&b.0));
        for &(x, c) in &v[..8] {
            let vol = |c| mesh.leaves_under(c).map(|l| mesh.solid(l).volume).sum::<f64>();
            let j = batch.jobs[batch.job_of(c).unwrap()];
            let chain: Vec<String> = std::iter::successors(Some(c), |&c| mesh.cells[c].parent())
                .map(|c| {
                    mesh.cells[c].parent().map_or(format!("root {:.2}", vol(c) * 200.0), |p| {
                        format!(
                            "{:.2}/{}",
                            vol(c) * mesh.cells[p].children().len() as f64 / vol(p),
                            mesh.cells[p].children().len()
                        )
                    })
                })
                .collect();
            eprintln!(
                "{x:.3} f{} sc{} ly{} at{} {:?} {}",
                mesh.cells[c].faces().len(),
                j.scored,
                j.layered,
                j.attempt,
                j.strategy,
                chain.join(" ")
            );
        }
        eprintln!("p0.1% {:.3}", v[v.len() / 1000].0);
    }
    left.retain(|defect| !refusals.was_there(defect));
    left
}

/// Adds the uncut cells that meet finer ones at a face over its limit, or if `any` those that meet any
/// cut cell there. Returns the new jobs.
fn spread(
    batch: &mut Batch,
    comm: &dyn Communicator,
    optimiser: &mut Optimiser,
    left: &[Defect],
    any: bool,
) -> Vec<usize> {
    let (mesh, mut cells, first) = (&*batch.mesh, Vec::new(), batch.jobs.len());
    for defect in left.iter().filter(|defect| optimiser.standard.is_over_limit(mesh, defect)) {
        let generation = |cell: CellId| mesh.cells[cell].generation;
        let finest = defect.cells(mesh).map(generation).max().unwrap_or(0);
        let is_due =
            |&cell: &CellId| (any || generation(cell) < finest) && batch.job_of(cell).is_none();
        cells.extend(
            defect.cells(mesh).find(is_due).filter(|_| !suspects(batch, defect).is_empty()),
        );
    }
    comm.hand_over(mesh, &mut cells);
    for cell in cells {
        if batch.job_of(cell).is_none() {
            // One that cannot be cut leaves its face to the later remedies.
            let _ = plan(batch.mesh, cell, batch.options).and_then(|job| batch.add(job));
        }
    }
    grading::spread(batch, comm, first);
    (first..batch.jobs.len()).collect()
}

fn dump(batch: &Batch, o: &mut Optimiser, left: &[Defect]) {
    let mesh = &*batch.mesh;
    for d in left.iter() {
        let Some(f) = d.face else {
            eprintln!("flat cell");
            continue;
        };
        let a = o.standard.allowance(mesh, f);
        let cells: Vec<String> = d
            .cells(mesh)
            .map(|c| {
                let j = batch.job_of(c).map(|j| batch.jobs[j]);
                let fs = mesh.facets(c);
                let w = crate::adapt::layers::widest_face(&fs).length();
                let top = j.map_or(c, |j| j.cell);
                let vt: f64 = mesh.leaves_under(top).map(|l| mesh.solid(l).volume).sum();
                format!(
                    "[r{} g{} f{} kids{} sc{} ly{} at{} th{:.3} v{:.2}]",
                    mesh.root(c).0,
                    mesh.cells[c].generation,
                    fs.len(),
                    mesh.cells[top].children().len(),
                    j.map_or(9, |j| j.scored as u8),
                    j.map_or(9, |j| j.layered as u8),
                    j.map_or(0, |j| j.attempt),
                    mesh.solid(c).volume / w.powf(1.5),
                    mesh.solid(c).volume * 8.0 / vt
                )
            })
            .collect();
        eprintln!(
            "{:.1}/{:.1} sk{:.2} t{} n{} fresh{} imp{} ar{:.4} {} @{:.4?}",
            d.quality.degrees(),
            a.limit.degrees(),
            d.quality.skewness(),
            d.quality.tangled as u8,
            mesh.faces[f].ring.len(),
            mesh.faces[f].ring.iter().filter(|&&n| mesh.is_fresh(n)).count(),
            ((mesh.faces[f].origin as usize) < mesh.imported.faces) as u8,
            mesh.facet(f).area.length()
                / crate::adapt::layers::widest_face(&mesh.facets(d.cell)).length(),
            cells.join(" "),
            mesh.facet(f).centre.to_array()
        );
    }
}
