//! Refusing work that cannot fit, before it starts.
//!
//! The rates are a little above the measured peaks of `generate` and `refine`, writing included.

use super::free_memory::{Room, rooms};
use crate::mesh::{CellId, Communicator, Location};
use crate::{Error, Mesh, Result};

/// Less than any cell takes in a mesh.
const LEAST_PER_CELL: f64 = 220.0;
/// For each child of a cell of up to six faces, and more for each further face of the parent.
const PER_CHILD: f64 = 360.0;
const PER_CHILD_AND_FACE: f64 = 72.0;
/// For each cell of a grid that is made from nothing.
const PER_NEW_CELL: f64 = 390.0;
/// A polygon is a prism that shares no caps, so it has more faces and nodes to itself.
const PLANAR_FACTOR: f64 = 1.35;
/// Single cuts keep more ancestors than whole levels do, and a draft of each.
const CUT_FACTOR: f64 = 1.8;
/// The record that carries fields through the edit: for each child, and more if any is on nodes.
/// It doubles the cost of further faces.
const PER_CHILD_WITH_FIELDS: f64 = 600.0;
const PER_CHILD_WITH_NODE_FIELDS: f64 = 760.0;
/// Buffers whose size does not follow the mesh's.
const FIXED: f64 = 16e6;
/// Work this small is not worth asking the system about.
const TRIFLE: f64 = 1e6;
/// Above this, the nodes of the faces cannot be numbered in 32 bits.
const MAX_CELLS: f64 = u32::MAX as f64 / 12.0;

/// The size of a mesh that is yet to be made, and the bytes that making it will add.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    pub cells: f64,
    pub bytes: f64,
    /// How many faces beyond six its cells, or their parents, have on average.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub further_faces: f64,
}

impl Demand {
    /// For a grid with so many cells along each of two or three axes.
    pub fn of_grid(counts: &[usize]) -> Self {
        let cells: f64 = counts.iter().map(|&count| count as f64).product();
        let factor = if counts.len() == 2 { PLANAR_FACTOR } else { 1.0 };
        Self { cells, bytes: cells * PER_NEW_CELL * factor, further_faces: 0.0 }
    }

    /// For so many steps on these leaves, each of so many halvings, until the mesh has `most` cells.
    pub fn of_refining(
        mesh: &Mesh,
        leaves: &[CellId],
        (steps, halvings): (usize, usize),
        most: Option<usize>,
    ) -> Self {
        let (count, children) = (leaves.len() as f64, (steps as f64 * halvings as f64).exp2());
        let (before, added) = (mesh.cell_count() as f64, count * (children - 1.0));
        let allowed = most.map_or(added, |most| added.min(most as f64 - before));
        if leaves.is_empty() || allowed <= 0.0 {
            return Self { cells: before, bytes: 0.0, further_faces: 0.0 };
        }
        let further = leaves.iter().map(|&leaf| mesh.cells[leaf].faces().len().saturating_sub(6));
        let further_faces = further.sum::<usize>() as f64 / count;
        let rate = per_child(mesh, further_faces, halvings == mesh.dimension());
        // The parents' memory is there already.
        let parents = count.min(allowed / (children - 1.0).min(f64::MAX));
        let bytes = allowed * rate + parents * (rate - LEAST_PER_CELL);
        Self { cells: before + allowed, bytes, further_faces }
    }

    /// Fails on all ranks, with the estimate and the advice, if any has no room. Ranks that draw on
    /// the same memory must fit in it together.
    pub fn require(self, comm: &dyn Communicator, advice: &str) -> Result<()> {
        let rooms = if self.bytes > TRIFLE { rooms("/".as_ref()) } else { Vec::new() };
        let bytes = self.bytes + FIXED;
        let pools = rooms.iter().filter_map(|room| room.pool);
        let claims = comm.gather(pools.flat_map(|pool| [pool.into(), self.cells, bytes]).collect());
        let on = |room: &Room| match room.pool {
            None => Self { bytes, ..self },
            Some(pool) => {
                let claims = || claims.chunks(3).filter(|claim| claim[0] == f64::from(pool));
                let [cells, bytes] = [1, 2].map(|at| claims().map(|claim| claim[at]).sum());
                Self { cells, bytes, ..self }
            }
        };
        let short = rooms.iter().filter(|room| on(room).bytes > room.bytes);
        comm.agree(match short.min_by(|a, b| a.bytes.total_cmp(&b.bytes)) {
            Some(room) => on(room).refuse(&lack(room), advice),
            None if self.cells > MAX_CELLS => {
                self.refuse(&format!("a mesh holds at most {MAX_CELLS:.1e} cells"), advice)
            }
            None => Ok(()),
        })
    }

    fn refuse(self, obstacle: &str, advice: &str) -> Result<()> {
        let estimate = match self.bytes.is_finite() {
            true => format!("about {:.1e} cells, which need {}", self.cells, size(self.bytes)),
            false => "over 1e305 cells".into(),
        };
        Err(Error::Argument(format!("this would make {estimate}, but {obstacle}: {advice}")))
    }
}

fn per_child(mesh: &Mesh, further_faces: f64, is_level: bool) -> f64 {
    let planar = if mesh.dimension < 3 { PLANAR_FACTOR } else { 1.0 };
    let plain = PER_CHILD * if is_level { 1.0 } else { CUT_FACTOR };
    let further = PER_CHILD_AND_FACE * further_faces;
    let record = match mesh.fields.iter().any(|field| field.location == Location::Node) {
        _ if mesh.fields.is_empty() => return planar * plain + further,
        true => PER_CHILD_WITH_NODE_FIELDS,
        false => PER_CHILD_WITH_FIELDS,
    };
    planar * (plain + record) + 2.0 * further + field_bytes(mesh)
}

/// For each cell. A field's array doubles as it grows.
fn field_bytes(mesh: &Mesh) -> f64 {
    let values = mesh.fields.iter().map(|field| {
        let slots = match field.location {
            Location::Cell => mesh.cells.len(),
            Location::Face => mesh.faces.len(),
            Location::Node => mesh.nodes.len(),
            Location::Patch(_) => 0,
        };
        slots * field.components
    });
    16.0 * values.sum::<usize>() as f64 / mesh.cell_count() as f64
}

fn lack(room: &Room) -> String {
    format!("{} leaves {}", room.name, size(room.bytes.max(0.0)))
}

fn size(bytes: f64) -> String {
    match bytes {
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        ..1e15 => format!("{:.1} GB", bytes / 1e9),
        _ => format!("{:.0e} GB", bytes / 1e9),
    }
}
