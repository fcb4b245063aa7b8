//! The data that a mesh carries, stored by slot.

use glam::{DMat3, DVec3};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// What a field has one value for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// Each control volume. The value is its mean.
    Cell,
    /// Each face.
    Face,
    /// Each face of the patch with this index.
    Patch(usize),
    /// Each construction node.
    Node,
}

impl Location {
    /// The word for it in files and reports.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Cell => "cell",
            Self::Face | Self::Patch(_) => "face",
            Self::Node => "point",
        }
    }

    pub(crate) fn patch(self) -> Option<usize> {
        if let Self::Patch(patch) = self { Some(patch) } else { None }
    }
}

/// What a field's values are, which decides how they follow the mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// One number.
    Scalar,
    /// x, y and z, also in 2D.
    Vector,
    /// xx, xy, xz, yy, yz and zz.
    SymmetricTensor,
    /// Nine numbers, row by row.
    Tensor,
    /// A whole number up to 2⁵³, which is never averaged.
    Label,
    /// An amount through a face, along its normal. Pieces add up to their face.
    Flux,
}

impl Kind {
    pub(crate) const ALL: [Self; 6] =
        [Self::Scalar, Self::Vector, Self::SymmetricTensor, Self::Tensor, Self::Label, Self::Flux];

    /// The word for it in files and reports.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Vector => "vector",
            Self::SymmetricTensor => "symmetric_tensor",
            Self::Tensor => "tensor",
            Self::Label => "label",
            Self::Flux => "flux",
        }
    }

    /// How many numbers make one value.
    pub fn components(self) -> usize {
        match self {
            Self::Scalar | Self::Label | Self::Flux => 1,
            Self::Vector => 3,
            Self::SymmetricTensor => 6,
            Self::Tensor => 9,
        }
    }
}

/// Named data on a mesh, which follows it through every edit. See [`field`](crate::field).
#[derive(Clone, Debug)]
pub struct Field {
    pub(crate) name: String,
    pub(crate) location: Location,
    pub(crate) kind: Kind,
    /// Settings that only a file format understands, as keywords and their unparsed values.
    pub(crate) entries: Vec<(String, String)>,
    dense: Vec<f64>,
    /// For a patch, whose faces are few among all.
    sparse: FxHashMap<usize, SmallVec<[f64; 3]>>,
}

impl Field {
    pub(crate) fn new(name: String, location: Location, kind: Kind) -> Self {
        Self {
            name,
            location,
            kind,
            entries: Vec::new(),
            dense: Vec::new(),
            sparse: FxHashMap::default(),
        }
    }

    /// The field's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it is a list in another field's boundary conditions, as `U/inlet/value` is.
    pub(crate) fn is_auxiliary(&self) -> bool {
        self.name.contains('/')
    }

    /// What it has one value for.
    pub fn location(&self) -> Location {
        self.location
    }

    /// What its values are.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The value of the entity in a slot; zero if it has none. A flux is out of the face's owner.
    #[inline]
    pub(crate) fn at(&self, slot: usize) -> &[f64] {
        let n = self.kind.components();
        let value = match self.location {
            Location::Patch(_) => self.sparse.get(&slot).map(|value| &value[..]),
            _ => self.dense.get(slot * n..slot * n + n),
        };
        value.unwrap_or(&[0.0; 9][..n])
    }

    /// That value as it is seen across a cyclic patch, padded with zeros.
    pub(crate) fn turned(&self, slot: usize, turn: DMat3) -> [f64; 9] {
        let (stored, mut value) = (self.at(slot), [0.0; 9]);
        value[..stored.len()].copy_from_slice(stored);
        if turn != DMat3::IDENTITY {
            // Rows are read as columns and written back so, which this product does not mind.
            let turned = |t| (turn * DMat3::from_cols_array(&t) * turn.transpose()).to_cols_array();
            match self.kind {
                Kind::Vector => (turn * DVec3::from_slice(stored)).write_to_slice(&mut value),
                Kind::Tensor => value = turned(value),
                Kind::SymmetricTensor => {
                    let full = turned([0, 1, 2, 1, 3, 4, 2, 4, 5].map(|at| value[at]));
                    value[..6].copy_from_slice(&[0, 1, 2, 4, 5, 8].map(|at| full[at]));
                }
                _ => {}
            }
        }
        value
    }

    #[inline]
    pub(crate) fn set(&mut self, slot: usize, value: &[f64]) {
        let n = self.kind.components();
        if let Location::Patch(_) = self.location {
            self.sparse.insert(slot, value.into());
        } else {
            if self.dense.len() < slot * n + n {
                self.dense.resize(slot * n + n, 0.0);
            }
            self.dense[slot * n..slot * n + n].copy_from_slice(value);
        }
    }

    /// Sets the value that a list gives for a slot, whose face that list may have turned round.
    #[inline]
    pub(crate) fn set_listed(&mut self, (slot, turned): (usize, bool), value: &[f64]) {
        if turned && self.kind == Kind::Flux {
            self.set(slot, &[-value[0]])
        } else {
            self.set(slot, value)
        }
    }

    /// The same field with no values.
    #[cfg(feature = "mpi")]
    pub(crate) fn emptied(&self) -> Self {
        Self {
            entries: self.entries.clone(),
            ..Self::new(self.name.clone(), self.location, self.kind)
        }
    }

    pub(in crate::mesh) fn heap_bytes(&self) -> usize {
        8 * self.dense.capacity() + 48 * self.sparse.capacity()
    }

    /// Drops the value of a face that has gone.
    pub(crate) fn forget(&mut self, slot: usize) {
        self.sparse.remove(&slot);
    }
}
