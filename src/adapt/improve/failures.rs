//! What `checkMesh -allGeometry` reports of one face or cell, its warnings included.

use crate::Mesh;
use crate::geometry::{Facet, Solid, aspect_ratio, boundary_skewness, cosine, skewness};
use crate::mesh::{CellId, Communicator, FaceId};
use glam::{DMat3, DVec3};
use smallvec::SmallVec;
use std::ops::{Add, Sub};

/// Each number that checkMesh prints.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// A face over 70°.
    Steep,
    /// A face over 90°.
    Backward,
    Skewed,
    /// A face with a negative pyramid.
    Inverted,
    /// Each such pyramid.
    Pyramid,
    /// A face that fails a test of its tetrahedra.
    Tangled,
    /// Each such test.
    Tetrahedra,
    ShortEdge,
    ConcaveFace,
    Warped,
    LowWeight,
    LowVolumeRatio,
    NoVolume,
    AspectRatio,
    /// As OpenCFD's releases scale it, to 1 for a cube.
    Determinant,
    /// As the Foundation's releases have it, 8 for a cube.
    UnscaledDeterminant,
    ConcaveCell,
}

const KINDS: usize = Kind::ConcaveCell as usize + 1;

/// A count of each kind, or the difference between two.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Failures([i32; KINDS]);

impl Failures {
    fn note(&mut self, kind: Kind, fails: bool) {
        self.0[kind as usize] += i32::from(fails);
    }

    pub fn of(&self, kind: Kind) -> i32 {
        self.0[kind as usize]
    }

    /// Whether there are no more of any kind than in `other`.
    pub fn is_within(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0).all(|(&own, other)| own <= other)
    }

    /// Whether both have some of one kind.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0).any(|(&own, other)| own > 0 && other > 0)
    }

    /// Without the negative counts.
    pub fn positive(self) -> Self {
        Self(self.0.map(|count| count.max(0)))
    }
}

impl Add for Failures {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|kind| self.0[kind] + other.0[kind]))
    }
}

impl Sub for Failures {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|kind| self.0[kind] - other.0[kind]))
    }
}

/// A face's non-orthogonality and skewness, or limits on them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slant {
    pub one_minus_cos: f64,
    pub skewness: f64,
}

impl Slant {
    /// Unlike a `FaceQuality`, this has the true skewness of an inverted face too.
    pub fn of(mesh: &Mesh, face: FaceId, facet: &Facet) -> Self {
        let (owner, ring) = (mesh.cells[mesh.faces[face].owner].centre, mesh.points(face));
        match mesh.centre_beyond(face, facet) {
            Some(centre) => Self {
                one_minus_cos: 1.0 - cosine(facet.area, centre - owner),
                skewness: skewness(facet, ring, owner, centre),
            },
            None => Self { one_minus_cos: 0.0, skewness: boundary_skewness(facet, ring, owner) },
        }
    }

    pub fn degrees(self) -> f64 {
        (1.0 - self.one_minus_cos).clamp(-1.0, 1.0).acos().to_degrees()
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            one_minus_cos: self.one_minus_cos.max(other.one_minus_cos),
            skewness: self.skewness.max(other.skewness),
        }
    }

    pub fn min(self, other: Self) -> Self {
        Self {
            one_minus_cos: self.one_minus_cos.min(other.one_minus_cos),
            skewness: self.skewness.min(other.skewness),
        }
    }

    pub fn is_within(self, limit: Self) -> bool {
        self.one_minus_cos <= limit.one_minus_cos && self.skewness <= limit.skewness
    }
}

pub(super) fn one_minus_cos(degrees: f64) -> f64 {
    1.0 - degrees.to_radians().cos()
}

/// checkMesh's tests, leaning one way where rounding would decide them.
#[derive(Clone, Copy)]
pub(super) struct Checks {
    /// The square of the length under which an edge is short.
    short: f64,
    /// Above 0, a value that is within this share of its threshold fails. Below 0 it passes.
    margin: f64,
}

const COS_70: f64 = 0.342_020_143_325_668_7;
const SIN_10: f64 = 0.173_648_177_666_930_33;

impl Checks {
    /// The tests for the state after an edit, which fail in case of doubt.
    pub fn strict(mesh: &Mesh, comm: &dyn Communicator) -> Self {
        let points = mesh.nodes.ids().map(|node| mesh.at(node));
        let (low, high) = points.fold((DVec3::MAX, DVec3::MIN), |(l, h), p| (l.min(p), h.max(p)));
        let span = DVec3::from([0, 1, 2].map(|axis| comm.max(high[axis]) - comm.min(low[axis])));
        Self { short: (1e-6 * span).length_squared(), margin: 1e-8 }
    }

    /// The tests for the state before it, which pass in case of doubt.
    pub fn lenient(self) -> Self {
        Self { margin: -self.margin.abs(), ..self }
    }

    fn is_above(self, value: f64, threshold: f64) -> bool {
        value > threshold * (1.0 - self.margin) || value.is_nan()
    }

    fn is_below(self, value: f64, threshold: f64) -> bool {
        value < threshold * (1.0 + self.margin) || value.is_nan()
    }

    /// `volumes` are those of the cells on the two sides, unless the face is on the boundary.
    pub fn face(self, mesh: &Mesh, face: FaceId, volumes: Option<[f64; 2]>) -> (Slant, Failures) {
        let (facet, mut found) = (mesh.facet(face), Failures::default());
        let slant = Slant::of(mesh, face, &facet);
        found.note(Kind::Steep, self.is_above(slant.one_minus_cos, 1.0 - COS_70));
        found.note(Kind::Backward, self.is_above(slant.one_minus_cos, 1.0));
        found.note(Kind::Skewed, self.is_above(slant.skewness, 4.0));
        let behind = facet.centre - mesh.cells[mesh.faces[face].owner].centre;
        let ahead = mesh.centre_beyond(face, &facet).map(|centre| centre - facet.centre);
        for arm in std::iter::once(behind).chain(ahead) {
            found.note(Kind::Pyramid, cosine(facet.area, arm) <= self.margin);
        }
        found.note(Kind::Inverted, found.of(Kind::Pyramid) > 0);
        if let (Some(ahead), Some([a, b])) = (ahead, volumes) {
            let [back, front] = [behind, ahead].map(|arm| facet.area.dot(arm).abs());
            found.note(Kind::LowWeight, self.is_below(back.min(front) / (back + front), 0.05));
            found.note(Kind::LowVolumeRatio, self.is_below(a.min(b) / a.max(b), 0.01));
        }
        let spokes: SmallVec<[DVec3; 16]> = mesh.points(face).map(|p| p - facet.centre).collect();
        self.outline(&spokes, facet.area, &mut found);
        self.tetrahedra(&spokes, facet.area, behind, ahead, &mut found);
        (slant, found)
    }

    fn outline(self, spokes: &[DVec3], area: DVec3, found: &mut Failures) {
        let (mut before, mut here) = (spokes[spokes.len() - 2], spokes[spokes.len() - 1]);
        let (mut doubled, mut is_concave) = (0.0, false);
        for &after in spokes {
            let (last, next) = (here - before, after - here);
            found.note(Kind::ShortEdge, self.is_below(next.length_squared(), self.short));
            let turn = last.cross(next);
            is_concave |= turn.dot(area) <= 0.0
                && self.is_above(turn.length(), SIN_10 * last.length() * next.length());
            doubled += here.cross(after).length();
            (before, here) = (here, after);
        }
        found.note(Kind::ConcaveFace, is_concave);
        found.note(Kind::Warped, self.is_below(2.0 * area.length() / doubled, 0.8));
    }

    /// The fan about the centre must face each cell, and the fan about some one node must face both.
    fn tetrahedra(
        self,
        spokes: &[DVec3],
        area: DVec3,
        behind: DVec3,
        ahead: Option<DVec3>,
        found: &mut Failures,
    ) {
        let n = spokes.len();
        let faces = |normal: DVec3, arm: DVec3| normal.dot(arm) > self.margin * area.dot(arm).abs();
        for arm in std::iter::once(behind).chain(ahead) {
            let holds = (0..n).all(|at| faces(spokes[at].cross(spokes[(at + 1) % n]), arm));
            found.note(Kind::Tetrahedra, !holds);
        }
        let is_base = |base: usize| {
            let (lift, chord) = (spokes[base], |at: usize| spokes[(base + at) % n] - spokes[base]);
            (1..n - 1).map(|at| chord(at).cross(chord(at + 1))).all(|normal| {
                faces(normal, behind + lift) && ahead.is_none_or(|arm| faces(normal, arm - lift))
            })
        };
        found.note(Kind::Tetrahedra, !(0..n).any(is_base));
        found.note(Kind::Tangled, found.of(Kind::Tetrahedra) > 0);
    }

    /// A leaf's volume, and its own failures.
    pub fn cell(self, mesh: &Mesh, cell: CellId) -> (f64, Failures) {
        let (facets, mut found) = (mesh.facets(cell), Failures::default());
        let volume = Solid::of(&facets).volume;
        let (mut axes, mut inner) = ([true; 3], SmallVec::<[DVec3; 32]>::new());
        for (&face, facet) in mesh.cells[cell].faces().iter().zip(&facets) {
            if mesh.is_cap(&mesh.faces[face]) {
                axes[facet.area.abs().max_position()] = false;
            } else if mesh.adjacent(cell, face).is_some() {
                inner.push(facet.area);
            }
        }
        let projected = facets.iter().map(|facet| facet.area.abs()).sum();
        let determinant = determinant(&inner, axes);
        found.note(Kind::NoVolume, volume <= 0.0);
        found.note(Kind::AspectRatio, self.is_above(aspect_ratio(projected, volume, axes), 1000.0));
        found.note(Kind::Determinant, self.is_below(determinant, 8e-3));
        found.note(Kind::UnscaledDeterminant, self.is_below(determinant, 1e-3));
        found.note(Kind::ConcaveCell, self.is_concave(&facets));
        (volume, found)
    }

    /// Whether some face's centre is on or beyond the plane of another.
    fn is_concave(self, facets: &[Facet]) -> bool {
        let least = (1e-6 + self.margin).powi(2);
        facets.iter().enumerate().any(|(at, facet)| {
            let least = least * facet.area.length_squared();
            facets[..at].iter().chain(&facets[at + 1..]).any(|other| {
                let arm = other.centre - facet.centre;
                let height = arm.dot(facet.area);
                height >= 0.0 || height * height < least * arm.length_squared()
            })
        })
    }
}

/// How well the internal faces with these area vectors span the axes in use.
fn determinant(areas: &[DVec3], axes: [bool; 3]) -> f64 {
    if areas.is_empty() {
        return 0.0;
    }
    let mean = areas.iter().map(|area| area.length()).sum::<f64>() / areas.len() as f64;
    let square = |a: DVec3| DMat3::from_cols(a * a.x, a * a.y, a * a.z);
    let mut tensor: DMat3 = areas.iter().map(|&area| square(area / mean)).sum();
    for axis in (0..3).filter(|&axis| !axes[axis]) {
        tensor.col_mut(axis)[axis] = 1.0;
    }
    tensor.determinant().abs()
}
