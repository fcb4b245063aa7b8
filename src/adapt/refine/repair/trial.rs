//! Cutting cells again in another way, and keeping the new cuts only if the faces round them are better.

use super::attribution::{makers, suspects};
use super::smooth::smooth;
use crate::Mesh;
use crate::adapt::coarsen::{cleanup, unite};
use crate::adapt::limits::Defect;
use crate::adapt::movement::{Mobility, Optimiser, Pass, Snapper};
use crate::adapt::outcome::Refusal;
use crate::adapt::refine::batch::Batch;
use crate::adapt::refine::job::RefineJob;
use crate::mesh::{CellId, Serial};
use rustc_hash::FxHashSet;

/// A cut with under this many times the harm of the present one is worth more work.
const PROMISING: f64 = 3.0;
/// A child with less of the mean volume does harm: with a quarter, as much as a face over its limit.
const FAIR_SHARE: f64 = 0.6;
const SMALL_CHILD: f64 = 60.0;
/// What drafting a family costs, in faces measured.
const WORK: usize = 3000;

pub(super) struct Trials<'a> {
    pub snapper: &'a mut Snapper,
    pub optimiser: &'a mut Optimiser,
    pub mobility: &'a Mobility<'a>,
    /// The cells that the kept trials have changed. Some may be gone again.
    pub changed: Vec<CellId>,
}

/// Some jobs as they are cut now.
pub(super) struct Site {
    jobs: Vec<usize>,
    tops: Vec<CellId>,
    /// The other leaves that have a node of them.
    round: Vec<CellId>,
    harm: f64,
    /// The defects that they are to blame for.
    pub own: Vec<Defect>,
}

impl Trials<'_> {
    pub fn survey(&mut self, batch: &mut Batch, jobs: &[usize]) -> Site {
        let tops: Vec<CellId> = jobs.iter().map(|&job| batch.jobs[job].cell).collect();
        let round = cells_round(batch.mesh, &tops);
        let mut site = Site { jobs: jobs.to_vec(), tops, round, harm: 0.0, own: Vec::new() };
        (site.harm, site.own) = self.judge(batch.mesh, &site);
        site.own.retain(|defect| is_to_blame(batch, jobs, defect));
        site
    }

    fn judge(&mut self, mesh: &mut Mesh, site: &Site) -> (f64, Vec<Defect>) {
        let (cells, standard) = (site.leaves(mesh), &mut self.optimiser.standard);
        let defects = standard.defects(mesh, &cells);
        let harm: f64 = defects.iter().map(|defect| standard.harm(mesh, defect)).sum();
        (harm + site.tops.iter().map(|&top| imbalance(mesh, top)).sum::<f64>(), defects)
    }

    /// Merges the site's cells, lets `replan` change each job and say what that refuses, and cuts them
    /// again. All that is taken back unless it lowers the harm by `least`, and the error then has the
    /// jobs that had put nodes on tangled faces.
    pub fn run(
        &mut self,
        batch: &mut Batch,
        site: Site,
        least: f64,
        replan: impl Fn(&Mesh, &mut RefineJob) -> Option<Refusal>,
    ) -> Result<(), Vec<usize>> {
        let kept: Vec<RefineJob> = site.jobs.iter().map(|&job| batch.jobs[job]).collect();
        let promised = batch.promised;
        self.optimiser.spend(WORK * kept.len());
        let changed = Mesh::transaction_of(batch, |batch| {
            site.tops.iter().for_each(|&top| unite(batch.mesh, top));
            cleanup(batch.mesh, &site.tops);
            let (mut changed, mut refusals) = (batch.mesh.settle(), Vec::new());
            for &job in &site.jobs {
                (batch.jobs[job].scored, batch.jobs[job].refusal) = (false, None);
                refusals.push(replan(batch.mesh, &mut batch.jobs[job]));
            }
            batch.run_alone(&site.jobs);
            self.snapper.run(batch.mesh, &Serial);
            smooth(batch, &Serial, &site.jobs, self.mobility, self.optimiser.standard.bounds());
            changed.extend(batch.mesh.settle().into_iter().chain(site.leaves(batch.mesh)));
            let (mut harm, mut defects) = self.judge(batch.mesh, &site);
            harm -= self.optimiser.pass(batch.mesh, &defects, self.mobility, Pass::Near);
            // The cut that is there has had that chance too.
            if harm < PROMISING * site.harm {
                defects.retain(|defect| is_to_blame(batch, &site.jobs, defect));
                let pass = self.optimiser.second_pass();
                harm -= self.optimiser.pass(batch.mesh, &defects, self.mobility, pass);
            }
            changed.extend(batch.mesh.settle());
            let is_whole = site.jobs.iter().all(|&job| batch.jobs[job].refusal.is_none());
            site.jobs.iter().zip(refusals).for_each(|(&job, why)| batch.jobs[job].refusal = why);
            if is_whole && harm < site.harm - least {
                return Ok(changed);
            }
            let (_, left) = self.judge(batch.mesh, &site);
            Err(left
                .iter()
                .filter(|defect| defect.quality.tangled)
                .flat_map(|defect| makers(batch, defect))
                .collect())
        });
        match changed {
            Ok(changed) => {
                self.changed.extend(changed);
                Ok(())
            }
            Err(makers) => {
                site.jobs.iter().zip(kept).for_each(|(&job, kept)| batch.jobs[job] = kept);
                batch.promised = promised;
                Err(makers)
            }
        }
    }
}

impl Site {
    fn leaves(&self, mesh: &Mesh) -> Vec<CellId> {
        let own = self.tops.iter().flat_map(|&top| mesh.leaves_under(top));
        own.chain(self.round.iter().copied()).collect()
    }
}

fn is_to_blame(batch: &Batch, jobs: &[usize], defect: &Defect) -> bool {
    suspects(batch, defect).iter().any(|job| jobs.contains(job))
}

/// The harm of the leaves of a family that lack their share of its volume.
fn imbalance(mesh: &Mesh, top: CellId) -> f64 {
    let volumes: Vec<f64> = mesh.leaves_under(top).map(|leaf| mesh.solid(leaf).volume).collect();
    let mean = volumes.iter().sum::<f64>() / volumes.len() as f64;
    SMALL_CHILD * volumes.iter().map(|volume| (FAIR_SHARE - volume / mean).max(0.0)).sum::<f64>()
}

/// The leaves outside these families that have a node of them.
fn cells_round(mesh: &Mesh, tops: &[CellId]) -> Vec<CellId> {
    let leaves = || tops.iter().flat_map(|&top| mesh.leaves_under(top));
    let (mut nodes, mut seen): (FxHashSet<_>, FxHashSet<_>) =
        (FxHashSet::default(), leaves().collect());
    let mut cells = Vec::new();
    for leaf in leaves() {
        for node in mesh.nodes_of(leaf).into_iter().filter(|&node| nodes.insert(node)) {
            cells.extend(
                mesh.cells_round_from(leaf, node).into_iter().filter(|&cell| seen.insert(cell)),
            );
        }
        let images = mesh.cells[leaf].faces().iter().filter_map(|&face| mesh.adjacent(leaf, face));
        cells.extend(images.filter(|&cell| seen.insert(cell)));
    }
    cells
}
