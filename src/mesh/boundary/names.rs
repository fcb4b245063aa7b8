//! Choosing patches by name, group or pattern, as OpenFOAM's dictionaries do.

use crate::mesh::{Mesh, Patch};

impl Patch {
    /// The unparsed value of one of its entries. As in OpenFOAM, the last one counts.
    pub(crate) fn entry(&self, key: &str) -> Option<&str> {
        self.entries.iter().rfind(|entry| entry.0 == key).map(|entry| entry.1.trim_matches('"'))
    }

    /// Those of `inGroups`, and its type.
    pub(crate) fn groups(&self) -> impl Iterator<Item = &str> {
        let listed =
            self.entry("inGroups").and_then(|list| list.split_once('(')).unwrap_or_default();
        let listed = listed.1.split([')', ' ', '\n', '\t']).filter(|word| !word.is_empty());
        listed.chain(Some(self.kind()).filter(|&kind| kind != "patch"))
    }
}

impl Mesh {
    /// The indices of the patch with this name, or else of those in this group, or else of those whose
    /// whole name matches this regular expression.
    pub fn patches_named(&self, name: &str) -> Vec<usize> {
        let all = |test: &dyn Fn(&Patch) -> bool| {
            let found = self.patches().iter().enumerate().filter(|(_, patch)| test(patch));
            Some(found.map(|(at, _)| at).collect::<Vec<_>>()).filter(|found| !found.is_empty())
        };
        let by_pattern = || {
            let pattern =
                regex_lite::Regex::new(&format!("^(?:{})$", name.trim_matches('"'))).ok()?;
            all(&|patch| pattern.is_match(&patch.name))
        };
        all(&|patch| patch.name == name)
            .or_else(|| all(&|patch| patch.groups().any(|group| group == name)))
            .or_else(by_pattern)
            .unwrap_or_default()
    }
}

/// The pairs of a `cyclicACMI` patch and its `nonOverlapPatch`. OpenFOAM lists the same faces in both.
pub(crate) fn overlaid<'a>(patches: impl Iterator<Item = &'a Patch> + Clone) -> Vec<[usize; 2]> {
    let pair = |(at, patch): (usize, &Patch)| {
        let name = patch.entry("nonOverlapPatch").filter(|name| *name != patch.name)?;
        Some([at, patches.clone().position(|other| other.name == name)?])
    };
    patches.clone().enumerate().filter_map(pair).collect()
}
