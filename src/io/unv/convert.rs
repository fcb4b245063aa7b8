//! From a file's elements and groups to a mesh.

use super::datasets::{Content, Element};
use crate::build::{Builder, Shape};
use crate::io::elements::{Collapses, Nodes, tightened};
use crate::io::scanner::Scanner;
use crate::{Error, Mesh, Result, Zone, ZoneKind};
use rustc_hash::FxHashMap;

fn dimension(element: &Element) -> usize {
    match element.shape {
        Some(Shape::Polygon) => 2,
        Some(_) => 3,
        None => usize::from(!element.corners.is_empty()),
    }
}

/// The elements of the highest dimension become cells, and groups of the next become patches.
pub(super) fn into_mesh(
    content: Content,
    scan: &Scanner,
    warnings: &mut Vec<String>,
) -> Result<Mesh> {
    let Content { nodes, elements, groups, high_order, per_metre } = content;
    let highest = elements.iter().map(dimension).max().unwrap_or(0);
    let blame = |element: &Element, cause: &str| {
        let mut scan = scan.clone();
        scan.at = element.at;
        scan.error(format!("element {} {cause}", element.label))
    };
    let points: FxHashMap<u32, usize> = nodes.iter().map(|node| node.0).zip(0..).collect();
    let places: FxHashMap<u32, usize> =
        elements.iter().map(|element| element.label).zip(0..).collect();
    let corners = |element: &Element| -> Result<Nodes> {
        let absent =
            |label| blame(element, &format!("names node {label}, which the file does not give"));
        element
            .corners
            .iter()
            .map(|label| points.get(label).copied().ok_or_else(|| absent(label)))
            .collect()
    };
    let scale = per_metre.unwrap_or(1.0);
    let mut builder = Builder::new(nodes.iter().map(|node| node.1.map(|length| length / scale)));
    let (mut cells, mut collapses) = (vec![None; elements.len()], Collapses::default());
    for (element, cell) in
        elements.iter().zip(&mut cells).filter(|both| dimension(both.0) == highest)
    {
        if let Some(shape) = element.shape {
            let added = collapses.add(&mut builder, shape, &corners(element)?);
            *cell = added.map_err(|fault| blame(element, &fault.cause))?;
        }
    }
    if cells.iter().all(Option::is_none) {
        return Err(Error::Invalid("there are no 2D or 3D elements".into()));
    }
    let (mut left, mut point_zones) = (Vec::new(), Vec::new());
    for group in &groups {
        let (mut inside, mut faces) = (Vec::new(), Vec::new());
        for label in &group.elements {
            let absent = || {
                format!("group {} names element {label}, which the file does not give", group.name)
            };
            let at = *places.get(label).ok_or_else(|| Error::Invalid(absent()))?;
            inside.extend(cells[at]);
            if dimension(&elements[at]) + 1 == highest {
                faces.extend(tightened(corners(&elements[at])?, highest));
            }
        }
        let mut members: Vec<u32> =
            group.nodes.iter().filter_map(|label| Some(*points.get(label)? as u32)).collect();
        left.extend(
            (inside.is_empty() && faces.is_empty() && members.is_empty()).then_some(&*group.name),
        );
        if !inside.is_empty() {
            builder.cell_zone(&group.name, &inside)?;
        }
        builder.patch(&group.name, "patch", &faces)?;
        if !members.is_empty() {
            members.sort_unstable();
            members.dedup();
            let (name, (flips, entries)) = (group.name.clone(), Default::default());
            point_zones.push(Zone { name, kind: ZoneKind::Point, members, flips, entries });
        }
    }
    let mut built = builder.assemble().map_err(|fault| {
        let at = cells.iter().position(|&cell| cell == Some(fault.cell));
        blame(&elements[at.unwrap_or(0)], &fault.cause)
    })?;
    built.faces.zones.extend(point_zones);
    collapses.warn(warnings);
    let turned = if highest == 2 { "clockwise" } else { "inside out" };
    let changes = [
        (
            scale != 1.0,
            format!("lengths are divided by {scale}, which the file's units say gives metres"),
        ),
        (
            high_order > 0,
            format!("{high_order} high-order elements are read by their corners alone"),
        ),
        (built.mended > 0, format!("{} cells were {turned}, and have been turned", built.mended)),
        (
            !left.is_empty(),
            format!("groups of no cell, face or node are left out: {}", left.join(", ")),
        ),
    ];
    warnings.extend(changes.into_iter().filter(|change| change.0).map(|change| change.1));
    for (name, count) in built.strays {
        warnings.push(format!("{count} elements of group {name} touch no cell, and are left out"));
    }
    built.faces.into_mesh()
}
