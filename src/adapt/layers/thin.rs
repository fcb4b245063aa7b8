//! Whether a cell is thin, and in which direction.

use crate::Mesh;
use crate::geometry::{Facet, Solid, longest_axis};
use crate::mesh::CellId;
use glam::{DVec3, Mat3A, Vec3A};

/// How thin a cell must be for each purpose, as its height over its width.
#[derive(Clone, Copy)]
pub(crate) struct Thin(f64);

impl Thin {
    /// A face's warp may exceed the height, which moving one node cannot mend.
    pub const WARPED: Self = Self(0.12);
    /// No other cut could be better than the cell's pattern, so none is tried.
    pub const KEEPS_PATTERN: Self = Self(0.15);
    /// Moving one end of a post alone would shear the cell, so a stack's posts move as one.
    pub const MOVES_AS_STACK: Self = Self(0.25);
    /// A plane through the centre would leave through the caps, so only sweeps cut the cell.
    pub const NO_PLANES: Self = Self(0.3);
    /// A neighbour's cut that ended on the cap would meet the cell at a slant, so it runs on.
    pub const FOLLOWS_CUTS: Self = Self(0.45);
    /// The cell cannot absorb a move of its wall, so its far nodes move as much.
    pub const FOLLOWS_WALL: Self = Self(0.5);
    /// Users call it a layer: `Layers::Along` and `Layers::Across` apply to it.
    pub const LAYER: Self = Self(0.6);
    /// A cut, up to twice as long as the cell is wide, may run on through it.
    pub const MAY_FOLLOW_CUTS: Self = Self(2.0 * Self::FOLLOWS_CUTS.0);
}

/// A cell's height over its width.
#[derive(Clone, Copy)]
pub(crate) struct Thickness(f64);

impl Thickness {
    #[inline]
    pub fn new(height: f64, width: f64) -> Self {
        Self(height / width)
    }

    pub fn of(mesh: &Mesh, cell: CellId) -> Self {
        let facets = mesh.facets(cell);
        Self::of_solid(mesh, &facets, Solid::of(&facets).volume)
    }

    /// The height is that over the widest face. Tetrahedra and the cells of a 2D mesh are no layers.
    pub fn of_solid(mesh: &Mesh, facets: &[Facet], volume: f64) -> Self {
        if mesh.dimension < 3 || facets.len() <= 4 {
            return Self(f64::INFINITY);
        }
        let area = widest_face(facets).length();
        Self::new(volume / area, area.sqrt())
    }

    /// The one test for a thin cell.
    #[inline]
    pub fn is_under(self, thin: Thin) -> bool {
        self.0 < thin.0
    }
}

/// Whether a leaf of a 3D mesh is so deep that small moves of its nodes hardly shift its centre.
pub(crate) fn is_thick(mesh: &Mesh, cell: CellId) -> bool {
    mesh.dimension == 3 && !Thickness::of(mesh, cell).is_under(Thin::NO_PLANES)
}

/// The largest area vector.
pub(crate) fn widest_face(facets: &[Facet]) -> DVec3 {
    let areas = facets.iter().map(|facet| facet.area);
    areas.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared())).unwrap_or_default()
}

/// The share of its surface that the caps of a box have if it is a fifth as tall as it is wide.
const CAP_SHARE: f32 = 0.7;
const CAP_SHARE_IN_2D: f32 = 0.83;

/// A face's part in its cells' area tensors.
#[inline]
pub(crate) fn area_tensor(area: Vec3A) -> Mat3A {
    let normal = area.normalize_or_zero();
    Mat3A::from_cols(area * normal.x, area * normal.y, area * normal.z)
}

/// The direction in which a cell is a thin layer, from the area tensor of all its faces but caps:
/// it is under about a fifth as thick as it is wide. A sliver tetrahedron is no layer.
#[inline]
pub(crate) fn thickness_axis(mesh: &Mesh, cell: CellId, tensor: Mat3A) -> Option<DVec3> {
    let trace = tensor.x_axis.x + tensor.y_axis.y + tensor.z_axis.z;
    let share = if mesh.dimension == 3 { CAP_SHARE } else { CAP_SHARE_IN_2D };
    let tensor = tensor * trace.recip();
    let square = tensor.x_axis.length_squared()
        + tensor.y_axis.length_squared()
        + tensor.z_axis.length_squared();
    if square < share * share || mesh.cells[cell].faces().len() < 5 {
        return None;
    }
    let axis = longest_axis(tensor);
    (axis.dot(tensor * axis) > share).then(|| axis.as_dvec3() / axis.as_dvec3().length())
}

/// A face's part in a truer axis. It favours the large faces, as the sides of a sheared layer would
/// tilt the axis enough for long moves to change its thickness.
#[inline]
pub(crate) fn toward_caps(area: DVec3, axis: DVec3) -> DVec3 {
    area * area.dot(axis)
}
