//! The local error that distortion adds to a solution.

use super::fit::Sample;
use super::induce::{Distortion, cell_terms};
use super::slab::{Body, extrude};
use crate::Result;
use glam::DVec3;
use polycleave::Mesh;
use polycleave::flow::{self, Model, Stop};
use polycleave::view::{Gradients, PointLocator, View};

/// A cell's rise in the rating's four terms, then a constant for each body: the error that reaches
/// the cell from elsewhere. The value is the added error in pressure, over the pressure's largest
/// step to a neighbour.
pub type Cell = Sample<6>;

/// A second-order solution on a fine section, which stands for the exact one.
pub struct Reference {
    body: Body,
    locator: PointLocator,
    centres: Vec<[f64; 3]>,
    pressure: Vec<f64>,
    slopes: Vec<DVec3>,
}

impl Reference {
    pub fn new(body: Body, rows: usize) -> Result<Self> {
        let mesh = body.section(rows)?;
        let (view, pressure) = (View::of(&mesh), solve(body, &mesh, true)?);
        let gradients = Gradients::of(&view);
        let slope = |cell: usize| {
            let rise = |other: u32| pressure[other as usize] - pressure[cell];
            gradients.terms(cell).map(|(other, weight)| DVec3::from(weight) * rise(other)).sum()
        };
        let slopes = (0..view.cell_count()).map(slope).collect();
        let centres = view.centres().to_vec();
        Ok(Self { body, locator: PointLocator::of(&centres), centres, pressure, slopes })
    }

    /// The pressure as a linear function near this point.
    fn near(&self, [x, y, _]: [f64; 3]) -> impl Fn([f64; 3]) -> f64 {
        let cell = self.locator.nearest([x, y, 0.0], 1)[0] as usize;
        let centre = DVec3::from(self.centres[cell]);
        move |point| self.pressure[cell] + self.slopes[cell].dot(DVec3::from(point) - centre)
    }

    /// Solves on a slab and on each distortion of it. Only the half of the cells across which the
    /// pressure changes most are kept: in uniform flow no distortion causes any error.
    pub fn cells(&self, rows: usize, second_order: bool) -> Result<Vec<Cell>> {
        let mesh = extrude(&self.body.section(rows)?)?;
        let view = View::of(&mesh);
        let (terms, pressure) = (cell_terms(&mesh, &view)?, solve(self.body, &mesh, second_order)?);
        let change = |(cell, others): (usize, &[u32])| {
            let steps = others.iter().map(|&other| pressure[other as usize] - pressure[cell]);
            (cell, steps.fold(0.0, |most, step| step.abs().max(most)))
        };
        let mut changes: Vec<_> = view.cell_cells().rows().enumerate().map(change).collect();
        changes.sort_by(|a, b| b.1.total_cmp(&a.1));
        changes.truncate(changes.len() / 2);

        let (mut cells, hump) = (Vec::new(), f64::from(self.body == Body::Hump));
        for distortion in Distortion::ALL {
            let moved = distortion.induce(&mesh, (3 * rows + distortion as usize) as u64)?;
            let after = View::of(&moved);
            let new_terms = cell_terms(&moved, &after)?;
            let new_pressure = solve(self.body, &moved, second_order)?;
            for &(cell, change) in &changes {
                let new =
                    after.cell_index(view.cell_keys()[cell]).ok_or("a cell is lost")? as usize;
                // One linear piece serves both centres, so that its seams add no noise.
                let exact = self.near(view.centres()[cell]);
                let undistorted = pressure[cell] - exact(view.centres()[cell]);
                let distorted = new_pressure[new] - exact(after.centres()[new]);
                let rise = |k: usize| (new_terms[new][k] - terms[cell][k]).max(0.0);
                cells.push(Cell {
                    terms: [rise(0), rise(1), rise(2), rise(3), hump, 1.0 - hump],
                    value: (distorted - undistorted).abs() / change,
                });
            }
        }
        Ok(cells)
    }
}

fn solve(body: Body, mesh: &Mesh, second_order: bool) -> Result<Vec<f64>> {
    let mut options = flow::Options::new(Model::Incompressible);
    (options.alpha, options.second_order) = (body.alpha(), second_order);
    let solution = flow::solve(mesh, &options, &mut |_| {})?;
    match solution.stop() {
        Stop::Converged => Ok(solution.pressure().to_vec()),
        stop => Err(format!("{}, {} cells: {stop:?}", body.name(), mesh.cell_count()).into()),
    }
}
