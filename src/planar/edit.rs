//! Inserting and removing vertices. Each edit is planned before anything changes.

use super::locate::Place;
use super::mesh::{HalfEdge, HalfEdgeMesh, NONE, Vertex};
use super::polygon::{ears, segments, turn};
use crate::{Error, Result};

impl HalfEdgeMesh {
    /// Adds a vertex, joins it to the corners of its polygon, and flips the edges between triangles
    /// that face it. A Delaunay triangulation stays one. Other polygons and the boundary stay.
    ///
    /// The search takes time in proportion to the distance from the last edit.
    ///
    /// # Errors
    /// If the point is outside the mesh or on a vertex, or its polygon crosses itself.
    pub fn insert(&mut self, point: [f64; 2]) -> Result<Vertex> {
        let refuse = |cause| refusal("insert a vertex", point, cause);
        let place = point.iter().all(|x| x.is_finite()).then(|| self.locate(point)).flatten();
        let sides = match place.ok_or_else(|| refuse("it is outside the mesh"))? {
            Place::Vertex => return Err(refuse("there is one already")),
            Place::Edge(edge) => return self.split_edge(edge, point),
            Place::Polygon(edge) => self.sides(edge),
        };
        let ring = self.corners(&sides);
        let ears = ears(&ring).ok_or_else(|| refuse("the polygon there crosses itself"))?;
        if segments(&ring).any(|[a, b]| turn(a, b, point) <= 0.0) {
            // Some corner is out of sight, but none of a triangle is.
            self.recent = self.origin(sides[0]);
            self.triangulate(sides, &ears);
            return self.insert(point);
        }
        let vertex = self.add_vertex(point);
        let mut last = None;
        for side in sides {
            let [spoke, twin] = self.add_edge(vertex, self.origin(side));
            self.link(twin, side);
            self.link(spoke, last.unwrap_or(spoke));
            self.firsts[vertex.index()] = spoke;
            last = Some(spoke);
        }
        self.legalise(vertex);
        Ok(vertex)
    }

    /// Bends an edge through a new vertex at `point`, triangulates the polygons beside it, and
    /// flips as [`insert`](Self::insert) does. This is how a curved boundary is refined. Both pieces
    /// keep the edge's patch. Nothing stops a boundary from being pushed over another part of itself.
    ///
    /// # Errors
    /// If the edge is not in the mesh, or a polygon beside it would fold.
    pub fn split_edge(&mut self, edge: HalfEdge, point: [f64; 2]) -> Result<Vertex> {
        let refuse = |cause| refusal("split an edge", point, cause);
        if !self.holds(edge) {
            return Err(Error::StaleKey("half-edge"));
        }
        if !point.iter().all(|x| x.is_finite()) {
            return Err(refuse("the point is not finite"));
        }
        let mut plans = Vec::new();
        for half in [edge, self.twin(edge)].into_iter().filter(|&half| self.patch(half).is_none()) {
            let mut ring = self.corners(&self.sides(half));
            ring.insert(1, point);
            plans.push((half, ears(&ring).ok_or_else(|| refuse("a polygon would fold"))?));
        }
        let [onward, _] = self.divide(edge, point);
        let vertex = self.origin(onward);
        for (half, ears) in plans {
            self.triangulate(self.sides(half), &ears);
        }
        self.legalise(vertex);
        Ok(vertex)
    }

    /// Removes a vertex, and fills the polygons that were round it with Delaunay triangles. On the
    /// boundary, one straight edge replaces its two. Other vertices keep their numbers.
    ///
    /// # Errors
    /// If the vertex is not in the mesh, two patches meet there, or the hole would fold or vanish.
    pub fn remove(&mut self, vertex: Vertex) -> Result<()> {
        if !self.contains(vertex) {
            return Err(Error::StaleKey("vertex"));
        }
        let point = self.position(vertex);
        let refuse = |cause| refusal("remove the vertex", point, cause);
        let mut spokes: Vec<_> = self.outgoing(vertex).collect();
        let open = spokes.iter().position(|&spoke| self.patch(spoke).is_some());
        spokes.rotate_left(open.map_or(0, |at| at + 1));
        let (last, inner) = (spokes[spokes.len() - 1], spokes.len() - usize::from(open.is_some()));
        if spokes[..inner].iter().any(|&spoke| self.patch(spoke).is_some()) {
            return Err(refuse("the boundary touches itself there"));
        }
        if open.is_some() && self.patch(last) != self.patch(self.twin(spokes[0])) {
            return Err(refuse("two patches meet there"));
        }
        let mut hole: Vec<HalfEdge> = Vec::new();
        for &spoke in &spokes[..inner] {
            let sides = self.sides(spoke);
            hole.extend(&sides[1..sides.len() - 1]);
        }
        let mut ring = self.corners(&hole);
        let chord = open.map(|_| [last, spokes[0]].map(|spoke| self.destination(spoke)));
        if let Some([from, to]) = chord {
            if self.outgoing(from).any(|edge| self.destination(edge) == to) {
                return Err(refuse("its neighbours on the boundary are joined already"));
            }
            ring.push(self.position(from));
        }
        let Some(ears) = ears(&ring) else {
            return match open.is_none() && self.triangulate_round(&spokes) {
                true => self.remove(vertex),
                false => Err(refuse("the hole would fold")),
            };
        };
        if open.is_some() {
            hole.push(self.bridge(last, hole[0]));
        }
        spokes.into_iter().for_each(|spoke| self.disconnect(spoke));
        self.free_vertices.push(vertex);
        self.recent = self.origin(hole[0]);
        self.triangulate(hole, &ears);
        Ok(())
    }

    /// A boundary edge from the end of `spoke`, in its patch, to the start of `side`.
    fn bridge(&mut self, spoke: HalfEdge, side: HalfEdge) -> HalfEdge {
        let chord = self.connect(self.twin(spoke), side);
        let outside = self.twin(chord);
        self.records[outside.index()].patch =
            std::mem::replace(&mut self.records[spoke.index()].patch, NONE);
        chord
    }

    /// Polygons that share several edges make a hole that touches itself; triangles never do.
    /// Says whether anything changed.
    fn triangulate_round(&mut self, spokes: &[HalfEdge]) -> bool {
        let plan = |&spoke: &HalfEdge| {
            let sides = self.sides(spoke);
            ears(&self.corners(&sides)).map(|ears| (sides, ears))
        };
        let plans: Vec<_> = spokes.iter().map(plan).collect::<Option<_>>().unwrap_or_default();
        let changes = plans.iter().any(|(_, ears)| !ears.is_empty());
        plans.into_iter().for_each(|(sides, ears)| self.triangulate(sides, &ears));
        changes
    }
}

fn refusal(edit: &str, [x, y]: [f64; 2], cause: &str) -> Error {
    Error::Argument(format!("cannot {edit} at ({x}, {y}): {cause}"))
}
