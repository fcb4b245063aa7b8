//! The view and its arrays.

use super::array::Array;
use super::layout::Layout;
use super::{Csr, Cyclic, Order};
use crate::mesh::{Id, Keys, Location};
use crate::{CellKey, Error, FaceKey, Mesh, NodeKey, Result};
use slotmap::{Key, SecondaryMap};
use std::ops::Range;
use std::sync::OnceLock;

/// A snapshot of a mesh as dense arrays, indexed by cell, face or point.
///
/// Internal faces come first, sorted by owner and then by neighbour, and the owner has the lower
/// number. Each patch follows. A mesh of polygons is truly 2D: faces are edges, areas are lengths,
/// volumes are areas, and z is 0. Slabs and wedges keep their 3D geometry, front and back included.
///
/// ```
/// use polycleave::{build, view::View};
///
/// let view = View::of(&build::grid(&build::GridOptions::new([4, 4, 4]))?);
/// let mut outflow = vec![0.0; view.cell_count()];
/// for (face, area) in view.areas().iter().enumerate() {
///     let flux = view.face_centres()[face][0] * area[0];
///     outflow[view.owner()[face] as usize] += flux;
///     if let Some(&neighbour) = view.neighbour().get(face) {
///         outflow[neighbour as usize] -= flux;
///     }
/// }
/// assert!((outflow[21] / view.volumes()[21] - 1.0).abs() < 1e-12);
/// # Ok::<(), polycleave::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct View {
    pub(crate) revision: u64,
    pub(super) dimension: usize,
    pub(super) planar: bool,
    pub(super) order: Order,
    pub(super) layout: Layout,
    pub(super) areas: Array<[f64; 3]>,
    pub(super) face_centres: Array<[f64; 3]>,
    pub(super) centres: Array<[f64; 3]>,
    /// Empty unless the mesh is node-centred.
    pub(super) positions: Array<[f64; 3]>,
    pub(super) volumes: Array<f64>,
    pub(super) points: Array<[f64; 3]>,
    pub(super) rings: Csr,
    /// The base nodes of boundary faces. That of an internal face is its centre.
    pub(super) bases: Array<[f64; 3]>,
    /// Whether each patch is the front or back of a slab or wedge.
    pub(super) caps: Vec<bool>,
    pub(super) cyclics: Vec<Cyclic>,
    /// Of the cells', faces' and nodes' slots.
    pub(super) keys: [Keys; 3],
    pub(super) derived: Derived,
}

/// What is only made when first asked for.
#[derive(Clone, Debug, Default)]
pub(super) struct Derived {
    cell_keys: OnceLock<Vec<CellKey>>,
    face_keys: OnceLock<Vec<FaceKey>>,
    node_keys: OnceLock<Vec<NodeKey>>,
    cell_indices: OnceLock<SecondaryMap<CellKey, u32>>,
    face_indices: OnceLock<SecondaryMap<FaceKey, u32>>,
    node_indices: OnceLock<SecondaryMap<NodeKey, u32>>,
    pub cell_faces: OnceLock<Csr>,
    pub cell_points: OnceLock<Csr>,
    pub cell_cells: OnceLock<Csr>,
    pub cell_edges: OnceLock<Csr>,
    pub point_cells: OnceLock<Csr>,
    pub point_points: OnceLock<Csr>,
    pub edges: OnceLock<Vec<[u32; 2]>>,
}

impl View {
    /// As [`Mesh::dimension`].
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Whether the mesh is of polygons, so that faces are edges in z = 0.
    pub fn is_planar(&self) -> bool {
        self.planar
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.volumes.len()
    }

    /// The number of faces, internal and boundary.
    pub fn face_count(&self) -> usize {
        self.areas.len()
    }

    /// The cell behind each face.
    pub fn owner(&self) -> &[u32] {
        &self.layout.owner
    }

    /// The cell in front of each internal face.
    pub fn neighbour(&self) -> &[u32] {
        &self.layout.neighbour
    }

    /// Each face's area vector, out of its owner.
    pub fn areas(&self) -> &[[f64; 3]] {
        &self.areas
    }

    /// Each face's centre.
    pub fn face_centres(&self) -> &[[f64; 3]] {
        &self.face_centres
    }

    /// Each cell's exact centroid, as [`Mesh::cell_centroid`].
    pub fn centres(&self) -> &[[f64; 3]] {
        &self.centres
    }

    /// Each cell's flow node in a node-centred mesh, and its centroid in any other.
    pub fn positions(&self) -> &[[f64; 3]] {
        if self.positions.is_empty() { &self.centres } else { &self.positions }
    }

    /// Each cell's volume.
    pub fn volumes(&self) -> &[f64] {
        &self.volumes
    }

    /// The position of each construction node.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// Each face's points, anticlockwise about its area vector. An edge has its owner on its left.
    pub fn face_points(&self) -> &Csr {
        &self.rings
    }

    /// The faces of each of [`Mesh::patches`].
    pub fn patches(&self) -> &[Range<usize>] {
        &self.layout.patches
    }

    /// The faces of all patches.
    pub fn boundary_faces(&self) -> Range<usize> {
        self.neighbour().len()..self.face_count()
    }

    /// The faces of cyclic patches, in order. Both faces of a pair are listed.
    pub fn cyclics(&self) -> &[Cyclic] {
        &self.cyclics
    }

    /// What lies beyond a face, if it is on a cyclic patch. Takes logarithmic time.
    pub fn cyclic(&self, face: u32) -> Option<&Cyclic> {
        self.cyclics.binary_search_by_key(&face, Cyclic::face).ok().map(|at| &self.cyclics[at])
    }

    /// Each cell's key in the mesh. The first call lists them.
    pub fn cell_keys(&self) -> &[CellKey] {
        let keys = || self.layout.cells.iter().map(|&cell| self.keys[0].of(cell)).collect();
        self.derived.cell_keys.get_or_init(keys)
    }

    /// Each face's key in the mesh. The first call lists them.
    pub fn face_keys(&self) -> &[FaceKey] {
        let keys = || self.layout.faces.iter().map(|face| self.keys[1].of(face.0)).collect();
        self.derived.face_keys.get_or_init(keys)
    }

    /// Each point's key in the mesh. The first call lists them.
    pub fn node_keys(&self) -> &[NodeKey] {
        let keys = || self.layout.nodes.iter().map(|&node| self.keys[2].of(node)).collect();
        self.derived.node_keys.get_or_init(keys)
    }

    /// A cell's index, if the view has it. The first call builds a table.
    pub fn cell_index(&self, cell: CellKey) -> Option<u32> {
        index(&self.derived.cell_indices, self.cell_keys(), cell)
    }

    /// A face's index, if the view has it. The first call builds a table.
    pub fn face_index(&self, face: FaceKey) -> Option<u32> {
        index(&self.derived.face_indices, self.face_keys(), face)
    }

    /// A node's index among the points, if the view has it. The first call builds a table.
    pub fn node_index(&self, node: NodeKey) -> Option<u32> {
        index(&self.derived.node_indices, self.node_keys(), node)
    }

    /// Whether this is a view of `mesh` as it is now. Changes to fields do not count.
    pub fn is_current(&self, mesh: &Mesh) -> bool {
        self.revision == mesh.revision
    }

    pub(crate) fn check_current(&self, mesh: &Mesh) -> Result<()> {
        let cause = "stale view: the mesh has changed since it was taken, or is another mesh";
        if self.is_current(mesh) { Ok(()) } else { Err(Error::Argument(cause.into())) }
    }

    /// The slots of a field's values in this order, each with whether its face is turned round.
    pub(crate) fn slots(&self, location: Location) -> Vec<(usize, bool)> {
        let Layout { cells, faces, nodes, patches, .. } = &self.layout;
        let faces = match location {
            Location::Cell => return cells.iter().map(|cell| (cell.index(), false)).collect(),
            Location::Node => return nodes.iter().map(|node| (node.index(), false)).collect(),
            Location::Patch(patch) => &faces[patches[patch].clone()],
            Location::Face => faces,
        };
        faces.iter().map(|&(face, flipped)| (face.index(), flipped)).collect()
    }
}

fn index<K: Key>(table: &OnceLock<SecondaryMap<K, u32>>, keys: &[K], key: K) -> Option<u32> {
    table.get_or_init(|| keys.iter().copied().zip(0..).collect()).get(key).copied()
}
