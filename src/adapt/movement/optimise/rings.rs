//! A cheap first try at each of many slightly bad faces.
//!
//! Only the face's own nodes move, and the cells' centres are taken to stay where they are. That leaves
//! a twentieth of the faces to measure.

use super::descent::solve;
use super::driver::Optimiser;
use super::nodes::{Mobility, movers};
use super::region::Region;
use crate::Mesh;
use crate::adapt::layers::is_thick;
use crate::adapt::limits::Defect;
use crate::mesh::CellId;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// Defects looked at together. It is fixed, so that the result is the same on any number of threads.
const WAVE: usize = 128;
const ROUNDS: usize = 2;
/// A move longer than this share of its cells' width would shift their centres too far.
const LONGEST: f64 = 0.2;

impl Optimiser {
    /// Passes over faces that are over their ceilings, or among thin cells. The cells that it changes
    /// are left touched, with their old centres.
    pub fn move_rings(&mut self, mesh: &mut Mesh, defects: &[Defect], mobility: &Mobility) {
        let is_mild = |defect: &&Defect| {
            !self.standard.is_over_ceiling(mesh, defect) && !self.standard.is_slight(mesh, defect)
        };
        let mut queue: VecDeque<Defect> = defects.iter().filter(is_mild).copied().collect();
        let mut changed: Vec<CellId> = Vec::new();
        while !queue.is_empty() {
            let regions = self.next_rings(mesh, &mut queue, mobility);
            let solutions: Vec<_> = regions.par_iter().map(|it| solve(mesh, it, ROUNDS)).collect();
            for (region, solution) in regions.iter().zip(solutions) {
                let widths =
                    region.movers.iter().flat_map(|it| it.members.iter().map(|_| it.width));
                let mut steps = solution.steps.iter().zip(widths);
                if solution.gain > 0.0 && steps.all(|(step, width)| step.length() < LONGEST * width)
                {
                    self.move_nodes(mesh, region, &solution.steps);
                    changed.extend(&region.cells);
                }
            }
        }
        changed.into_iter().for_each(|cell| mesh.touch(cell));
    }

    /// Takes a wave off the queue, and returns regions that share no face.
    fn next_rings(
        &mut self,
        mesh: &Mesh,
        queue: &mut VecDeque<Defect>,
        mobility: &Mobility,
    ) -> Vec<Region> {
        // Siblings' regions would overlap, so only one of them is copied.
        let mut wave: Vec<Defect> = Vec::new();
        let (mut seen, mut waiting) = (FxHashSet::default(), Vec::new());
        while wave.len() < WAVE
            && waiting.len() < 4 * WAVE
            && let Some(defect) = queue.pop_front()
        {
            let defect = defect.remeasured(mesh);
            if self.standard.harm(mesh, &defect) > 0.0 {
                let is_apart = seen.insert(mesh.cells[defect.cell].parent().unwrap_or(defect.cell));
                if is_apart { wave.push(defect) } else { waiting.push(defect) }
            }
        }
        let region = |defect: &Defect| {
            let ring = mesh.faces[defect.face?].ring.iter().map(|&node| (defect.cell, node));
            let movers = movers(mesh, ring.collect(), mobility);
            let region =
                (!movers.is_empty()).then(|| Region::of(mesh, movers, &self.standard, false))?;
            region.cells.iter().all(|&cell| is_thick(mesh, cell)).then_some(region)
        };
        let found: Vec<Option<Region>> = wave.par_iter().with_min_len(4).map(region).collect();
        let (mut regions, mut busy) = (Vec::new(), FxHashSet::default());
        for (defect, region) in wave.into_iter().zip(found) {
            let Some(mut region) = region else { continue };
            if region.faces.iter().any(|face| busy.contains(&face.id)) {
                waiting.push(defect);
            } else {
                busy.extend(region.faces.iter().map(|face| face.id));
                region.loosen(mesh, &mut self.standard);
                regions.push(region);
            }
        }
        queue.extend(waiting);
        regions
    }
}
