//! What is measured, and how the measures add up to a rating.

/// One measure of quality. Higher is worse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Measure {
    /// The angle in degrees between a face's normal and the line that joins its two flow nodes:
    /// checkMesh's non-orthogonality, and the paper's misalignment of the normal.
    NonOrthogonality,
    /// How far that line misses the face's centre, over the face's reach: checkMesh's skewness,
    /// which serves as the paper's facial skew.
    Skewness,
    /// checkMesh's cell aspect ratio, over the axes in use. 1 for a cube.
    CellAspectRatio,
    /// The mean over a face's subfaces of height to chord, or chord to height if that is larger.
    /// 2 for a square. In 2D it is taken of each cell's polygon.
    FaceAspectRatio,
    /// The share of the subfaces' area that is lost when they are added as vectors. 0 for a plane.
    Planarity,
    /// The weighted sum of skew, aspect ratio, misalignment and planarity on a cell's worst face.
    /// 0 for a cube.
    Rating,
}

impl Measure {
    /// Every measure, in the order that reports list them.
    pub const ALL: &[Self] = &[
        Self::NonOrthogonality,
        Self::Skewness,
        Self::CellAspectRatio,
        Self::FaceAspectRatio,
        Self::Planarity,
        Self::Rating,
    ];

    /// The measure's name in JSON, in files and in expressions.
    pub fn name(self) -> &'static str {
        match self {
            Self::NonOrthogonality => "non_orthogonality",
            Self::Skewness => "skewness",
            Self::CellAspectRatio => "cell_aspect_ratio",
            Self::FaceAspectRatio => "face_aspect_ratio",
            Self::Planarity => "planarity",
            Self::Rating => "rating",
        }
    }
}

/// The rating's weights and limit. The default weights are fitted to the errors of a flow solver, by
/// the `distortion` study of the `validation` example.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Weighs the skewness.
    pub skew_weight: f64,
    /// Weighs 1 − √(2 / face aspect ratio), which stays below 1 however thin a layer is.
    pub aspect_ratio_weight: f64,
    /// Weighs (non-orthogonality / 45°)².
    pub misalignment_weight: f64,
    /// Weighs √(2 × planarity), which is about the subfaces' tilt in radians.
    pub planarity_weight: f64,
    /// Cells rated above this are counted as bad.
    pub limit: f64,
    /// How many of the worst cells to list.
    pub worst_cells: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            skew_weight: 0.34,
            aspect_ratio_weight: 0.05,
            misalignment_weight: 0.56,
            planarity_weight: 0.05,
            limit: 0.8,
            worst_cells: 5,
        }
    }
}
