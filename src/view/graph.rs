//! The cells and faces of a view as a graph for petgraph's algorithms.

use super::View;
use petgraph::visit::{self, EdgeRef};
use std::iter::Map;
use std::ops::Range;

/// An undirected graph that borrows a view and implements the [`petgraph::visit`] traits.
///
/// Nodes are cell indices. There is an edge for each internal face and each cyclic pair, whose id
/// and weight are the face's index (the lower one of a pair).
#[derive(Clone, Copy, Debug)]
pub struct CellGraph<'a>(&'a View);

impl View {
    /// The cell graph. Walking it builds [`View::cell_faces`], and copies nothing else.
    pub fn graph(&self) -> CellGraph<'_> {
        CellGraph(self)
    }
}

/// An edge of a [`CellGraph`].
#[derive(Clone, Copy, Debug)]
pub struct Link {
    ends: [u32; 2],
    face: u32,
}

impl EdgeRef for Link {
    type NodeId = u32;
    type EdgeId = u32;
    type Weight = u32;

    fn source(&self) -> u32 {
        self.ends[0]
    }

    fn target(&self) -> u32 {
        self.ends[1]
    }

    fn weight(&self) -> &u32 {
        &self.face
    }

    fn id(&self) -> u32 {
        self.face
    }
}

/// The edges of one cell of a [`CellGraph`], or all of its edges.
#[derive(Clone, Debug)]
pub struct Links<'a> {
    view: &'a View,
    /// One cell and its faces; without one, `places` are the faces themselves.
    round: Option<(u32, &'a [u32])>,
    places: Range<usize>,
}

impl Iterator for Links<'_> {
    type Item = Link;

    fn next(&mut self) -> Option<Link> {
        let Self { view, round, .. } = *self;
        self.places.find_map(|at| {
            let (cell, face) = round
                .map_or_else(|| (view.owner()[at], at as u32), |(cell, faces)| (cell, faces[at]));
            let other = view.across(cell, face)?;
            let is_internal = (face as usize) < view.neighbour().len();
            let lower = if is_internal { face } else { view.cyclic(face)?.twin.min(face) };
            let is_repeat = lower != face && (round.is_none() || other == cell);
            (!is_repeat).then_some(Link { ends: [cell, other], face: lower })
        })
    }
}

impl visit::GraphBase for CellGraph<'_> {
    type NodeId = u32;
    type EdgeId = u32;
}

impl visit::GraphRef for CellGraph<'_> {}

impl visit::GraphProp for CellGraph<'_> {
    type EdgeType = petgraph::Undirected;
}

impl visit::Data for CellGraph<'_> {
    type NodeWeight = ();
    type EdgeWeight = u32;
}

impl visit::NodeCount for CellGraph<'_> {
    fn node_count(&self) -> usize {
        self.0.cell_count()
    }
}

impl visit::EdgeCount for CellGraph<'_> {
    fn edge_count(&self) -> usize {
        self.0.neighbour().len() + self.0.cyclics.len() / 2
    }
}

impl visit::NodeIndexable for CellGraph<'_> {
    fn node_bound(&self) -> usize {
        self.0.cell_count()
    }

    fn to_index(&self, cell: u32) -> usize {
        cell as usize
    }

    fn from_index(&self, index: usize) -> u32 {
        index as u32
    }
}

impl visit::NodeCompactIndexable for CellGraph<'_> {}

impl visit::IntoNodeIdentifiers for CellGraph<'_> {
    type NodeIdentifiers = Range<u32>;

    fn node_identifiers(self) -> Range<u32> {
        0..self.0.cell_count() as u32
    }
}

impl visit::IntoNodeReferences for CellGraph<'_> {
    type NodeRef = (u32, ());
    type NodeReferences = Map<Range<u32>, fn(u32) -> (u32, ())>;

    fn node_references(self) -> Self::NodeReferences {
        (0..self.0.cell_count() as u32).map(|cell| (cell, ()))
    }
}

impl<'a> visit::IntoNeighbors for CellGraph<'a> {
    type Neighbors = Map<Links<'a>, fn(Link) -> u32>;

    fn neighbors(self, cell: u32) -> Self::Neighbors {
        visit::IntoEdges::edges(self, cell).map(|link| link.ends[1])
    }
}

impl<'a> visit::IntoNeighborsDirected for CellGraph<'a> {
    type NeighborsDirected = Map<Links<'a>, fn(Link) -> u32>;

    fn neighbors_directed(self, cell: u32, _: petgraph::Direction) -> Self::NeighborsDirected {
        visit::IntoNeighbors::neighbors(self, cell)
    }
}

impl<'a> visit::IntoEdgeReferences for CellGraph<'a> {
    type EdgeRef = Link;
    type EdgeReferences = Links<'a>;

    fn edge_references(self) -> Links<'a> {
        Links { view: self.0, round: None, places: 0..self.0.face_count() }
    }
}

impl<'a> visit::IntoEdges for CellGraph<'a> {
    type Edges = Links<'a>;

    fn edges(self, cell: u32) -> Links<'a> {
        let faces = &self.0.cell_faces()[cell as usize];
        Links { view: self.0, round: Some((cell, faces)), places: 0..faces.len() }
    }
}

impl visit::Visitable for CellGraph<'_> {
    type Map = <petgraph::Graph<(), ()> as visit::Visitable>::Map;

    fn visit_map(&self) -> Self::Map {
        Self::Map::with_capacity(self.0.cell_count())
    }

    fn reset_map(&self, map: &mut Self::Map) {
        map.clear();
        map.grow(self.0.cell_count());
    }
}
