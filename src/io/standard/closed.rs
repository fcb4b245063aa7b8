//! Cutting further cells before a mesh is written as standard elements, so that those conform and keep
//! the limits on quality.

use super::elements::Standard;
use crate::Mesh;
use crate::adapt::{FaceLimits, Limits, OverLimit, close, open_cells};
use crate::build::{Builder, Shape};
use crate::mesh::{CellId, Id, Skeleton};
use rayon::prelude::*;
use std::borrow::Cow;

/// How often the cells whose elements are too steep are cut instead.
const ROUNDS: usize = 24;
/// For the sake of faces that are under their ceilings, a round must leave under this share of them.
const WORTHWHILE: f64 = 0.7;
/// So many rounds in a row may leave more faces over their ceilings, as a cut moves on through a stack.
const PATIENCE: usize = 4;

pub(in crate::io) struct Closed<'m> {
    pub mesh: Cow<'m, Mesh>,
    /// The faces of split and further cut cells that are over their limits. Their keys mean nothing.
    pub over_limit: Vec<OverLimit>,
}

#[derive(Default)]
struct Verdict {
    over_limit: Vec<OverLimit>,
    /// How many faces are over their ceilings, and over their limits.
    counts: [usize; 2],
    /// For each of those, the leaves with hanging nodes that are to blame.
    suspects: [Vec<CellId>; 2],
}

impl<'m> Closed<'m> {
    pub fn of(original: &'m Mesh, limits: Limits) -> Self {
        let open = open_cells(original);
        let mut limits = FaceLimits::new(limits);
        if open.is_empty() {
            let is_small = |cell: CellId| {
                let faces = original.cells[cell].faces();
                faces.len() <= 6 && faces.iter().all(|&face| original.faces[face].ring.len() <= 4)
            };
            let over_limit = match original.leaf_ids().into_par_iter().all(is_small) {
                true => Vec::new(),
                false => judge(original, original, &mut limits).over_limit,
            };
            return Self { mesh: Cow::Borrowed(original), over_limit };
        }
        let mut mesh = original.clone();
        let generations =
            original.leaf_ids().into_iter().map(|cell| original.cells[cell].generation);
        let deepest = generations.max().unwrap_or(0) + original.dimension;
        close(&mut mesh, &open, false, deepest);
        let mut verdict = judge(original, &mesh, &mut limits);
        let mut suspects = verdict.suspects.clone();
        // The limit comes first. Where that leads nowhere, the ceiling may still be held.
        let (mut aim, mut trial, mut tries) = (1, mesh.clone(), 0);
        for _ in 0..ROUNDS {
            if suspects[aim].is_empty() || tries == PATIENCE {
                if aim == 0 {
                    break;
                }
                (aim, trial, tries, suspects) = (0, mesh.clone(), 0, verdict.suspects.clone());
                continue;
            }
            close(&mut trial, &suspects[aim], true, deepest);
            let found = judge(original, &trial, &mut limits);
            let share = if aim == 0 { 1.0 } else { WORTHWHILE };
            let is_better = (found.counts[aim] as f64) < share * verdict.counts[aim] as f64;
            suspects = found.suspects.clone();
            if is_better && found.counts[0] <= verdict.counts[0] {
                (mesh, verdict, tries) = (trial.clone(), found, 0);
            } else {
                // Among tetrahedra, each round would leave more such faces than it mends.
                let is_hopeless = aim == 1 && found.counts[1] > verdict.counts[1];
                tries = if is_hopeless { PATIENCE } else { tries + 1 };
            }
        }
        Self { mesh: Cow::Owned(mesh), over_limit: verdict.over_limit }
    }
}

/// Measures the faces of the elements that are not cells of `original`.
fn judge(original: &Mesh, mesh: &Mesh, limits: &mut FaceLimits) -> Verdict {
    let mut verdict = Verdict::default();
    let Some((elements, leaves)) = changed_elements(original, mesh) else { return verdict };
    let bounds = limits.bounds();
    for face in elements.faces.ids() {
        let Some(beyond) = elements.faces[face].beyond.cell() else { continue };
        let sides = [elements.faces[face].owner, beyond].map(|element| leaves[element.index()]);
        let quality = elements.face_quality(face);
        if !quality.exceeds(&bounds.0) || sides.iter().all(|side| !side.1) {
            continue;
        }
        let allowance = limits.allowance_between(mesh, sides[0].0, Some(sides[1].0));
        let (key, place) = (elements.faces.key(face), elements.facet(face).centre.to_array());
        verdict.over_limit.extend(OverLimit::of(key, place, quality, allowance.limit));
        let is_open = |cell: &CellId| Skeleton::with_hanging(mesh, *cell).is_some();
        for (at, most) in [allowance.ceiling, allowance.limit].into_iter().enumerate() {
            if quality.exceeds(&most) {
                verdict.counts[at] += 1;
                verdict.suspects[at].extend(sides.map(|side| side.0).into_iter().filter(is_open));
            }
        }
    }
    verdict
}

/// Those elements and the ones beside them as a mesh, and for each its leaf and whether it is such a one.
fn changed_elements(original: &Mesh, mesh: &Mesh) -> Option<(Mesh, Vec<(CellId, bool)>)> {
    let standard = Standard::of(mesh, &mut Vec::new());
    let leaf = |number: u32| standard.numbering.cells[number as usize];
    let (mut is_changed, mut is_near) =
        (vec![false; mesh.cells.span()], vec![false; mesh.cells.span()]);
    for parts in standard.elements.chunk_by(|a, b| a.0 == b.0) {
        let cell = leaf(parts[0].0);
        if parts.len() > 1 || !original.cells.contains(cell) {
            is_changed[cell.index()] = true;
            let round = mesh.cells[cell].faces().iter().flat_map(|&face| mesh.faces[face].cells());
            round.for_each(|cell| is_near[cell.index()] = true);
        }
    }
    let (mut builder, mut leaves) =
        (Builder::new(standard.points.iter().map(|p| p.to_array())), Vec::new());
    for (number, corners) in
        standard.elements.iter().filter(|element| is_near[leaf(element.0).index()])
    {
        let solid = Shape::SOLIDS.into_iter().find(|shape| shape.corners() == corners.len());
        let shape = solid.filter(|_| standard.dimension == 3).unwrap_or(Shape::Polygon);
        let corners: Vec<usize> = corners.iter().map(|&point| point as usize).collect();
        builder.cell(shape, &corners).ok()?;
        leaves.push((leaf(*number), is_changed[leaf(*number).index()]));
    }
    (!leaves.is_empty()).then(|| builder.build().ok())?.map(|built| (built.mesh, leaves))
}
