//! Splitting one cell.

use super::commit::apply_or_redraft;
use super::plan::obstacle;
use crate::adapt::cut::{Cut, Declined};
use crate::adapt::limits::new_faults;
use crate::adapt::outcome::Refusal;
use crate::field::carrying;
use crate::mesh::{CellId, Serial};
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
/// approx::assert_abs_diff_eq!(mesh.cell_volume(half)?, 0.5, epsilon = 1e-15);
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
        let touched = mesh.settle();
        if new_faults(mesh, &touched).is_empty() { Ok(()) } else { Err(Refusal::BadQuality) }
    };
    carrying(mesh, &Serial, |mesh| {
        mesh.transaction(edit).map_err(|refusal| refusal.error("split"))
    })?;
    let children: Vec<CellKey> =
        mesh.cells[cell].children().map(|child| mesh.cells.key(child)).collect();
    Ok([children[0], children[1]])
}

/// Cuts a leaf along a plane, given as a point and a unit normal, or else wherever scores best.
pub(crate) fn cut_once(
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
