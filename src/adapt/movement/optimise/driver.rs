//! Working through many bad faces. Regions that share no face are optimised on all cores.

use super::descent::solve;
use super::energy::shortfall;
use super::nodes::{Mobility, movers, nodes_of};
use super::region::Region;
use crate::Mesh;
use crate::adapt::limits::{Defect, Standard};
use crate::mesh::{CellId, Communicator, FaceId, NodeId};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::VecDeque;

/// Defects looked at together. It is fixed, so that the result is the same on any number of threads.
const WAVE: usize = 16;
/// Faces that may be measured in one edit, and for each of its cells. It bounds the time on a bad mesh.
const BUDGET: usize = 20_000_000;
const BUDGET_PER_CELL: usize = 1000;
/// Work that mends its face is charged this many times less: it is no sign of a hopeless mesh.
const REBATE: usize = 5;
/// About how many faces are measured in the first try at a defect.
const FIRST_TRY: usize = 2500;
/// More than the harm of any face under its ceiling.
const SKEWED_FIRST: f64 = 200.0;
/// A larger region lies in a stack, and is charged as this many faces, since it mends many at once.
const CHARGED_FACES: usize = 600;

/// A try at each of the defects of one kind. They come in this order.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Pass {
    /// Moves the nodes of the defect's two cells.
    Near,
    /// And those of their neighbours.
    Wide,
    /// The same, for longer.
    Long,
    /// Aims only at the ceiling, for faces over that. It has a budget of its own.
    LastResort,
    /// For cells that are much smaller than their share.
    Small,
    /// For tangles in cells that arrived with some, which must not cost the other faces much.
    Slight,
}

impl Pass {
    pub const GRAVE: &[Self] = &[Self::Near, Self::Wide, Self::Long, Self::LastResort];

    fn rounds(self) -> usize {
        match self {
            Self::Small | Self::Slight => 2,
            Self::Near => 4,
            Self::Wide | Self::LastResort => 8,
            Self::Long => 16,
        }
    }
}

pub(crate) struct Optimiser {
    pub standard: Standard,
    budget: usize,

    reserve: usize,
    /// The harm of each face when it was last given up, and in which pass.
    given_up: FxHashMap<FaceId, (f64, Pass)>,
    /// The volumes that small cells are to reach.
    aims: FxHashMap<CellId, f64>,
    /// The nodes that it has moved, in order, and some more than once.
    pub moved: Vec<NodeId>,
    /// Whether nodes keep their global ids as they move. New ones have had none yet.
    pub pins_ids: bool,
    /// Whether only the faces over their ceilings, and the skewed ones, are worked on, as there are too many others.
    grave_only: bool,
    /// How many times less is charged for work that mends its face.
    rebate: usize,
}

impl Optimiser {
    /// For an edit of this many cells.
    pub fn new(standard: Standard, cells: usize) -> Self {
        let budget = BUDGET + BUDGET_PER_CELL * cells;
        Self {
            standard,
            budget,
            reserve: budget / 2,
            given_up: FxHashMap::default(),
            moved: Vec::new(),
            aims: FxHashMap::default(),
            pins_ids: false,
            grave_only: false,
            rebate: REBATE,
        }
    }

    /// Takes most of the fixed part off the budget, for an edit that is one of many small ones.
    pub fn hurry(&mut self) {
        self.budget -= BUDGET - BUDGET / 10;
        self.reserve = self.budget / 2;
    }

    /// Forgets which faces it has given up and which nodes it has moved, as more may move from now on.
    pub fn restart(&mut self) {
        self.given_up.clear();
        self.moved.clear();
        self.budget = self.budget.max(BUDGET);
    }

    /// Faces over their ceilings, which are `grave`, have a reserve.
    pub fn is_spent(&self, is_grave: bool) -> bool {
        if is_grave {
            self.budget == 0 && self.reserve == 0
        } else {
            self.budget == 0 || self.grave_only
        }
    }

    /// If the budget would go on the first try at so many defects, keeps to the faces over
    /// their ceilings, which would cost refusals, until `take_on_all` is called.
    pub fn ration(&mut self, comm: &dyn Communicator, defects: usize) {
        if comm.any(defects * FIRST_TRY > self.budget) {
            (self.grave_only, self.rebate) = (true, 1);
        }
    }

    /// Returns whether some defects have been left aside.
    pub fn take_on_all(&mut self) -> bool {
        std::mem::take(&mut self.grave_only)
    }

    /// The pass that gives a promising cut its second try.
    pub fn second_pass(&self) -> Pass {
        if self.budget == 0 { Pass::LastResort } else { Pass::Wide }
    }

    fn budget_for(&mut self, pass: Pass) -> &mut usize {
        if pass == Pass::LastResort { &mut self.reserve } else { &mut self.budget }
    }

    /// Charges other work to the budget.
    pub fn spend(&mut self, faces: usize) {
        let budget = if self.budget > 0 { &mut self.budget } else { &mut self.reserve };
        *budget = budget.saturating_sub(faces);
    }

    /// The defects of the touched cells that lie in own ones. Their cells stay touched.
    pub fn survey(&mut self, mesh: &mut Mesh) -> Vec<Defect> {
        let touched = mesh.settle();
        let found = self.standard.defects(mesh, &touched);
        let found: Vec<Defect> =
            found.into_iter().filter_map(|defect| defect.as_own(mesh)).collect();
        found.iter().for_each(|defect| mesh.touch(defect.cell));
        found
    }

    /// Works on those defects of the touched cells that `pick` takes, and returns all that are left.
    pub fn run(
        &mut self,
        mesh: &mut Mesh,
        comm: &dyn Communicator,
        mobility: &Mobility,
        passes: &[Pass],
        pick: &dyn Fn(&Mesh, &Defect) -> bool,
    ) -> Vec<Defect> {
        let mut found = self.survey(mesh);
        for &pass in passes {
            let takes = |defect: &&Defect| self.takes(mesh, defect, pass) && pick(mesh, defect);
            let taken: Vec<Defect> = found.iter().filter(takes).copied().collect();
            if comm.any(!taken.is_empty()) {
                comm.in_turns(
                    mesh,
                    taken,
                    |_, defect| defect.cell,
                    |mesh, defects| _ = self.pass(mesh, &defects, mobility, pass),
                );
                found = self.survey(mesh);
            }
        }
        found
    }

    /// Swells each of these leaves toward a volume, as far as the limits on its faces allow.
    pub fn enlarge(&mut self, mesh: &mut Mesh, cells: &[(CellId, f64)], mobility: &Mobility) {
        self.aims = cells.iter().copied().collect();
        let defect =
            |&(cell, _): &(CellId, f64)| Defect { cell, face: None, quality: Default::default() };
        self.pass(mesh, &cells.iter().map(defect).collect::<Vec<_>>(), mobility, Pass::Small);
        self.aims.clear();
    }

    fn takes(&mut self, mesh: &Mesh, defect: &Defect, pass: Pass) -> bool {
        if pass == Pass::LastResort || self.grave_only {
            let limit = defect.face.map(|face| self.standard.allowance(mesh, face).limit);
            let is_skewed = limit.is_some_and(|limit| defect.quality.skew > limit.skew);
            self.standard.is_over_ceiling(mesh, defect) || self.grave_only && is_skewed
        } else {
            self.standard.is_slight(mesh, defect) == (pass == Pass::Slight)
        }
    }

    fn harm(&mut self, mesh: &Mesh, defect: &Defect) -> f64 {
        let aim = self.aims.get(&defect.cell).filter(|_| defect.face.is_none());
        self.standard.harm(mesh, defect)
            + aim.map_or(0.0, |&aim| shortfall(mesh.solid(defect.cell).volume, aim))
    }

    /// One try at each defect, the worst first. Returns by how much the harm has fallen.
    pub fn pass(
        &mut self,
        mesh: &mut Mesh,
        defects: &[Defect],
        mobility: &Mobility,
        pass: Pass,
    ) -> f64 {
        // Skewed faces are few and soon mended, so they go before the budget can run out.
        let skew = self.standard.bounds().0.skew;
        let first = |defect: &Defect| if defect.quality.skew > skew { SKEWED_FIRST } else { 0.0 };
        let mut ranked: Vec<(f64, Defect)> = defects
            .iter()
            .map(|defect| (self.harm(mesh, defect) + first(defect), *defect))
            .collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut queue, mut gain): (VecDeque<Defect>, f64) =
            (ranked.into_iter().map(|entry| entry.1).collect(), 0.0);
        while !queue.is_empty() && *self.budget_for(pass) > 0 {
            let regions = self.next_wave(mesh, &mut queue, mobility, pass);
            let solutions: Vec<_> =
                regions.par_iter().map(|region| solve(mesh, &region.1, pass.rounds())).collect();
            for ((defect, region), solution) in regions.iter().zip(solutions) {
                let is_mended = pass < Pass::Small && solution.gain > 0.9 * self.harm(mesh, defect);
                let charge = solution.work / region.faces.len()
                    * region.faces.len().min(CHARGED_FACES)
                    / if is_mended { self.rebate } else { 1 };
                *self.budget_for(pass) = self.budget_for(pass).saturating_sub(charge);
                gain += solution.gain;

                self.commit(mesh, region, &solution.steps);
                // The defects beside it have had their chance too.
                let near = defect.cells(mesh).flat_map(|cell| mesh.cells[cell].faces());
                for &face in near.filter(|&&face| !mesh.is_on_halo(face)) {
                    let harm = self.standard.allowance(mesh, face).harm(&mesh.face_quality(face));
                    if harm > 0.0 {
                        self.given_up.insert(face, (harm, pass));
                    }
                }
            }
        }
        gain
    }

    /// Takes defects off the queue, and returns regions for those that are still worth a try.
    fn next_wave(
        &mut self,
        mesh: &Mesh,
        queue: &mut VecDeque<Defect>,
        mobility: &Mobility,
        pass: Pass,
    ) -> Vec<(Defect, Region)> {
        let (mut regions, mut waiting, mut busy) = (Vec::new(), Vec::new(), FxHashSet::default());
        while regions.len() + waiting.len() < WAVE
            && let Some(defect) = queue.pop_front()
        {
            let defect = defect.remeasured(mesh);
            let harm = self.harm(mesh, &defect);
            let last = defect.face.and_then(|face| self.given_up.get(&face));
            let is_tried =
                last.is_some_and(|&(then, when)| when >= pass && (harm - then).abs() <= 0.2 * then);
            if harm == 0.0 || is_tried || !self.takes(mesh, &defect, pass) {
                continue;
            }
            let cells =
                seeds(mesh, &defect, !matches!(pass, Pass::Near | Pass::Small | Pass::Slight));
            if cells.iter().any(|cell| busy.contains(cell)) {
                waiting.push(defect);
                continue;
            }
            let movers = movers(mesh, nodes_of(mesh, &cells), mobility);
            let mut changing =
                movers.iter().flat_map(|mover| &mover.members).flat_map(|member| &member.cells);
            if changing.any(|cell| busy.contains(cell)) {
                waiting.push(defect);
            } else if !movers.is_empty() {
                let mut region = Region::of(mesh, movers, &self.standard, true);
                region.is_last_resort = pass == Pass::LastResort || self.grave_only;
                region.keeps_skewness = self.grave_only;
                region.keeps_mean = pass == Pass::Slight;
                let aims = region.cells[..region.changing].iter().map(|cell| self.aims.get(cell));
                region.aims =
                    aims.map(|aim| aim.map_or(0.0, |aim| aim / region.scale.powi(3))).collect();
                region.loosen(mesh, &mut self.standard);
                busy.extend(region.cells.iter().copied());
                regions.push((defect, region));
            }
        }
        // Those that had to wait have often been mended by their neighbours' moves by then.
        queue.extend(waiting);
        regions
    }

    fn commit(&mut self, mesh: &mut Mesh, region: &Region, steps: &[DVec3]) {
        if !steps.is_empty() {
            self.move_nodes(mesh, region, steps);
            let changing = &region.cells[..region.changing];
            mesh.refresh_centres(changing);
            changing.iter().for_each(|&cell| mesh.touch(cell));
        }
    }

    pub(super) fn move_nodes(&mut self, mesh: &mut Mesh, region: &Region, steps: &[DVec3]) {
        let members = || region.movers.iter().flat_map(|mover| &mover.members);
        let warped = members().filter(|member| member.is_on_warp).flat_map(|member| &member.faces);
        let mut origins: Vec<u32> = warped
            .filter(|&&face| mesh.holds_volume(face))
            .map(|&face| mesh.faces[face].origin)
            .collect();
        origins.sort_unstable();
        origins.dedup();
        let pieces = |origin: u32| {
            let faces = region
                .faces
                .iter()
                .filter(|face| face.is_bent && mesh.faces[face.id].origin == origin);
            let faces: SmallVec<[FaceId; 8]> = faces.map(|face| face.id).collect();
            let apex = mesh.at(mesh.faces[faces[0]].ring[0]);
            (faces.iter().map(|&face| mesh.cone(face, apex)).sum::<f64>(), apex, faces)
        };
        let cones: Vec<_> = origins.into_iter().map(pieces).collect();
        for (member, &step) in members().zip(steps).filter(|entry| *entry.1 != DVec3::ZERO) {
            if self.pins_ids {
                mesh.pin_node_id(member.node);
            }
            mesh.nodes[member.node].position += step;
            self.moved.push(member.node);
        }
        cones.iter().for_each(|(volume, apex, faces)| mesh.keep_cone(faces, *apex, *volume));
    }
}

/// The cells whose nodes move: the defect's own, and if `wide` their neighbours.
fn seeds(mesh: &Mesh, defect: &Defect, wide: bool) -> Vec<CellId> {
    let mut cells: Vec<CellId> = defect.cells(mesh).collect();
    for cell in defect.cells(mesh).filter(|_| wide) {
        for other in mesh.cells[cell].faces().iter().filter_map(|&face| mesh.adjacent(cell, face)) {
            if !cells.contains(&other) {
                cells.push(other);
            }
        }
    }
    cells
}
