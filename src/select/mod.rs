//! Choosing cells by an expression, as `--where` does.

mod expression;
mod lexer;
mod parser;
mod variables;

use crate::quality::Options;
use crate::{CellKey, Error, Mesh, Result};
use expression::Condition;
use rayon::prelude::*;
use variables::Probe;

/// A condition on a cell, such as `sqrt(x^2 + y^2) < 2*size && level < 3`.
///
/// It knows `x y z volume size level pi` and the name of each
/// [`Measure`](crate::quality::Measure), `+ - * / ^`, `< <= > >= == !=`, `&& || !`, `true false`,
/// and `abs sqrt min max`. A comparison with a value that is not a number does not hold.
#[derive(Clone, Debug)]
pub struct Predicate(Condition);

impl std::str::FromStr for Predicate {
    type Err = Error;

    /// Fails with the column and the cause, unless the text is a condition in known names.
    fn from_str(text: &str) -> Result<Self> {
        parser::parse(text).map(Self)
    }
}

impl Predicate {
    /// The control volumes for which the condition holds, in the order of [`Mesh::cells`].
    ///
    /// Visits every cell, on all cores, and measures only what it must to decide.
    pub fn cells(&self, mesh: &Mesh) -> Vec<CellKey> {
        let options = Options::default();
        let leaves = mesh.leaf_ids().into_par_iter().with_min_len(1024);
        let chosen = leaves.filter(|&cell| self.0.holds(&Probe::new(mesh, cell, &options)));
        chosen.map(|cell| mesh.cells.key(cell)).collect()
    }
}
