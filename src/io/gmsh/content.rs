//! What a Gmsh file holds, whatever its version.

use super::kinds::Family;
use crate::field::Location;
use rustc_hash::FxHashMap;

/// An element, reduced to its corners.
pub(super) struct Element {
    pub tag: u64,
    /// Its offset in the file.
    pub at: usize,
    pub family: &'static Family,
    /// Its entity in version 4; before that its physical group, or 0.
    pub owner: i32,
    pub entity: i32,
}

/// The elements of one dimension.
#[derive(Default)]
pub(super) struct Layer {
    pub elements: Vec<Element>,
    /// Their corners in turn, as indices of points.
    pub corners: Vec<u32>,
    pub high_order: usize,
}

impl Layer {
    pub fn iter(&self) -> impl Iterator<Item = (&Element, &[u32])> {
        self.elements.iter().scan(&self.corners[..], |rest, element| {
            Some((element, rest.split_off(..element.family.corners)?))
        })
    }
}

#[derive(Default)]
pub(super) struct Content {
    pub points: Vec<[f64; 3]>,
    pub tags: NodeTags,
    pub layers: [Layer; 4],
    /// The physical groups' names, by dimension and tag. The oldest files give no dimension.
    pub names: FxHashMap<(Option<usize>, i32), String>,
    /// In version 4, each entity's physical groups, by dimension and tag.
    pub entities: Option<FxHashMap<(usize, i32), Vec<i32>>>,
    /// The dimension of each periodic entity, then its tag and its master's, and the turn between them.
    pub links: Vec<(usize, [i32; 2], Option<glam::DMat3>)>,
    /// In a partitioned file, the model's entity that each is a part of, by dimension and tag.
    pub parents: FxHashMap<(usize, i32), i32>,
    /// How many views there was no room for.
    pub excess_views: usize,
    pub views: Vec<View>,
    pub has_earlier_steps: bool,
}

impl Content {
    pub fn groups<'a>(&'a self, element: &'a Element) -> &'a [i32] {
        match &self.entities {
            Some(entities) => {
                entities.get(&(element.family.dimension, element.owner)).map_or(&[], Vec::as_slice)
            }
            None if element.owner == 0 => &[],
            None => std::slice::from_ref(&element.owner),
        }
    }

    pub fn whole(&self, dimension: usize, entity: i32) -> i32 {
        *self.parents.get(&(dimension, entity)).unwrap_or(&entity)
    }

    pub fn name(&self, dimension: usize, group: i32) -> String {
        let name = self.names.get(&(Some(dimension), group)).or(self.names.get(&(None, group)));
        name.filter(|name| !name.is_empty()).cloned().unwrap_or_else(|| format!("#{group}"))
    }
}

/// The point that each node tag means: a table for the small tags, and a map for any others.
#[derive(Default)]
pub(super) struct NodeTags {
    table: Vec<u32>,
    others: FxHashMap<u64, u32>,
}

impl NodeTags {
    const NONE: u32 = u32::MAX;

    /// Makes room for `count` more nodes.
    pub fn reserve(&mut self, count: usize) {
        self.table.resize(self.table.len() + 2 * count, Self::NONE);
    }

    /// Returns whether the tag is new.
    pub fn insert(&mut self, tag: u64, point: u32) -> bool {
        let new = self.get(tag).is_none();
        match usize::try_from(tag).ok().and_then(|tag| self.table.get_mut(tag)) {
            Some(slot) => *slot = point,
            None => drop(self.others.insert(tag, point)),
        }
        new
    }

    #[inline]
    pub fn get(&self, tag: u64) -> Option<u32> {
        let listed = usize::try_from(tag).ok().and_then(|tag| self.table.get(tag));
        listed.filter(|&&point| point != Self::NONE).or_else(|| self.others.get(&tag)).copied()
    }
}

/// The latest step of a view, which a partitioned file gives in several sections.
pub(super) struct View {
    pub name: String,
    pub location: Location,
    pub step: i64,
    pub width: usize,
    pub tags: Vec<u32>,
    pub values: Vec<f64>,
}
