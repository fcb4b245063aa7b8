//! Values for new nodes, from the old nodes of the edge, face or cell that they were made on.

use super::cells::{Families, commonest};
use super::faces::Sheets;
use super::update::Update;
use super::{Field, Kind};
use crate::Mesh;
use crate::geometry::outer;
use crate::mesh::{BeforeEdit, CellId, Id, NodeId};
use glam::{DMat3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

#[derive(Clone, Debug)]
pub(crate) struct Support {
    pub node: NodeId,
    position: DVec3,
    /// The sheets that have the node; if none does, it is inside this family.
    sheets: SmallVec<[usize; 4]>,
    family: usize,
    pub weights: SmallVec<[(NodeId, f64); 4]>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Supports(pub Vec<Support>);

impl Supports {
    pub(super) fn after(mesh: &Mesh, before_edit: &BeforeEdit, sheets: &Sheets) -> Self {
        let born: FxHashSet<NodeId> = mesh
            .nodes
            .survivors(&before_edit.nodes)
            .into_iter()
            .filter(|s| !s.1)
            .map(|s| s.0)
            .collect();
        let (mut all, mut places) = (Vec::new(), FxHashMap::default());
        let pieces = sheets
            .all
            .iter()
            .enumerate()
            .flat_map(|(i, s)| s.new.iter().map(move |p| (p.id, Some(i), 0)));
        for (face, sheet, family) in
            pieces.chain(sheets.walls.iter().map(|wall| (wall.id, None, wall.family)))
        {
            for &node in mesh.faces[face].ring.iter().filter(|node| born.contains(node)) {
                let place = *places.entry(node).or_insert_with(|| {
                    let (sheets, weights) = Default::default();
                    all.push(Support { node, position: mesh.at(node), sheets, family, weights });
                    all.len() - 1
                });
                let known = &mut all[place].sheets;
                known.extend(sheet.filter(|&sheet| known.last() != Some(&sheet)));
            }
        }
        Self(all)
    }

    pub(super) fn look_back(&mut self, old: &Mesh, families: &Families, sheets: &Sheets) {
        let on = |sheet: usize| {
            sheets.all[sheet].old.iter().flat_map(|piece| &old.faces[piece.id].ring).copied()
        };
        for support in &mut self.0 {
            let mut nodes: SmallVec<[NodeId; 16]> = SmallVec::new();
            let mut add = |node| nodes.extend((!nodes.contains(&node)).then_some(node));
            match support.sheets.first() {
                Some(&sheet) => on(sheet).for_each(add),
                None => families.all[support.family]
                    .old
                    .iter()
                    .flat_map(|m| old.nodes_of(m.id))
                    .for_each(&mut add),
            }
            for &sheet in support.sheets.iter().skip(1) {
                let shared: SmallVec<_> =
                    nodes.iter().copied().filter(|&node| on(sheet).any(|n| n == node)).collect();
                if shared.len() >= 2 {
                    nodes = shared;
                }
            }
            let arms: SmallVec<[DVec3; 16]> =
                nodes.iter().map(|&node| old.at(node) - support.position).collect();
            support.weights = nodes.iter().copied().zip(weights(&arms)).collect();
        }
    }

    pub(super) fn values(&self, field: &Field) -> Update {
        let mut update = Update::default();
        for Support { node, weights, .. } in &self.0 {
            update.slots.push(node.index());
            update.values.extend((0..field.components).map(|component| {
                let terms = weights
                    .iter()
                    .map(|&(node, weight)| (field.at(node.index())[component], weight));
                interpolate(field.kind, terms)
            }));
        }
        update
    }
}

/// A value on the nodes, at the centre of a leaf. It stays within their range.
pub(crate) fn at_centre(
    mesh: &Mesh,
    cell: CellId,
    kind: Kind,
    value: impl Fn(NodeId) -> f64,
) -> f64 {
    let (nodes, centre) = (mesh.nodes_of(cell), mesh.cells[cell].centre);
    let arms: SmallVec<[DVec3; 32]> = nodes.iter().map(|&node| mesh.at(node) - centre).collect();
    let terms: SmallVec<[_; 32]> = nodes.into_iter().map(value).zip(weights(&arms)).collect();
    interpolate(kind, terms.into_iter())
}

/// From values with their weights.
fn interpolate(kind: Kind, terms: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let range = |(low, high): (f64, f64), (value, _): (f64, f64)| (low.min(value), high.max(value));
    match terms.clone().fold((f64::MAX, f64::MIN), range) {
        (low, high) if kind != Kind::Label && low <= high => {
            terms.map(|(value, weight)| value * weight).sum::<f64>().clamp(low, high)
        }
        _ => commonest(terms),
    }
}

/// Moving least squares: exact for a linear field within the span of the points, which are given
/// about the place that is wanted. Off that span it is constant.
pub(crate) fn weights(arms: &[DVec3]) -> impl Iterator<Item = f64> {
    let size: f64 = arms.iter().map(|arm| arm.length_squared()).sum::<f64>() + f64::MIN_POSITIVE;
    let nearness = move |arm: &DVec3| 1.0 / (arm.length_squared() / size + 1e-6);
    let total: f64 = arms.iter().map(nearness).sum();
    let mean = arms.iter().map(|arm| *arm * nearness(arm)).sum::<DVec3>() / total;
    let square = |v: DVec3| outer(v, v);
    let spread =
        arms.iter().map(|arm| square(*arm - mean) * (nearness(arm) / total / size)).sum::<DMat3>();
    // Each round of damped least squares takes digits off the damping's error.
    let (inverse, mut slope) = ((spread + DMat3::IDENTITY * 1e-10).inverse(), DVec3::ZERO);
    for _ in 0..4 {
        slope += inverse * (-mean / size - spread * slope);
    }
    let raw = move |arm: &DVec3| nearness(arm) / total * (1.0 + slope.dot(*arm - mean));
    let sum: f64 = arms.iter().map(raw).sum();
    arms.iter().map(move |arm| raw(arm) / sum)
}
