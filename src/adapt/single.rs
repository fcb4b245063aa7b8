//! Splitting one cell, and merging one family.

use super::Refusal;
use super::batch::apply_or_redraft;
use super::coarsen::{deepest_first, try_merge};
use super::cut::{Cut, Declined};
use super::faults::new_faults;
use super::refine::obstacle;
use super::tidy::settle;
use crate::field::carrying;
use crate::mesh::{Alone, CellId};
use crate::{CellKey, Error, Mesh, Result};
use glam::DVec3;

/// Where [`split`] cuts. A plane's loop snaps to nodes within a quarter of an edge of it, unless
/// that gives no valid cells. In 2D only the plane's trace on the mesh counts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Along {
    /// Wherever scores best.
    Best,
    /// The plane through the cell's centre with this normal.
    Normal([f64; 3]),
    /// The plane through a point.
    Plane {
        /// Any point of the plane.
        point: [f64; 3],
        /// Points from the first child to the second.
        normal: [f64; 3],
    },
}

impl From<Declined> for Refusal {
    fn from(_: Declined) -> Self {
        Self::NoLoop
    }
}

fn refused(what: &str, refusal: Refusal) -> Error {
    Error::Argument(format!("cannot {what} this cell: {refusal}"))
}

/// Cuts one control volume in two, and returns the children. No other cell is cut and no node
/// moves; faces and edges that the loop crosses are split in the neighbours too.
///
/// Costs in proportion to the cell and its neighbours.
///
/// ```
/// # use polycleave::build::{GridOptions, grid};
/// use polycleave::adapt::{Along, merge, split};
///
/// let mut mesh = grid(&GridOptions::new([1, 1, 1]))?;
/// let cube = mesh.cells()[0];
/// let [half, _] = split(&mut mesh, cube, Along::Normal([1.0, 0.0, 0.0]))?;
/// assert!((mesh.cell_volume(half)? - 0.5).abs() < 1e-15);
/// merge(&mut mesh, cube)?;
/// assert!(mesh.cell_volume(half).is_err());
/// # Ok::<(), polycleave::Error>(())
/// ```
///
/// # Errors
/// If the key is stale or not a control volume's, if the plane misses the cell, or if the cut
/// would leave a face that checkMesh fails. The mesh is then unchanged.
pub fn split(mesh: &mut Mesh, cell: CellKey, along: Along) -> Result<[CellKey; 2]> {
    let cell = mesh.leaf_id(cell)?;
    let plane = match along {
        Along::Best => None,
        Along::Normal(normal) => Some((mesh.cells[cell].centre, DVec3::from(normal))),
        Along::Plane { point, normal } => Some((point.into(), normal.into())),
    };
    if plane.is_some_and(|(point, normal)| !point.is_finite() || normal.try_normalize().is_none()) {
        return Err(Error::Argument(
            "a cutting plane needs a finite point and a finite, non-zero normal".into(),
        ));
    }
    let plane = plane.map(|(point, normal)| (point, normal.normalize()));
    let edit = |mesh: &mut Mesh| {
        obstacle(mesh, cell).map_or(Ok(()), Err)?;
        cut_once(mesh, cell, plane)?;
        let touched = settle(mesh);
        if new_faults(mesh, &touched).is_empty() { Ok(()) } else { Err(Refusal::BadQuality) }
    };
    carrying(mesh, &Alone, |mesh| {
        mesh.transaction(edit).map_err(|refusal| refused("split", refusal))
    })?;
    let children: Vec<CellKey> =
        mesh.cells[cell].children().map(|child| mesh.cells.key(child)).collect();
    Ok([children[0], children[1]])
}

/// Cuts a leaf along a plane, given as a point and a unit normal, or else wherever scores best.
pub(super) fn cut_once(
    mesh: &mut Mesh,
    cell: CellId,
    plane: Option<(DVec3, DVec3)>,
) -> std::result::Result<(), Refusal> {
    let draft = |mesh: &Mesh, cut: &mut Cut| {
        cut.propose_alone(mesh, cell, plane).map(drop).ok_or(Refusal::NoLoop)
    };
    let mut cut = Cut::default();
    draft(mesh, &mut cut)?;
    apply_or_redraft(mesh, cell, &mut cut, draft).map(drop)
}

/// Makes an ancestor a control volume again, however many generations lie under it. Their keys go
/// stale; split faces rejoin, and nodes that nothing needs go.
///
/// Costs in proportion to the family and its neighbours.
///
/// # Errors
/// If the key is stale or has no children, or if the merged cell would meet its finer neighbours
/// at a face that checkMesh fails. The mesh is then unchanged.
pub fn merge(mesh: &mut Mesh, parent: CellKey) -> Result<()> {
    let parent = mesh.cell_id(parent)?;
    let mut parents: Vec<_> =
        mesh.family(parent).filter(|&cell| !mesh.cells[cell].is_leaf()).collect();
    if parents.is_empty() {
        return Err(Error::Argument("this cell has no children to merge".into()));
    }
    deepest_first(mesh, &mut parents);
    carrying(mesh, &Alone, |mesh| {
        try_merge(mesh, &Alone, &parents).map_err(|_| refused("merge", Refusal::BadQuality))
    })
}
