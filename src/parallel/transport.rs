//! Messages between ranks, whatever carries them. Every call is made by all ranks together.

use crate::io::{from_bytes, to_bytes};
use crate::mesh::hash;
use crate::{Error, Result};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use smallvec::SmallVec;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// What carries the messages of a [`Part`](super::Part), for a program whose MPI is not ours. All ranks
/// make the last three calls together.
pub trait Carrier {
    /// This one's number, from 0.
    fn rank(&self) -> usize;
    /// The number of ranks.
    fn size(&self) -> usize;
    /// Takes at most one message for each other rank, none empty, and returns those that came, by sender.
    fn trade(&self, messages: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)>;
    /// The sum of all ranks' values. Each must get the very same number.
    fn sum(&self, value: f64) -> f64;
    /// The greatest of them.
    fn max(&self, value: f64) -> f64;
}

/// What one rank has sent so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Messages to single ranks.
    pub messages: u64,
    /// The bytes in them.
    pub bytes: u64,
    /// Calls in which all ranks exchange a number.
    pub collectives: u64,
}

pub(super) struct Transport {
    carrier: Box<dyn Carrier>,
    pub traffic: Cell<Traffic>,
    pub rank: usize,
    pub size: usize,
}

#[derive(Serialize, Deserialize)]
enum Failure {
    Argument(String),
    Invalid(String),
    File(PathBuf, Option<String>, String),
}

impl Transport {
    pub fn new(carrier: impl Carrier + 'static) -> Self {
        let (rank, size) = (carrier.rank(), carrier.size());
        Self { carrier: Box::new(carrier), traffic: Cell::default(), rank, size }
    }

    fn counted(&self) -> &dyn Carrier {
        self.traffic.update(|sent| Traffic { collectives: sent.collectives + 1, ..sent });
        &*self.carrier
    }

    pub fn sum(&self, value: f64) -> f64 {
        self.counted().sum(value)
    }

    pub fn max(&self, value: f64) -> f64 {
        self.counted().max(value)
    }

    pub fn any(&self, condition: bool) -> bool {
        self.max(f64::from(condition)) > 0.0
    }

    /// Sends each item to its rank, and returns those that came, in the order of their senders.
    pub fn post<T: Serialize + DeserializeOwned>(
        &self,
        items: impl IntoIterator<Item = (usize, T)>,
    ) -> Vec<(usize, T)> {
        let (mut own, mut messages) = (None, Vec::new());
        for (rank, item) in items {
            if rank == self.rank {
                own = Some((rank, item));
            } else {
                messages.push((rank, to_bytes(&item)));
            }
        }
        let bytes: usize = messages.iter().map(|message| message.1.len()).sum();
        self.traffic.update(|sent| Traffic {
            messages: sent.messages + messages.len() as u64,
            bytes: sent.bytes + bytes as u64,
            ..sent
        });
        let came = self.counted().trade(messages).into_iter();
        let mut came: Vec<_> =
            came.map(|(rank, bytes)| (rank, from_bytes(&bytes))).chain(own).collect();
        came.sort_by_key(|item| item.0);
        came
    }

    /// The same for any number of items to each rank.
    pub fn scatter<T: Serialize + DeserializeOwned>(
        &self,
        items: impl IntoIterator<Item = (usize, T)>,
    ) -> Vec<(usize, Vec<T>)> {
        self.post(by_rank(items))
    }

    /// Every rank's item, from those that have one.
    pub fn gather<T: Serialize + DeserializeOwned + Clone>(&self, item: Option<T>) -> Vec<T> {
        let copies = (0..self.size).filter_map(|rank| Some((rank, item.clone()?)));
        self.post(copies).into_iter().map(|item| item.1).collect()
    }

    /// The item of the first rank that has one.
    pub fn first<T: Serialize + DeserializeOwned + Clone>(&self, item: Option<T>) -> Option<T> {
        let claim = if item.is_some() { self.size - self.rank } else { 0 };
        let best = self.max(claim as f64) as usize;
        (best > 0).then(|| self.gather(item.filter(|_| claim == best)).pop())?
    }

    /// The sum of the counts of the ranks before this one.
    pub fn offset(&self, count: usize) -> u64 {
        self.gather(Some(count as u64))[..self.rank].iter().sum()
    }

    /// Fails on all ranks, with the error of the first that has one.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        let failure = result.as_ref().err().map(|error| match error {
            Error::File { path, place, cause } => {
                Failure::File(path.to_string_lossy().as_ref().into(), place.clone(), cause.clone())
            }
            Error::Invalid(cause) => Failure::Invalid(cause.clone()),
            other => Failure::Argument(other.to_string()),
        });
        match self.first(failure.as_ref().map(to_bytes)).map(|bytes| from_bytes(&bytes)) {
            None => result,
            Some(Failure::Argument(cause)) => Err(Error::Argument(cause)),
            Some(Failure::Invalid(cause)) => Err(Error::Invalid(cause)),
            Some(Failure::File(path, place, cause)) => Err(Error::File { path, place, cause }),
        }
    }

    /// Those of all ranks, each once.
    pub fn warnings(&self, own: Vec<String>) -> Vec<String> {
        let mut all: Vec<String> =
            self.post([(0, own)]).into_iter().flat_map(|from| from.1).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        all.retain(|warning| seen.insert(warning.clone()));
        self.first(Some(all).filter(|all| !all.is_empty())).unwrap_or_default()
    }

    /// For each entry, the values of all entries with its key, on any rank, in the order of the ranks.
    /// The key decides which rank brings them together, so that none sees them all.
    pub fn meet<T>(&self, entries: &[(u64, T)]) -> Vec<SmallVec<[T; 2]>>
    where
        T: Serialize + DeserializeOwned + Copy,
    {
        // Near numbers are mostly near in space, so runs of them meet in one place.
        let host = |key: u64| (hash(&[key >> 8]) % self.size as u64) as usize;
        let asked = self.scatter(entries.iter().map(|&entry| (host(entry.0), entry)));
        let mut table: FxHashMap<u64, SmallVec<[T; 2]>> = FxHashMap::default();
        table.reserve(asked.iter().map(|from| from.1.len()).max().unwrap_or(0));
        for &(key, value) in asked.iter().flat_map(|from| &from.1) {
            table.entry(key).or_default().push(value);
        }
        let answer = |(rank, entries): &(usize, Vec<(u64, T)>)| {
            let values = entries.iter().map(|entry| &table[&entry.0]);
            let counts: Vec<usize> = values.clone().map(SmallVec::len).collect();
            (*rank, (counts, values.flatten().copied().collect::<Vec<T>>()))
        };
        let answers = self.post(asked.iter().map(answer)).into_iter();
        let mut answers: FxHashMap<_, _> = answers
            .map(|(rank, (counts, values))| (rank, (counts.into_iter(), values.into_iter())))
            .collect();
        let values = |entry: &(u64, T)| {
            let (counts, values) = answers.get_mut(&host(entry.0)).expect("every host answers");
            values.take(counts.next().unwrap_or(0)).collect()
        };
        entries.iter().map(values).collect()
    }

    /// Lowers the labels until all that are linked by a key, directly or not, are equal.
    pub fn unify(&self, links: &[(u64, usize)], labels: &mut [u64]) {
        let mut changed = true;
        while self.any(std::mem::take(&mut changed)) {
            let entries: Vec<_> = links.iter().map(|&(key, at)| (key, labels[at])).collect();
            for (&(_, at), met) in links.iter().zip(self.meet(&entries)) {
                let least = met.into_iter().fold(labels[at], u64::min);
                changed |= std::mem::replace(&mut labels[at], least) != least;
            }
        }
    }
}

pub(super) fn by_rank<T>(items: impl IntoIterator<Item = (usize, T)>) -> BTreeMap<usize, Vec<T>> {
    let mut groups: BTreeMap<usize, Vec<T>> = BTreeMap::new();
    items.into_iter().for_each(|(rank, item)| groups.entry(rank).or_default().push(item));
    groups
}
