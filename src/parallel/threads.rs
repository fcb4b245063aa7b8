//! Ranks as threads, with which one process decomposes or reconstructs a mesh.

use super::transport::{Carrier, Transport};
use crate::{Error, Result};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

type Messages = Vec<(usize, Vec<u8>)>;

#[derive(Default)]
struct Table {
    arrived: usize,
    round: usize,
    /// A rank has panicked, or never started.
    broken: bool,
    /// Rounds use the two sets by turns, since a quick rank may be one round ahead.
    inboxes: [Vec<Messages>; 2],
    values: [Vec<f64>; 2],
}

struct Seat {
    shared: Arc<(Mutex<Table>, Condvar)>,
    rank: usize,
    size: usize,
}

impl Seat {
    fn table(&self) -> MutexGuard<'_, Table> {
        self.shared.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until all ranks have `put`, and returns the set that they put it in.
    fn round(&self, put: impl FnOnce(&mut Table, usize)) -> (MutexGuard<'_, Table>, usize) {
        let mut table = self.table();
        let round = table.round;
        put(&mut table, round % 2);
        table.arrived += 1;
        if table.arrived == self.size {
            (table.arrived, table.round) = (0, round + 1);
            self.shared.1.notify_all();
        }
        let waited = self.shared.1.wait_while(table, |table| table.round == round && !table.broken);
        let table = waited.unwrap_or_else(PoisonError::into_inner);
        if table.round == round {
            std::panic::resume_unwind(Box::new("another rank has failed"));
        }
        (table, round % 2)
    }

    fn fold(&self, value: f64, first: f64, step: fn(f64, f64) -> f64) -> f64 {
        let (table, set) = self.round(|table, set| table.values[set][self.rank] = value);
        table.values[set].iter().copied().fold(first, step)
    }
}

/// No round can be completed without this rank, so those that wait for one must give up.
impl Drop for Seat {
    fn drop(&mut self) {
        self.table().broken = true;
        self.shared.1.notify_all();
    }
}

impl Carrier for Seat {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn trade(&self, messages: Messages) -> Messages {
        let (mut table, set) = self.round(|table, set| {
            messages
                .into_iter()
                .for_each(|(to, bytes)| table.inboxes[set][to].push((self.rank, bytes)));
        });
        std::mem::take(&mut table.inboxes[set][self.rank])
    }

    fn sum(&self, value: f64) -> f64 {
        self.fold(value, 0.0, |a, b| a + b)
    }

    fn max(&self, value: f64) -> f64 {
        self.fold(value, f64::NEG_INFINITY, f64::max)
    }
}

/// Runs `work` as each of so many ranks, and returns what the first gives.
pub(super) fn as_ranks<T: Send>(
    size: usize,
    work: impl Fn(Transport) -> Result<T> + Sync,
) -> Result<T> {
    let inboxes = [0, 1].map(|_| vec![Vec::new(); size]);
    let table = Table { inboxes, values: [0, 1].map(|_| vec![0.0; size]), ..Table::default() };
    let shared = Arc::new((Mutex::new(table), Condvar::new()));
    std::thread::scope(|scope| {
        let start = |rank: usize| {
            let (seat, work) = (Seat { shared: shared.clone(), rank, size }, &work);
            std::thread::Builder::new()
                .stack_size(8 << 20)
                .spawn_scoped(scope, move || work(Transport::new(seat)))
        };
        let started: Vec<_> = (0..size).map(start).collect();
        let ended: Vec<_> = started.into_iter().map(|rank| rank.map(|rank| rank.join())).collect();
        let ended = ended.into_iter().collect::<std::io::Result<Vec<_>>>();
        let ended = ended
            .map_err(|error| Error::Argument(format!("cannot start {size} threads: {error}")))?;
        let results = ended.into_iter().collect::<std::thread::Result<Vec<_>>>();
        results.unwrap_or_else(|panic| std::panic::resume_unwind(panic)).swap_remove(0)
    })
}
