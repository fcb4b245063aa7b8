//! What a refreshed view keeps of the older one, and its new numbers.

use super::splice::Splice;
use super::{faces, points};
use crate::Mesh;
use crate::mesh::{CellId, Id};
use crate::view::layout::{Layout, Oriented};
use crate::view::{Csr, Numbering, Order, View};

pub(in crate::view) struct Plan {
    pub cells: Splice<CellId>,
    pub faces: Splice<Oriented>,
    /// The boundary faces alone, counted from the first of them.
    pub boundary: Splice<Oriented>,
}

impl Plan {
    /// Gives up if the mesh has no record that goes back to `old`, or most of it has changed.
    pub fn of(old: &View, mesh: &Mesh) -> Option<(Self, Layout, Csr)> {
        let stale = old.layout.stale_cells(mesh)?;
        match old.order {
            Order::File => Self::in_file_order(old, mesh, &stale),
            Order::Cache => Some(Self::reordered(old, mesh, &stale)),
        }
    }

    fn in_file_order(view: &View, mesh: &Mesh, stale: &[bool]) -> Option<(Self, Layout, Csr)> {
        let old = &view.layout;
        let cells = leaves(old, mesh, stale)?;
        let numbering = Numbering::of_cells(mesh, cells.list(&old.cells));
        // A kept face must keep its owner, and its place among that cell's faces.
        let remains = |at: usize| {
            let cell = old.cells[at];
            !stale[cell.index()]
                || mesh.cells.resolve(view.keys[0].of(cell)).is_some() && mesh.cells[cell].is_leaf()
        };
        let numbers: Vec<u32> = old.cells.iter().map(|&cell| numbering.cell(cell)).collect();
        (0..numbers.len())
            .filter(|&at| remains(at))
            .is_sorted_by_key(|at| numbers[at])
            .then_some(())?;

        let [inner, outer] = numbering.faces_of(mesh, &cells.fresh);
        let internal = faces::internal(old, mesh, &numbering, &cells, &inner);
        let (boundary, patches) = faces::boundary(old, mesh, &numbering, stale, outer)?;
        let faces = internal.followed_by(&boundary, old.neighbour.len());

        let sides = || {
            let fresh = faces.fresh.iter().map(|&(face, _)| numbering.sides(mesh, face));
            let (owner, neighbour): (Vec<_>, Vec<_>) =
                fresh.map(|(owner, neighbour)| (owner, neighbour.unwrap_or(owner))).unzip();
            (
                faces.join_renumbered(&old.owner, &owner, &numbers),
                internal.join_renumbered(&old.neighbour, &neighbour, &numbers),
                faces.list(&old.faces),
            )
        };
        let ((owner, neighbour, listed), points) =
            rayon::join(sides, || points::renumbered((old, &view.rings), mesh, &faces));
        let (nodes, rings) = points?;
        let layout = Layout {
            cells: numbering.cells,
            faces: listed,
            nodes,
            owner,
            neighbour,
            patches: patches.iter().map(|p| internal.len + p.start..internal.len + p.end).collect(),
            source: mesh.into(),
        };
        Some((Self { cells, faces, boundary }, layout, rings))
    }

    /// One edit can change all of the order, so the mesh is numbered again and only measures are kept.
    fn reordered(view: &View, mesh: &Mesh, stale: &[bool]) -> (Self, Layout, Csr) {
        let (old, layout) = (&view.layout, Layout::of(mesh, view.order));
        let is_kept = |cell: CellId| !stale[cell.index()];
        let (mut cells, mut internal, mut boundary) = (Splice::new(), Splice::new(), Splice::new());
        let before = places(old.cells.iter().copied(), mesh.cells.span());
        for &cell in &layout.cells {
            cells.keep_or_add(is_kept(cell).then_some(before[cell.index()] as usize), || cell);
        }
        let before = places(old.faces.iter().map(|face| face.0), mesh.faces.span());
        for (at, (&face, &owner)) in layout.faces.iter().zip(&*layout.owner).enumerate() {
            let was = before[face.0.index()] as usize;
            let is_same = is_kept(layout.cells[owner as usize]) && old.faces[was] == face;
            if at < layout.neighbour.len() {
                internal.keep_or_add(is_same.then_some(was), || face);
            } else {
                boundary.keep_or_add(is_same.then(|| was - old.neighbour.len()), || face);
            }
        }
        let (faces, rings) =
            (internal.followed_by(&boundary, old.neighbour.len()), layout.rings(mesh));
        (Self { cells, faces, boundary }, layout, rings)
    }
}

/// By slot, the place in the list.
fn places<I: Id>(list: impl Iterator<Item = I>, span: usize) -> Vec<u32> {
    let mut places = vec![0; span];
    list.zip(0..).for_each(|(id, at)| places[id.index()] = at);
    places
}

/// The leaves in tree order, reading only the rows of ancestors and of stale cells. Gives up if the
/// leaves that remain have changed their order.
fn leaves(old: &Layout, mesh: &Mesh, stale: &[bool]) -> Option<Splice<CellId>> {
    let is_kept = |&(_, cell): &(usize, &CellId)| !stale[cell.index()];
    let mut kept = old.cells.iter().enumerate().filter(is_kept).peekable();
    let (mut cells, mut stack) = (Splice::new(), Vec::new());
    let mut roots = (0..mesh.imported.cells).map(CellId::new);
    while let Some(cell) = stack.pop().or_else(|| roots.next()) {
        if let Some((at, _)) = kept.next_if(|next| *next.1 == cell) {
            cells.keep(at..at + 1);
        } else if mesh.cells[cell].is_leaf() {
            stale[cell.index()].then(|| cells.add(cell))?;
        } else {
            stack.extend(mesh.cells[cell].children().rev());
        }
    }
    kept.next().is_none().then_some(cells)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build::{GridOptions, grid};

    #[test]
    fn only_the_cells_round_an_edit_are_measured_again() {
        for order in [Order::File, Order::Cache] {
            let mut mesh = grid(&GridOptions::new([5; 3])).unwrap();
            let old = View::ordered(&mesh, order);
            let node = old.layout.nodes[2 + 6 * (2 + 6 * 2)];
            mesh.nodes[node].position.x += 0.01;
            mesh.refresh_centres(&mesh.cells_round(node));
            let (plan, ..) = Plan::of(&old, &mesh).unwrap();
            assert_eq!((plan.cells.fresh.len(), plan.faces.fresh.len()), (8, 24));
        }
    }
}
