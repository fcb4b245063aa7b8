//! Least-squares gradients with stored weights.

use super::distance::check_patches;
use super::stencil::Fitter;
use super::{Csr, Cyclic, View};
use crate::mesh::{Kind, Layout};
use crate::{Error, Result};
use glam::DVec3;
use rayon::prelude::*;

/// What [`Gradients`] are fitted to.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GradientOptions {
    /// The patches whose faces have values, at their centres. Cyclic patches never do.
    pub boundary: Vec<usize>,
    /// Whether cell values lie at [`View::positions`] rather than at the centroids.
    pub at_positions: bool,
    /// Whether a triangle or tetrahedron is fitted to all cells that share a node with it. Upwind
    /// schemes of second order are unstable on such cells without this.
    pub wide: bool,
}

/// The weights that turn differences between neighbours into each cell's gradient.
///
/// The result is exact for a linear field. A cell is fitted to its face neighbours, across cyclic
/// patches too, and to further rings if those lie nearly in a plane. Along a direction in which the
/// mesh is one cell thick, the gradient is zero.
#[derive(Clone, Debug)]
pub struct Gradients {
    sources: Csr,
    weights: Vec<DVec3>,
    cyclics: Vec<Cyclic>,
    /// How many boundary values a call needs.
    boundary: usize,
}

impl Gradients {
    /// Weights that use cell values alone. Takes time in proportion to the mesh, on all cores.
    pub fn of(view: &View) -> Self {
        Self::fit(view, &GradientOptions::default())
    }

    /// Weights with options.
    ///
    /// # Errors
    /// If an index is not that of a patch.
    pub fn with(view: &View, options: &GradientOptions) -> Result<Self> {
        check_patches(&options.boundary, view.patches().len())?;
        Ok(Self::fit(view, options))
    }

    fn fit(view: &View, options: &GradientOptions) -> Self {
        let (mut known, listed) = (Vec::new(), rustc_hash::FxHashSet::from_iter(&options.boundary));
        for (patch, faces) in view.patches().iter().enumerate() {
            let is_known = listed.contains(&patch) && !view.caps[patch];
            known.extend(faces.clone().map(|_| is_known));
        }
        let boundary = if options.boundary.is_empty() { 0 } else { known.len() };
        let places = if options.at_positions { view.positions() } else { view.centres() };
        if options.wide {
            // Built here, as a task that waits for a table must not be the one that builds it.
            let _ = (view.cell_points(), view.point_cells());
        }
        let fitter = Fitter { view, places, known, wide: options.wide };
        let sources = Csr::from_rows(view.cell_count(), &|cell, row| fitter.choose(cell, row));
        let cells = (0..view.cell_count()).into_par_iter().with_min_len(256);
        let weights = cells.flat_map_iter(|cell| fitter.weigh(cell, &sources[cell])).collect();
        Self { sources, weights, cyclics: view.cyclics.clone(), boundary }
    }

    /// A cell's sources and their weights, for a solver's own loop: the gradient is the sum of each
    /// weight times the source's value less the cell's. Sources number the cells, then the cells
    /// beyond [`View::cyclics`], then [`View::boundary_faces`]. Nothing if there is no such cell.
    pub fn terms(&self, cell: usize) -> impl Iterator<Item = (u32, [f64; 3])> {
        let own = if cell < self.sources.len() { self.sources.places(cell) } else { 0..0 };
        own.map(|at| (self.sources.items()[at], self.weights[at].to_array()))
    }

    /// The gradient of each component in each cell, in the order of `values`, on all cores.
    ///
    /// `boundary` has `components` numbers for each of [`View::boundary_faces`], of which only those
    /// on the chosen patches are read; it is empty if none was chosen. Components are taken as
    /// scalars: for a vector across a rotational cyclic, use [`Gradients::apply_kind`].
    ///
    /// # Errors
    /// If either array has the wrong length.
    pub fn apply(
        &self,
        values: &[f64],
        components: usize,
        boundary: &[f64],
    ) -> Result<Vec<[f64; 3]>> {
        self.evaluate(values, components, Kind::Scalar, boundary)
    }

    /// The same for values of a kind: vectors, tensors and the momentum of a gas turn across
    /// rotational cyclics.
    pub fn apply_kind(
        &self,
        values: &[f64],
        layout: impl Into<Layout>,
        boundary: &[f64],
    ) -> Result<Vec<[f64; 3]>> {
        let layout = layout.into();
        match layout.fault() {
            Some(cause) => Err(Error::Argument(format!("the cell array {cause}"))),
            None => self.evaluate(values, layout.components, layout.kind, boundary),
        }
    }

    fn evaluate(
        &self,
        values: &[f64],
        n: usize,
        kind: Kind,
        boundary: &[f64],
    ) -> Result<Vec<[f64; 3]>> {
        let cells = self.sources.len();
        check_length("cell", values, cells, n)?;
        check_length("boundary", boundary, self.boundary, n)?;
        let mut images = Vec::with_capacity(self.cyclics.len() * n);
        for link in &self.cyclics {
            let start = images.len();
            images.extend(&values[link.cell as usize * n..][..n]);
            kind.turn(&mut images[start..], link.motion.rotation);
        }
        let value = |source: u32| match source as usize * n {
            at if at < values.len() => &values[at..][..n],
            at if at < values.len() + images.len() => &images[at - values.len()..][..n],
            at => &boundary[at - values.len() - images.len()..][..n],
        };
        let mut gradients = vec![[0.0; 3]; values.len()];
        gradients.par_chunks_mut(n).with_min_len(1024).enumerate().for_each(|(cell, sums)| {
            let weights = &self.weights[self.sources.places(cell)];
            let own = value(cell as u32);
            for (&source, &weight) in self.sources[cell].iter().zip(weights) {
                for ((sum, there), here) in sums.iter_mut().zip(value(source)).zip(own) {
                    *sum = (DVec3::from(*sum) + weight * (there - here)).to_array();
                }
            }
        });
        Ok(gradients)
    }
}

pub(super) fn check_length(what: &str, values: &[f64], count: usize, n: usize) -> Result<()> {
    if n == 0 {
        return Err(Error::Argument("a value needs at least one component".into()));
    }
    if count.checked_mul(n) == Some(values.len()) {
        return Ok(());
    }
    let given = values.len();
    Err(Error::Argument(format!("the {what} array has {given} numbers, not {count} values of {n}")))
}
