//! The cells of a polyhedral mesh as a grid, and the solver on them.

use super::case::{Case, Condition};
use super::grid::{Grid, Link, Rim, Seam, resize, unit};
use super::march::Problem;
use super::start::Start;
use super::{Options, Progress, Solution, Stepping, stencils};
use crate::view::{Cyclic, GradientOptions, Gradients, View};
use crate::{Error, Mesh, Result};
use std::array::from_fn;
use std::ops::Range;

/// Finds the steady flow, from the free stream, on any mesh in 2D or 3D. `watch` hears of each step.
///
/// A run that diverges or does not converge is no error: see [`Solution::stop`].
///
/// # Errors
/// If a patch has no condition, an option is out of range, or a cell has no volume.
pub fn solve(mesh: &Mesh, options: &Options, watch: &mut dyn FnMut(&Progress)) -> Result<Solution> {
    let view = View::of(mesh);
    solve_from(mesh, &view, &Case::of(mesh, &view, options)?, options, None, watch)
}

pub(super) fn solve_from(
    mesh: &Mesh,
    view: &View,
    case: &Case,
    options: &Options,
    start: Option<&Start>,
    watch: &mut dyn FnMut(&Progress),
) -> Result<Solution> {
    if let Some(cell) = view.volumes().iter().position(|volume| volume.is_nan() || *volume <= 0.0) {
        let centre = view.centres()[cell];
        return Err(Error::Invalid(format!("cell {cell}, at {centre:?}, has no volume")));
    }
    Ok(if view.is_planar() {
        let (grid, levels) = grids::<2>(mesh, view, case, options)?;
        Problem { grid: &grid, levels: &levels, case, options, start }.solve::<3, 4>(watch)
    } else {
        let (grid, levels) = grids::<3>(mesh, view, case, options)?;
        Problem { grid: &grid, levels: &levels, case, options, start }.solve::<4, 5>(watch)
    })
}

/// The arrays that a view and its coarser levels both have.
struct Arrays<'a> {
    volumes: &'a [f64],
    centres: &'a [[f64; 3]],
    sides: [&'a [u32]; 2],
    areas: &'a [[f64; 3]],
    face_centres: &'a [[f64; 3]],
    patches: &'a [Range<usize>],
    cyclics: &'a [Cyclic],
}

macro_rules! arrays {
    ($of:expr) => {
        Arrays {
            volumes: $of.volumes(),
            centres: $of.centres(),
            sides: [$of.owner(), $of.neighbour()],
            areas: $of.areas(),
            face_centres: $of.face_centres(),
            patches: $of.patches(),
            cyclics: $of.cyclics(),
        }
    };
}

type Levels<const D: usize> = Vec<(Grid<D>, Vec<u32>)>;

fn grids<const D: usize>(
    mesh: &Mesh,
    view: &View,
    case: &Case,
    options: &Options,
) -> Result<(Grid<D>, Levels<D>)> {
    let mut grid = arrays!(view).grid(case);
    if options.second_order {
        let fit = GradientOptions { wide: true, ..Default::default() };
        let gradients = Gradients::with(view, &fit)?;
        let mut on_wall = vec![false; view.cell_count()];
        for rim in &grid.rims {
            let condition = case.conditions[rim.patch as usize];
            on_wall[rim.inside as usize] |= condition == Some(Condition::Wall);
        }
        for (cell, on_wall) in on_wall.into_iter().enumerate() {
            let terms = stencils::terms(view, &gradients, cell, on_wall).into_iter();
            grid.add_stencil(terms.map(|(from, weight)| (from, resize(weight.to_array()))));
        }
    }
    let is_multigrid = options.multigrid && options.stepping == Stepping::Explicit;
    let levels = if is_multigrid { view.levels(mesh)? } else { Vec::new() };
    let levels = levels.iter().map(|of| (arrays!(of).grid(case), of.parents().to_vec()));
    Ok((grid, levels.collect()))
}

impl Arrays<'_> {
    /// States lie at the centroids, in a dual mesh too: there alone is a mean a point value to second order.
    fn grid<const D: usize>(&self, case: &Case) -> Grid<D> {
        let [owner, neighbour] = self.sides;
        let arm = |cell: u32, face: usize| {
            from_fn(|k| self.face_centres[face][k] - self.centres[cell as usize][k])
        };
        let link = |face: usize, other: u32, twin: usize| {
            let (normal, area) = unit(resize(self.areas[face]));
            let arms = [arm(owner[face], face), arm(other, twin)];
            Link { ends: [owner[face], other], normal, area, arms }
        };
        let seam = |cyclic: &Cyclic| Seam {
            link: link(cyclic.face() as usize, cyclic.cell(), cyclic.twin() as usize),
            rotation: from_fn(|row| resize(cyclic.rotation()[row])),
        };
        let mut rims = Vec::new();
        for ((patch, faces), condition) in (0..).zip(self.patches).zip(&case.conditions) {
            rims.extend(faces.clone().filter(|_| condition.is_some()).map(|face| {
                let (normal, area) = unit(resize(self.areas[face]));
                Rim { inside: owner[face], patch, normal, area, arm: arm(owner[face], face) }
            }));
        }
        Grid {
            volumes: self.volumes.to_vec(),
            positions: self.centres.iter().map(|&centre| resize(centre)).collect(),
            links: (0..neighbour.len()).map(|face| link(face, neighbour[face], face)).collect(),
            rims,
            seams: self.cyclics.iter().map(seam).collect(),
            ..Grid::default()
        }
    }
}
