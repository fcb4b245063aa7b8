//! From a file's elements and groups to a mesh.

use super::content::{Content, Element};
use super::periodic;
use crate::build::{Builder, Fault};
use crate::field::Location;
use crate::io::elements::{Collapses, Nodes, tightened};
use crate::io::scanner::Scanner;
use crate::{Error, Mesh, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

fn indices(corners: &[u32]) -> Nodes {
    match corners.try_into() {
        Ok(corners) => Nodes::from_buf(<[u32; 8]>::map(corners, |point| point as usize)),
        Err(_) => corners.iter().map(|&point| point as usize).collect(),
    }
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
    let points = content.points.len();
    let mut builder = Builder::new(std::mem::take(&mut content.points));
    builder.keeps_baffles = true;
    let cells = add_cells(&mut builder, &content, dimension, blame, warnings)?;
    if cells.iter().all(Option::is_none) {
        return Err(Error::Invalid("every element has collapsed to nothing".into()));
    }
    add_patches(&mut builder, &content, dimension - 1)?;
    let mut built = builder.assemble().map_err(|fault| {
        let element = cells.iter().position(|&cell| cell == Some(fault.cell as u32));
        blame(&content.layers[dimension].elements[element.unwrap_or(0)], fault)
    })?;
    periodic::pair(&content, dimension - 1, &mut built.faces, warnings);
    let (views, mut cell_of, mut used) =
        (std::mem::take(&mut content.views), FxHashMap::default(), Vec::new());
    if !views.is_empty() {
        let elements = content.layers[dimension].elements.iter().zip(&cells);
        cell_of.extend(elements.filter_map(|(element, &cell)| Some((element.tag, cell? as usize))));
        used.extend(built.faces.nodes.iter().filter(|&&point| (point as usize) < points));
        used.sort_unstable();
        used.dedup();
    }
    if content.excess_views > 0 {
        warnings.push(format!(
            "the last {} views are left out: there are too many",
            content.excess_views
        ));
    }
    if content.has_earlier_steps {
        warnings.push("only the last time step of each field is read".into());
    }
    let tags = std::mem::take(&mut content.tags);
    let is_linear = content.layers[dimension].high_order == 0;
    drop((content, cells));
    if built.mended > 0 {
        let how = if dimension == 2 { "clockwise" } else { "inside out" };
        warnings.push(format!("{} cells were {how}, and have been turned", built.mended));
    }
    for (name, count) in built.strays {
        warnings.push(format!("{count} elements of group {name} touch no cell, and are left out"));
    }
    let mut mesh = built.faces.into_mesh()?;
    let unused = points.saturating_sub(mesh.nodes.len() / if dimension == 2 { 2 } else { 1 });
    if unused > 0 && is_linear {
        warnings.push(format!("{unused} points are in no cell, and are left out"));
    }
    for view in views {
        let cells = mesh.cell_count();
        let attached = match view.location {
            Location::Cell => view.attach(&mut mesh, cells, |tag| cell_of.get(&tag).copied()),
            _ => view.attach(&mut mesh, used.len(), |tag| used.binary_search(&tags.get(tag)?).ok()),
        };
        warnings.extend(attached.err());
    }
    Ok(mesh)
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

/// Adds the cells and their zones, and returns each element's cell.
fn add_cells(
    builder: &mut Builder,
    content: &Content,
    dimension: usize,
    blame: impl Fn(&Element, Fault) -> Error,
    warnings: &mut Vec<String>,
) -> Result<Vec<Option<u32>>> {
    let layer = &content.layers[dimension];
    // Before version 4, an element is written once for each group that it is in.
    let may_repeat = content.entities.is_none()
        && layer.elements.iter().any(|element| element.owner != layer.elements[0].owner);
    let mut seen: FxHashMap<&[u32], usize> = FxHashMap::default();
    seen.reserve(if may_repeat { layer.elements.len() } else { 0 });
    let (mut cells, mut zones) = (Vec::new(), BTreeMap::<i32, Vec<usize>>::new());
    let mut collapses = Collapses::default();
    for (element, corners) in layer.iter() {
        let first =
            if may_repeat { *seen.entry(corners).or_insert(cells.len()) } else { cells.len() };
        let cell = match element.family.shape.filter(|_| first == cells.len()) {
            Some(shape) => {
                let added = collapses.add(builder, shape, &indices(corners));
                added.map_err(|fault| blame(element, fault))?.map(|cell| cell as u32)
            }
            None => cells[first],
        };
        cells.push(cell);
        for &group in content.groups(element) {
            zones.entry(group).or_default().extend(cell.map(|cell| cell as usize));
        }
    }
    for (group, members) in zones {
        builder.cell_zone(&content.name(dimension, group), &members)?;
    }
    collapses.warn(warnings);
    Ok(cells)
}

fn add_patches(builder: &mut Builder, content: &Content, dimension: usize) -> Result<()> {
    let links = content.links.iter().filter(|link| link.0 == dimension);
    let linked: FxHashSet<i32> = links.flat_map(|link| link.1).collect();
    let [mut groups, mut entities] = [(); 2].map(|()| BTreeMap::<i32, Vec<Nodes>>::new());
    for (element, corners) in content.layers[dimension].iter() {
        // A curve that has shrunk to a point, as at the pole of a sphere, bounds nothing.
        let Some(face) = tightened(indices(corners), dimension + 1) else { continue };
        for &group in content.groups(element) {
            groups.entry(group).or_default().push(face.clone());
        }
        if linked.contains(&element.entity) && content.groups(element).is_empty() {
            entities.entry(element.entity).or_default().push(face);
        }
    }
    let groups = groups.into_iter().map(|(group, faces)| (content.name(dimension, group), faces));
    let entities = entities.into_iter().map(|(entity, faces)| (periodic::name(entity), faces));
    groups.chain(entities).try_for_each(|(name, faces)| builder.patch(&name, "patch", &faces))
}
