//! The mesh itself.

use super::fields::Field;
use super::groups::{Patch, Zone};
use super::keys::{CellId, FaceId, Id, NodeId};
use super::rows::{BoundaryFaceData, Cell, Face, Node};
use super::slots::Slots;
use super::source::Source;
use super::tables::{Attachment, Imported, Ownership, Pins};
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicU64, Ordering};

/// A polyhedral finite-volume mesh, with the history of its refinement.
///
/// Control volumes are the leaves of a forest of flow nodes whose roots are the imported cells.
/// Get one from [`build`](crate::build) or from a file.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) nodes: Slots<NodeId, Node>,
    pub(crate) faces: Slots<FaceId, Face>,
    pub(crate) cells: Slots<CellId, Cell>,
    pub(crate) boundary_faces: FxHashMap<FaceId, BoundaryFaceData>,
    pub(crate) patches: Vec<Patch>,
    pub(crate) zones: Vec<Zone>,
    pub(crate) surfaces: Vec<Attachment>,
    pub(crate) fields: Vec<Field>,
    /// The fields that came from an SU2 restart file, in its order.
    pub(crate) solution_columns: Vec<String>,
    pub(crate) pins: Pins,
    pub(crate) source: Option<Box<Source>>,
    pub(crate) ownership: Option<Box<Ownership>>,
    /// For a piece of a decomposed case, the order of the faces in its processor patches.
    pub(crate) places: FxHashMap<FaceId, u32>,
    pub(crate) imported: Imported,
    pub(crate) leaves: usize,
    /// The flow node of each imported cell, if the mesh is node-centred.
    pub(crate) flow_nodes: Vec<glam::DVec3>,
    /// The number of directions in which cells are cut.
    pub(crate) dimension: u16,
    /// Set when the mesh came from polygons, which were extruded this far along z. Its last patch
    /// is then the front and back, which no user sees.
    pub(crate) extrusion: Option<f64>,
    /// The origin label that the next cut's face gets.
    pub(crate) next_origin: u32,
    /// For each imported face, the label of the zone interface that it is on, or 0.
    pub(in crate::mesh) interfaces: std::sync::OnceLock<Vec<u32>>,
    /// The imported cells that are open, or share a node with one that is.
    pub(in crate::mesh) near_open: std::sync::OnceLock<rustc_hash::FxHashSet<CellId>>,
    /// Changes with every edit of the geometry. Only a mesh and its unedited clones share a value.
    pub(crate) revision: u64,
    /// A revision, and by slot the cells' aspect ratios, if that revision measured them all.
    pub(in crate::mesh) aspect_ratios: (u64, Vec<f64>),
    /// Counts the refinements, so that each knows its own nodes.
    pub(in crate::mesh) epoch: u32,
    /// The cells whose shape has changed since `take_touched`.
    pub(in crate::mesh) touched: Vec<CellId>,
    /// The boundary data as they were before the open transaction changed them.
    pub(in crate::mesh) boundary_journal: Option<Vec<(FaceId, BoundaryFaceData)>>,
    /// The boundary data as they were before the edits that are being watched.
    pub(in crate::mesh) first_boundary_data: Option<FxHashMap<FaceId, BoundaryFaceData>>,
}

pub(in crate::mesh) fn new_revision() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Mesh {
    /// A mesh with no entities, and room for those that it will import.
    pub(crate) fn with_capacity(imported: Imported) -> Self {
        Self {
            nodes: Slots::with_capacity(imported.nodes),
            faces: Slots::with_capacity(imported.faces),
            cells: Slots::with_capacity(imported.cells),
            boundary_faces: FxHashMap::default(),
            patches: Vec::new(),
            zones: Vec::new(),
            surfaces: Vec::new(),
            fields: Vec::new(),
            solution_columns: Vec::new(),
            pins: Pins::default(),
            source: None,
            ownership: None,
            places: FxHashMap::default(),
            imported,
            leaves: imported.cells,
            flow_nodes: Vec::new(),
            dimension: 3,
            extrusion: None,
            next_origin: imported.faces as u32,
            interfaces: Default::default(),
            near_open: Default::default(),
            revision: new_revision(),
            aspect_ratios: Default::default(),
            epoch: 1,
            touched: Vec::new(),
            boundary_journal: None,
            first_boundary_data: None,
        }
    }

    #[inline]
    pub(crate) fn is_imported(&self, node: NodeId) -> bool {
        node.index() < self.imported.nodes
    }

    #[inline]
    pub(crate) fn add_node(&mut self, position: glam::DVec3, face: FaceId) -> NodeId {
        self.nodes.insert(Node { position, face, birth: self.epoch })
    }

    /// Makes every node old.
    pub(crate) fn begin_epoch(&mut self) {
        self.epoch = self.epoch.checked_add(1).unwrap_or(1);
    }

    /// Whether the present refinement made the node. It moves no others, so that a merge gives back
    /// the very cell that was cut.
    #[inline]
    pub(crate) fn is_fresh(&self, node: NodeId) -> bool {
        self.nodes[node].birth == self.epoch
    }

    /// Whether the face is the front or back of a cell that must not be cut between them.
    #[inline]
    pub(crate) fn is_cap(&self, face: &Face) -> bool {
        self.dimension < 3 && face.beyond.patch().is_some_and(|patch| self.patches[patch].is_cap())
    }

    #[inline]
    pub(crate) fn boundary_data(&self, face: FaceId) -> BoundaryFaceData {
        if self.boundary_faces.is_empty() || self.faces[face].beyond.cell().is_some() {
            return BoundaryFaceData::default();
        }
        self.boundary_faces.get(&face).copied().unwrap_or_default()
    }

    pub(crate) fn set_boundary_data(&mut self, face: FaceId, data: BoundaryFaceData) {
        self.faces.stamp(face);
        let old = if data == BoundaryFaceData::default() {
            self.boundary_faces.remove(&face)
        } else {
            self.boundary_faces.insert(face, data)
        };
        if let Some(first) = &mut self.first_boundary_data {
            first.entry(face).or_insert(old.unwrap_or_default());
        }
        if let Some(journal) = &mut self.boundary_journal {
            journal.push((face, old.unwrap_or_default()));
        }
    }

    #[inline]
    pub(crate) fn touch(&mut self, cell: CellId) {
        if !self.cells[cell].touched {
            self.cells[cell].touched = true;
            self.touched.push(cell);
        }
    }

    /// Lists cells whose rows were made with `touched` set.
    pub(crate) fn list_touched(&mut self, cells: impl Iterator<Item = CellId>) {
        self.touched.extend(cells);
    }

    /// A node of the present refinement, to be put in a slot.
    pub(crate) fn node_maker(&self) -> impl Fn(glam::DVec3, FaceId) -> Node + Sync + use<> {
        let birth = self.epoch;
        move |position, face| Node { position, face, birth }
    }

    #[inline]
    pub(in crate::mesh) fn touch_sides(&mut self, face: FaceId) {
        self.faces[face].cells().for_each(|cell| self.touch(cell));
    }
}
