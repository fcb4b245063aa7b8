//! Cuts that run on from cell to cell, as through a stack of layers, and from rank to rank.

use super::batch::{Batch, Task};
use super::commit::apply_or_redraft;
use super::job::{RefineJob, Strategy};
use crate::Mesh;
use crate::adapt::cut::{Cut, Request};
use crate::adapt::layers::{flat_axis, has_node, must_follow, stack_followers};
use crate::mesh::{CellId, CellMessage, Communicator, NodeId, Ring};
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;

impl Batch<'_> {
    /// Leaves one task for each stack, and returns the others. Were two ranks to begin on one
    /// stack, their cuts would cross.
    pub fn hold_back_followers(&self, comm: &dyn Communicator, tasks: &mut Vec<Task>) -> Vec<Task> {
        if comm.is_serial() {
            return Vec::new();
        }
        let mesh = &*self.mesh;
        let widest = |task: &Task| task.strategy.is_single().then(|| flat_axis(mesh, task.cell))?;
        let axis = |task: &Task| Some((task.cell, self.stack_axis(task).or_else(|| widest(task))?));
        let axes: FxHashMap<_, _> = tasks.iter().filter_map(axis).collect();
        let followers = stack_followers(mesh, comm, &axes);
        tasks.extract_if(.., |task| followers.contains(&task.cell)).collect()
    }

    /// Takes up the cuts that stopped at a cell of another turn or rank.
    pub fn follow_up(&mut self, comm: &dyn Communicator) {
        while comm.any(!self.stopped.is_empty()) {
            let messages = std::mem::take(&mut self.stopped).into_iter();
            let (mut own, ghosts): (Vec<_>, _) =
                messages.partition(|message| self.mesh.is_own(message.cell));
            own.extend(comm.tell_owners(self.mesh, ghosts));
            comm.in_turns(
                self,
                own,
                |_, message| message.cell,
                |batch, messages| {
                    for CellMessage { cell, nodes, words } in messages {
                        let ends = nodes
                            .filter(|ends| ends.iter().all(|&end| has_node(batch.mesh, cell, end)));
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
                self.stopped.push(CellMessage {
                    nodes: Some(ends),
                    ..CellMessage::saying(cell, stacked.into())
                });
            } else if let Some(lead) = self.follow(cell, ends) {
                extend(&mut front, self.mesh, cell, lead);
            }
        }
    }

    /// Cuts a leaf from the line between `ends`, and returns where the cut leads.
    fn follow(&mut self, cell: CellId, ends: [NodeId; 2]) -> Option<Ring> {
        let draft = |mesh: &Mesh, cut: &mut Cut| cut.propose(mesh, cell, Request::Follow(ends), 0);
        draft(self.mesh, &mut self.spare).ok()?;
        let (extra, grade) =
            (RefineJob::new(self.mesh, cell, Strategy::Halve, 1), self.options.grade);
        let job = self.job_of(cell).or_else(|| grade.then(|| self.add(extra).ok())?)?;
        let lead = apply_or_redraft(self.mesh, cell, &mut self.spare, draft).ok()?;
        self.jobs[job].scored |= self.spare.is_scored();
        self.jobs[job].layered = true;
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
            if !has_node(mesh, other, ends[1]) || !mesh.cells[parent].children().all(meets) {
                return None;
            }
            let job = self.job_of(other);
            (self.only.is_empty() || job.is_some_and(|job| self.only.contains(&job)))
                .then_some(())?;
            let due = job.map(|job| generation < self.jobs[job].goal);
            (due != Some(false)
                && ((on_cap && due.is_some()) || must_follow(mesh, child, face, other, ends)))
            .then_some(other)
        })
    }
}
