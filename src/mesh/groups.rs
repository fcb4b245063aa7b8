//! Patches and zones: the named parts of a mesh.

use super::{CellKey, Mesh};
use crate::{Error, Result};

/// A named part of the boundary.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    pub(crate) name: String,
    pub(crate) kind: String,
    /// The patch whose faces match this one's, one to one and in order.
    pub(crate) partner: Option<usize>,
    /// Settings that only a file format understands, as keywords and their unparsed values.
    pub(crate) entries: Vec<(String, String)>,
}

impl Patch {
    pub(crate) fn new(name: impl Into<String>, kind: impl Into<String>) -> Self {
        Self { name: name.into(), kind: kind.into(), partner: None, entries: Vec::new() }
    }

    /// The patch's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The patch's type, in OpenFOAM's words: `patch`, `wall`, `empty`, `cyclic` and so on.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// The index of the cyclic patch that this one is matched with.
    pub fn partner(&self) -> Option<usize> {
        self.partner
    }

    /// Whether what lies beyond it is another piece of the same mesh.
    pub(crate) fn is_processor(&self) -> bool {
        self.kind.starts_with("processor")
    }

    /// Whether this is the front or back of a mesh that is one cell thick.
    pub(crate) fn is_cap(&self) -> bool {
        self.kind == "empty" || self.kind == "wedge"
    }
}

/// What a zone is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ZoneKind {
    /// Control volumes.
    Cell,
    /// Faces, each with a side.
    Face,
    /// Construction nodes.
    Point,
}

impl ZoneKind {
    /// The word for it in reports: `cell`, `face` or `point`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cell => "cell",
            Self::Face => "face",
            Self::Point => "point",
        }
    }
}

/// A named set of cells, faces or nodes. Children and pieces belong where their parents did.
#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    pub(crate) name: String,
    pub(crate) kind: ZoneKind,
    /// The numbers of imported entities, so that no edit has to touch a zone.
    pub(crate) members: Vec<u32>,
    /// For each member of a face zone, whether the zone's normal opposes the face's.
    pub(crate) flips: Vec<bool>,
    /// As for a patch.
    pub(crate) entries: Vec<(String, String)>,
}

impl Zone {
    /// The zone's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the zone is made of.
    pub fn kind(&self) -> ZoneKind {
        self.kind
    }
}

impl Mesh {
    /// Names imported cells, whether or not they have been split.
    ///
    /// # Errors
    /// If a key is stale or not an imported cell's, or a cell zone has this name.
    pub fn add_cell_zone(&mut self, name: &str, cells: &[CellKey]) -> Result<()> {
        let ids = cells.iter().map(|&cell| Ok(self.cell_id(cell)?.0));
        let mut members = ids.collect::<Result<Vec<u32>>>()?;
        members.sort_unstable();
        members.dedup();
        let cause = if members.last().is_some_and(|&last| last as usize >= self.imported.cells) {
            "can hold only imported cells"
        } else if self.zones.iter().any(|zone| zone.kind == ZoneKind::Cell && zone.name == name) {
            "exists already"
        } else {
            let (flips, entries) = Default::default();
            self.zones.push(Zone {
                name: name.into(),
                kind: ZoneKind::Cell,
                members,
                flips,
                entries,
            });
            self.interfaces.take();
            return Ok(());
        };
        Err(Error::Argument(format!("zone {name} {cause}")))
    }

    /// A label that the pieces of imported faces share if they are in the same face zones and
    /// between the same cell zones; 0 for a face in no zone and between no two.
    #[inline]
    pub(crate) fn interface(&self, origin: u32) -> u32 {
        if self.zones.is_empty() {
            return 0;
        }
        self.interfaces
            .get_or_init(|| self.find_interfaces())
            .get(origin as usize)
            .map_or(0, |&l| l)
    }

    fn find_interfaces(&self) -> Vec<u32> {
        let (mut faces, mut cells) =
            (vec![0u32; self.imported.faces], vec![0; self.imported.cells]);
        for (zone, number) in self.zones.iter().zip(1u32..) {
            let labels = match zone.kind {
                ZoneKind::Cell => &mut cells,
                ZoneKind::Face => &mut faces,
                ZoneKind::Point => continue,
            };
            for &member in &zone.members {
                let label = &mut labels[member as usize];
                *label = (label.rotate_left(13) ^ number).wrapping_mul(0x9E37_79B9);
            }
        }
        let own = faces.clone();
        for face in self.faces.ids().map(|face| &self.faces[face]) {
            let zones = |cell| cells[self.root(cell).0 as usize];
            let (behind, ahead) = (zones(face.owner), face.beyond.cell().map_or(0, zones));
            if let Some(label) = faces.get_mut(face.origin as usize) {
                *label = own[face.origin as usize] ^ behind ^ ahead;
            }
        }
        faces
    }
}
