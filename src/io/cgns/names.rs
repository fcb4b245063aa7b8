//! Names as CGNS can spell them.

use rustc_hash::{FxHashMap, FxHashSet};

const MOST_BYTES: usize = 32;

/// The names of one node's children.
pub(super) struct Names {
    taken: FxHashSet<String>,
    /// The last number that each stem has been given.
    copies: FxHashMap<String, usize>,
}

impl Names {
    pub fn beside(reserved: &[&str]) -> Self {
        Self {
            taken: reserved.iter().map(|&name| name.into()).collect(),
            copies: FxHashMap::default(),
        }
    }

    /// Takes a free name, as like `wanted` as can be, with each of the `endings` after it.
    pub fn take(&mut self, wanted: &str, endings: &[&str], warnings: &mut Vec<String>) -> String {
        let mut plain = wanted.trim().replace(|c: char| c == '/' || c.is_control(), "_");
        if plain.is_empty() || plain.starts_with('.') {
            plain.insert(0, '_');
        }
        let room = MOST_BYTES - endings.iter().map(|ending| ending.len()).max().unwrap_or(0);
        let attempt = |number: usize| {
            let tail = if number > 1 { format!("_{number}") } else { String::new() };
            format!("{}{tail}", plain[..plain.floor_char_boundary(room - tail.len())].trim_end())
        };
        let is_free =
            |name: &String| endings.iter().all(|end| !self.taken.contains(&format!("{name}{end}")));
        let (mut name, copy) = (attempt(1), self.copies.entry(attempt(1)).or_insert(1));
        while !is_free(&name) {
            *copy += 1;
            name = attempt(*copy);
        }
        self.taken.extend(endings.iter().map(|ending| format!("{name}{ending}")));
        if name != wanted {
            warnings.push(format!("{wanted:?} is written as {name:?}"));
        }
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_made_short_legal_and_distinct() {
        let (mut names, mut warnings) = (Names::beside(&["UX"]), Vec::new());
        let long = "é".repeat(20);
        let taken =
            ["inlet", "a/b", "a_b", &long, &long].map(|n| names.take(n, &[""], &mut warnings));
        assert_eq!(taken, ["inlet", "a_b", "a_b_2", &long[..32], &format!("{}_2", &long[..30])]);
        assert_eq!(names.take("U", &["X", "Y"], &mut warnings), "U_2");
        assert_eq!(warnings.len(), 5);
    }
}
