//! From a file's zones to one mesh.

use super::parse::{self, Element};
use crate::build::{Builder, Fault};
use crate::io::elements::{Collapses, Nodes, tightened};
use crate::io::input::Input;
use crate::{Mesh, Result};

/// Zones lie side by side and share no points, as in SU2. Markers of one name are one patch.
pub(in crate::io) fn read(input: &Input, warnings: &mut Vec<String>) -> Result<Mesh> {
    let mut scan = input.scanner();
    let zones = parse::zones(&mut scan, warnings)?;
    let blame = |at: usize, fault: Fault| {
        let mut scan = scan.clone();
        scan.at = at;
        scan.error(format!("the element {}", fault.cause))
    };
    let dimension = zones[0].dimension.unwrap_or(3);
    let mut builder = Builder::new(zones.iter().flat_map(|z| z.points.iter().flatten().copied()));
    builder.keeps_baffles = true;
    let (mut places, mut collapses) = (Vec::new(), Collapses::default());
    let (mut points, mut lower, mut high_order, several) = (0, 0, 0, zones.len() > 1);
    for (zone, number) in zones.into_iter().zip(1..) {
        let nodes = |element: &Element| -> Nodes {
            element.corners.iter().map(|&corner| points + corner as usize).collect()
        };
        let first = places.len();
        for element in zone.elements.iter().flatten() {
            if element.dimension > dimension {
                return Err(blame(element.at, Fault::new(0, "is a solid, but NDIME is 2")));
            }
            let Some(shape) = element.shape.filter(|_| element.dimension == dimension) else {
                lower += 1;
                continue;
            };
            let added = collapses.add(&mut builder, shape, &nodes(element));
            places.extend(added.map_err(|fault| blame(element.at, fault))?.map(|_| element.at));
        }
        if several {
            builder.cell_zone(&format!("zone{number}"), &Vec::from_iter(first..places.len()))?;
        }
        for (name, elements) in zone.markers.iter().flatten() {
            let sides = elements.iter().filter(|element| element.dimension + 1 == dimension);
            let faces: Vec<Nodes> = sides.filter_map(|e| tightened(nodes(e), dimension)).collect();
            if elements.is_empty() {
                warnings.push(format!("marker {name} is empty, and is left out"));
            } else if faces.len() < elements.len() {
                let count = elements.len() - faces.len();
                warnings.push(format!(
                    "{count} elements of marker {name} are not faces, and are left out"
                ));
            }
            builder.patch(name, "patch", &faces)?;
        }
        points += zone.points.map_or(0, |points| points.len());
        high_order += zone.high_order;
    }
    if places.is_empty() {
        let needed = if dimension == 2 { "triangles or quadrilaterals" } else { "solid cells" };
        return Err(scan.error(format!("NDIME is {dimension}, but there are no {needed}")));
    }
    let built = builder.assemble().map_err(|fault| blame(places[fault.cell], fault))?;
    if !built.strays.is_empty() && input.bytes.last().is_some_and(u8::is_ascii_digit) {
        return Err(scan.error("the file seems cut short: a marker names a face that no cell has"));
    }
    collapses.warn(warnings);
    for (name, count) in built.strays {
        warnings.push(format!("{count} elements of marker {name} touch no cell, and are left out"));
    }
    let mesh = built.faces.into_mesh()?;
    let used = mesh.imported.nodes / if dimension == 2 { 2 } else { 1 };
    let turned = if dimension == 2 { "clockwise" } else { "inside out" };
    let changes = [
        (high_order, "high-order elements are read by their corners alone"),
        (lower, "elements of a lower dimension are left out"),
        (if high_order > 0 { 0 } else { points - used }, "points are in no cell, and are left out"),
        (built.mended, &format!("cells were {turned}, and have been turned")),
    ];
    let made = changes.iter().filter(|change| change.0 > 0);
    warnings.extend(made.map(|(count, what)| format!("{count} {what}")));
    Ok(mesh)
}
