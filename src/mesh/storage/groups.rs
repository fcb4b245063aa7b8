//! Patches and zones: the named parts of a mesh.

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
