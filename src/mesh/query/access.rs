//! Reading a mesh through checked keys.

use crate::mesh::{CellId, CellKey, FaceId, FaceKey, Mesh, NodeId, NodeKey, Patch, Zone};
use crate::{Error, Result};
use rayon::prelude::*;

/// What lies in front of a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Across {
    /// Another control volume.
    Cell(CellKey),
    /// The boundary: an index into [`Mesh::patches`].
    Patch(usize),
}

/// A call that takes a key fails with [`Error::StaleKey`] once the key's entity is gone. Unless it
/// says otherwise, it costs in proportion to that entity and its neighbours, not to the mesh.
impl Mesh {
    /// The number of directions in which cells are cut: 2 for polygons, a wedge or an OpenFOAM
    /// case that is one cell thick, 1 for a single row of cells, and otherwise 3.
    pub fn dimension(&self) -> usize {
        self.dimension.into()
    }

    /// The number of control volumes.
    pub fn cell_count(&self) -> usize {
        self.leaves
    }

    /// The control volumes, in the order in which files list them. Visits the whole tree.
    pub fn cells(&self) -> Vec<CellKey> {
        self.leaf_ids().into_iter().map(|cell| self.cells.key(cell)).collect()
    }

    /// About how many bytes the mesh, its history and its fields have reserved. Visits every face.
    pub fn heap_bytes(&self) -> usize {
        let rings = self.faces.ids().map(|face| self.faces[face].ring.len());
        let links = self.cells.ids().map(|c| self.cells[c].link_count());
        let spilled: usize =
            rings.chain(links).filter(|&count| count > 6).map(|count| 4 * count + 16).sum();
        let fields: usize = self.fields.iter().map(crate::mesh::Field::heap_bytes).sum();
        let rows = self.nodes.heap_bytes() + self.faces.heap_bytes() + self.cells.heap_bytes();
        rows + spilled
            + fields
            + 32 * self.boundary_faces.capacity()
            + 8 * self.aspect_ratios.1.capacity()
    }

    /// The parts of the boundary.
    pub fn patches(&self) -> &[Patch] {
        &self.patches[..self.patches.len() - usize::from(self.extrusion.is_some())]
    }

    /// The named sets of cells, faces and nodes.
    pub fn zones(&self) -> &[Zone] {
        &self.zones
    }

    /// The total volume, or area for a mesh of polygons. Visits every cell, on all cores.
    pub fn volume(&self) -> f64 {
        // Fixed batches make the sum accurate, and the same on any number of threads.
        let sum = |batch: &[CellId]| batch.iter().map(|&cell| self.enclosed(cell)).sum();
        let sums: Vec<f64> = self.leaf_ids().par_chunks(1024).map(sum).collect();
        sums.iter().sum::<f64>() / self.extrusion.unwrap_or(1.0)
    }

    /// A flow node's volume, or area in a mesh of polygons. An ancestor's is that of its leaves.
    pub fn cell_volume(&self, cell: CellKey) -> Result<f64> {
        let volume: f64 =
            self.leaves_under(self.cell_id(cell)?).map(|leaf| self.enclosed(leaf)).sum();
        Ok(volume / self.extrusion.unwrap_or(1.0))
    }

    /// Whether the mesh is a [`dual`](crate::build::dual), with flow nodes on its boundary.
    pub fn is_node_centred(&self) -> bool {
        !self.flow_nodes.is_empty()
    }

    /// The position of a control volume's flow node: its centre, unless the mesh is node-centred.
    ///
    /// There, an unsplit cell has its primal node, for as long as that is within it or on its
    /// boundary faces. Any other has its centre if it touches no side of the boundary, the centre of
    /// the side if it touches one, and otherwise a point where the sides meet.
    pub fn cell_position(&self, cell: CellKey) -> Result<[f64; 3]> {
        Ok(self.flow_node(self.leaf_id(cell)?).to_array())
    }

    /// A control volume's centroid, as checkMesh finds it. The quality measures start from it.
    pub fn cell_centre(&self, cell: CellKey) -> Result<[f64; 3]> {
        Ok(self.cells[self.leaf_id(cell)?].centre.to_array())
    }

    /// The centroid of the volume inside a control volume's subfaces: where a linear field equals
    /// its mean. It differs from [`Mesh::cell_centre`] only where faces are warped.
    pub fn cell_centroid(&self, cell: CellKey) -> Result<[f64; 3]> {
        let centroid = self.moments(self.leaf_id(cell)?).centre;
        Ok(self.as_shown(centroid))
    }

    /// A position as users see it. Polygons are stored as a layer of prisms, but lie at z = 0.
    pub(crate) fn as_shown(&self, point: glam::DVec3) -> [f64; 3] {
        if self.extrusion.is_some() { point.with_z(0.0) } else { point }.to_array()
    }

    /// The generation in levels, of which a single cut is a fraction.
    pub(crate) fn level_of(&self, cell: CellId) -> f64 {
        f64::from(self.cells[cell].generation) / f64::from(self.dimension)
    }

    /// How many halvings lie between an imported cell and this one: 1 per cut, 3 per level in 3D.
    pub fn generation(&self, cell: CellKey) -> Result<usize> {
        Ok(self.cells[self.cell_id(cell)?].generation.into())
    }

    /// The flow node that this one was cut from; none for an imported cell.
    pub fn parent(&self, cell: CellKey) -> Result<Option<CellKey>> {
        Ok(self.cells[self.cell_id(cell)?].parent().map(|parent| self.cells.key(parent)))
    }

    /// The flow nodes that this one was cut into; none for a control volume.
    pub fn children(&self, cell: CellKey) -> Result<Vec<CellKey>> {
        Ok(self.cells[self.cell_id(cell)?].children().map(|child| self.cells.key(child)).collect())
    }

    /// A control volume's faces.
    pub fn cell_faces(&self, cell: CellKey) -> Result<Vec<FaceKey>> {
        Ok(self.cells[self.leaf_id(cell)?]
            .faces()
            .iter()
            .map(|&face| self.faces.key(face))
            .collect())
    }

    /// The control volumes that share a face with this one, across cyclic patches too, each once.
    pub fn neighbours(&self, cell: CellKey) -> Result<Vec<CellKey>> {
        let cell = self.leaf_id(cell)?;
        let mut found = Vec::new();
        for other in self.cells[cell].faces().iter().filter_map(|&face| self.adjacent(cell, face)) {
            let key = self.cells.key(other);
            if other != cell && !found.contains(&key) {
                found.push(key);
            }
        }
        Ok(found)
    }

    /// The control volume behind a face, and what its normal points into.
    pub fn face_sides(&self, face: FaceKey) -> Result<(CellKey, Across)> {
        let face = &self.faces[self.face_id(face)?];
        let across = match face.beyond.patch() {
            Some(patch) => Across::Patch(patch),
            None => Across::Cell(self.cells.key(face.other(face.owner).unwrap_or(face.owner))),
        };
        Ok((self.cells.key(face.owner), across))
    }

    /// A face's ring, anticlockwise about its normal.
    pub fn face_nodes(&self, face: FaceKey) -> Result<Vec<NodeKey>> {
        Ok(self.faces[self.face_id(face)?].ring.iter().map(|&node| self.nodes.key(node)).collect())
    }

    /// Whether this is a boundary face with its cell's flow node on it, or just off it where the
    /// boundary curves. Only a node-centred mesh has such faces.
    pub fn face_is_open(&self, face: FaceKey) -> Result<bool> {
        Ok(self.is_open(self.face_id(face)?))
    }

    /// The base node of a face: with each edge of the ring it makes one triangular subface. That of
    /// an open face is its flow node, unless this would change the cell's volume.
    pub fn face_base(&self, face: FaceKey) -> Result<[f64; 3]> {
        let face = self.face_id(face)?;
        let base = self.base(face, &self.facet(face));
        Ok(self.open_base(face, base).unwrap_or(base).to_array())
    }

    /// A construction node's position.
    pub fn node_position(&self, node: NodeKey) -> Result<[f64; 3]> {
        Ok(self.at(self.node_id(node)?).to_array())
    }

    /// The control volumes round a construction node. Where a baffle or a pinch in the boundary
    /// parts them into groups that share no face, this is one of the groups.
    pub fn node_cells(&self, node: NodeKey) -> Result<Vec<CellKey>> {
        Ok(self
            .cells_round(self.node_id(node)?)
            .into_iter()
            .map(|cell| self.cells.key(cell))
            .collect())
    }

    pub(crate) fn cell_id(&self, cell: CellKey) -> Result<CellId> {
        self.cells.resolve(cell).ok_or(Error::StaleKey("cell"))
    }

    pub(crate) fn leaf_id(&self, cell: CellKey) -> Result<CellId> {
        let id = self.cell_id(cell)?;
        if self.cells[id].is_leaf() {
            Ok(id)
        } else {
            Err(Error::Argument("this cell has been split: use its children".into()))
        }
    }

    pub(crate) fn face_id(&self, face: FaceKey) -> Result<FaceId> {
        self.faces.resolve(face).ok_or(Error::StaleKey("face"))
    }

    pub(crate) fn node_id(&self, node: NodeKey) -> Result<NodeId> {
        self.nodes.resolve(node).ok_or(Error::StaleKey("node"))
    }
}
