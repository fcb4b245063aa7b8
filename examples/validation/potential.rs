//! Surface pressure beside potential flow, which the cylinder and the sphere share.

use crate::plot::{self, Series};
use crate::{Context, Result};
use glam::DVec3;
use polycleave::Mesh;
use polycleave::flow::{Model, Options, Solution, Stop, solve};

/// A round body at the origin, in a stream along x, whose exact Cp is 1 − `suction` sin²θ.
pub struct Body {
    pub name: &'static str,
    pub suction: f64,
}

/// What one mesh gave.
pub struct Run {
    pub cells: usize,
    /// The root of the mean square of Cp's error, by area.
    pub error: f64,
    pub worst: f64,
    /// The angle from the nose in degrees, and Cp.
    profile: Vec<(f64, f64)>,
}

/// Passes on only a solution that has converged.
pub fn converged(solution: Solution) -> Result<Solution> {
    match solution.stop() {
        Stop::Converged => Ok(solution),
        stop => Err(format!("{stop:?} on {} cells", solution.volumes().len()).into()),
    }
}

/// The order of convergence between two meshes, if the second has half the spacing.
pub fn order(coarse: &Run, fine: &Run) -> f64 {
    (coarse.error / fine.error).log2()
}

impl Body {
    fn exact(&self, degrees: f64) -> f64 {
        1.0 - self.suction * degrees.to_radians().sin().powi(2)
    }

    pub fn run(&self, mesh: &Mesh) -> Result<Run> {
        let solution = converged(solve(mesh, &Options::new(Model::Incompressible), &mut |_| ())?)?;
        let (mut squares, mut total, mut worst, mut profile) = (0.0, 0.0, 0.0_f64, Vec::new());
        for point in solution.surface() {
            let angle = DVec3::from(point.position).angle_between(DVec3::NEG_X).to_degrees();
            let (error, area) = (point.cp - self.exact(angle), DVec3::from(point.area).length());
            squares += area * error * error;
            total += area;
            worst = worst.max(error.abs());
            profile.push((angle, point.cp));
        }
        profile.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Run { cells: mesh.cell_count(), error: (squares / total).sqrt(), worst, profile })
    }

    /// Prints the errors of runs that each halve the spacing, and plots the first and the last.
    pub fn report(&self, context: &Context, runs: &[Run]) -> Result<()> {
        println!("| Cells | RMS error of Cp | Order | Largest error |\n|---|---|---|---|");
        for (index, run) in runs.iter().enumerate() {
            let order = runs[..index].last().map(|last| format!("{:.2}", order(last, run)));
            let Run { cells, error, worst, .. } = run;
            println!("| {cells} | {error:.2e} | {} | {worst:.2e} |", order.unwrap_or_default());
        }
        let exact = (0..=90).map(|i| 2.0 * f64::from(i)).map(|angle| (angle, self.exact(angle)));
        let curve = |run: &Run, marks| {
            let mut points = run.profile.clone();
            points.dedup_by(|a, b| (a.0 - b.0).abs() < 2.0);
            Series { name: format!("{} cells", run.cells), points, marks }
        };
        let exact = Series { name: "Exact".into(), points: exact.collect(), marks: false };
        let series = [exact, curve(&runs[0], true), curve(&runs[runs.len() - 1], false)];
        let path = context.out.join(format!("{}.svg", self.name));
        let title = format!("Pressure on the {}", self.name);
        plot::lines(&path, &title, ["Degrees from the nose", "Cp"], [false; 2], &series)
    }
}
