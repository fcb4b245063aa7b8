//! Converting a 2D mesh to half-edges, and back.

use super::mesh::{HalfEdge, HalfEdgeMesh, NONE, Vertex};
use crate::build::{Builder, Shape};
use crate::view::View;
use crate::{Boundary, Error, Mesh, Result};
use rustc_hash::FxHashMap;

impl HalfEdgeMesh {
    /// The compact half-edge mesh of a mesh of polygons, or of a slab that is one cell thick along
    /// z. Patches are kept, but for a slab's `empty` ones; zones, fields and the tree are not.
    ///
    /// # Errors
    /// If the mesh is of another kind, has periodic patches, or has a polygon that is inside out.
    pub fn from_mesh(mesh: &Mesh) -> Result<Self> {
        Ok(Self::from_mesh_numbered(mesh)?.0)
    }

    /// The same, with the vertex of each of [`View::points`], which is the order of node fields.
    pub fn from_mesh_numbered(mesh: &Mesh) -> Result<(Self, Vec<Vertex>)> {
        check(mesh)?;
        let view = View::of(mesh);
        let tops = tops(mesh, &view)?;
        let mut planar = Self {
            points: view.points().iter().map(|&[x, y, _]| [x, y]).collect(),
            firsts: vec![HalfEdge(NONE); tops.len()],
            records: Vec::new(),
            patches: Vec::new(),
            free_vertices: Vec::new(),
            free_records: Vec::new(),
            recent: Vertex(0),
        };
        let mut groups = vec![(0..view.neighbour().len(), NONE)];
        for (patch, faces) in mesh.patches().iter().zip(view.patches()) {
            if view.is_planar() || patch.kind() != "empty" {
                groups.push((faces.clone(), planar.patches.len() as u32));
                planar.patches.push(patch.clone());
            }
        }
        // The cell on the left of each half-edge.
        let mut cells = Vec::new();
        for (faces, patch) in groups {
            for face in faces {
                let [from, to] = edge_of(&view, face, &tops)?;
                let [_, twin] = planar.add_edge(Vertex(from), Vertex(to));
                planar.records[twin.index()].patch = patch;
                cells.extend([Some(view.owner()[face]), view.neighbour().get(face).copied()]);
            }
        }
        planar.link_rings(&cells)?;
        let numbers = planar.compact();
        planar.validate()?;
        let vertex = |&top: &u32| numbers[top as usize].ok_or_else(|| not_planar(UNLAYERED));
        Ok((planar, tops.iter().map(vertex).collect::<Result<_>>()?))
    }

    /// The mesh of these polygons, with the patches' names, types and boundary kinds. Its nodes are
    /// in the order of [`vertices`](Self::vertices), and its cells of [`polygons`](Self::polygons).
    pub fn to_mesh(&self) -> Result<Mesh> {
        let mut builder = Builder::new(self.points.iter().map(|&[x, y]| [x, y, 0.0]));
        for polygon in self.polygons() {
            let corners: Vec<usize> = polygon.into_iter().map(Vertex::index).collect();
            builder.cell(Shape::Polygon, &corners)?;
        }
        let mut edges = vec![Vec::new(); self.patches.len()];
        for edge in self.half_edges() {
            if let Some(patch) = self.patch(edge) {
                edges[patch].push([self.destination(edge).index(), self.origin(edge).index()]);
            }
        }
        for (patch, edges) in self.patches.iter().zip(&edges) {
            builder.patch(patch.name(), patch.kind(), edges)?;
        }
        let mut mesh = builder.build()?.mesh;
        for patch in &self.patches {
            let differs = mesh
                .patches()
                .iter()
                .any(|p| p.name() == patch.name() && p.boundary() != patch.boundary());
            if let Some(kind) = patch.boundary().filter(|_| differs) {
                mesh.set_boundary(patch.name(), kind)?;
            }
        }
        Ok(mesh)
    }

    fn link_rings(&mut self, cells: &[Option<u32>]) -> Result<()> {
        let edges = || (0..cells.len() as u32).map(HalfEdge);
        let mut arriving = FxHashMap::default();
        let mut fans: FxHashMap<Vertex, Vec<HalfEdge>> = FxHashMap::default();
        for edge in edges() {
            let vertex = self.destination(edge);
            self.firsts[vertex.index()] = self.twin(edge);
            match cells[edge.index()] {
                Some(cell) if arriving.insert((cell, vertex), edge).is_some() => {
                    return Err(Error::Invalid(format!("cell {cell} touches itself")));
                }
                Some(_) => {}
                None => fans.entry(vertex).or_default().push(self.twin(edge)),
            }
        }
        for edge in edges() {
            if let Some(cell) = cells[edge.index()] {
                let open = || Error::Invalid(format!("cell {cell} is not closed"));
                let before = *arriving.get(&(cell, self.origin(edge))).ok_or_else(open)?;
                self.records[edge.index()].next = self.twin(before);
            }
        }
        // Round a boundary vertex, the end of each fan of polygons leads to the start of the next.
        for mut starts in fans.into_values() {
            let angle = |edge: HalfEdge| {
                let [a, b] = self.ends(edge);
                (b[1] - a[1]).atan2(b[0] - a[0])
            };
            starts.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
            for (at, &start) in starts.iter().enumerate() {
                let mut end = start;
                while self.patch(end).is_none() {
                    end = self.next(end);
                }
                self.records[end.index()].next = starts[(at + 1) % starts.len()];
            }
        }
        Ok(())
    }
}

const UNLAYERED: &str = "this one is not a single layer of prisms along z";

fn not_planar(cause: &str) -> Error {
    Error::Argument(format!("a half-edge mesh needs a 2D mesh in the x-y plane, but {cause}"))
}

fn check(mesh: &Mesh) -> Result<()> {
    if mesh.dimension() != 2 {
        return Err(not_planar(&format!("this one is {}D", mesh.dimension())));
    }
    for patch in mesh.patches() {
        let name = patch.name();
        if patch.kind() == "wedge" {
            return Err(not_planar(&format!("patch {name} is the side of a wedge")));
        }
        if patch.boundary() == Some(Boundary::Periodic) {
            let cause = format!("a half-edge mesh cannot hold the periodic patch {name}");
            return Err(Error::Argument(cause));
        }
    }
    Ok(())
}

/// The point on a slab's upper side that stands for each point.
fn tops(mesh: &Mesh, view: &View) -> Result<Vec<u32>> {
    if view.is_planar() {
        return Ok((0..view.points().len() as u32).collect());
    }
    let mut tops = vec![NONE; view.points().len()];
    let caps = mesh.patches().iter().zip(view.patches()).filter(|(p, _)| p.kind() == "empty");
    for face in caps.flat_map(|(_, faces)| faces.clone()) {
        let [x, y, z] = view.areas()[face];
        if x.hypot(y) > 1e-3 * z.abs() {
            return Err(not_planar(UNLAYERED));
        }
        if z > 0.0 {
            view.face_points()[face].iter().for_each(|&point| tops[point as usize] = point);
        }
    }
    for &[a, b] in view.edges() {
        for (top, other) in [(a, b as usize), (b, a as usize)] {
            if tops[top as usize] == top && tops[other] == NONE {
                tops[other] = top;
            }
        }
    }
    if tops.contains(&NONE) { Err(not_planar(UNLAYERED)) } else { Ok(tops) }
}

/// A face as an edge with its owner on the left.
fn edge_of(view: &View, face: usize, tops: &[u32]) -> Result<[u32; 2]> {
    let ring = &view.face_points()[face];
    let edge = match *ring {
        [from, to] => Some([from, to]),
        [_, _, _, _] => (0..4)
            .map(|k| [ring[(k + 1) % 4], ring[k]])
            .find(|ends| ends.iter().all(|&point| tops[point as usize] == point)),
        _ => None,
    };
    edge.ok_or_else(|| not_planar(UNLAYERED))
}
