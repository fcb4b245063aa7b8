//! Numbering a few of a mesh's cells or nodes, without a table as large as the mesh.

use crate::mesh::Id;
use rustc_hash::FxHashMap;

pub(crate) enum Lookup {
    /// One more than each slot's number, or 0. Several times as fast as hashing.
    Dense(Vec<u32>),
    Sparse(FxHashMap<u32, u32>),
}

impl Lookup {
    /// For about `count` entities among `span` slots.
    pub fn new(count: usize, span: usize) -> Self {
        if span < 32 * count {
            Self::Dense(vec![0; span])
        } else {
            Self::Sparse(FxHashMap::with_capacity_and_hasher(count, Default::default()))
        }
    }

    #[inline]
    pub fn get(&self, id: impl Id) -> Option<u32> {
        match self {
            Self::Dense(numbers) => numbers[id.index()].checked_sub(1),
            Self::Sparse(numbers) => numbers.get(&(id.index() as u32)).copied(),
        }
    }

    /// The entity's place in `list`, where it is added if this is the first that is seen of it.
    #[inline]
    pub fn place<I: Id>(&mut self, id: I, list: &mut Vec<I>) -> u32 {
        self.get(id).unwrap_or_else(|| {
            let number = list.len() as u32;
            list.push(id);
            match self {
                Self::Dense(numbers) => numbers[id.index()] = number + 1,
                Self::Sparse(numbers) => drop(numbers.insert(id.index() as u32, number)),
            }
            number
        })
    }
}
