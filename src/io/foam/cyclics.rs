//! Pairing cyclic patches, and making sure that their faces match.

use super::{dictionary::lookup, parser::Parser};
use crate::{
    Patch,
    build::{FaceList, Pairing},
    io::scanner::Scanner,
};
use glam::DVec3;
use rustc_hash::FxHashMap;

const NEIGHBOUR: &str = "neighbourPatch";

/// Whether it is of a type whose faces match its partner's one to one.
pub(super) fn is_cyclic(patch: &Patch) -> bool {
    let unmatched = ["AMI", "ACMI", "Ggi", "GGI", "onConformal", "processor"];
    (patch.kind.starts_with("cyclic") || patch.kind.ends_with("Cyclic"))
        && !unmatched.iter().any(|word| patch.kind.contains(word))
}

/// Sets each cyclic patch's partner, and leaves twins in one order and from one first node.
/// Returns the old and new numbers of the faces that this moved.
pub(super) fn pair(
    list: &mut FaceList,
    warnings: &mut Vec<String>,
) -> Result<Vec<(u32, u32)>, String> {
    split_old(list, warnings)?;
    let choices = choices(list);
    // The pieces of a case must all have the same entries, though some have none of the faces.
    let is_whole = !list.patches.iter().any(|patch| patch.0.is_processor());
    let (paired, moved) = list.pairing(|pairing| {
        for (index, choice) in choices.iter().enumerate() {
            let patch = pairing.patch(index);
            match choice.filter(|&other| choices[other] == Some(index)) {
                Some(other) if other > index => {
                    let is_stated = lookup(&patch.entries, "transform")
                        .is_some_and(|word| word != "unknown")
                        || lookup(&patch.entries, "transformType").is_some();
                    join(pairing, index, other, warnings);
                    let is_paired = pairing.patch(index).partner.is_some();
                    let misleads = || {
                        pairing.halves(index, other).is_some_and(|sides| !sides.follow_normals())
                    };
                    if is_whole && is_paired && !is_stated && misleads() {
                        pairing.state_axis(index, other);
                    }
                }
                None if is_cyclic(patch) && lookup(&patch.entries, NEIGHBOUR).is_some() => {
                    let name = &patch.name;
                    return Err(format!(
                        "cyclic patch {name} and its {NEIGHBOUR} do not name each other"
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    });
    for (patch, _) in list.patches.iter_mut().filter(|(patch, _)| patch.partner.is_some()) {
        patch.entries.retain(|(key, _)| key != NEIGHBOUR);
    }
    paired.map(|()| moved.into_iter().collect())
}

fn join(pairing: &mut Pairing, first: usize, second: usize, warnings: &mut Vec<String>) {
    let (patch, sides) = (pairing.patch(first), pairing.halves(first, second));
    let names = format!("cyclic patches {} and {}", patch.name, pairing.patch(second).name);
    match sides
        .as_ref()
        .and_then(|sides| sides.find_twins(axis(patch).map(|line| sides.turn_about(line)), true))
    {
        Some(twins) if twins.iter().enumerate().all(|(at, &twin)| twin == (at, 0)) => {}
        Some(twins) => {
            pairing.reorder(second, &twins);
            warnings.push(format!("the faces of {names} were out of step, and have been matched"));
        }
        None if sides.is_some_and(|sides| sides.are_alike()) => {
            warnings.push(format!("{names} differ in shape; their faces are paired in order"));
        }
        None => {
            let warning = format!("{names} do not match, so each is treated as a plain boundary");
            return warnings.push(warning);
        }
    }
    pairing.set_partners(first, second);
}

/// For each cyclic patch, the first other one that it names, or else shares a `coupleGroup` with.
fn choices(list: &FaceList) -> Vec<Option<usize>> {
    let patches = || list.patches.iter().map(|(patch, _)| patch).enumerate();
    let mut named = FxHashMap::<&str, Vec<usize>>::default();
    let mut grouped = FxHashMap::<Option<&str>, Vec<usize>>::default();
    for (at, patch) in patches().filter(|(_, patch)| is_cyclic(patch)) {
        named.entry(&patch.name).or_default().push(at);
        grouped.entry(group(patch)).or_default().push(at);
    }
    let choice = |(at, patch): (usize, &Patch)| {
        let wanted = match lookup(&patch.entries, NEIGHBOUR) {
            Some(name) => named.get(name),
            None => grouped.get(&group(patch)),
        };
        wanted.filter(|_| is_cyclic(patch))?.iter().copied().find(|&other| other != at)
    };
    patches().map(choice).collect()
}

fn group(patch: &Patch) -> Option<&str> {
    lookup(&patch.entries, "coupleGroup")
}

/// Before OpenFOAM 2.0 one patch held both sides. The halves get the names that
/// `foamUpgradeCyclics` gives them.
fn split_old(list: &mut FaceList, warnings: &mut Vec<String>) -> Result<(), String> {
    for (mut patch, size) in std::mem::take(&mut list.patches) {
        let coupled =
            [NEIGHBOUR, "coupleGroup"].iter().any(|key| lookup(&patch.entries, key).is_some());
        if coupled || !is_cyclic(&patch) {
            list.patches.push((patch, size));
            continue;
        }
        if size % 2 == 1 {
            return Err(format!(
                "cyclic patch {} has no {NEIGHBOUR}, and an odd number of faces",
                patch.name
            ));
        }
        // These would differ between the halves, and OpenFOAM works them out.
        patch.entries.retain(|(key, value)| {
            !["featureCos", "rotationAngle", "separationVector"].contains(&key.as_str())
                && value != "translational"
        });
        let names = [0, 1].map(|half| format!("{}_half{half}", patch.name));
        for half in 0..2 {
            let mut piece = Patch { name: names[half].clone(), ..patch.clone() };
            piece.entries.push((NEIGHBOUR.into(), names[1 - half].clone()));
            list.patches.push((piece, size / 2));
        }
        warnings.push(format!(
            "old-style cyclic patch {} is split into {}",
            patch.name,
            names.join(" and ")
        ));
    }
    Ok(())
}

/// A point on the axis of a rotational patch, and the axis's direction.
fn axis(patch: &Patch) -> Option<(DVec3, DVec3)> {
    let vector = |key| {
        let text = lookup(&patch.entries, key)?.as_bytes();
        Parser::new(Scanner::new("".as_ref(), text)).tuple().ok().map(DVec3::from_array)
    };
    Some((vector("rotationCentre")?, vector("rotationAxis")?.try_normalize()?))
}
