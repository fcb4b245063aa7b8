//! Turning and flattening all faces of a block at once: Algorithms 4 to 6 as one least-squares step.
//!
//! The energy is each face's 1 - cos(non-orthogonality), and the squares of its nodes' heights above
//! its plane. Each node steps down the gradient of its own part of that, which also counts how the
//! faces that it pushes shift their cells' centres.

use super::block::{Block, BlockFace, NONE};
use super::freedom::{Freedom, unit};
use crate::Mesh;
use crate::adapt::layers::{area_tensor, thickness_axis, toward_caps};
use crate::mesh::NodeId;
use glam::{DVec3, Mat3A, Vec3A, Vec4};

/// The stiffness of a short edge against strain, beside a face's against turning.
const SPRING: f32 = 0.03;
/// Steps are this much longer than a node's stiffness allows, since its faces face different ways.
const HASTE: f32 = 1.8;
/// The stiffness that a face gives its nodes by shifting the centre of a shallow cell, per area over the
/// fourth power of its depth. Without it, nodes overshoot there.
const SHALLOW: f32 = 0.003;
/// The share of a step that carries over into the next.
const MOMENTUM: f32 = 0.5;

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
}

#[derive(Clone, Copy, Default)]
struct CellState {
    /// The moment about the last centre, and three times the volume.
    sums: Vec4,
    /// How the cosines of the cell's faces grow as its centre moves.
    pull: Vec3A,
    /// The last step's pull, over the volume.
    lever: Vec3A,
    /// How hard the cell pushes its faces out, for being smaller than its share.
    pressure: f32,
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

/// Holds the ends of a short edge together, lest it turn round and tangle its faces.
struct Spring {
    ends: [u32; 2],
    stiffness: f32,
}

struct Relaxation<'a> {
    block: &'a Block,
    effort: Effort,
    points: Vec<Vec3A>,
    forces: Vec<Vec3A>,
    normals: Vec<Vec3A>,
    centres: Vec<Vec3A>,
    cells: Vec<CellState>,
}

/// The steps of the block's own nodes; none if they would not lower its energy.
pub(crate) fn steps(mesh: &Mesh, mut block: Block, effort: Effort) -> Vec<(NodeId, DVec3)> {
    let (normals, springs, mut movers) = prepare(mesh, &mut block, effort);
    let mut state = Relaxation {
        block: &block,
        effort,
        points: block.points.clone(),
        forces: vec![Vec3A::ZERO; block.points.len()],
        normals,
        centres: block.centres.clone(),
        cells: vec![CellState::default(); block.centres.len()],
    };
    let (mut first, mut last) = (None, 0.0);
    for _ in 0..if movers.is_empty() { 0 } else { effort.steps } {
        last = state.weigh();
        first.get_or_insert(last);
        state.stretch(&springs);
        state.advance(&mut movers);
    }
    let helped = first.is_some_and(|first| last < first);
    let own = movers.iter().filter(|mover| helped && (mover.node as usize) < block.own_nodes);
    let step = |mover: &Mover| {
        let at = mover.node as usize;
        (block.nodes[at], block.freedoms[at].allow(mover.shift.as_dvec3() * block.scale))
    };
    // A step that is all rounding would only spoil a regular mesh's numbers.
    own.filter(|mover| mover.shift.length() > 1e-4 * mover.reach).map(step).collect()
}

/// Each face's normal, the springs, and what each node that can move needs.
fn prepare(
    mesh: &Mesh,
    block: &mut Block,
    effort: Effort,
) -> (Vec<Vec3A>, Vec<Spring>, Vec<Mover>) {
    // For each node, its stiffness and the square of its shortest edge.
    let mut nodes = vec![(0.0f32, f32::MAX); block.points.len()];
    let mut shallowness = vec![0.0f32; block.points.len()];
    let mut tensors = vec![Mat3A::ZERO; block.centres.len()];
    let (mut normals, mut springs) = (Vec::with_capacity(block.faces.len()), Vec::new());
    for (face, ring) in block.rings() {
        let at = |node: u32| block.points[node as usize];
        let doubled = doubled_area(block, ring);
        let inverse = doubled.length_recip().min(1e12);
        normals.push(doubled * inverse);
        if !face.is_cap {
            let tensor = area_tensor(doubled);
            tensors[face.owner as usize] += tensor;
            tensors.get_mut(face.neighbour as usize).into_iter().for_each(|sum| *sum += tensor);
        }
        let depth = |cell: u32| {
            block
                .centres
                .get(cell as usize)
                .map_or(f32::MAX, |&centre| (doubled.dot(at(ring[0]) - centre) * inverse).powi(2))
        };
        let shallow = if face.is_cap {
            0.0
        } else {
            0.5 * SHALLOW / (inverse * depth(face.owner).min(depth(face.neighbour)).powi(2))
        };
        let (mut before, mut here) = (ring[ring.len() - 2], ring[ring.len() - 1]);
        for &after in ring {
            shallowness[here as usize] += shallow;
            if face.is_cap == (mesh.dimension < 3) {
                let square = at(here).distance_squared(at(after));
                let stiffness = if square * inverse < 0.5 { SPRING / square } else { 0.0 };
                springs
                    .extend((stiffness > 0.0).then_some(Spring { ends: [here, after], stiffness }));
                for end in [here, after] {
                    let node = &mut nodes[end as usize];
                    *node = (node.0 + 2.0 * stiffness, node.1.min(square));
                }
            }
            if face.neighbour != NONE {
                // All of a face's nodes turn it together, so each may do only its share.
                let turning =
                    at(before).distance_squared(at(after)) * inverse * 0.5 * ring.len() as f32;
                nodes[here as usize].0 += (turning + effort.flatness) * inverse;
            }
            (before, here) = (here, after);
        }
    }
    let axes: Vec<_> =
        block.cells.iter().zip(tensors).map(|(&c, t)| thickness_axis(mesh, c, t)).collect();
    let mut freedoms = std::mem::take(&mut block.freedoms);
    if axes.iter().any(Option::is_some) {
        keep_layers(block, &axes, &mut freedoms);
    }
    let mover = |(node, (freedom, (stiffness, square))): (u32, (&Freedom, (f32, f32)))| {
        let (free, bound, direction) = match *freedom {
            Freedom::Free => (1.0, 0.0, DVec3::ZERO),
            Freedom::Plane(normal, _) => (1.0, -1.0, normal),
            _ => (0.0, 1.0, freedom.directions().next()?),
        };
        // A node that keeps to its layer changes no depth.
        let stiffness =
            stiffness + if freedom.is_in_layer() { 0.0 } else { shallowness[node as usize] };
        let (compliance, direction) =
            (Some(HASTE / stiffness).filter(|c| c.is_finite())?, direction.as_vec3a());
        let (reach, shift, velocity) = (effort.reach * square.sqrt(), Vec3A::ZERO, Vec3A::ZERO);
        Some(Mover { node, reach, compliance, free, bound, direction, shift, velocity })
    };
    let movers = (0..).zip(freedoms.iter().zip(nodes)).filter_map(mover).collect();
    block.freedoms = freedoms;
    (normals, springs, movers)
}

#[inline]
fn doubled_area(block: &Block, ring: &[u32]) -> Vec3A {
    let spoke = |node: u32| block.points[node as usize] - block.points[ring[0] as usize];
    ring[1..].windows(2).map(|pair| spoke(pair[0]).cross(spoke(pair[1]))).sum()
}

/// Stops nodes from moving across the cells that have an axis.
fn keep_layers(block: &Block, axes: &[Option<DVec3>], freedoms: &mut [Freedom]) {
    let layers = |face: &BlockFace| {
        let cells = [face.owner as usize, face.neighbour as usize].into_iter();
        cells.filter_map(|cell| Some((cell, (*axes.get(cell)?)?)))
    };
    let mut sums = vec![DVec3::ZERO; axes.len()];
    for (face, ring) in block.rings().filter(|face| !face.0.is_cap) {
        for (cell, axis) in layers(face) {
            sums[cell] += toward_caps(doubled_area(block, ring).as_dvec3(), axis);
        }
    }
    for (face, ring) in block.rings() {
        for axis in layers(face).map(|(cell, _)| unit(sums[cell])) {
            ring.iter().for_each(|&node| freedoms[node as usize].keep_thickness(axis));
        }
    }
}

impl Relaxation<'_> {
    /// Sums the forces on the nodes and the cells' moments, and returns the energy of the angles.
    fn weigh(&mut self) -> f64 {
        let (mut energy, points) = (0.0, self.points.as_slice());
        for ((face, ring), normal) in self.block.rings().zip(&mut self.normals) {
            let origin = points[ring[0] as usize];
            let mut spoke = points[ring[1] as usize] - origin;
            let (mut doubled, mut moment) = (Vec3A::ZERO, Vec3A::ZERO);
            for &node in &ring[2..] {
                let next = points[node as usize] - origin;
                let triangle = spoke.cross(next);
                doubled += triangle;
                moment += (spoke + next) * triangle.dot_into_vec(*normal);
                spoke = next;
            }
            let (inverse, facing) = (doubled.length_recip().min(1e12), doubled.dot(*normal));
            // The last normal weighs the triangles, which fails on a tiny face that has swung round.
            let centre =
                if facing * inverse > 0.5 { origin + moment / (3.0 * facing) } else { origin };
            *normal = doubled * inverse;
            let (owner, neighbour) = (face.owner as usize, face.neighbour as usize);
            let behind = centre - self.centres[owner];
            self.cells[owner].sums += behind.extend(1.0) * doubled.dot(behind);
            if face.neighbour == NONE {
                continue;
            }
            let ahead = centre - self.centres[neighbour];
            self.cells[neighbour].sums -= ahead.extend(1.0) * doubled.dot(ahead);
            let nearness = (behind - ahead).length_recip().min(1e12);
            let span = (behind - ahead) * nearness;
            let cosine = normal.dot(span);
            energy += f64::from(1.0 - cosine);
            let weight = 1.0 + 2.0 * (1.0 - cosine).min(0.5);
            let pull = (*normal - span * cosine) * (weight * nearness);
            self.cells[owner].pull -= pull;
            self.cells[neighbour].pull += pull;
            let levers = behind.dot(self.cells[owner].lever)
                - ahead.dot(self.cells[neighbour].lever)
                + self.cells[owner].pressure
                - self.cells[neighbour].pressure;
            let push = levers / (inverse * ring.len() as f32);
            let (turn, flatten) = (
                span.cross(*normal) * (weight * inverse),
                *normal * (self.effort.flatness * inverse),
            );
            let (mut before, mut here) =
                (points[ring[ring.len() - 2] as usize], ring[ring.len() - 1] as usize);
            for &after in ring {
                let point = points[here];
                let terms = (points[after as usize] - before) * turn - (point - centre) * flatten;
                self.forces[here] += *normal * (terms.element_sum() + push);
                (before, here) = (point, after as usize);
            }
        }
        energy
    }

    fn stretch(&mut self, springs: &[Spring]) {
        for &Spring { ends, stiffness } in springs {
            let [a, b] = ends.map(|end| end as usize);
            let was = self.block.points[b] - self.block.points[a];
            let force = (self.points[b] - self.points[a] - was) * stiffness;
            self.forces[a] += force;
            self.forces[b] -= force;
        }
    }

    fn advance(&mut self, movers: &mut [Mover]) {
        // For each imported cell, the volume of its descendants here, and their share of it.
        let mut families = vec![(0.0, 0.0); self.block.families];
        for (cell, &(family, share)) in self.cells.iter().zip(&self.block.shares) {
            let sum = &mut families[family as usize];
            *sum = (sum.0 + cell.sums.w, sum.1 + share);
        }
        for ((cell, centre), &(family, share)) in
            self.cells.iter_mut().zip(&mut self.centres).zip(&self.block.shares)
        {
            let CellState { sums, pull, .. } = std::mem::take(cell);
            if sums.w > 0.0 {
                *centre += Vec3A::from_vec4(sums) * (0.75 / sums.w);
                cell.lever = pull * (3.0 / sums.w);
                let (volume, shares) = families[family as usize];
                let lack = (1.0 - sums.w * shares / (volume * share)).clamp(-0.5, 0.5);
                cell.pressure = self.effort.balance * lack * (3.0 / sums.w);
            }
        }
        for mover in movers {
            let node = mover.node as usize;
            let step = mover.compliance * std::mem::take(&mut self.forces[node]);
            let mut step =
                mover.free * step + mover.direction * (mover.bound * mover.direction.dot(step));
            if step.dot(mover.velocity) < -0.5 * mover.velocity.length_squared() {
                // It has overshot.
                mover.compliance *= 0.5;
                mover.velocity *= 0.0;
                step *= 0.5;
            }
            let shift = mover.shift + step + MOMENTUM * mover.velocity;
            let shift = shift * (mover.reach * shift.length_recip()).min(1.0);
            if shift.is_finite() {
                (mover.velocity, mover.shift) = (shift - mover.shift, shift);
                self.points[node] = self.block.points[node] + shift;
            }
        }
    }
}
