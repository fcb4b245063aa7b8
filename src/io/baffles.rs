//! Walls inside the mesh whose two sides have the same points.

use crate::Mesh;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// For a format that lists cells by their points, and so cannot keep such cells apart.
pub(super) fn warn_of_baffles(mesh: &Mesh, warnings: &mut Vec<String>) {
    let (mut open, mut names) = (FxHashMap::default(), BTreeSet::new());
    for face in mesh.faces.ids().map(|face| &mesh.faces[face]) {
        let Some(patch) = face.beyond.patch() else { continue };
        let mut key = face.ring.clone();
        key.sort_unstable();
        if let Some(other) = open.insert(key, patch) {
            names.extend([patch, other].map(|patch| mesh.patches[patch].name()));
        }
    }
    if !names.is_empty() {
        warnings.push(format!(
            "a baffle's two sides have the same points ({}): Polycleave reads it back as a wall, but other \
             programs may find it open",
            Vec::from_iter(names).join(", ")
        ));
    }
}
