//! The trait through which the engine talks to the other ranks of a distributed mesh.
//!
//! Each stage of an edit is done in turns. In one turn, no two ranks work on cells that have a neighbour
//! in common, and afterwards the ghosts are brought up to date. So each stage can be the serial code. A
//! whole mesh has a single rank, and a single turn.

use crate::Result;
use crate::mesh::{CellId, Mesh, NodeId};

/// What one rank tells another about a flow node that both have.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CellMessage {
    pub cell: CellId,
    pub nodes: Option<[NodeId; 2]>,
    pub words: [u64; 4],
}

impl CellMessage {
    pub fn of(cell: CellId) -> Self {
        Self::saying(cell, 0)
    }

    pub fn saying(cell: CellId, word: u64) -> Self {
        Self { cell, nodes: None, words: [word, 0, 0, 0] }
    }
}

/// All ranks must make the same calls in the same order. The defaults are those of a single rank.
pub(crate) trait Communicator {
    fn size(&self) -> usize {
        1
    }

    fn rank(&self) -> usize {
        0
    }

    fn sum(&self, value: f64) -> f64 {
        value
    }

    fn max(&self, value: f64) -> f64 {
        value
    }

    /// The values of all ranks, in their order.
    fn gather(&self, values: Vec<f64>) -> Vec<f64> {
        values
    }

    /// The error of the first rank that has one.
    fn agree(&self, result: Result<()>) -> Result<()> {
        result
    }

    /// Sends messages on ghosts to their owners, and returns those that came.
    fn tell_owners(&self, _: &Mesh, _: Vec<CellMessage>) -> Vec<CellMessage> {
        Vec::new()
    }

    /// Sends messages on own cells to the ranks that have them as ghosts.
    fn tell_copies(&self, _: &Mesh, _: Vec<CellMessage>) -> Vec<CellMessage> {
        Vec::new()
    }

    /// Only a rank that has work in a turn begins it, but all end it.
    fn begin_turn(&self, _: &mut Mesh, _turn: usize) {}

    fn end_turn(&self, _: &mut Mesh) {}

    /// Gives the ghosts their owners' values of every field.
    fn refresh_fields(&self, _: &mut Mesh) {}
}

pub(crate) struct Serial;

impl Communicator for Serial {}

impl dyn Communicator + '_ {
    pub fn is_serial(&self) -> bool {
        self.size() == 1
    }

    pub fn any(&self, condition: bool) -> bool {
        self.max(f64::from(condition)) > 0.0
    }

    pub fn all(&self, condition: bool) -> bool {
        !self.any(!condition)
    }

    pub fn min(&self, value: f64) -> f64 {
        -self.max(-value)
    }

    pub fn count(&self, own: usize) -> usize {
        self.sum(own as f64) as usize
    }

    pub fn agreed<T>(&self, result: Result<T>) -> Result<T> {
        let mut kept = None;
        self.agree(result.map(|value| kept = Some(value)))?;
        Ok(kept.expect("an error here is an error for all"))
    }

    /// The ghosts that are among the `cells` of their owners.
    pub fn ghosts_among(&self, mesh: &Mesh, cells: &[CellId]) -> Vec<CellId> {
        let messages =
            cells.iter().filter(|&&cell| mesh.is_copied(cell)).map(|&cell| CellMessage::of(cell));
        self.tell_copies(mesh, messages.collect()).iter().map(|message| message.cell).collect()
    }

    /// Exchanges the ghosts among `cells` for the own cells that others have among theirs.
    pub fn hand_over(&self, mesh: &Mesh, cells: &mut Vec<CellId>) {
        let ghosts =
            cells.extract_if(.., |cell| !mesh.is_own(*cell)).map(CellMessage::of).collect();
        cells.extend(self.tell_owners(mesh, ghosts).iter().map(|message| message.cell));
    }

    /// This rank's share of the room that is left under a limit on cells, given its need.
    pub fn room(&self, mesh: &Mesh, limit: usize, need: usize) -> usize {
        let (room, needs) = (limit.saturating_sub(self.count(mesh.own_leaves())), self.count(need));
        match room.checked_sub(needs) {
            Some(spare) => need + spare / self.size(),
            None => (room as u128 * need as u128 / needs as u128) as usize,
        }
    }

    /// Calls `edit` with the items of each turn, in their order. Those on ghosts are dropped.
    pub fn in_turns<S: AsMut<Mesh>, T>(
        &self,
        state: &mut S,
        items: Vec<T>,
        cell: impl Fn(&S, &T) -> CellId,
        mut edit: impl FnMut(&mut S, Vec<T>),
    ) {
        if self.is_serial() {
            return edit(state, items);
        }
        let mut turns: Vec<Vec<T>> = Vec::new();
        for item in items {
            let cell = cell(state, &item);
            if let Some(turn) = state.as_mut().turn_of(cell) {
                turns.resize_with(turns.len().max(turn + 1), Vec::new);
                turns[turn].push(item);
            }
        }
        turns.resize_with(self.max(turns.len() as f64) as usize, Vec::new);
        for (turn, items) in turns.into_iter().enumerate() {
            if !items.is_empty() {
                self.begin_turn(state.as_mut(), turn);
                edit(state, items);
            }
            self.end_turn(state.as_mut());
        }
    }
}
