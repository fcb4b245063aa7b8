//! Names in a format's spelling, and warnings of what it cannot hold.

use rustc_hash::{FxHashMap, FxHashSet};

/// Hands out names that differ from each other.
pub(in crate::io) struct Names {
    allowed: fn(char) -> bool,
    most_bytes: usize,
    taken: FxHashSet<String>,
    /// The last number that each stem has been given.
    copies: FxHashMap<String, usize>,
}

impl Names {
    pub fn new(allowed: fn(char) -> bool, most_bytes: usize) -> Self {
        Self { allowed, most_bytes, taken: FxHashSet::default(), copies: FxHashMap::default() }
    }

    pub fn spell(&mut self, name: &str, warnings: &mut Vec<String>) -> String {
        let letter = |c: char| if (self.allowed)(c) && !c.is_control() { c } else { '_' };
        let mut stem: String = name.chars().map(letter).collect();
        stem.truncate(stem.floor_char_boundary(self.most_bytes));
        let (mut spelt, copy) = (stem.clone(), self.copies.entry(stem.clone()).or_insert(1));
        while spelt.is_empty() || !self.taken.insert(spelt.clone()) {
            *copy += 1;
            spelt = format!("{stem}_{copy}");
        }
        if spelt != name {
            warnings.push(format!("the name {name:?} is written as {spelt}"));
        }
        spelt
    }
}

/// Warns that these things, if there are any, are dropped.
pub(in crate::io) fn dropped(
    what: &str,
    names: impl IntoIterator<Item = impl ToString>,
    warnings: &mut Vec<String>,
) {
    let names: Vec<String> = names.into_iter().map(|name| name.to_string()).collect();
    if !names.is_empty() {
        warnings.push(format!("{what} are dropped: {}", names.join(", ")));
    }
}
