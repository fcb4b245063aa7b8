//! Turning the force on each node into a step of a suitable size and direction.
//!
//! A node of a thin cell can go much further along the layer than across it, and further still if its
//! whole stack goes with it. Descent that did not know this would take thousands of steps.

use super::energy::Energy;
use super::region::Region;
use crate::geometry::outer;
use glam::{DMat3, DVec3};
use rustc_hash::FxHashMap;

pub(super) struct Metric {
    /// For each mover, the inverse of how stiffly its faces' angles resist it.
    compliances: Vec<DMat3>,
    /// Each mover's projection onto its allowed steps.
    projections: Vec<DMat3>,
    /// The movers that short edges join, with their compliance as one body.
    stacks: Vec<(Vec<usize>, DMat3)>,
}

impl Metric {
    pub fn of(region: &Region, energy: &Energy) -> Self {
        let (stiffnesses, mut first) = (stiffnesses(region, energy), 0);
        let (mut compliances, mut projections) = (Vec::new(), Vec::new());
        for mover in &region.movers {
            let [x, y, z] = DVec3::AXES.map(|axis| mover.members[0].constraint.freedom.allow(axis));
            let (free, stiffness) = (DMat3::from_cols(x, y, z), stiffnesses[first]);
            let trace = stiffness.x_axis.x + stiffness.y_axis.y + stiffness.z_axis.z;
            let held = free * (stiffness / trace) * free
                + (DMat3::IDENTITY - free)
                + DMat3::IDENTITY * 1e-7;
            let compliance = free * held.inverse() * free / trace;
            compliances.push(if compliance.is_finite() { compliance } else { DMat3::ZERO });
            projections.push(free);
            first += mover.members.len();
        }
        let stacks = stacks(region, &projections);
        Self { compliances, projections, stacks }
    }

    pub fn apply(&self, forces: &[DVec3]) -> Vec<DVec3> {
        let mut steps: Vec<DVec3> =
            self.compliances.iter().zip(forces).map(|(&own, &force)| own * force).collect();
        for (movers, compliance) in &self.stacks {
            let step = *compliance
                * movers.iter().map(|&at| self.projections[at] * forces[at]).sum::<DVec3>();
            movers.iter().for_each(|&at| steps[at] += self.projections[at] * step);
        }
        steps
    }
}

/// For each point that moves, the sum of the squared rates at which it turns faces: directly, and by
/// shifting the centres of its cells.
fn stiffnesses(region: &Region, energy: &Energy) -> Vec<DMat3> {
    let moving = region.movers.iter().map(|mover| mover.members.len()).sum();
    let mut sums = vec![DMat3::ZERO; moving];
    let mut swellings: Vec<(usize, usize, DVec3)> = Vec::new();
    for (face, (facet, surface)) in
        region.faces.iter().zip(&energy.facets).filter(|face| face.0.is_bent)
    {
        let (ring, normal) =
            (&region.corners[face.corners.clone()], facet.area.normalize_or_zero());
        for (k, &point) in ring.iter().enumerate().filter(|corner| *corner.1 < moving) {
            let [before, after] =
                [k + ring.len() - 1, k + 1].map(|k| region.points[ring[k % ring.len()]]);
            if !face.is_cap {
                sums[point] += outer(normal, normal)
                    * (before.distance_squared(after) / (4.0 * surface * surface));
            }
            swellings.extend(
                region
                    .bounded(face)
                    .map(|(cell, side)| (point, cell, facet.area * (side / ring.len() as f64))),
            );
        }
    }
    swellings.sort_by_key(|entry| (entry.0, entry.1));
    for same in swellings.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let ((point, cell, _), swelling) =
            (same[0], same.iter().map(|entry| entry.2).sum::<DVec3>());
        let (shape, arm) = (&energy.cells[cell], region.points[point] - energy.centres[cell]);
        let depth = 6.0 * shape.volume.abs() / shape.surface;
        let shift = swelling * (arm.length() / (shape.volume.abs() * depth));
        sums[point] += outer(shift, shift) + DMat3::IDENTITY * (0.02 / (depth * depth));
    }
    sums
}

fn stacks(region: &Region, projections: &[DMat3]) -> Vec<(Vec<usize>, DMat3)> {
    let movers = &region.movers;
    let members = movers
        .iter()
        .enumerate()
        .flat_map(|(at, mover)| mover.members.iter().map(move |member| (member.node, at)));
    let places: FxHashMap<_, _> = members.collect();
    let (mut seen, mut stacks) = (vec![false; movers.len()], Vec::new());
    for first in 0..movers.len() {
        let mut stack = vec![first; usize::from(!std::mem::replace(&mut seen[first], true))];
        let mut next = 0;
        while let Some(&at) = stack.get(next) {
            let close = movers[at].close.iter().filter_map(|node| places.get(node).copied());
            stack.extend(close.filter(|&other| !std::mem::replace(&mut seen[other], true)));
            next += 1;
        }
        let ways = |&&at: &&usize| movers[at].members[0].constraint.freedom.directions().count();
        if let Some(&stiffest) = stack.iter().min_by_key(ways).filter(|_| stack.len() > 1) {
            let width = movers[first].width / region.scale;
            let compliance = projections[stiffest] * (width * width / (8.0 * stack.len() as f64));
            stacks.push((stack, compliance));
        }
    }
    stacks
}
