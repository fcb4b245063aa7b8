//! Cuts that run on from cell to cell, as through a stack of layers, and from rank to rank.

use super::batch::{Batch, Task, apply_or_redraft};
use super::cut::{Cut, Request};
use super::unit::{Unit, Way};
use crate::Mesh;
use crate::geometry::{Solid, cosine};
use crate::mesh::{CellId, NodeId, Note, Ring, Team};
use glam::DVec3;
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;

/// A cut runs on into a neighbour that it would otherwise meet at more than 60°.
const FOLLOW_BELOW: f64 = 0.5;
/// It also runs on into one that is less tall than this share of the cut's length.
const FLAT: f64 = 0.45;

/// A face is a cap if its normal is within about 45° of the column's axis.
const CAP: f64 = 0.7;

fn has(mesh: &Mesh, cell: CellId, node: NodeId) -> bool {
    mesh.cells[cell].faces().iter().any(|&face| mesh.faces[face].ring.contains(&node))
}

/// The area of the widest face of a cell so flat that a single cut may run on through that.
fn flat_axis(mesh: &Mesh, cell: CellId) -> Option<DVec3> {
    let facets = (mesh.dimension == 3).then(|| mesh.facets(cell)).filter(|all| all.len() > 4)?;
    let areas = facets.iter().map(|facet| facet.area);
    let widest = areas.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
    // A cut is at most about twice as long as the root of the area.
    (Solid::of(&facets).volume < 2.0 * FLAT * widest.length().powf(1.5)).then_some(widest)
}

impl Batch<'_> {
    /// Leaves one task for each stack, and returns the others. Were two ranks to begin on one
    /// stack, their cuts would cross.
    pub fn hold_back_followers(&self, team: &dyn Team, tasks: &mut Vec<Task>) -> Vec<Task> {
        if team.is_alone() {
            return Vec::new();
        }
        let mesh = &*self.mesh;
        let own_label = |cell: CellId| (team.rank() as u64) << 32 | u64::from(cell.0);
        let widest = |task: &Task| (task.way == Way::Halve).then(|| flat_axis(mesh, task.cell))?;
        let axis = |task: &Task| Some((task.cell, self.stack_axis(task).or_else(|| widest(task))?));
        let axes: FxHashMap<_, _> = tasks.iter().filter_map(axis).collect();
        let mut open: Vec<CellId> = axes.keys().copied().collect();
        let mut labels: FxHashMap<_, _> =
            open.iter().map(|&cell| (cell, own_label(cell))).collect();
        open.sort_unstable_by(|a, b| b.cmp(a));
        while team.any(!open.is_empty()) {
            let mut across = Vec::new();
            while let Some(cell) = open.pop() {
                let label = labels[&cell];
                let faces = mesh.cells[cell].faces().iter();
                let caps =
                    faces.filter(|&&face| cosine(mesh.facet(face).area, axes[&cell]).abs() > CAP);
                for other in caps.filter_map(|&face| mesh.faces[face].other(cell)) {
                    if !mesh.is_own(other) {
                        across.push(Note::saying(other, label));
                    } else if let Some(known) =
                        labels.get_mut(&other).filter(|known| **known > label)
                    {
                        *known = label;
                        open.push(other);
                    }
                }
            }
            for Note { cell, words: [label, ..], .. } in team.tell_owners(mesh, across) {
                if let Some(known) = labels.get_mut(&cell).filter(|known| **known > label) {
                    *known = label;
                    open.push(cell);
                }
            }
        }
        let follows =
            |task: &mut Task| labels.get(&task.cell).is_some_and(|&l| l != own_label(task.cell));
        tasks.extract_if(.., follows).collect()
    }

    /// Takes up the cuts that stopped at a cell of another turn or rank.
    pub fn follow_up(&mut self, team: &dyn Team) {
        while team.any(!self.stopped.is_empty()) {
            let notes = std::mem::take(&mut self.stopped).into_iter();
            let (mut own, ghosts): (Vec<_>, _) =
                notes.partition(|note| self.mesh.is_own(note.cell));
            own.extend(team.tell_owners(self.mesh, ghosts));
            team.in_turns(
                self,
                own,
                |_, note| note.cell,
                |batch, notes| {
                    for Note { cell, nodes, words } in notes {
                        let ends =
                            nodes.filter(|ends| ends.iter().all(|&end| has(batch.mesh, cell, end)));
                        if let Some(lead) = ends.and_then(|ends| batch.follow(cell, ends)) {
                            batch.run_on(cell, lead, words[0] > 0);
                        }
                    }
                },
            );
        }
    }

    /// Continues a column's cut through the neighbours that need it, and on through theirs.
    pub fn run_on(&mut self, parent: CellId, lead: Ring, stacked: bool) {
        if lead.is_empty() {
            return;
        }
        // The longest lines first: a stack is then done before a cut from the side can reach it.
        let (mut front, mut count) = (BinaryHeap::new(), 0);
        let mut extend = |front: &mut BinaryHeap<_>, mesh: &Mesh, parent: CellId, lead: Ring| {
            for i in 0..lead.len() {
                let ends = [lead[i], lead[(i + 1) % lead.len()]];
                count += 1;
                front.push((
                    mesh.at(ends[0]).distance(mesh.at(ends[1])).to_bits(),
                    count,
                    parent,
                    ends,
                    i % 2 == 0,
                ));
            }
        };
        extend(&mut front, self.mesh, parent, lead);
        while let Some((_, _, parent, ends, on_cap)) = front.pop() {
            let Some(cell) = self.follower(parent, ends, stacked && on_cap) else { continue };
            if !self.mesh.may_cut(cell) {
                self.stopped.push(Note { nodes: Some(ends), ..Note::saying(cell, stacked.into()) });
            } else if let Some(lead) = self.follow(cell, ends) {
                extend(&mut front, self.mesh, cell, lead);
            }
        }
    }

    /// Cuts a leaf from the line between `ends`, and returns where the cut leads.
    fn follow(&mut self, cell: CellId, ends: [NodeId; 2]) -> Option<Ring> {
        let draft = |mesh: &Mesh, cut: &mut Cut| cut.propose(mesh, cell, Request::Follow(ends), 0);
        draft(self.mesh, &mut self.spare).ok()?;
        let (extra, grade) = (Unit::new(self.mesh, cell, Way::Halve, 1), self.options.grade);
        let unit = self.unit_of(cell).or_else(|| grade.then(|| self.add(extra).ok())?)?;
        let lead = apply_or_redraft(self.mesh, cell, &mut self.spare, draft).ok()?;
        self.units[unit].scored |= self.spare.is_scored();
        self.units[unit].layered = true;
        Some(lead)
    }

    /// The leaf beyond the line between `ends`, if it is due for the same cut or would suffer without.
    fn follower(&self, parent: CellId, ends: [NodeId; 2], on_cap: bool) -> Option<CellId> {
        let mesh = &*self.mesh;
        let mut faces = mesh.cells[parent]
            .children()
            .flat_map(|child| mesh.cells[child].faces().iter().map(move |&f| (child, f)));
        faces.find_map(|(child, face)| {
            let record = &mesh.faces[face];
            let other = record
                .other(child)
                .filter(|_| ends[0] != ends[1] && record.ring.contains(&ends[0]))?;
            let generation = mesh.cells[other].generation;
            let meets = |child: CellId| {
                mesh.cells[child].faces().iter().any(|&f| mesh.faces[f].other(child) == Some(other))
            };
            if !has(mesh, other, ends[1]) || !mesh.cells[parent].children().all(meets) {
                return None;
            }
            let due = self.unit_of(other).map(|unit| generation < self.units[unit].goal);
            let suffers = || {
                let (facet, centre) = (mesh.facet(face), mesh.cells[other].centre);
                let height = 2.0 * (centre - facet.centre).project_onto(facet.area).length();
                // Flat cells always follow, so that a stack's later cuts fit each other too.
                let is_flat = mesh.dimension == 3
                    && height < FLAT * mesh.at(ends[0]).distance(mesh.at(ends[1]));
                is_flat
                    || cosine(facet.area, centre - mesh.solid(child).centre).abs() < FOLLOW_BELOW
            };
            (due != Some(false) && ((on_cap && due.is_some()) || suffers())).then_some(other)
        })
    }
}
