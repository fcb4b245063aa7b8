//! Turning and flattening all faces of a block at once: Algorithms 4 to 6 as one least-squares step.
//!
//! The energy is each face's 1 - cos(non-orthogonality), and the squares of its nodes' heights above
//! its plane. Each node steps down the gradient of its own part of that, which also counts how the
//! faces that it pushes shift their cells' centres.

use super::block::{Block, Freedoms};
use super::freedom::Freedom;
use super::lanes::Vectors;
use super::packs::gather_ring;
use super::stiffness::Stiffness;
use crate::Mesh;
use crate::mesh::NodeId;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};
use glam::{DVec3, Vec3A, Vec4};

/// Steps are this much longer than a node's stiffness allows, since its faces face different ways.
const HASTE: f32 = 1.8;
/// The share of a step that carries over into the next.
const MOMENTUM: f32 = 0.5;

/// The 1 - cos over which that pull grows: from 44° to 52°. A small face with imported nodes can be
/// mended in no other way. Turning faces as hard would overshoot.
const STEEP: [f32; 2] = [0.28, 0.38];

/// How hard to relax.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub steps: usize,
    /// The weight of flatness beside orthogonality.
    pub flatness: f32,
    /// No node goes further than this many times its shortest edge.
    pub reach: f32,
    /// The weight of equal volumes among the descendants of one imported cell.
    pub balance: f32,
    /// How fast the pull of a steep face on its cells' centres grows with its 1 - cos.
    pub steepness: f32,
}

struct Mover {
    node: u32,
    reach: f32,
    /// From force to step.
    compliance: f32,
    /// A step keeps `free` times itself, and `bound` times its part along `direction`.
    free: f32,
    bound: f32,
    direction: Vec3A,
    shift: Vec3A,
    velocity: Vec3A,
}

struct Relaxation<'a> {
    block: &'a Block,
    effort: Effort,
    stiffness: Stiffness,
    points: Vec<Vec4>,
    forces: Vec<Vec4>,
    /// Each with how hard the cell pushes its faces out, for being smaller than its share.
    centres: Vec<Vec4>,
    /// For each cell, the moment about its last centre, and three times its volume.
    sums: Vec<Vec4>,
    /// How the cosines of a cell's faces grow as its centre moves.
    pulls: Vec<Vec4>,
    /// The last step's pull, over the volume.
    levers: Vec<Vec4>,
}

/// The steps of the block's own nodes; none if they would not lower its energy.
pub(crate) fn steps(mesh: &Mesh, mut block: Block, effort: Effort) -> Vec<(NodeId, DVec3)> {
    let (stiffness, mut freedoms) = (
        Stiffness::of(&block, mesh.dimension, effort.flatness),
        std::mem::take(&mut block.freedoms),
    );
    stiffness.keep_layers(mesh, &block, &mut freedoms);
    let (mut movers, zeros) =
        (movers(&stiffness, &freedoms, effort), vec![Vec4::ZERO; block.centres.len()]);
    let mut state = Relaxation {
        block: &block,
        effort,
        points: block.points.clone(),
        forces: stiffness.nodes.clone(),
        stiffness,
        centres: block.centres.clone(),
        sums: zeros.clone(),
        pulls: zeros.clone(),
        levers: zeros,
    };
    let (mut first, mut last) = (None, 0.0);
    for _ in 0..if movers.is_empty() { 0 } else { effort.steps } {
        last = dispatch!(Level::new(), simd => state.weigh(simd));
        first.get_or_insert(last);
        state.follow_cells();
        state.advance(&mut movers);
    }
    let helped = first.is_some_and(|first| last < first);
    let own = movers.iter().filter(|mover| helped && (mover.node as usize) < block.own_nodes);
    let step = |mover: &Mover| {
        let step = freedoms.of(mover.node).allow(mover.shift.as_dvec3() * block.scale);
        (block.nodes[mover.node as usize], step)
    };
    // A step that is all rounding would only spoil a regular mesh's numbers.
    own.filter(|mover| mover.shift.length() > 1e-4 * mover.reach).map(step).collect()
}

/// What each node that can move needs.
fn movers(all: &Stiffness, freedoms: &Freedoms, effort: Effort) -> Vec<Mover> {
    let mover = |node: u32| {
        let (freedom, [shallowness, square]) = (freedoms.of(node), all.sizes[node as usize]);
        let (free, bound, direction) = match *freedom {
            Freedom::Free => (1.0, 0.0, DVec3::ZERO),
            Freedom::Plane(normal, _) => (1.0, -1.0, normal),
            _ => (0.0, 1.0, freedom.directions().next()?),
        };
        // A node that keeps to its layer changes no depth.
        let stiffness =
            all.nodes[node as usize].w + if freedom.is_in_layer() { 0.0 } else { shallowness };
        let (compliance, direction) =
            (Some(HASTE / stiffness).filter(|c| c.is_finite())?, direction.as_vec3a());
        let (reach, shift, velocity) = (effort.reach * square.sqrt(), Vec3A::ZERO, Vec3A::ZERO);
        Some(Mover { node, reach, compliance, free, bound, direction, shift, velocity })
    };
    let mut movers = Vec::with_capacity(all.nodes.len());
    movers.extend((0..all.nodes.len() as u32 - 1).filter_map(mover));
    movers
}

impl Relaxation<'_> {
    /// Sums the forces on the nodes and the cells' moments, and returns the energy of the angles.
    #[inline(always)]
    fn weigh<S: Simd>(&mut self, simd: S) -> f64 {
        let (mut ring, mut energy, zero) = (Vec::new(), 0.0, f32x16::splat(simd, 0.0));
        let (mut springs, normals) = (&self.stiffness.springs[..], &mut self.stiffness.normals);
        for ((pack, corners), last_normal) in self.block.faces.iter().zip(normals) {
            gather_ring(simd, &self.points, corners, &mut ring);
            let (centre, doubled, inverse) = measure(simd, &ring, last_normal);
            let (normal, internal) = (doubled * inverse, pack.internal(simd));
            let (owner, pressure) = Vectors::gather(simd, &self.centres, &pack.owners);
            let (neighbour, counter) = Vectors::gather(simd, &self.centres, &pack.neighbours);
            let (behind, ahead) = (centre - owner, centre - neighbour);
            let cones = [doubled.dot(behind), -doubled.dot(ahead)];
            (behind * cones[0]).scatter(cones[0], &mut self.sums, &pack.owners);
            (ahead * cones[1]).scatter(cones[1], &mut self.sums, &pack.neighbours);
            let nearness = (behind - ahead).inverse_length();
            let span = (behind - ahead) * nearness;
            let cosine = normal.dot(span);
            let lack = (-cosine + 1.0) * internal;
            energy += f64::from(lack.as_array().iter().sum::<f32>());
            let weight = (lack.min_precise(0.5) * 2.0 + 1.0) * internal;
            let steep =
                (lack.min_precise(STEEP[1]) - STEEP[0]).max_precise(0.0) * self.effort.steepness;
            let pull = (normal - span * cosine) * ((weight + steep) * nearness);
            (pull * (zero - 1.0)).scatter(zero, &mut self.pulls, &pack.owners);
            pull.scatter(zero, &mut self.pulls, &pack.neighbours);
            let levers = behind.dot(Vectors::gather(simd, &self.levers, &pack.owners).0)
                - ahead.dot(Vectors::gather(simd, &self.levers, &pack.neighbours).0);
            let n = ring.len();
            let push = (levers + pressure - counter) * internal / (inverse * n as f32);
            let turn = span.cross(normal) * (weight * inverse);
            let flatten = normal * (inverse * internal * self.effort.flatness);
            let own = springs.split_off(..n).expect("each corner has a spring");
            let mut before = ring[0] - ring[n - 1];
            let mut tension = before * f32x16::load_array_ref(simd, &own[n - 1]);
            for at in 0..n {
                let edge = ring[if at + 1 == n { 0 } else { at + 1 }] - ring[at];
                let next = edge * f32x16::load_array_ref(simd, &own[at]);
                let size = (before + edge).dot(turn) - (ring[at] - centre).dot(flatten) + push;
                (normal * size + (next - tension)).scatter(zero, &mut self.forces, &corners[at]);
                (before, tension) = (edge, next);
            }
        }
        energy
    }

    /// Gives the cells their new centres, and works out how they push their faces.
    fn follow_cells(&mut self) {
        // For each imported cell, the volume of its descendants here, and their share of it.
        let mut families = vec![(0.0, 0.0); self.block.families];
        for (sums, &(family, share)) in self.sums.iter().zip(&self.block.shares) {
            let sum = &mut families[family as usize];
            *sum = (sum.0 + sums.w, sum.1 + share);
        }
        for (at, &(family, share)) in self.block.shares.iter().enumerate() {
            let (sums, pull) =
                (std::mem::take(&mut self.sums[at]), std::mem::take(&mut self.pulls[at]));
            let (centre, lever) = (&mut self.centres[at], &mut self.levers[at]);
            (*centre, *lever) = if sums.w > 0.0 {
                let (volume, shares) = families[family as usize];
                let (lack, inverse) = (1.0 - sums.w * shares / (volume * share), 3.0 / sums.w);
                let pressure = self.effort.balance * lack.clamp(-0.5, 0.5) * inverse;
                ((*centre + sums * (0.25 * inverse)).with_w(pressure), pull * inverse)
            } else {
                (centre.with_w(0.0), Vec4::ZERO)
            };
        }
    }

    fn advance(&mut self, movers: &mut [Mover]) {
        for mover in movers {
            let node = mover.node as usize;
            let force = std::mem::replace(&mut self.forces[node], self.stiffness.nodes[node]);
            let step = mover.compliance * Vec3A::from_vec4(force);
            let mut step =
                mover.free * step + mover.direction * (mover.bound * mover.direction.dot(step));
            if step.dot(mover.velocity) < -0.5 * mover.velocity.length_squared() {
                // It has overshot.
                mover.compliance *= 0.5;
                mover.velocity *= 0.0;
                step *= 0.5;
            }
            let mut shift = mover.shift + step + MOMENTUM * mover.velocity;
            let square = shift.length_squared();
            if square > mover.reach * mover.reach {
                shift *= mover.reach / square.sqrt();
            }
            if square.is_finite() {
                (mover.velocity, mover.shift) = (shift - mover.shift, shift);
                self.points[node] = self.block.points[node] + shift.extend(0.0);
            }
        }
    }
}

/// The centres of some rings, their doubled area vectors, and 1 over the lengths of those. It brings
/// their `normals` up to date.
#[inline(always)]
fn measure<S: Simd>(
    simd: S,
    ring: &[Vectors<S>],
    normals: &mut [[f32; super::lanes::LANES]; 3],
) -> (Vectors<S>, Vectors<S>, f32x16<S>) {
    let [x, y, z] = &*normals;
    let last = Vectors([
        f32x16::load_array_ref(simd, x),
        f32x16::load_array_ref(simd, y),
        f32x16::load_array_ref(simd, z),
    ]);
    let (origin, mut spoke) = (ring[0], ring[1] - ring[0]);
    let (mut doubled, mut moment) = (Vectors::zero(simd), Vectors::zero(simd));
    for &point in &ring[2..] {
        let next = point - origin;
        let triangle = spoke.cross(next);
        (doubled, moment) = (doubled + triangle, moment + (spoke + next) * triangle.dot(last));
        spoke = next;
    }
    let (inverse, facing) = (doubled.inverse_length(), doubled.dot(last));
    let [x, y, z] = (doubled * inverse).0;
    *normals = [x.to_array(), y.to_array(), z.to_array()];
    // The last normal weighs the triangles, which fails on a tiny face that has swung round.
    let scale =
        (facing * inverse).simd_gt(0.5).select((facing * 3.0).recip(), f32x16::splat(simd, 0.0));
    (origin + moment * scale, doubled, inverse)
}
