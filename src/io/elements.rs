//! Elements as files give them, which may name a node more than once.

use crate::build::{Builder, Fault, Shape, repeats};
use smallvec::SmallVec;

pub(super) type Nodes = SmallVec<[usize; 8]>;

/// A ring less its edges of no length, if it still has `least` nodes and they all differ.
pub(super) fn tightened(mut ring: Nodes, least: usize) -> Option<Nodes> {
    ring.dedup();
    if ring.first() == ring.last() {
        ring.pop();
    }
    (ring.len() >= least && !repeats(&ring)).then_some(ring)
}

/// Counts the collapsed elements among those that it adds.
#[derive(Default)]
pub(super) struct Collapses {
    reduced: usize,
    flat: usize,
}

impl Collapses {
    /// Adds the cell that is left of an element, if any is, and returns its number.
    pub fn add(
        &mut self,
        builder: &mut Builder,
        shape: Shape,
        nodes: &[usize],
    ) -> Result<Option<usize>, Fault> {
        if !repeats(nodes) {
            return builder.add_cell(shape, nodes).map(Some);
        }
        let cell = if shape == Shape::Polygon {
            tightened(nodes.into(), 3).map(|ring| builder.add_cell(shape, &ring)).transpose()?
        } else {
            let ring = |face: &&[usize]| tightened(face.iter().map(|&at| nodes[at]).collect(), 3);
            let faces: Vec<Nodes> = shape.faces().iter().filter_map(ring).collect();
            let refuse = |_| Fault::new(0, "is degenerate: its repeated nodes leave no solid");
            (faces.len() > 3).then(|| builder.polyhedron(&faces).map_err(refuse)).transpose()?
        };
        *if cell.is_some() { &mut self.reduced } else { &mut self.flat } += 1;
        Ok(cell)
    }

    pub fn warn(&self, warnings: &mut Vec<String>) {
        let Self { reduced, flat } = *self;
        if reduced > 0 {
            warnings.push(format!("{reduced} collapsed elements are read as simpler shapes"));
        }
        if flat > 0 {
            warnings.push(format!("{flat} elements have collapsed to nothing, and are left out"));
        }
    }
}
