//! `$Periodic`, as cyclic pairs. Only its entities are used: their faces are matched by geometry.

use super::content::Content;
use super::reader::Reader;
use crate::Result;
use crate::build::FaceList;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

pub(super) fn read(reader: &mut Reader, version: u8) -> Result<()> {
    // Before version 4, the section is text even in a binary file.
    let binary = reader.scan.binary;
    reader.scan.binary &= version == 4;
    let is_modern = version == 4 && !reader.is_4_0;
    for _ in 0..reader.tag()? {
        let link = (reader.dimension()?, [reader.int()?, reader.int()?].map(i32::saturating_abs));
        reader.content.links.push(link);
        if is_modern {
            let affine = reader.count(1)?;
            reader.skip_floats(affine)?;
        } else if !reader.scan.binary {
            if reader.scan.eat("Affine") {
                reader.skip_floats(16)?;
            }
        } else if reader.scan.rest().starts_with(&[0xff; 8]) {
            // Version 4.0 announces a map by a count of -1.
            reader.skip_floats(17)?;
        }
        (0..2 * reader.count(2)?).try_for_each(|_| reader.tag().map(drop))?;
    }
    reader.scan.binary = binary;
    Ok(())
}

/// The name of a periodic entity's patch, if it is in no group.
pub(super) fn name(entity: i32) -> String {
    format!("periodic{entity}")
}

/// Pairs the patches that hold each link's entities.
pub(super) fn pair(
    content: &Content,
    dimension: usize,
    faces: &mut FaceList,
    warnings: &mut Vec<String>,
) {
    let links = content.links.iter().filter(|link| link.0 == dimension);
    if links.clone().next().is_none() {
        return;
    }
    let mut groups = FxHashMap::<i32, BTreeSet<i32>>::default();
    for element in &content.layers[dimension].elements {
        groups.entry(element.entity).or_default().extend(content.groups(element));
    }
    let patches: FxHashMap<_, _> =
        faces.patches.iter().map(|p| p.0.name.clone()).zip(0..).collect();
    let patch = |(entity, groups): (&i32, &BTreeSet<i32>)| {
        let names = groups.iter().map(|&group| content.name(dimension, group));
        let known = names.chain([name(*entity)]).filter_map(|name| patches.get(&name).copied());
        Some((*entity, known.min_by_key(|&patch: &usize| faces.patches[patch].1)?))
    };
    let patch_of: FxHashMap<i32, usize> = groups.iter().filter_map(patch).collect();
    let (mut pairs, mut lost) = (BTreeSet::new(), 0);
    for (_, entities) in links {
        match entities.map(|entity| patch_of.get(&entity).copied()) {
            [Some(a), Some(b)] if a != b => drop(pairs.insert((a.min(b), a.max(b)))),
            _ => lost += 1,
        }
    }
    faces.pairing(|pairing| {
        for (a, b) in pairs {
            if [a, b].iter().any(|&patch| pairing.patch(patch).partner.is_some()) {
                lost += 1;
            } else {
                pairing.join(a, b, warnings);
            }
        }
    });
    if lost > 0 {
        warnings.push(format!(
            "{lost} links of $Periodic are left out: each side needs a physical group of its own"
        ));
    }
}
