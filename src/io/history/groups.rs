//! Applying a mesh file's names and types to the patches and zones of the mesh in its history.

use super::Fingerprint;
use crate::io::standard::dropped;
use crate::{Mesh, Patch};
use rustc_hash::{FxHashMap, FxHashSet};

/// Gives each patch the name of the file's patch with the same faces, and its type if it has one.
pub(super) fn adopt_patches(mesh: &mut Mesh, then: &Fingerprint, file: &Mesh, now: &Fingerprint) {
    let mut by_faces = FxHashMap::<u64, Vec<&Patch>>::default();
    for (patch, sums) in file.patches().iter().zip(&now.patches).filter(|pair| pair.1.all != 0) {
        by_faces.entry(sums.all).or_default().push(patch);
    }
    // The two sides of a baffle have the same sums, so names that still agree are paired first.
    let mut found: Vec<Option<&Patch>> = vec![None; then.patches.len()];
    for by_name in [true, false] {
        for ((own, sums), found) in mesh.patches.iter().zip(&then.patches).zip(&mut found) {
            if let Some(alike) = by_faces.get_mut(&sums.all).filter(|_| found.is_none()) {
                let at = alike.iter().position(|other| !by_name || other.name == own.name);
                *found = at.map(|at| alike.remove(at));
            }
        }
    }
    let mut taken: FxHashSet<String> = found.iter().flatten().map(|p| p.name.clone()).collect();
    let shapes_mesh = |patch: &Patch| patch.partner.is_some() || patch.is_cap();
    for (own, found) in mesh.patches.iter_mut().zip(found.into_iter().chain([None])) {
        let Some(other) = found else {
            while !taken.insert(own.name.clone()) {
                own.name.push('_');
            }
            continue;
        };
        own.name.clone_from(&other.name);
        if ![&own.kind, "patch"].contains(&&*other.kind) && !shapes_mesh(own) && !shapes_mesh(other)
        {
            (own.kind, own.entries) = (other.kind.clone(), other.entries.clone());
        }
    }
}

/// How the zones begin that writers make for cells and faces that are in none.
const MADE_BY_WRITERS: [&str; 4] = ["domain", "fluid", "interior", "zone"];

/// The zones are those of the history, so one that was added to the file is lost.
pub(super) fn warn_of_new_zones(mesh: &Mesh, file: &Mesh, warnings: &mut Vec<String>) {
    // Formats respell, shorten and number names.
    let stem = |name: &str| -> String {
        let letters = name.chars().filter(char::is_ascii_alphabetic);
        letters.take(16).collect::<String>().to_ascii_lowercase()
    };
    let own = mesh.zones.iter().map(|zone| zone.name()).chain(mesh.patches.iter().map(Patch::name));
    let known: FxHashSet<String> = own.chain(MADE_BY_WRITERS).map(stem).collect();
    let new = file.zones.iter().map(|zone| zone.name()).filter(|name| !known.contains(&stem(name)));
    dropped("unless the history is ignored, zones that it does not have", new, warnings);
}
