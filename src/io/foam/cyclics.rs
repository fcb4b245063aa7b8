//! Pairing cyclic patches, and making sure that their faces match.

use super::{dictionary::lookup, parser::Parser};
use crate::{
    Patch,
    build::{FaceList, Halves},
    io::scanner::Scanner,
};
use glam::DVec3;

const NEIGHBOUR: &str = "neighbourPatch";

fn is_cyclic(patch: &Patch) -> bool {
    patch.kind == "cyclic" || patch.kind == "cyclicSlip"
}

/// Sets each cyclic patch's partner, and leaves twins in one order and from one first node.
/// Returns the old and new numbers of the faces that this moved.
pub(super) fn pair(
    list: &mut FaceList,
    warnings: &mut Vec<String>,
) -> Result<Vec<(u32, u32)>, String> {
    let mut moved = Vec::new();
    split_old(list, warnings)?;
    let mut starts = vec![list.neighbour.len()];
    list.patches.iter().for_each(|patch| starts.push(starts[starts.len() - 1] + patch.1));
    for index in 0..list.patches.len() {
        let (patch, size) = (&list.patches[index].0, list.patches[index].1);
        let Some(other) = partner_of(list, index) else {
            if is_cyclic(patch) && lookup(&patch.entries, NEIGHBOUR).is_some() {
                return Err(format!(
                    "cyclic patch {} and its {NEIGHBOUR} do not name each other",
                    patch.name
                ));
            }
            continue;
        };
        if other < index {
            continue;
        }
        let names = format!("cyclic patches {} and {}", patch.name, list.patches[other].0.name);
        let sides = Halves { list, starts: [starts[index], starts[other]], size };
        let found =
            (list.patches[other].1 == size).then(|| sides.find_twins(axis(patch))).flatten();
        match found {
            Some(twins) if twins.iter().enumerate().all(|(at, &twin)| twin == (at, 0)) => {}
            Some(twins) => {
                moved.extend(list.reorder(starts[other], &twins));
                warnings
                    .push(format!("the faces of {names} were out of step, and have been matched"));
            }
            None if list.patches[other].1 == size && sides.are_alike() => {
                warnings.push(format!("{names} differ in shape; their faces are paired in order"));
            }
            None => {
                warnings
                    .push(format!("{names} do not match, so each is treated as a plain boundary"));
                continue;
            }
        }
        list.patches[index].0.partner = Some(other);
        list.patches[other].0.partner = Some(index);
    }
    for (patch, _) in list.patches.iter_mut().filter(|(patch, _)| patch.partner.is_some()) {
        patch.entries.retain(|(key, _)| key != NEIGHBOUR);
    }
    Ok(moved)
}

/// The cyclic patch that this one names, or shares a `coupleGroup` with, if that agrees.
fn partner_of(list: &FaceList, index: usize) -> Option<usize> {
    let wants = |from: &Patch, to: &Patch| match lookup(&from.entries, NEIGHBOUR) {
        Some(name) => name == to.name,
        None => lookup(&from.entries, "coupleGroup") == lookup(&to.entries, "coupleGroup"),
    };
    let choice = |index: usize| {
        let from = Some(&list.patches[index].0).filter(|patch| is_cyclic(patch))?;
        let mut patches = list.patches.iter().enumerate();
        patches.position(|(other, (to, _))| other != index && is_cyclic(to) && wants(from, to))
    };
    choice(index).filter(|&other| choice(other) == Some(index))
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
