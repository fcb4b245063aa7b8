//! `$Periodic`, as cyclic pairs. The faces of its entities are matched by geometry, under its map if it has one.

use super::content::Content;
use super::reader::Reader;
use crate::Result;
use crate::build::FaceList;
use glam::{DMat3, DMat4};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

pub(super) fn read(reader: &mut Reader, version: u8) -> Result<()> {
    // Before version 4, the section is text even in a binary file.
    let binary = reader.scan.binary;
    reader.scan.binary &= version == 4;
    let is_modern = version == 4 && !reader.is_4_0;
    for _ in 0..reader.tag()? {
        let dimension = reader.dimension()?;
        let entities = [reader.int()?, reader.int()?]
            .map(|tag| reader.content.whole(dimension, tag.saturating_abs()));
        let count = if is_modern {
            reader.count(1)?
        } else if !reader.scan.binary {
            16 * usize::from(reader.scan.eat("Affine"))
        } else if reader.scan.rest().starts_with(&[0xff; 8]) {
            // Version 4.0 announces a map by a count of -1.
            reader.skip_floats(1).map(|()| 16)?
        } else {
            0
        };
        let mut ahead = reader.scan.clone();
        reader.skip_floats(count)?;
        let mut number =
            || if ahead.binary { ahead.raw().map(f64::from_le_bytes) } else { ahead.float() };
        let rows = (0..count.min(16)).map(|_| number().ok()).collect::<Option<Vec<f64>>>();
        let turn = rows
            .filter(|rows| rows.len() == 16)
            .map(|rows| DMat3::from_mat4(DMat4::from_cols_slice(&rows)));
        // A mirror or a change of scale is no cyclic's.
        let is_rigid = |turn: &DMat3| {
            (*turn * turn.transpose()).abs_diff_eq(DMat3::IDENTITY, 1e-4)
                && turn.determinant() > 0.0
        };
        reader.content.links.push((dimension, entities, turn.filter(is_rigid)));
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
    let (mut pairs, mut lost) = (BTreeMap::new(), 0);
    for (_, entities, turn) in links {
        match entities.map(|entity| patch_of.get(&entity).copied()) {
            [Some(a), Some(b)] if a != b => drop(pairs.insert((a.min(b), a.max(b)), *turn)),
            _ => lost += 1,
        }
    }
    faces.pairing(|pairing| {
        for ((a, b), turn) in pairs {
            if [a, b].iter().any(|&patch| pairing.patch(patch).partner.is_some()) {
                lost += 1;
            } else {
                pairing.join(a, b, turn, warnings);
            }
        }
    });
    if lost > 0 {
        warnings.push(format!(
            "{lost} links of $Periodic are left out: each side needs a physical group of its own"
        ));
    }
}
