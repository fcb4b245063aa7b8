//! Turning and flattening all faces of a block at once: Algorithms 4 to 6 as one least-squares step.
//!
//! The energy is each face's 1 - cos(non-orthogonality), and the squares of its nodes' heights above
//! its plane. Each node takes a Newton step for its own part of that, which also counts how the
//! faces that it pushes shift their cells' centres.

use super::block::{Block, NONE};
use super::freedom::{Freedom, area_tensor, layer_axis};
use crate::mesh::NodeId;
use crate::{Mesh, tune};
use glam::{DVec3, Mat3A, Vec3A, Vec4};

/// How hard to relax.
#[derive(Clone, Copy, Debug)]
pub(in crate::adapt) struct Effort {
    pub steps: usize,
    /// The weight of flatness beside orthogonality.
    pub flatness: f32,
    /// No node goes further than this share of its shortest edge, so no edge turns round.
    pub reach: f32,
}

#[derive(Clone, Copy, Default)]
struct CellState {
    /// The moment about the last centre, and three times the volume.
    sums: Vec4,
    /// How the cosines of the cell's faces grow as its centre moves.
    pull: Vec3A,
    /// The last step's pull, over the volume.
    lever: Vec3A,
}

struct Mover {
    node: u32,
    reach: f32,
    /// From force to step.
    compliance: Mat3A,
    shift: Vec3A,
    velocity: Vec3A,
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
pub(super) fn steps(mesh: &Mesh, mut block: Block, effort: Effort) -> Vec<(NodeId, DVec3)> {
    let (normals, mut movers) = prepare(mesh, &mut block, effort);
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
        state.advance(&mut movers);
    }
    let helped = first.is_some_and(|first| last < first);
    let own = movers.iter().filter(|mover| helped && (mover.node as usize) < block.own_nodes);
    let step = |mover: &Mover| {
        let at = mover.node as usize;
        (block.nodes[at], block.freedoms[at].allow(mover.shift.as_dvec3() * block.scale))
    };
    // A step that is all rounding would only spoil a regular mesh's numbers.
    own.filter(|mover| mover.shift.length() > 1e-3 * mover.reach).map(step).collect()
}

/// Each face's normal, and what each node that can move needs.
fn prepare(mesh: &Mesh, block: &mut Block, effort: Effort) -> (Vec<Vec3A>, Vec<Mover>) {
    let mut stiffness = vec![Mat3A::ZERO; block.points.len()];
    let mut shortest = vec![f32::MAX; block.points.len()];
    let mut tensors = vec![Mat3A::ZERO; block.centres.len()];
    let mut normals = Vec::with_capacity(block.faces.len());
    for (face, ring) in block.rings() {
        let at = |node: u32| block.points[node as usize];
        let triangle = |pair: &[u32]| (at(pair[0]) - at(ring[0])).cross(at(pair[1]) - at(ring[0]));
        let doubled: Vec3A = ring[1..].windows(2).map(triangle).sum();
        normals.push(doubled.normalize_or_zero());
        let (tensor, inverse) = (area_tensor(doubled), doubled.length_recip().min(1e12));
        if !face.is_cap {
            tensors[face.owner as usize] += tensor;
            tensors.get_mut(face.neighbour as usize).into_iter().for_each(|sum| *sum += tensor);
        }
        let (mut before, mut here) = (ring[ring.len() - 2], ring[ring.len() - 1]);
        for &after in ring {
            let edge = at(here).distance_squared(at(after));
            if !face.is_cap == (mesh.dimension == 3) {
                shortest[here as usize] = shortest[here as usize].min(edge);
                shortest[after as usize] = shortest[after as usize].min(edge);
            }
            if face.neighbour != NONE {
                // All of a face's nodes turn it together, so each may do only its share.
                let turning =
                    at(before).distance_squared(at(after)) * inverse * 0.5 * ring.len() as f32;
                stiffness[here as usize] +=
                    tensor * ((turning + effort.flatness) * inverse * inverse);
            }
            (before, here) = (here, after);
        }
    }
    let axes: Vec<_> =
        block.cells.iter().zip(tensors).map(|(&c, t)| layer_axis(mesh, c, t)).collect();
    let mut freedoms = std::mem::take(&mut block.freedoms);
    for (face, ring) in block.rings() {
        for axis in [face.owner, face.neighbour].iter().filter_map(|&c| *axes.get(c as usize)?) {
            ring.iter().for_each(|&node| freedoms[node as usize].keep_thickness(axis));
        }
    }
    let mover = |(node, freedom): (usize, &Freedom)| {
        let compliance = compliance(stiffness[node], freedom)?;
        let reach = effort.reach * shortest[node].sqrt();
        Some(Mover {
            node: node as u32,
            reach,
            compliance,
            shift: Vec3A::ZERO,
            velocity: Vec3A::ZERO,
        })
    };
    let movers = freedoms.iter().enumerate().filter_map(mover).collect();
    block.freedoms = freedoms;
    (normals, movers)
}

/// The inverse of the stiffness within the allowed directions. A spring in every direction keeps a
/// node from running away along one that its faces hardly feel.
fn compliance(stiffness: Mat3A, freedom: &Freedom) -> Option<Mat3A> {
    let trace = stiffness.x_axis.x + stiffness.y_axis.y + stiffness.z_axis.z;
    let damped = stiffness * trace.recip() + Mat3A::IDENTITY * tune(20, 0.02);
    let inverse = match freedom {
        Freedom::Fixed => return None,
        Freedom::Free => damped.inverse(),
        _ => {
            let [x, y, z] = DVec3::AXES.map(|axis| freedom.allow(axis).as_vec3a());
            let allowed = Mat3A::from_cols(x, y, z);
            allowed * (allowed * damped * allowed + (Mat3A::IDENTITY - allowed)).inverse()
        }
    };
    Some(inverse * trace.recip()).filter(Mat3A::is_finite)
}

impl Relaxation<'_> {
    /// Sums the forces on the nodes and the cells' moments, and returns the energy of the angles.
    fn weigh(&mut self) -> f64 {
        let (mut energy, points) = (0.0, self.points.as_slice());
        let (focus, chain) = (tune(21, 2.0), tune(22, 1.0));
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
            let centre = origin + moment / (3.0 * doubled.dot(*normal)).max(f32::MIN_POSITIVE);
            let inverse = doubled.length_recip().min(1e12);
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
            let weight = 1.0 + focus * (1.0 - cosine).min(0.5);
            let pull = (*normal - span * cosine) * (weight * nearness);
            self.cells[owner].pull -= pull;
            self.cells[neighbour].pull += pull;
            let levers =
                behind.dot(self.cells[owner].lever) - ahead.dot(self.cells[neighbour].lever);
            let push = chain * levers / (inverse * ring.len() as f32);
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

    fn advance(&mut self, movers: &mut [Mover]) {
        for (cell, centre) in
            self.cells.iter_mut().zip(&mut self.centres).take(self.block.cells.len())
        {
            let CellState { sums, pull, .. } = std::mem::take(cell);
            if sums.w > 0.0 {
                *centre += Vec3A::from_vec4(sums) * (0.75 / sums.w);
                cell.lever = pull * (3.0 / sums.w);
            }
        }
        let (momentum, rate) = (tune(23, 0.5), tune(24, 1.0));
        for mover in movers {
            let node = mover.node as usize;
            let step = mover.compliance * std::mem::take(&mut self.forces[node]);
            let shift = mover.shift + rate * step + momentum * mover.velocity;
            let shift = shift * (mover.reach * shift.length_recip()).min(1.0);
            if shift.is_finite() {
                (mover.velocity, mover.shift) = (shift - mover.shift, shift);
                self.points[node] = self.block.points[node] + shift;
            }
        }
    }
}
