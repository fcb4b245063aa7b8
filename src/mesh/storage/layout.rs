//! What one value of a field is: its kind, and its number of components.

use glam::{DMat3, DVec3};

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
    /// Any number of scalars. [`Kind::with_components`] says how many.
    Array,
    /// Density, momentum in x, y and z, and total energy, all per volume, and then any further
    /// scalars. Edits keep the density and the internal energy positive.
    Gas,
    /// The same, with momentum in x and y only.
    Gas2d,
}

impl Kind {
    pub(crate) const ALL: [Self; 9] = [
        Self::Scalar,
        Self::Vector,
        Self::SymmetricTensor,
        Self::Tensor,
        Self::Label,
        Self::Flux,
        Self::Array,
        Self::Gas,
        Self::Gas2d,
    ];

    /// The word for it in files and reports.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Vector => "vector",
            Self::SymmetricTensor => "symmetric_tensor",
            Self::Tensor => "tensor",
            Self::Label => "label",
            Self::Flux => "flux",
            Self::Array => "array",
            Self::Gas => "gas",
            Self::Gas2d => "gas_2d",
        }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    /// How many numbers make one value. An array or a gas state may have more, so ask a field for
    /// [its own count](crate::field::Field::components).
    pub fn components(self) -> usize {
        match self {
            Self::Scalar | Self::Label | Self::Flux | Self::Array => 1,
            Self::Vector => 3,
            Self::Gas2d => 4,
            Self::Gas => 5,
            Self::SymmetricTensor => 6,
            Self::Tensor => 9,
        }
    }

    /// This kind with so many numbers in each value. The call that takes it checks the count.
    pub fn with_components(self, components: usize) -> Layout {
        Layout { kind: self, components }
    }

    /// Whether the user chooses the number of components.
    pub(crate) fn is_array(self) -> bool {
        matches!(self, Self::Array | Self::Gas | Self::Gas2d)
    }

    /// Turns a value as it is seen across a cyclic patch.
    pub(crate) fn turn(self, value: &mut [f64], rotation: DMat3) {
        // Rows are read as columns and written back so, which this product does not mind.
        let tensor =
            |t| (rotation * DMat3::from_cols_array(&t) * rotation.transpose()).to_cols_array();
        let vector = |parts: &mut [f64]| {
            let whole = DVec3::new(parts[0], parts[1], parts.get(2).copied().unwrap_or(0.0));
            parts.copy_from_slice(&(rotation * whole).to_array()[..parts.len()]);
        };
        match self {
            Self::Vector => vector(value),
            Self::Gas => vector(&mut value[1..4]),
            Self::Gas2d => vector(&mut value[1..3]),
            Self::Tensor => value.copy_from_slice(&tensor(std::array::from_fn(|at| value[at]))),
            Self::SymmetricTensor => {
                let full = tensor([0, 1, 2, 1, 3, 4, 2, 4, 5].map(|at| value[at]));
                value.copy_from_slice(&[0, 1, 2, 4, 5, 8].map(|at| full[at]));
            }
            Self::Scalar | Self::Label | Self::Flux | Self::Array => {}
        }
    }
}

/// A [`Kind`] with a number of components, from [`Kind::with_components`]. Whatever takes a layout
/// also takes a plain kind, which then has [`Kind::components`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub(crate) kind: Kind,
    pub(crate) components: usize,
}

impl From<Kind> for Layout {
    fn from(kind: Kind) -> Self {
        kind.with_components(kind.components())
    }
}

impl Layout {
    /// Bounds what a false count in a file can allocate.
    const MOST: usize = 999_999;

    /// Why there can be no such values, if so.
    pub(crate) fn fault(self) -> Option<String> {
        let (name, n, least) = (self.kind.name(), self.components, self.kind.components());
        let most = if self.kind.is_array() { Self::MOST } else { least };
        (!(least..=most).contains(&n)).then(|| {
            let wanted =
                if least == most { most.to_string() } else { format!("{least} to {most}") };
            format!("has {n} components, but the kind {name} has {wanted}")
        })
    }
}
