//! `cellLevel` and `pointLevel`, which snappyHexMesh writes and OpenFOAM's refiners go on from.

use super::mapping::Mapping;
use crate::Mesh;
use crate::mesh::{CellId, NodeId};
use smallvec::SmallVec;

fn level(mesh: &Mesh, cell: CellId) -> f64 {
    f64::from(mesh.cells[cell].generation / mesh.dimension)
}

/// That of the imported cell of a new leaf.
fn base(mapping: &Mapping, cell_levels: &[f64], cell: CellId) -> f64 {
    let was = mapping.sources(cell)[0];
    (cell_levels[mapping.old_cell(was)] - level(&mapping.old, was)).max(0.0)
}

pub(super) fn of_cells(mapping: &Mapping, cell_levels: &[f64]) -> Option<Vec<f64>> {
    (cell_levels.len() == mapping.layout.cells.len()).then_some(())?;
    let one = |&cell: &CellId| base(mapping, cell_levels, cell) + level(mapping.new, cell);
    Some(mapping.numbering.cells.iter().map(one).collect())
}

/// An old node keeps its level. A new one has that of the children which the cut that made it leads to.
pub(super) fn of_nodes(mapping: &Mapping, cell_levels: &[f64], levels: &[f64]) -> Option<Vec<f64>> {
    let Mapping { new, layout, .. } = mapping;
    ((cell_levels.len(), levels.len()) == (layout.cells.len(), layout.points.len()))
        .then_some(())?;
    let made = |node: NodeId| {
        let leaves = new.cells_round(node);
        let line =
            |cell: CellId| std::iter::successors(Some(cell), |&cell| new.cells[cell].parent());
        // The lowest flow node over this leaf that has the node in another leaf too.
        let birth = |&leaf: &CellId| {
            let others = leaves.iter().filter(|&&other| other != leaf);
            let above: SmallVec<[CellId; 64]> = others.flat_map(|&other| line(other)).collect();
            let cut = line(leaf).find(|cell| above.contains(cell));
            cut.map(|cut| base(mapping, cell_levels, leaf) + level(new, cut) + 1.0)
        };
        let hanging = || base(mapping, cell_levels, leaves[0]) + level(new, leaves[0]) + 1.0;
        leaves.iter().filter_map(birth).reduce(f64::max).unwrap_or_else(hanging)
    };
    let one = |&node: &NodeId| {
        mapping.same_node(node).map_or_else(|| made(node), |was| levels[mapping.old_node(was)])
    };
    Some(mapping.numbering.nodes.iter().map(one).collect())
}
