//! The record of one adaptation, for a solver that keeps its own arrays.

use crate::adapt::outcome::Outcome;
use crate::field::{Field, Kind, Layout, Location, Transfer, fill, gather};
use crate::mesh::Serial;
use crate::view::View;
use crate::{CellKey, Error, Result};
use rustc_hash::FxHashMap;

/// What [`adapt`](crate::adapt::adapt) has done. Its size follows the cells that changed.
#[derive(Clone, Debug)]
pub struct Changes {
    pub(crate) outcome: Outcome,
    pub(crate) transfer: Transfer,
    /// The mesh's, before and after.
    pub(crate) revisions: [u64; 2],
}

/// Control volumes that have become others: a split, a merge, or one cell whose faces have moved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellChange {
    /// The cells before, with their volumes. The keys may be stale now.
    pub old: Vec<(CellKey, f64)>,
    /// The cells after, with their volumes.
    pub new: Vec<(CellKey, f64)>,
}

/// For each entry of a new view, the entries of the old one that it comes from, with weights.
#[derive(Clone, Debug, PartialEq)]
pub struct Map {
    starts: Vec<usize>,
    sources: Vec<(u32, f64)>,
}

impl Map {
    /// The sources of each new entry in turn.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[(u32, f64)]> {
        self.starts.windows(2).map(|ends| &self.sources[ends[0]..ends[1]])
    }
}

impl Changes {
    /// What could not be done.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// Whether the mesh is as it was, so that its views still hold.
    pub fn is_empty(&self) -> bool {
        self.revisions[0] == self.revisions[1]
    }

    /// The cells that changed. All others have their old keys and volumes.
    pub fn cells(&self) -> impl Iterator<Item = CellChange> {
        let depth = self.transfer.depth;
        self.transfer.families.changed().map(move |family| CellChange {
            old: family
                .old
                .iter()
                .map(|member| (member.key, member.solid.volume / depth))
                .collect(),
            new: family
                .new
                .iter()
                .map(|member| (member.key, member.solid.volume / depth))
                .collect(),
        })
    }

    /// Takes an array in the order of the view from just before the adaptation to that of the view
    /// from just after, exactly as a field on the mesh would go. Takes time in proportion to the mesh.
    /// To keep a gas positive, pass its whole state as one array of [`Kind::Gas`].
    ///
    /// # Errors
    /// If either view is of another state, or `values` would not make a field.
    pub fn carry(
        &self,
        before: &View,
        after: &View,
        location: Location,
        layout: impl Into<Layout>,
        values: &[f64],
    ) -> Result<Vec<f64>> {
        self.check(before, after, location)?;
        let layout = layout.into();
        if layout.kind == Kind::Flux && matches!(location, Location::Cell | Location::Node) {
            return Err(Error::Argument("a flux must be on faces".into()));
        }
        let mut field = Field::checked("values", location, layout)?;
        fill(&mut field, &before.slots(location), values)?;
        self.transfer.apply(std::slice::from_mut(&mut field), &Serial);
        Ok(gather(&field, &after.slots(location)))
    }

    /// The first-order map between the same two views, as weights for a mean on cells, for a flux on
    /// faces (a face inside a split cell has no source), and for a value on nodes. Where nodes have
    /// moved, the weights keep a uniform field but not an integral: [`carry`](Self::carry) keeps both.
    pub fn map(&self, before: &View, after: &View, location: Location) -> Result<Map> {
        self.check(before, after, location)?;
        let changed = self.transfer.sources(location);
        let old: FxHashMap<usize, (u32, bool)> = before
            .slots(location)
            .into_iter()
            .zip(0..)
            .map(|((slot, flip), index)| (slot, (index, flip)))
            .collect();
        let mut map = Map { starts: vec![0], sources: Vec::new() };
        for (slot, flipped) in after.slots(location) {
            let same = [(slot, 1.0)];
            let sources = changed.get(&slot).map_or(&same[..], Vec::as_slice);
            map.sources.extend(sources.iter().filter_map(|(slot, weight)| {
                old.get(slot)
                    .map(|&(index, was)| (index, if was == flipped { *weight } else { -weight }))
            }));
            map.starts.push(map.sources.len());
        }
        Ok(map)
    }

    fn check(&self, before: &View, after: &View, location: Location) -> Result<()> {
        if [before.revision, after.revision] != self.revisions {
            Err(Error::Argument(
                "the views must be from just before and just after this adaptation".into(),
            ))
        } else if matches!(location, Location::Patch(patch) if patch >= after.patches().len()) {
            Err(Error::Argument(format!("there is no {location:?}")))
        } else {
            Ok(())
        }
    }
}
