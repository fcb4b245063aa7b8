//! From a file's elements and groups to a mesh.

use super::content::{Content, Element};
use crate::build::{Builder, Fault};
use crate::io::scanner::Scanner;
use crate::{Error, Mesh, Result};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::BTreeMap;

type Nodes = SmallVec<[usize; 8]>;

fn indices(corners: &[u32]) -> Nodes {
    corners.iter().map(|&point| point as usize).collect()
}

/// The elements of the highest dimension become cells, and groups of the next become patches.
pub(super) fn into_mesh(
    mut content: Content,
    scan: &Scanner,
    warnings: &mut Vec<String>,
) -> Result<Mesh> {
    let Some(dimension) = [3, 2].into_iter().find(|&d| !content.layers[d].elements.is_empty())
    else {
        return Err(Error::Invalid(
            "there are no 2D or 3D elements: mesh the model and, since Gmsh saves only the \
             physical groups if there are any, put its surfaces or volumes in one"
                .into(),
        ));
    };
    warn_of_changes(&content, dimension, warnings);
    let blame = |element: &Element, fault: Fault| {
        let mut scan = scan.clone();
        scan.at = element.at;
        scan.error(format!("element {} {}", element.tag, fault.cause))
    };
    let mut builder = Builder::new(std::mem::take(&mut content.points));
    let cells = add_cells(&mut builder, &content, dimension, blame)?;
    add_patches(&mut builder, &content, dimension - 1)?;
    let built = builder.assemble().map_err(|fault| blame(cells[fault.cell], fault))?;
    drop(content);
    if built.mended > 0 {
        let how = if dimension == 2 { "clockwise" } else { "inside out" };
        warnings.push(format!("{} cells were {how}, and have been turned", built.mended));
    }
    for (name, count) in built.strays {
        warnings.push(format!("{count} elements of group {name} touch no cell, and are left out"));
    }
    built.faces.into_mesh()
}

fn warn_of_changes(content: &Content, dimension: usize, warnings: &mut Vec<String>) {
    let cells = &content.layers[dimension];
    if cells.high_order > 0 {
        let count = cells.high_order;
        warnings.push(format!("{count} high-order elements are read by their corners alone"));
    }
    let [a, b] = [0, 1].map(|corner| content.points[cells.corners[corner] as usize]);
    if dimension == 2 && a[2].abs() > 1e-6 * (a[0] - b[0]).hypot(a[1] - b[1]) {
        warnings.push(format!("the mesh is moved from z = {} to z = 0", a[2]));
    }
    for (low, what) in ["points", "curves"].into_iter().enumerate().take(dimension - 1) {
        let elements = content.layers[low].elements.iter();
        let mut groups: Vec<i32> = elements.flat_map(|e| content.groups(e)).copied().collect();
        groups.sort_unstable();
        groups.dedup();
        if !groups.is_empty() {
            let names: Vec<String> = groups.iter().map(|&group| content.name(low, group)).collect();
            warnings.push(format!("groups of {what} are left out: {}", names.join(", ")));
        }
    }
}

/// Adds the cells and their zones, and returns each cell's element.
fn add_cells<'a>(
    builder: &mut Builder,
    content: &'a Content,
    dimension: usize,
    blame: impl Fn(&Element, Fault) -> Error,
) -> Result<Vec<&'a Element>> {
    let layer = &content.layers[dimension];
    // Before version 4, an element is written once for each group that it is in.
    let may_repeat = content.entities.is_none()
        && layer.elements.iter().any(|element| element.owner != layer.elements[0].owner);
    let mut seen: FxHashMap<&[u32], usize> = FxHashMap::default();
    seen.reserve(if may_repeat { layer.elements.len() } else { 0 });
    let (mut cells, mut zones) = (Vec::new(), BTreeMap::<i32, Vec<usize>>::new());
    for (element, corners) in layer.iter() {
        let cell =
            if may_repeat { *seen.entry(corners).or_insert(cells.len()) } else { cells.len() };
        if let Some(shape) = element.family.shape.filter(|_| cell == cells.len()) {
            builder.add_cell(shape, &indices(corners)).map_err(|fault| blame(element, fault))?;
            cells.push(element);
        }
        for &group in content.groups(element) {
            zones.entry(group).or_default().push(cell);
        }
    }
    for (group, members) in zones {
        builder.cell_zone(&content.name(dimension, group), &members)?;
    }
    Ok(cells)
}

fn add_patches(builder: &mut Builder, content: &Content, dimension: usize) -> Result<()> {
    let mut patches = BTreeMap::<i32, Vec<Nodes>>::new();
    for (element, corners) in content.layers[dimension].iter() {
        // A curve that has shrunk to a point, as at the pole of a sphere, bounds nothing.
        if corners.iter().all(|&corner| corner == corners[0]) {
            continue;
        }
        for &group in content.groups(element) {
            patches.entry(group).or_default().push(indices(corners));
        }
    }
    let mut patches = patches.into_iter();
    patches.try_for_each(|(group, faces)| {
        builder.patch(&content.name(dimension, group), "patch", &faces)
    })
}
