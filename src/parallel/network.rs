//! Ranks as MPI processes.

use super::transport::{Carrier, Transport};
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};

/// MPI counts a message's bytes in 31 bits.
const LONGEST: usize = 1 << 30;

/// A duplicate of the caller's communicator, so that our messages never meet theirs.
struct Network(Option<SimpleCommunicator>);

impl Transport {
    pub fn over(communicator: &impl Communicator) -> Self {
        Self::new(Network(Some(communicator.duplicate())))
    }
}

impl Network {
    fn ranks(&self) -> &SimpleCommunicator {
        self.0.as_ref().expect("it is only taken when dropped")
    }

    fn reduce(&self, value: f64, operation: SystemOperation) -> f64 {
        let mut result = 0.0;
        self.ranks().all_reduce_into(&value, &mut result, operation);
        result
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        // Freeing it after MPI has ended would abort the program.
        if mpi::environment::is_finalized() {
            std::mem::forget(self.0.take());
        }
    }
}

impl Carrier for Network {
    fn rank(&self) -> usize {
        self.ranks().rank() as usize
    }

    fn size(&self) -> usize {
        self.ranks().size() as usize
    }

    fn trade(&self, messages: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)> {
        let (mut going, mut coming) = (vec![0u64; self.size()], vec![0u64; self.size()]);
        messages.iter().for_each(|(rank, bytes)| going[*rank] = bytes.len() as u64);
        self.ranks().all_to_all_into(&going[..], &mut coming[..]);
        let senders = coming.into_iter().enumerate().filter(|sender| sender.1 > 0);
        let mut came: Vec<_> =
            senders.map(|(rank, length)| (rank, vec![0u8; length as usize])).collect();
        let process = |rank: usize| self.ranks().process_at_rank(rank as i32);
        mpi::request::scope(|scope| {
            let parts = messages
                .iter()
                .flat_map(|(rank, bytes)| bytes.chunks(LONGEST).map(|part| (*rank, part)));
            let sends: Vec<_> =
                parts.map(|(rank, part)| process(rank).immediate_send(scope, part)).collect();
            for (rank, bytes) in &mut came {
                for part in bytes.chunks_mut(LONGEST) {
                    process(*rank).receive_into(part);
                }
            }
            sends.into_iter().for_each(|send| send.wait_without_status());
        });
        came
    }

    fn sum(&self, value: f64) -> f64 {
        self.reduce(value, SystemOperation::sum())
    }

    fn max(&self, value: f64) -> f64 {
        self.reduce(value, SystemOperation::max())
    }
}
