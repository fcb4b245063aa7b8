//! Expressions: conditions that choose cells, as `--where` does, and numbers, as for `--by`.

mod calls;
mod expression;
mod formula;
mod lexer;
mod parser;
mod probe;
mod references;
mod variables;

pub use formula::Expression;
pub(crate) use formula::{Sampled, Samples};

use crate::mesh::{Communicator, Serial};
use crate::quality::Options;
use crate::{CellKey, Error, Mesh, Result};
use expression::Condition;
use probe::Probe;
use rayon::prelude::*;
use references::Reference;

/// A condition on a cell, such as `sqrt(x^2 + y^2) < 2*size && level < 3`.
///
/// It knows `x y z volume size level pi` and the name of each
/// [`Measure`](crate::quality::Measure), `+ - * / ^`, `< <= > >= == !=`, `&& || !`, `true false`,
/// and `abs sqrt sin cos tan tanh exp log min max`. A comparison with a value that is not a number does not hold.
///
/// Any other name is a field on cells, or one on points, which is read at the cell's centre:
/// `p`, `alpha.water`, `grad(p)`, or in general `field("name")`.
/// `U.x` is a component, and `U` or `mag(U)` the magnitude. `jump(p)` is the largest difference to
/// a face neighbour, `distance("wall")` is from the cell's centre to a patch, and `zone("name")`
/// holds for the cells that are in a zone, or have one of its faces or nodes.
#[derive(Clone, Debug)]
pub struct Predicate {
    condition: Condition,
    references: Vec<Reference>,
}

impl std::str::FromStr for Predicate {
    type Err = Error;

    /// Fails with the column and the cause, unless the text is a condition. The names of fields,
    /// patches and zones are looked up later, in the mesh.
    fn from_str(text: &str) -> Result<Self> {
        parser::parse(text).map(|(condition, references)| Self { condition, references })
    }
}

impl Predicate {
    /// The control volumes for which the condition holds, in the order of [`Mesh::cells`].
    ///
    /// Visits every cell, on all cores, and measures only what it must to decide.
    ///
    /// ```
    /// # use polycleave::build::{GridOptions, grid};
    /// let left: polycleave::select::Predicate = "x < 0.5".parse()?;
    /// assert_eq!(left.cells(&grid(&GridOptions::new([4, 4, 4]))?)?.len(), 32);
    /// # Ok::<(), polycleave::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the mesh lacks a field, patch or zone. The error gives the column, and lists what there is.
    pub fn cells(&self, mesh: &Mesh) -> Result<Vec<CellKey>> {
        self.cells_among(mesh, &Serial)
    }

    /// Leaves out ghosts.
    pub(crate) fn cells_among(&self, mesh: &Mesh, comm: &dyn Communicator) -> Result<Vec<CellKey>> {
        let sources = self.references.iter().map(|reference| reference.source(mesh, comm));
        let sources = sources.collect::<Result<Vec<_>>>()?;
        let options = Options::default();
        let leaves = mesh.own_leaf_ids().into_par_iter().with_min_len(1024);
        let chosen = leaves
            .filter(|&cell| self.condition.holds(&Probe::new(mesh, cell, &options, &sources)));
        Ok(chosen.map(|cell| mesh.cells.key(cell)).collect())
    }

    /// Fails as `cells` would, without visiting a cell.
    #[cfg(feature = "cli")]
    pub(crate) fn check(&self, mesh: &Mesh) -> Result<()> {
        self.references.iter().try_for_each(|reference| reference.check(mesh))
    }
}
