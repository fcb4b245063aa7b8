//! Repairing single faces by moving one node at a time, judged by checkMesh's exact measures.

use super::budget::Budget;
use super::cost::Rater;
use super::failures::Kind;
use super::guard::{FaceState, Guard, Survey};
use super::leeway::Leeway;
use crate::Mesh;
use crate::adapt::layers::{Thickness, Thin};
use crate::adapt::movement::Star;
use crate::geometry::FaceQuality;
use crate::mesh::{CellId, FaceId, NodeId};
use glam::DVec3;
use rustc_hash::FxHashSet;

/// Good faces may worsen this far, for the sake of bad ones: 50°, and a skewness of 2.
pub(super) const TOLERABLE: FaceQuality =
    FaceQuality { one_minus_cos: 0.357, skew: 0.5, tangled: false };

pub(super) struct Polisher<'a> {
    pub rater: Rater<'a>,
    pub leeway: &'a Leeway,
    pub guard: &'a mut Guard,
    pub budget: &'a mut Budget,
    /// Whether no face may go over the limit on the rating, unless a face near it is invalid or over a
    /// given limit.
    pub is_cautious: bool,
}

/// A node's star as it was before any trial.
struct Baseline {
    cost: f64,
    worst: FaceQuality,
    /// Taken when a trial first lowers the cost, with whether each face is rated within the limit.
    survey: Option<(Survey, Vec<bool>)>,
}

impl Polisher<'_> {
    /// Moves the nodes of each face of these cells, and then those of the face's cells, until it is
    /// mended or nothing helps.
    pub fn polish(&mut self, mesh: &mut Mesh, cells: &[CellId]) {
        let mut seen = FxHashSet::default();
        let faces = cells.iter().flat_map(|&cell| mesh.cells[cell].faces()).copied();
        let mut faces: Vec<FaceId> = faces.filter(|&face| seen.insert(face)).collect();
        let mut stuck = FxHashSet::default();
        for round in 0..8 {
            faces.retain(|&face| self.polish_face(mesh, face, round > 0, &mut stuck));
        }
    }

    /// Returns whether another round may help. `stuck` are the nodes that found no better place,
    /// and whose cells have not changed since.
    fn polish_face(
        &mut self,
        mesh: &mut Mesh,
        face: FaceId,
        is_wide: bool,
        stuck: &mut FxHashSet<NodeId>,
    ) -> bool {
        if self.budget.is_spent() || self.rater.is_mended(mesh, face) {
            return false;
        }
        let owner = mesh.faces[face].owner;
        let mut nodes: Vec<_> = mesh.faces[face].ring.iter().map(|&node| (owner, node)).collect();
        for cell in std::iter::once(owner).chain(mesh.adjacent(owner, face)).filter(|_| is_wide) {
            for node in mesh.nodes_of(cell) {
                nodes.extend(nodes.iter().all(|known| known.1 != node).then_some((cell, node)));
            }
        }
        let before = self.rater.cost(mesh, face, &mesh.facet(face));
        for (cell, node) in nodes {
            let Some(star) = stuck.insert(node).then(|| self.nudge(mesh, cell, node)).flatten()
            else {
                continue;
            };
            for node in star.faces.iter().flat_map(|face| &mesh.faces[face.0].ring) {
                stuck.remove(node);
            }
            if self.rater.is_mended(mesh, face) {
                return false;
            }
        }
        let after = self.rater.cost(mesh, face, &mesh.facet(face));
        let gain = match () {
            () if is_warped_layer(mesh, face) => 0.25,
            () if is_wide => 0.03,
            () => -1.0,
        };
        after < (1.0 - gain) * before
    }

    /// Puts each node of these cells in the middle of its neighbours, if that turns faces the right
    /// way round. A node that has strayed through other cells has no gradient to lead it back.
    pub fn untangle(&mut self, mesh: &mut Mesh, cells: &[CellId]) {
        let (mut seen, mut strays) = (FxHashSet::default(), Vec::new());
        for &cell in cells {
            for node in mesh.nodes_of(cell).into_iter().filter(|&node| seen.insert(node)) {
                let Some(star) = self.star(mesh, cell, node) else { continue };
                strays.push((star.walls.allow(star.middle - mesh.at(node)).length(), cell, node));
            }
        }
        strays.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, cell, node) in strays {
            let Some(mut star) = self.star(mesh, cell, node) else { continue };
            let then = self.guard.before(mesh, &star.cells);
            let inverted = then.total().of(Kind::Pyramid);
            star.freedom = star.walls;
            let step = star.middle - mesh.at(node);
            let helps = inverted > 0 && self.place(mesh, &mut star, step) && {
                let now = self.guard.after(mesh, &star.cells);
                self.budget.spend(6 * star.faces.len());
                now.total().of(Kind::Pyramid) < inverted
                    && self.guard.accept_move(mesh, &star.nodes, [&then, &now])
            };
            if helps { star.commit(mesh) } else { star.place(mesh, DVec3::ZERO) }
        }
    }

    /// None if the node must stay.
    pub fn star(&mut self, mesh: &Mesh, cell: CellId, node: NodeId) -> Option<Star> {
        self.budget.spend(2);
        if self.budget.is_spent() || !self.leeway.is_movable(mesh, node) {
            return None;
        }
        let star = Star::of(mesh, cell, node);
        self.budget.spend(star.faces.len());
        star.nodes[1..].iter().all(|other| self.leeway.is_movable(mesh, other.0)).then_some(star)
    }

    /// Takes as much of a step as the limit on moves allows. False if the node is still too far off.
    pub fn place(&self, mesh: &mut Mesh, star: &mut Star, step: DVec3) -> bool {
        let ((node, from), step) = (star.nodes[0], star.freedom.allow(step));
        star.place(mesh, step * self.leeway.share_of(node, from, step));
        star.nodes.iter().all(|&(node, _)| self.leeway.is_in_reach(node, mesh.at(node)))
    }

    /// One step down the gradient, if that helps and does no harm. Returns the star that has changed.
    fn nudge(&mut self, mesh: &mut Mesh, cell: CellId, node: NodeId) -> Option<Star> {
        let mut star = self.star(mesh, cell, node)?;
        star.freedom.directions().next()?;
        let cost = |(face, facet): &(FaceId, _)| self.rater.cost(mesh, *face, facet);
        let costs: Vec<f64> = star.faces.iter().map(cost).collect();
        let mut baseline =
            Baseline { cost: costs.iter().sum(), worst: star.worst(mesh).0, survey: None };
        let slopes = self.slopes(mesh, &mut star, &costs);
        let downhill = -slopes.iter().sum::<DVec3>().normalize_or_zero() * star.shortest;
        let mut shares = [0.5, 0.17, 0.05, 0.012].into_iter().filter(|_| downhill != DVec3::ZERO);
        let mut has_moved =
            shares.any(|share| self.attempt(mesh, &mut star, share * downhill, &mut baseline));
        // Where a step would have helped but does harm, one along a single axis may get past.
        if !has_moved && baseline.survey.is_some() && slopes.len() > 1 {
            has_moved = slopes.iter().any(|slope| {
                let step = -0.05 * slope.normalize_or_zero() * star.shortest;
                self.attempt(mesh, &mut star, step, &mut baseline)
            });
        }
        if has_moved {
            star.commit(mesh)
        } else {
            star.place(mesh, DVec3::ZERO)
        }
        has_moved.then_some(star)
    }

    /// The gradient of the cost, along each direction that the node is free in.
    fn slopes(&mut self, mesh: &mut Mesh, star: &mut Star, costs: &[f64]) -> Vec<DVec3> {
        // The faces that cost next to nothing are left out.
        let least = 0.01 * costs.iter().sum::<f64>();
        let felt: Vec<usize> = (0..costs.len()).filter(|&at| costs[at] > least).collect();
        let base: f64 = felt.iter().map(|&at| costs[at]).sum();
        self.budget.spend(2 * costs.len() + 3 * felt.len());
        let directions = star.freedom.directions();
        let slope = |direction: DVec3| {
            star.place(mesh, 1e-3 * star.shortest * direction);
            let there = felt.iter().map(|&at| &star.faces[at]);
            let there = there.map(|(face, facet)| self.rater.cost(mesh, *face, facet));
            direction * (there.sum::<f64>() - base)
        };
        directions.map(slope).collect()
    }

    /// Whether this step lowers the cost and does no harm. If so, the node has taken it.
    fn attempt(
        &mut self,
        mesh: &mut Mesh,
        star: &mut Star,
        step: DVec3,
        then: &mut Baseline,
    ) -> bool {
        if !self.place(mesh, star, step) {
            return false;
        }
        self.budget.spend(star.faces.len());
        let mut sums = star.faces.iter().scan(0.0, |sum, (face, facet)| {
            *sum += self.rater.cost(mesh, *face, facet);
            Some(*sum)
        });
        if !sums.all(|sum| sum < 0.995 * then.cost) {
            return false;
        }
        if !is_within(star.worst(mesh).0, then.worst.max(TOLERABLE)) {
            return false;
        }
        self.budget.spend(3 * star.faces.len());
        let now = self.guard.after(mesh, &star.cells);
        let (survey, were_good) = then.survey.get_or_insert_with(|| {
            star.place(mesh, DVec3::ZERO);
            let survey = (self.guard.before(mesh, &star.cells), self.good_faces(mesh, star));
            self.place(mesh, star, step);
            survey
        });
        let is_over =
            |state: &FaceState| !state.slant.is_within(self.rater.given.at(mesh, state.face));
        let is_urgent = then.worst.is_invalid() || survey.faces.iter().any(is_over);
        let spoils = self.is_cautious
            && !is_urgent
            && were_good.iter().zip(self.good_faces(mesh, star)).any(|(&was, is)| was && !is);
        !spoils && self.guard.accept_move(mesh, &star.nodes, [survey, &now])
    }

    /// Empty unless the polisher is cautious.
    fn good_faces(&self, mesh: &Mesh, star: &Star) -> Vec<bool> {
        let faces = star.faces.iter().filter(|_| self.is_cautious);
        faces.map(|(face, facet)| self.rater.is_good(mesh, *face, facet)).collect()
    }
}

pub(super) fn is_within(quality: FaceQuality, most: FaceQuality) -> bool {
    quality.one_minus_cos <= most.one_minus_cos && quality.skew <= most.skew
}

/// Whether a face is warped by more than its cell is thick, which no one node can mend.
fn is_warped_layer(mesh: &Mesh, face: FaceId) -> bool {
    let (facet, owner) = (mesh.facet(face), mesh.cells[mesh.faces[face].owner].centre);
    let area = facet.area.length();
    Thickness::new(6.0 * facet.pyramid(owner).abs() / area, area.sqrt()).is_under(Thin::WARPED)
        && !mesh.face_quality_with(face, &facet).is_invalid()
}
