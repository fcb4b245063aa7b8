//! Lowering a region's penalty for bad faces by L-BFGS. Each round gives more weight to the faces that
//! are still over their limits.

use super::energy::Energy;
use super::metric::Metric;
use super::region::Region;
use crate::Mesh;
use glam::DVec3;
use std::collections::VecDeque;

/// Steps in one round.
const STEPS: usize = 12;
/// Earlier steps that shape the next.
const MEMORY: usize = 8;
/// Below this energy every face is about halfway from its limit to its aim.
const ENOUGH: f64 = 0.3;
/// No step takes a node further than this share of its cells' width.
const LONGEST: f64 = 0.15;
/// The search ends after this many rounds in a row that gain next to nothing.
const PATIENCE: usize = 2;

/// The best places found for a region's nodes.
#[derive(Default)]
pub(super) struct Solution {
    /// For each member of each mover, in the mesh's units. Empty if nothing helps.
    pub steps: Vec<DVec3>,
    /// By how much they lower the harm.
    pub gain: f64,
    /// How many faces were measured.
    pub work: usize,
}

struct Descent<'a> {
    region: &'a Region,
    energy: Energy<'a>,
    metric: Metric,
    points: Vec<DVec3>,
    gradient: Vec<DVec3>,
    work: usize,
}

fn dot(a: &[DVec3], b: &[DVec3]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(*b)).sum()
}

fn plus(a: &[DVec3], factor: f64, b: &[DVec3]) -> Vec<DVec3> {
    a.iter().zip(b).map(|(&a, &b)| a + factor * b).collect()
}

pub(super) fn solve(mesh: &Mesh, region: &Region, rounds: usize) -> Solution {
    let mut energy = Energy::new(region);
    let (first, metric) = (energy.judge(&region.points, false), Metric::of(region, &energy));
    let first_excess = energy.excess;
    let (points, gradient) = (region.points.clone(), region.points.clone());
    let mut descent =
        Descent { region, energy, metric, points, gradient, work: 4 * region.faces.len() };
    let (mut shifts, mut best) = (vec![DVec3::ZERO; region.movers.len()], Solution::default());
    let mut idle = 0;
    for _ in 0..rounds {
        descent.descend(&mut shifts);
        let steps = descent.constrain(mesh, &shifts);
        let (gain, left) = (first - descent.energy.judge(&descent.points, true), first - best.gain);
        idle = if gain > best.gain + 0.03 * left { 0 } else { idle + 1 };
        // No number of mended tangles is worth faces further over their limits.
        if gain > best.gain && descent.energy.excess <= first_excess {
            (best.steps, best.gain) = (steps, gain);
        }
        if gain >= first || idle > PATIENCE {
            break;
        }
    }
    Solution { work: descent.work, ..best }
}

impl Descent<'_> {
    /// The energy with the movers shifted so, and its gradient by their shifts.
    fn at(&mut self, shifts: &[DVec3]) -> (f64, Vec<DVec3>) {
        let (region, mut at) = (self.region, 0);
        for (mover, &shift) in region.movers.iter().zip(shifts) {
            for member in &mover.members {
                self.points[at] = region.points[at] + member.turn * shift;
                at += 1;
            }
        }
        let energy = self.energy.at(&self.points, &mut self.gradient);
        self.work += region.faces.len();
        let mut by_point = self.gradient.iter();
        let by_shift = region.movers.iter().map(|mover| {
            mover
                .members
                .iter()
                .zip(by_point.by_ref())
                .map(|(member, &by)| member.turn.transpose() * by)
                .sum()
        });
        (energy, by_shift.collect())
    }

    /// The steps that the nodes would really take, on their surfaces too. Puts the points there.
    fn constrain(&mut self, mesh: &Mesh, shifts: &[DVec3]) -> Vec<DVec3> {
        let (region, mut steps) = (self.region, Vec::new());
        for (mover, &shift) in region.movers.iter().zip(shifts) {
            let lead = &mover.members[0];
            let step = lead.constraint.allow(mesh, mesh.at(lead.node), shift * region.scale);
            steps.push(step);
            for member in &mover.members[1..] {
                let (step, constraint) = (member.turn * step, member.constraint);
                steps.push(constraint.allow(mesh, mesh.at(member.node), step));
            }
        }
        for (at, step) in steps.iter().enumerate() {
            self.points[at] = region.points[at] + *step / region.scale;
        }
        steps
    }

    fn descend(&mut self, shifts: &mut Vec<DVec3>) {
        let (mut energy, mut gradient) = self.at(shifts);
        // Each earlier step, with the change in the gradient over it.
        let mut history: VecDeque<(Vec<DVec3>, Vec<DVec3>)> = VecDeque::new();
        for _ in 0..STEPS {
            let way = self.direction(energy, &gradient, &history);
            let slope = dot(&way, &gradient);
            if energy < ENOUGH || slope.is_nan() || slope <= 0.0 {
                return;
            }
            let movers = self.region.movers.iter().zip(&way);
            let longest = movers
                .map(|(mover, step)| step.length() * self.region.scale / mover.width)
                .fold(0.0, f64::max);
            let mut share = (LONGEST / longest).min(1.0);
            let found = (0..6).find_map(|_| {
                let tried = plus(shifts, -share, &way);
                let (there, gradient) = self.at(&tried);
                let is_lower = there < energy - 1e-4 * share * slope;
                // The low point of the parabola through what is known.
                share *= (0.5 * share * slope / (there - energy + share * slope)).clamp(0.1, 0.5);
                is_lower.then_some((tried, there, gradient))
            });
            let Some((tried, there, next)) = found else { return };
            let (step, change) = (plus(&tried, -1.0, shifts), plus(&next, -1.0, &gradient));
            if dot(&step, &change) > 0.0 {
                history.truncate(MEMORY - 1);
                history.push_front((step, change));
            }
            (*shifts, energy, gradient) = (tried, there, next);
        }
    }

    /// The step uphill, by the two loops of L-BFGS.
    fn direction(
        &self,
        energy: f64,
        gradient: &[DVec3],
        history: &VecDeque<(Vec<DVec3>, Vec<DVec3>)>,
    ) -> Vec<DVec3> {
        let (mut rest, mut shares) = (gradient.to_vec(), Vec::new());
        for (step, change) in history {
            shares.push(dot(step, &rest) / dot(step, change));
            rest = plus(&rest, -shares[shares.len() - 1], change);
        }
        let mut way = self.metric.apply(&rest);
        let scale = match history.front() {
            Some((step, change)) => dot(step, change) / dot(change, &self.metric.apply(change)),
            // Halfway to where a sum of squares would be 0.
            None => energy / dot(&way, gradient),
        };
        way.iter_mut().for_each(|step| *step *= scale);
        for ((step, change), share) in history.iter().zip(shares).rev() {
            way = plus(&way, share - dot(change, &way) / dot(step, change), step);
        }
        way
    }
}
