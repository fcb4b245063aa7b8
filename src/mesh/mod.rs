//! The three slot maps, the tree, patches and zones, and the primitive edits on them.

mod access;
mod bodies;
mod boundary;
mod fields;
mod flow;
mod groups;
mod handles;
mod ids;
mod join;
mod links;
mod measure;
mod nearness;
mod past;
mod records;
#[cfg(feature = "mpi")]
mod room;
mod share;
mod slots;
mod split;
mod surfaces;
mod team;
mod tree;
mod twins;
mod validate;
mod warm;

pub use access::Across;
pub use boundary::Boundary;
pub use fields::{Field, Kind, Location};
pub(crate) use flow::SMOOTH;
pub use groups::{Patch, Zone, ZoneKind};
pub(crate) use handles::{CellId, FaceId, Id, NodeId};
pub use handles::{CellKey, FaceKey, NodeKey};
#[cfg(feature = "mpi")]
pub(crate) use ids::hash;
pub(crate) use ids::{MADE, Pins};
pub(crate) use links::FaceEdge;
pub(crate) use past::Past;
pub(crate) use records::{Beyond, Cell, Face, Node, Rim, Ring, quadrilateral};
pub(crate) use share::Share;
pub(crate) use slots::{Reserved, Slots};
pub(crate) use surfaces::Attachment;
pub(crate) use team::{Alone, Note, Team};
pub(crate) use validate::circulation;

use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicU64, Ordering};

/// The size of the mesh as it was imported. Those nodes and cells are never removed, so they
/// keep the first slots, in their first order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Imported {
    pub nodes: usize,
    pub faces: usize,
    pub cells: usize,
}

/// The case that a mesh was read from, whose other files go with it into a new case.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Source {
    pub case: std::path::PathBuf,
    /// The name of the time folder.
    pub time: Option<String>,
    /// The files in it that are fields, unless none was looked at.
    pub fields: Option<Vec<String>>,
    /// How many `processor` folders the mesh was in, if any.
    pub pieces: usize,
}

impl Source {
    /// The `processor` folder of this number, or else the first, or else the case itself.
    pub fn piece(&self, number: usize) -> Self {
        let folder = format!("processor{}", if number < self.pieces { number } else { 0 });
        let case = if self.pieces > 0 { self.case.join(folder) } else { self.case.clone() };
        Self { case, pieces: 0, ..self.clone() }
    }

    pub fn is_at(&self, case: &std::path::Path) -> bool {
        let own = self.case.canonicalize();
        case.canonicalize().is_ok_and(|case| own.is_ok_and(|own| own == case))
    }
}

/// A polyhedral finite-volume mesh, with the history of its refinement.
///
/// Control volumes are the leaves of a forest of flow nodes whose roots are the imported cells.
/// Get one from [`build`](crate::build) or from a file.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) nodes: Slots<NodeId, Node>,
    pub(crate) faces: Slots<FaceId, Face>,
    pub(crate) cells: Slots<CellId, Cell>,
    pub(crate) rims: FxHashMap<FaceId, Rim>,
    pub(crate) patches: Vec<Patch>,
    pub(crate) zones: Vec<Zone>,
    pub(crate) surfaces: Vec<Attachment>,
    pub(crate) fields: Vec<Field>,
    pub(crate) pins: Pins,
    pub(crate) source: Option<Box<Source>>,
    pub(crate) share: Option<Box<Share>>,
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
    interfaces: std::sync::OnceLock<Vec<u32>>,
    /// Changes with every edit of the geometry. Only a mesh and its unedited clones share a value.
    pub(crate) revision: u64,
    /// A revision, and by slot the cells' aspect ratios, if that revision measured them all.
    aspect_ratios: (u64, Vec<f64>),
    /// Counts the refinements, so that each knows its own nodes.
    epoch: u32,
    /// The cells whose shape has changed since `take_touched`.
    touched: Vec<CellId>,
    /// The rims as they were before the open transaction changed them.
    rim_journal: Option<Vec<(FaceId, Rim)>>,
    /// The rims as they were before the edits that are being watched.
    first_rims: Option<FxHashMap<FaceId, Rim>>,
}

fn new_revision() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Mesh {
    /// A mesh with no entities, and room for those that it will import.
    pub(crate) fn with_room(imported: Imported) -> Self {
        Self {
            nodes: Slots::with_capacity(imported.nodes),
            faces: Slots::with_capacity(imported.faces),
            cells: Slots::with_capacity(imported.cells),
            rims: FxHashMap::default(),
            patches: Vec::new(),
            zones: Vec::new(),
            surfaces: Vec::new(),
            fields: Vec::new(),
            pins: Pins::default(),
            source: None,
            share: None,
            places: FxHashMap::default(),
            imported,
            leaves: imported.cells,
            flow_nodes: Vec::new(),
            dimension: 3,
            extrusion: None,
            next_origin: imported.faces as u32,
            interfaces: Default::default(),
            revision: new_revision(),
            aspect_ratios: Default::default(),
            epoch: 1,
            touched: Vec::new(),
            rim_journal: None,
            first_rims: None,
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
    pub(crate) fn rim(&self, face: FaceId) -> Rim {
        if self.rims.is_empty() || self.faces[face].beyond.cell().is_some() {
            return Rim::default();
        }
        self.rims.get(&face).copied().unwrap_or_default()
    }

    pub(crate) fn set_rim(&mut self, face: FaceId, rim: Rim) {
        let old = if rim == Rim::default() {
            self.rims.remove(&face)
        } else {
            self.rims.insert(face, rim)
        };
        if let Some(first) = &mut self.first_rims {
            first.entry(face).or_insert(old.unwrap_or_default());
        }
        if let Some(journal) = &mut self.rim_journal {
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
    fn touch_sides(&mut self, face: FaceId) {
        self.faces[face].cells().for_each(|cell| self.touch(cell));
    }

    /// The leaves that edits have touched since the last call, in the order of those edits, with
    /// their centres brought up to date.
    pub(crate) fn take_touched(&mut self) -> Vec<CellId> {
        let mut cells = std::mem::take(&mut self.touched);
        if !cells.is_empty() {
            self.revision = new_revision();
        }
        // A slot may be listed twice, once for a cell that has gone: the last entry counts.
        cells.reverse();
        cells.retain(|&cell| {
            self.cells.contains(cell) && {
                let cell = &mut self.cells[cell];
                std::mem::take(&mut cell.touched) && cell.is_leaf()
            }
        });
        cells.reverse();
        self.refresh_shapes(&cells);
        cells
    }

    /// Runs `edit`, and takes all of it back, keys included, if it fails.
    pub(crate) fn transaction<T, E>(
        &mut self,
        edit: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let (leaves, next_origin, revision) = (self.leaves, self.next_origin, self.revision);
        debug_assert!(self.touched.is_empty());
        self.nodes.begin();
        self.faces.begin();
        self.cells.begin();
        self.rim_journal = Some(Vec::new());
        let result = edit(self);
        let rims = self.rim_journal.take().unwrap_or_default();
        if result.is_ok() {
            self.nodes.commit();
            self.faces.commit();
            self.cells.commit();
        } else {
            self.touched.clear();
            self.nodes.roll_back();
            self.faces.roll_back();
            self.cells.roll_back();
            rims.into_iter().rev().for_each(|(face, rim)| self.set_rim(face, rim));
            (self.leaves, self.next_origin, self.revision) = (leaves, next_origin, revision);
        }
        result
    }
}
