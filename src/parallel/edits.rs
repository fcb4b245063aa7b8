//! Adapting a distributed mesh, and its fields and quality.

use super::Part;
use super::exchange::Plan;
use crate::adapt::{
    self, AdaptOptions, CoarsenOptions, Estimate, ImproveOptions, Outcome, RefineOptions, Repeat,
    Signal,
};
use crate::field::{Layout, Location};
use crate::quality::{self, Quality};
use crate::select::Predicate;
use crate::surface::Surface;
use crate::{CellKey, Error, Result, io};
use rustc_hash::FxHashSet;
use std::path::Path;

/// Each of these is the function of the same name in [`adapt`](crate::adapt), on the whole mesh.
/// Limits, fractions and budgets count the cells of all ranks. A rank names only its own cells, and
/// hears only of those: ghosts in its arguments are passed over.
impl Part {
    /// See [`adapt::adapt`]. An indicator has a value for each own cell, and may go on for the ghosts.
    ///
    /// To estimate errors or directions from expressions and fields, the part gets a second layer of
    /// ghosts and keeps it, so the first such call voids all older keys.
    pub fn adapt(&mut self, signal: Signal, options: &AdaptOptions) -> Result<Outcome> {
        let fits = match signal {
            Signal::Jump(_) | Signal::Gradient(_) => options.directional,
            _ => matches!(signal, Signal::Estimate(_)),
        };
        let options = if fits { &self.deepened(options)? } else { options };
        Ok(self
            .edit(|mesh, comm| adapt::adapt_among(mesh, comm, signal, options))?
            .outcome()
            .clone())
    }

    /// See [`adapt::adapt_repeatedly`]. The first call voids all older keys, as [`Part::adapt`] does.
    pub fn adapt_repeatedly(
        &mut self,
        estimate: &Estimate,
        repeat: &Repeat,
        options: &AdaptOptions,
    ) -> Result<Outcome> {
        let options = self.deepened(options)?;
        self.edit(|mesh, comm| adapt::adapt_cycles_or_none(mesh, comm, estimate, repeat, &options))
    }

    /// Makes sure of two layers of ghosts, and returns the options with the new keys.
    fn deepened(&mut self, options: &AdaptOptions) -> Result<AdaptOptions> {
        let (protect, mut options) = (self.global_ids(&options.refine.protect)?, options.clone());
        self.deepen(2);
        options.refine.protect = self.cells_with(&protect);
        Ok(options)
    }

    /// See [`adapt::thinnest_cell`].
    pub fn thinnest_cell(&self) -> f64 {
        adapt::thinnest_among(&self.mesh, self.comm())
    }

    /// See [`adapt::refine_facing`].
    pub fn refine_facing(
        &mut self,
        cells: &[(CellKey, [f64; 3])],
        options: &RefineOptions,
    ) -> Result<Outcome> {
        self.edit(|mesh, comm| adapt::refine_facing_among(mesh, comm, cells, options))
    }

    /// See [`adapt::refine`].
    pub fn refine(&mut self, cells: &[CellKey], options: &RefineOptions) -> Result<Outcome> {
        self.edit(|mesh, comm| adapt::refine_among(mesh, comm, cells, options))
    }

    /// See [`adapt::coarsen`].
    pub fn coarsen(&mut self, cells: &[CellKey], options: &CoarsenOptions) -> Result<Outcome> {
        self.edit(|mesh, comm| adapt::coarsen_among(mesh, comm, cells, options))
    }

    /// See [`adapt::refine_repeatedly`].
    pub fn refine_repeatedly(
        &mut self,
        repeat: &Repeat,
        options: &RefineOptions,
    ) -> Result<Outcome> {
        self.edit(|mesh, comm| adapt::refine_steps_or_none(mesh, comm, repeat, options))
    }

    /// See [`adapt::coarsen_repeatedly`].
    pub fn coarsen_repeatedly(
        &mut self,
        repeat: &Repeat,
        options: &CoarsenOptions,
    ) -> Result<Outcome> {
        self.edit(|mesh, comm| adapt::coarsen_steps(mesh, comm, repeat, options))
    }

    /// See [`adapt::improve`]. The part gets a second layer of ghosts and keeps it, so the first call
    /// voids all older keys.
    pub fn improve(&mut self, options: &ImproveOptions) -> Result<Outcome> {
        let protect = self.global_ids(&options.protect)?;
        let only = self.global_ids(options.only.as_deref().unwrap_or_default())?;
        self.deepen(2);
        let options = ImproveOptions {
            protect: self.cells_with(&protect),
            only: options.only.as_ref().map(|_| self.cells_with(&only)),
            ..options.clone()
        };
        self.edit(|mesh, comm| adapt::improve_among(mesh, comm, &options))
    }

    /// This rank's own cells for which a condition holds. All ranks must ask together.
    pub fn select(&self, condition: &Predicate) -> Result<Vec<CellKey>> {
        self.agree(condition.cells_among(&self.mesh, self.comm()))
    }

    /// Names for the cells that outlast their keys.
    fn global_ids(&self, cells: &[CellKey]) -> Result<FxHashSet<u64>> {
        let id = |&cell| self.mesh.leaf_id(cell).and(self.mesh.cell_global_id(cell));
        self.agree(cells.iter().map(id).collect())
    }

    fn cells_with(&self, ids: &FxHashSet<u64>) -> Vec<CellKey> {
        let mut cells = if ids.is_empty() { Vec::new() } else { self.mesh.cells() };
        cells.retain(|&cell| self.mesh.cell_global_id(cell).is_ok_and(|id| ids.contains(&id)));
        cells
    }
}

impl Part {
    /// See [`Mesh::attach_surface`](crate::Mesh::attach_surface). Every rank passes all of it.
    pub fn attach_surface(&mut self, patch: &str, surface: Surface) -> Result<()> {
        self.edit(|mesh, comm| mesh.attach(comm, patch, Some((surface, None)), false))
    }

    /// See [`io::attach_surface`]. Every rank reads the file.
    pub fn attach_surface_file(
        &mut self,
        patches: &str,
        file: Option<&Path>,
        options: &io::SurfaceOptions,
    ) -> Result<()> {
        self.edit(|mesh, comm| io::attach_surfaces(mesh, comm, (patches, file), options, false))
    }

    /// See [`Mesh::fit_surface`](crate::Mesh::fit_surface). Every rank gets the whole patch.
    pub fn fit_surface(&mut self, patch: &str) -> Result<()> {
        self.edit(|mesh, comm| mesh.attach(comm, patch, None, false))
    }

    /// Adds or replaces a field, as [`Mesh::set_field`](crate::Mesh::set_field) does, and then gives
    /// the ghosts their owners' values. Those of ghost cells may be left off. Where ranks share a face
    /// or a node, the lowest has the say.
    pub fn set_field(
        &mut self,
        name: &str,
        location: Location,
        layout: impl Into<Layout>,
        values: &[f64],
    ) -> Result<()> {
        let (mut values, layout) = (values.to_vec(), layout.into());
        let Layout { kind, components: n } = layout;
        let is_on_cells = location == Location::Cell && layout.fault().is_none();
        if is_on_cells && values.len() == n * self.own_cell_count() {
            values.resize(n * self.mesh.leaves, 0.0);
        }
        let count = if n == kind.components() { String::new() } else { format!(" of {n}") };
        let what = format!("{name:?} as {kind:?}{count} at {location:?}");
        let first = self.sync.transport.first(Some(what.clone())).unwrap_or_default();
        let place = self.mesh.fields.iter().position(|field| field.name == name);
        let old = place.map(|at| self.mesh.fields[at].clone());
        let set = match first == what {
            true => self.mesh.set_field(name, location, layout, &values),
            false => Err(Error::Argument(format!("one rank sets {first}, and another {what}"))),
        };
        if let Err(error) = self.agree(set) {
            match place.zip(old) {
                Some((at, old)) => self.mesh.fields[at] = old,
                None => drop(self.mesh.remove_field(name)),
            }
            return Err(error);
        }
        let at = place.unwrap_or(self.mesh.fields.len() - 1);
        self.sync.exchange(&mut self.mesh, &[at]);
        Ok(())
    }

    /// As [`Mesh::declare_gas`](crate::Mesh::declare_gas). All ranks must name the same fields.
    pub fn declare_gas(&mut self, density: &str, momentum: &[&str], energy: &str) -> Result<()> {
        let what = format!("{density:?}, {momentum:?} and {energy:?} as a gas state");
        let first = self.sync.transport.first(Some(what.clone())).unwrap_or_default();
        self.agree(match first == what {
            true => Ok(()),
            false => Err(Error::Argument(format!("one rank declares {first}, and another {what}"))),
        })?;
        self.mesh.declare_gas(density, momentum, energy)
    }

    /// Drops a field, and says whether there was one.
    pub fn remove_field(&mut self, name: &str) -> bool {
        self.mesh.remove_field(name)
    }

    /// Gives the ghosts in one of the caller's arrays their owners' values. It has so many
    /// `components` for each of the mesh's cells. After the first call on a mesh, the cost follows the ghosts.
    pub fn exchange(&self, values: &mut [f64], components: usize) -> Result<()> {
        let (given, cells) = (values.len(), self.mesh.leaves);
        let most = self.comm().max(components as f64) as usize;
        let wrong = || {
            Error::Argument(format!(
                "there are {given} numbers for {cells} cells, with {most} components"
            ))
        };
        self.agree(
            (components == most && Some(given) == cells.checked_mul(most))
                .then_some(())
                .ok_or_else(wrong),
        )?;
        self.plan.get_or_init(|| Plan::of(&self.mesh, &self.sync)).exchange(
            &self.sync.transport,
            values,
            components,
        );
        Ok(())
    }

    /// [`Mesh::field_integral`](crate::Mesh::field_integral), of the whole mesh.
    pub fn field_integral(&self, name: &str) -> Result<Vec<f64>> {
        let own = self.agree(self.mesh.field_integral(name))?;
        Ok(own.into_iter().map(|sum| self.comm().sum(sum)).collect())
    }

    /// [`quality::measure`], of the whole mesh. Cells are numbered rank after rank, and one of the
    /// worst has a key only on its own rank.
    pub fn quality(&self, options: &quality::Options) -> Quality {
        quality::measure_among(&self.mesh, self.comm(), options)
    }
}
