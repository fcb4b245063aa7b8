//! Expressions whose value is a number.

use super::expression::Number;
use super::parser::parse_term;
use super::probe::Probe;
use super::references::{Reference, Source, Usage};
use super::variables::{Values, Variable};
use crate::field::Location;
use crate::mesh::{CellId, Communicator, Id, NodeId, Serial};
use crate::quality::Options;
use crate::{Error, Mesh, Result};
use rayon::prelude::*;

/// A number for each cell, in the language of [`Predicate`](super::Predicate): a field such as `p` or
/// `mag(U)`, or a formula such as `tanh(50*(y - 0.5))`.
#[derive(Clone, Debug)]
pub struct Expression {
    text: String,
    number: Number,
    references: Vec<Reference>,
}

impl std::str::FromStr for Expression {
    type Err = Error;

    /// Fails with the column and the cause, unless the text is a number. The names of fields and
    /// patches are looked up later, in the mesh.
    fn from_str(text: &str) -> Result<Self> {
        let (term, references) = parse_term(text)?;
        Ok(Self { text: text.into(), number: term.number()?, references })
    }
}

impl std::fmt::Display for Expression {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

/// What the values of an expression stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sampled {
    AtCentres,
    AsCellMeans,
    AtNodes,
}

/// An expression's values, by the slots of the leaves or of the nodes.
pub(crate) struct Samples {
    pub values: Vec<f64>,
    pub sampled: Sampled,
    /// Whether they go on across cyclic patches that only shift, and across those that turn.
    pub is_periodic: [bool; 2],
}

impl Expression {
    /// Fails if the mesh lacks something that it names.
    #[cfg(feature = "cli")]
    pub(crate) fn check(&self, mesh: &Mesh) -> Result<()> {
        self.references.iter().try_for_each(|reference| reference.check(mesh))
    }

    /// The value in each control volume, in the order of [`Mesh::cells`]. It may not be a number.
    ///
    /// ```
    /// # use polycleave::build::{GridOptions, grid};
    /// let twice: polycleave::select::Expression = "2*x".parse()?;
    /// assert_eq!(twice.values(&grid(&GridOptions::planar([2, 1]))?)?, [0.5, 1.5]);
    /// # Ok::<(), polycleave::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the mesh lacks a field or patch. The error gives the column, and lists what there is.
    pub fn values(&self, mesh: &Mesh) -> Result<Vec<f64>> {
        self.values_among(mesh, &Serial)
    }

    pub(crate) fn values_among(&self, mesh: &Mesh, comm: &dyn Communicator) -> Result<Vec<f64>> {
        Ok(self.in_cells(mesh, &mesh.leaf_ids(), &self.sources(mesh, comm)?))
    }

    /// A field's value, or its magnitude.
    pub(crate) fn of_field(name: &str) -> Self {
        let usage = Usage::Field { magnitude: false, jump: false };
        let references = vec![Reference { column: 1, name: name.into(), usage }];
        Self { text: name.into(), number: Number::Variable(Variable::Reference(0)), references }
    }

    /// On the nodes if it reads point fields, and nothing that only a cell has. Otherwise in `leaves`.
    pub(crate) fn sample(
        &self,
        mesh: &Mesh,
        comm: &dyn Communicator,
        leaves: &[CellId],
    ) -> Result<Samples> {
        let sources = self.sources(mesh, comm)?;
        let is_placed = self.number.has(|variable| matches!(variable, Variable::Coordinate(_)));
        let is_periodic = [!is_placed, !is_placed && !sources.iter().any(Source::is_component)];
        let of_cell = |v| !matches!(v, Variable::Coordinate(_) | Variable::Reference(_));
        let at = |location| move |source: &Source| source.location() == Some(location);
        if !sources.is_empty()
            && sources.iter().all(at(Location::Node))
            && !self.number.has(of_cell)
        {
            let value = |slot| match NodeId::new(slot) {
                node if !mesh.nodes.contains(node) => 0.0,
                node => self.number.value(&AtNode { mesh, node, sources: &sources }),
            };
            let values = (0..mesh.nodes.span()).into_par_iter().map(value).collect();
            return Ok(Samples { values, sampled: Sampled::AtNodes, is_periodic });
        }
        let mut values = vec![0.0; mesh.cells.span()];
        for (cell, value) in leaves.iter().zip(self.in_cells(mesh, leaves, &sources)) {
            values[cell.index()] = value;
        }
        let has_means = sources.iter().any(at(Location::Cell));
        let sampled = if has_means { Sampled::AsCellMeans } else { Sampled::AtCentres };
        Ok(Samples { values, sampled, is_periodic })
    }

    fn sources<'m>(&self, mesh: &'m Mesh, comm: &dyn Communicator) -> Result<Vec<Source<'m>>> {
        self.references.iter().map(|reference| reference.source(mesh, comm)).collect()
    }

    fn in_cells(&self, mesh: &Mesh, cells: &[CellId], sources: &[Source]) -> Vec<f64> {
        let options = Options::default();
        let value = |&cell: &CellId| self.number.value(&Probe::new(mesh, cell, &options, sources));
        cells.par_iter().with_min_len(1024).map(value).collect()
    }
}

struct AtNode<'a> {
    mesh: &'a Mesh,
    node: NodeId,
    sources: &'a [Source<'a>],
}

impl Values for AtNode<'_> {
    fn get(&self, variable: Variable) -> f64 {
        match variable {
            Variable::Coordinate(2) if self.mesh.extrusion.is_some() => 0.0,
            Variable::Coordinate(axis) => self.mesh.at(self.node)[axis],
            Variable::Reference(at) => self.sources[at].in_slot(self.node.index()),
            _ => f64::NAN,
        }
    }
}
