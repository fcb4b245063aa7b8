//! What a Python mesh holds: a whole mesh, or one rank's part. Both take the same calls.

use polycleave::adapt::{self, AdaptOptions, Changes, CoarsenOptions, Derivatives, Estimate};
use polycleave::adapt::{ImproveOptions, Outcome, RefineOptions, Repeat, Signal};
use polycleave::field::{Layout, Location};
use polycleave::quality::{self, Quality};
use polycleave::select::{Expression, Predicate};
use polycleave::surface::Surface;
use polycleave::view::WallDistance;
use polycleave::{CellKey, Mesh, Result, io};
use rayon::ThreadPool;
use std::any::Any;
use std::path::Path;

/// Each method is the library's function of that name. For a part, all but the first four pass messages.
pub trait Held: Any + Send {
    fn mesh(&self) -> &Mesh;
    /// The mesh, for a call that a part does not have.
    fn whole(&mut self, call: &str) -> Result<&mut Mesh>;
    fn own_count(&self) -> usize;
    fn remove_field(&mut self, name: &str) -> bool;

    /// Runs `work` where it may pass messages.
    fn run(&mut self, pool: &ThreadPool, work: &mut (dyn FnMut(&mut dyn Held) + Send));
    /// Fails on all ranks if it does on one.
    fn agree(&self, result: Result<()>) -> Result<()>;
    fn total_count(&self) -> usize;
    fn select(&self, condition: &Predicate) -> Result<Vec<CellKey>>;
    fn values(&self, of: &Expression) -> Result<Vec<f64>>;
    fn derivatives(&self, of: &Expression) -> Result<Vec<Derivatives>>;
    fn wall_distance(&self, patches: &[usize]) -> Result<WallDistance>;
    fn thinnest_cell(&self) -> f64;
    fn quality(&self, options: &quality::Options) -> Quality;
    fn integral(&self, name: &str) -> Result<Vec<f64>>;
    fn write(&self, path: &Path, options: &io::WriteOptions) -> Result<Vec<String>>;
    fn set_field(&mut self, name: &str, at: Location, kind: Layout, values: &[f64]) -> Result<()>;
    fn declare_gas(&mut self, density: &str, momentum: &[&str], energy: &str) -> Result<()>;
    fn attach_file(&mut self, to: &str, file: Option<&Path>, within: Option<f64>) -> Result<()>;
    fn attach_surface(&mut self, to: &str, surface: Surface) -> Result<()>;
    fn refine(&mut self, repeat: &Repeat, options: &RefineOptions) -> Result<Outcome>;
    fn refine_facing(&mut self, cells: &[Facing], options: &RefineOptions) -> Result<Outcome>;
    fn coarsen(&mut self, repeat: &Repeat, options: &CoarsenOptions) -> Result<Outcome>;
    fn improve(&mut self, options: &ImproveOptions) -> Result<Outcome>;
    /// A part has no record of changes.
    fn adapt(&mut self, by: Signal, options: &AdaptOptions) -> Result<(Outcome, Option<Changes>)>;
    fn cycles(&mut self, by: &Estimate, repeat: &Repeat, options: &AdaptOptions)
    -> Result<Outcome>;
}

/// A cell, and the direction in which it should get shorter.
pub type Facing = (CellKey, [f64; 3]);

impl dyn Held {
    /// `agree`, for a result with a value.
    pub fn agreed<T>(&self, result: Result<T>) -> Result<T> {
        let mut value = None;
        self.agree(result.map(|own| value = Some(own)))?;
        Ok(value.expect("agreement fails wherever the result did"))
    }
}

impl Held for Mesh {
    fn mesh(&self) -> &Mesh {
        self
    }

    fn whole(&mut self, _: &str) -> Result<&mut Mesh> {
        Ok(self)
    }

    fn own_count(&self) -> usize {
        self.cell_count()
    }

    fn remove_field(&mut self, name: &str) -> bool {
        self.remove_field(name)
    }

    fn run(&mut self, pool: &ThreadPool, work: &mut (dyn FnMut(&mut dyn Held) + Send)) {
        pool.install(|| work(self));
    }

    fn agree(&self, result: Result<()>) -> Result<()> {
        result
    }

    fn total_count(&self) -> usize {
        self.cell_count()
    }

    fn select(&self, condition: &Predicate) -> Result<Vec<CellKey>> {
        condition.cells(self)
    }

    fn values(&self, of: &Expression) -> Result<Vec<f64>> {
        of.values(self)
    }

    fn derivatives(&self, of: &Expression) -> Result<Vec<Derivatives>> {
        adapt::derivatives(self, of)
    }

    fn wall_distance(&self, patches: &[usize]) -> Result<WallDistance> {
        WallDistance::new(self, patches)
    }

    fn thinnest_cell(&self) -> f64 {
        adapt::thinnest_cell(self)
    }

    fn quality(&self, options: &quality::Options) -> Quality {
        quality::measure(self, options)
    }

    fn integral(&self, name: &str) -> Result<Vec<f64>> {
        self.field_integral(name)
    }

    fn write(&self, path: &Path, options: &io::WriteOptions) -> Result<Vec<String>> {
        io::write(self, path, options)
    }

    fn set_field(&mut self, name: &str, at: Location, kind: Layout, values: &[f64]) -> Result<()> {
        self.set_field(name, at, kind, values)
    }

    fn declare_gas(&mut self, density: &str, momentum: &[&str], energy: &str) -> Result<()> {
        self.declare_gas(density, momentum, energy)
    }

    fn attach_file(&mut self, to: &str, file: Option<&Path>, within: Option<f64>) -> Result<()> {
        let mut options = io::SurfaceOptions::default();
        options.tolerance = within;
        io::attach_surface(self, to, file, &options)
    }

    fn attach_surface(&mut self, to: &str, surface: Surface) -> Result<()> {
        self.attach_surface(to, surface)
    }

    fn refine(&mut self, repeat: &Repeat, options: &RefineOptions) -> Result<Outcome> {
        adapt::refine_repeatedly(self, repeat, options)
    }

    fn refine_facing(&mut self, cells: &[Facing], options: &RefineOptions) -> Result<Outcome> {
        adapt::refine_facing(self, cells, options)
    }

    fn coarsen(&mut self, repeat: &Repeat, options: &CoarsenOptions) -> Result<Outcome> {
        adapt::coarsen_repeatedly(self, repeat, options)
    }

    fn improve(&mut self, options: &ImproveOptions) -> Result<Outcome> {
        adapt::improve(self, options)
    }

    fn adapt(&mut self, by: Signal, options: &AdaptOptions) -> Result<(Outcome, Option<Changes>)> {
        let changes = adapt::adapt(self, by, options)?;
        Ok((changes.outcome().clone(), Some(changes)))
    }

    fn cycles(
        &mut self,
        by: &Estimate,
        repeat: &Repeat,
        options: &AdaptOptions,
    ) -> Result<Outcome> {
        adapt::adapt_repeatedly(self, by, repeat, options)
    }
}
