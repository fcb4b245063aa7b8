//! A metric tensor for each cell. Directions and error estimates are all turned into this one form.

use super::estimate::{Estimated, estimate};
use super::rules::{Estimate, Indicator, Signal};
use super::shapes::Shape;
use crate::adapt::selection::unit_in_mesh;
use crate::field::{Kind, check_values};
use crate::geometry::{outer, principal_axes};
use crate::mesh::{CellId, CellMessage, Communicator, FaceId, Id};
use crate::select::Expression;
use crate::{Error, Mesh, Result};
use glam::DMat3;
use rayon::prelude::*;

/// A cell's error is its size in its metric, to the power of the order, times the scale.
pub(super) struct Metrics {
    /// The own leaves.
    pub cells: Vec<CellId>,
    /// By slot, as are the metrics. Ghosts have theirs too.
    pub shapes: Vec<Shape>,
    pub metrics: Vec<DMat3>,
    pub order: f64,
    pub scale: f64,
    /// The power of its volume that weights a cell's error.
    pub weight: f64,
    pub warnings: Vec<String>,
}

/// The indicator in each cell.
#[cfg(feature = "cli")]
pub(crate) fn indicator_values(mesh: &Mesh, wanted: &Estimate) -> Result<Vec<f64>> {
    let all = Metrics::estimated(mesh, &crate::mesh::Serial, wanted)?;
    let square = |cell: &CellId| all.shapes[cell.index()].square_in(&all.metrics[cell.index()]);
    Ok(all.cells.iter().map(|cell| all.scale * all.error(square(cell))).collect())
}

impl Metrics {
    /// None for a signal that needs none, unless cuts are directional.
    pub fn of(
        mesh: &Mesh,
        comm: &dyn Communicator,
        signal: Signal,
        is_directional: bool,
    ) -> Result<Option<Self>> {
        let of_field = |indicator, name| Estimate::new(indicator, [Expression::of_field(name)]);
        Ok(Some(match signal {
            Signal::Estimate(wanted) => Self::estimated(mesh, comm, wanted)?,
            Signal::Marks { .. } => return Ok(None),
            _ if !is_directional => return Ok(None),
            Signal::Jump(name) => Self::estimated(mesh, comm, &of_field(Indicator::Jump, name))?,
            Signal::Gradient(name) => {
                Self::estimated(mesh, comm, &of_field(Indicator::Gradient, name))?
            }
            _ => comm.agreed(Self::given(mesh, signal))?,
        }))
    }

    fn empty(mesh: &Mesh, leaves: &[CellId]) -> Self {
        Self {
            cells: leaves[..mesh.own_leaves()].to_vec(),
            shapes: Shape::of_all(mesh, leaves),
            metrics: vec![DMat3::ZERO; mesh.cells.span()],
            order: 1.0,
            scale: 1.0,
            weight: 0.0,
            warnings: Vec::new(),
        }
    }

    fn estimated(mesh: &Mesh, comm: &dyn Communicator, wanted: &Estimate) -> Result<Self> {
        let leaves = mesh.leaf_ids();
        let mut all = Self::empty(mesh, &leaves);
        let Estimated { metrics, scale, warnings } =
            estimate(mesh, comm, wanted, (&leaves, all.cells.len()), &all.shapes)?;
        all.cells.iter().zip(metrics).for_each(|(cell, metric)| all.metrics[cell.index()] = metric);
        Ok(Self {
            order: wanted.indicator.order(),
            scale,
            weight: wanted.weight(),
            warnings,
            ..all
        })
    }

    /// From the caller's arrays, which may go on for the ghosts.
    fn given(mesh: &Mesh, signal: Signal) -> Result<Self> {
        let mut all = Self::empty(mesh, &mesh.leaf_ids());
        let check = |what: &str, kind: Kind, values: &[f64]| {
            let has_ghosts = values.len() == mesh.leaves * kind.components();
            check_values(what, kind, if has_ghosts { mesh.leaves } else { all.cells.len() }, values)
        };
        match signal {
            Signal::Metric(tensors) => {
                check("the metric", Kind::SymmetricTensor, tensors.as_flattened())?
            }
            Signal::Directed { values, directions } => {
                check("the indicator", Kind::Scalar, values)?;
                check("the list of directions", Kind::Vector, directions.as_flattened())?;
            }
            Signal::Values(values) => check("the indicator", Kind::Scalar, values)?,
            _ => {}
        }
        for (at, &cell) in all.cells.iter().enumerate() {
            let shape = &all.shapes[cell.index()];
            let sized = |form: DMat3, value: f64| match shape.square_in(&form) {
                _ if value < 0.0 => Err(Error::Argument(format!(
                    "the indicator has {value} at entry {at}, but directional cuts need 0 or more"
                ))),
                0.0 => Ok(DMat3::ZERO),
                square => Ok(form * (value * value / square)),
            };
            all.metrics[cell.index()] = match signal {
                Signal::Metric(tensors) => metric_of(tensors[at], at)?,
                Signal::Directed { values, directions } if directions[at] != [0.0; 3] => {
                    let way = unit_in_mesh(mesh, cell, directions[at])?;
                    sized(outer(way, way), values[at])?
                }
                Signal::Directed { values, .. } | Signal::Values(values) => {
                    sized(DMat3::IDENTITY, values[at])?
                }
                _ => DMat3::ZERO,
            };
        }
        Ok(all)
    }

    /// The error of a cell whose squared size in its metric is this.
    pub fn error(&self, square: f64) -> f64 {
        if self.order == 2.0 { square } else { square.sqrt() }
    }

    /// Lets each cell take a face neighbour's metric where that asks more of it, so many times. The
    /// cells round a feature then get as fine as those in it, and in the same direction.
    pub fn widen(&mut self, mesh: &Mesh, comm: &dyn Communicator, layers: usize) {
        for _ in 0..layers {
            self.share(mesh, comm);
            let strictest = |&cell: &CellId| {
                let beyond = |&face: &FaceId| {
                    let metric = self.metrics[mesh.adjacent(cell, face)?.index()];
                    let turn =
                        mesh.boundary_data(face).twin.map(|twin| mesh.turn_from_twin(face, twin));
                    Some(turn.map_or(metric, |turn| turn * metric * turn.transpose()))
                };
                let size = |metric: &DMat3| self.shapes[cell.index()].square_in(metric);
                let beside = mesh.cells[cell].faces().iter().filter_map(beyond);
                beside.fold(
                    self.metrics[cell.index()],
                    |a, b| if size(&b) > size(&a) { b } else { a },
                )
            };
            let wider: Vec<DMat3> =
                self.cells.par_iter().with_min_len(256).map(strictest).collect();
            let mut has_changed = false;
            for (cell, metric) in self.cells.iter().zip(wider) {
                has_changed |= std::mem::replace(&mut self.metrics[cell.index()], metric) != metric;
            }
            if !comm.any(has_changed) {
                break;
            }
        }
    }

    /// Gives the ghosts their owners' metrics.
    fn share(&mut self, mesh: &Mesh, comm: &dyn Communicator) {
        let copied: Vec<CellId> =
            self.cells.iter().copied().filter(|&c| mesh.is_copied(c)).collect();
        for column in 0..3 {
            let message = |&cell: &CellId| {
                let words = self.metrics[cell.index()].col(column).extend(0.0).to_array();
                CellMessage { words: words.map(f64::to_bits), ..CellMessage::of(cell) }
            };
            for told in comm.tell_copies(mesh, copied.iter().map(message).collect()) {
                let [x, y, z, _] = told.words.map(f64::from_bits);
                *self.metrics[told.cell.index()].col_mut(column) = [x, y, z].into();
            }
        }
    }
}

fn metric_of([xx, xy, xz, yy, yz, zz]: [f64; 6], at: usize) -> Result<DMat3> {
    let metric = DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz]);
    match principal_axes(metric).map(|axis| axis.0) {
        [most, _, least] if least < -1e-6 * most.abs() => Err(Error::Argument(format!(
            "the metric has the eigenvalue {least} at entry {at}, and must have none below zero"
        ))),
        _ => Ok(metric),
    }
}
