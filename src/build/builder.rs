//! Collecting cells, and the names of their parts.

use super::Shape;
use super::fault::Fault;
use super::matching::{Sides, repeats};
use super::named::Named;
use super::orient::align_faces;
use crate::{Error, Mesh, Patch, Result};
use glam::DVec3;
use smallvec::SmallVec;
use std::result::Result as Checked;

/// Makes a mesh from points and cells, finding the faces that the cells share.
///
/// Points and cells are numbered from 0 in the order given, and [`Mesh::cells`] keeps that order.
/// A call that fails adds nothing.
///
/// ```
/// use polycleave::build::{Builder, Shape};
///
/// let mut builder = Builder::new([[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 1., 0.]]);
/// builder.cell(Shape::Polygon, &[0, 1, 2])?;
/// builder.cell(Shape::Polygon, &[0, 2, 3])?;
/// builder.patch("floor", "wall", &[[0, 1]])?;
/// let mesh = builder.build()?.mesh;
/// assert_eq!((mesh.dimension(), mesh.volume()), (2, 1.0));
/// # Ok::<(), polycleave::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Builder {
    pub(super) points: Vec<DVec3>,
    pub(super) sides: Sides,
    /// Each cell's first side, and then the number of sides.
    pub(super) firsts: Vec<u32>,
    pub(super) polygons: bool,
    pub(super) patches: Named<Patch>,
    /// The named faces. Each has its patch in the place of a cell.
    pub(super) named: Sides,
    pub(super) cell_zones: Named<(String, Vec<u32>)>,
    /// Whether a face that is named from each of its sides, facing out of that cell, is a wall.
    pub(crate) keeps_baffles: bool,
}

/// A finished mesh, and what was done to its input.
#[derive(Debug)]
#[non_exhaustive]
pub struct Built {
    /// The mesh.
    pub mesh: Mesh,
    /// How many cells were inside out, or polygons clockwise, and have been turned.
    pub mended: usize,
}

type Nodes = SmallVec<[u32; 8]>;

impl Builder {
    /// Starts a mesh on these points. Those that no cell uses are dropped.
    pub fn new(points: impl IntoIterator<Item = [f64; 3]>) -> Self {
        Self {
            points: points.into_iter().map(DVec3::from).collect(),
            sides: Sides::new(),
            firsts: vec![0],
            polygons: false,
            patches: Named::default(),
            named: Sides::new(),
            cell_zones: Named::default(),
            keeps_baffles: false,
        }
    }

    /// Adds a cell of a standard shape and returns its number. Polygons do not mix with solids.
    pub fn cell(&mut self, shape: Shape, nodes: &[usize]) -> Result<usize> {
        Ok(self.add_cell(shape, nodes)?)
    }

    pub(crate) fn add_cell(&mut self, shape: Shape, nodes: &[usize]) -> Checked<usize, Fault> {
        let (cell, polygon) = (self.cell_count(), shape == Shape::Polygon);
        let fault = |cause| Fault::new(cell, cause);
        if nodes.len() < shape.corners() || nodes.len() > shape.corners() && !polygon {
            let (given, needed) = (nodes.len(), shape.corners());
            return Err(fault(format!("has {given} points, but a {shape:?} needs {needed}")));
        }
        self.check(nodes).map_err(fault)?;
        self.admit(polygon, 3 * nodes.len()).map_err(fault)?;
        if polygon {
            for (&from, &to) in nodes.iter().zip(nodes.iter().cycle().skip(1)) {
                self.sides.push(cell as u32, [from as u32, to as u32]);
            }
        } else {
            self.sides.push_solid(cell as u32, shape.faces(), nodes);
        }
        self.firsts.push(self.sides.len() as u32);
        Ok(cell)
    }

    /// Adds any polyhedron and returns its number. Each face is a ring that runs either way round.
    pub fn polyhedron(&mut self, faces: &[impl AsRef<[usize]>]) -> Result<usize> {
        let cell = self.cell_count();
        let fault = |cause| Fault::new(cell, cause);
        if faces.len() < 4 || faces.iter().any(|face| face.as_ref().len() < 3) {
            return Err(fault("needs at least 4 faces, of at least 3 points each".into()).into());
        }
        let rings = faces.iter().map(|face| self.checked(face.as_ref()).map(Nodes::into_vec));
        let mut rings = rings.collect::<Checked<Vec<_>, _>>().map_err(fault)?;
        align_faces(&mut rings).map_err(fault)?;
        self.admit(false, rings.iter().map(Vec::len).sum()).map_err(fault)?;
        rings.into_iter().for_each(|ring| self.sides.push(cell as u32, ring));
        self.firsts.push(self.sides.len() as u32);
        Ok(cell)
    }

    /// Names faces, or edges in a mesh of polygons; a second call with one name adds to the first.
    /// `kind` is as for [`Patch::kind`], but not `cyclic`.
    ///
    /// A boundary face goes to the smallest group that names it, or else to `defaultFaces`. A
    /// group that loses a face so, or has one inside the mesh, is also kept whole as a face zone.
    pub fn patch(&mut self, name: &str, kind: &str, faces: &[impl AsRef<[usize]>]) -> Result<()> {
        let refuse = |cause: String| Error::Argument(format!("patch {name} {cause}"));
        let known = self.patches.place(name);
        if kind == "cyclic" || known.is_some_and(|patch| self.patches[patch].kind != kind) {
            return Err(refuse(format!("cannot be of type {kind}")));
        }
        if faces.iter().any(|face| face.as_ref().len() < 2) {
            return Err(refuse("has a face of fewer than 2 points".into()));
        }
        let rings = faces.iter().map(|face| self.checked(face.as_ref()));
        let rings = rings.collect::<Checked<Vec<_>, _>>().map_err(refuse)?;
        let patch = self.patches.place_or_add(name, || Patch::new(name, kind));
        rings.into_iter().for_each(|ring| self.named.push(patch as u32, ring));
        Ok(())
    }

    /// Names cells that have been added; a second call with one name adds to the first.
    pub fn cell_zone(&mut self, name: &str, cells: &[usize]) -> Result<()> {
        let count = self.cell_count();
        if let Some(cell) = cells.iter().find(|&&cell| cell >= count) {
            let message = format!("zone {name} names cell {cell}, but there are only {count}");
            return Err(Error::Argument(message));
        }
        self.cell_zones.extend_group(name, cells.iter().map(|&cell| cell as u32));
        Ok(())
    }

    fn cell_count(&self) -> usize {
        self.firsts.len() - 1
    }

    fn checked(&self, nodes: &[usize]) -> Checked<Nodes, String> {
        self.check(nodes).map(|()| nodes.iter().map(|&node| node as u32).collect())
    }

    #[inline]
    fn check(&self, nodes: &[usize]) -> Checked<(), String> {
        let count = self.points.len();
        if nodes.iter().all(|&node| node < count) && !repeats(nodes) {
            return Ok(());
        }
        for (at, &node) in nodes.iter().enumerate() {
            let Some(point) = self.points.get(node) else {
                return Err(format!("names point {node}, but there are only {count}"));
            };
            if nodes[..at].contains(&node) {
                return Err(format!("is degenerate: it names the point at {point} twice"));
            }
        }
        Ok(())
    }

    /// Makes sure that a cell whose sides hold `nodes` in all may follow the others.
    fn admit(&mut self, polygon: bool, nodes: usize) -> Checked<(), String> {
        if self.cell_count() > 0 && polygon != self.polygons {
            return Err("would mix polygons with solids".into());
        }
        // Extrusion doubles the points and triples the rings.
        let limit = (u32::MAX / if polygon { 3 } else { 1 }) as usize;
        if (self.sides.nodes.len() + nodes).max(self.points.len()) >= limit {
            return Err("makes the mesh too large for 32-bit numbers".into());
        }
        self.polygons = polygon;
        Ok(())
    }
}
