//! The points and faces that define a surface. Files store these, and the rest is worked out on reading.

use super::tree::Elements;
use super::{fit, outline, spline, triangles};
use crate::{Error, Result};
use glam::DVec3;

/// How to read a recipe's layout. Files hold the numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// For each curve, its number of points and whether it is closed.
    Curves = 0,
    /// For each patch, the length of its rows and their number.
    Patches = 1,
    /// For each triangle, its three points.
    Triangles = 2,
    /// For each edge, its two points.
    FittedCurves = 3,
    /// For each face, its number of points and then those points.
    FittedFaces = 4,
}

impl Kind {
    pub const ALL: [Self; 5] =
        [Self::Curves, Self::Patches, Self::Triangles, Self::FittedCurves, Self::FittedFaces];
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Recipe {
    pub kind: Kind,
    /// The unit vector along which curves are extended, and otherwise zero.
    pub axis: DVec3,
    pub points: Vec<DVec3>,
    pub layout: Vec<u32>,
}

fn wrong<T>(cause: &str) -> Result<T> {
    Err(Error::Argument(cause.into()))
}

impl Recipe {
    /// The surface's elements, and those of its creases. Checks everything, since files lie.
    pub(super) fn elements(&self) -> Result<(Elements, Elements)> {
        // Beyond this, the fourth powers in a normal's length would overflow.
        if let Some(at) = self.points.iter().position(|p| !p.abs().cmplt(DVec3::splat(1e70)).all())
        {
            return wrong(&format!("point {at} of the surface is not finite, or is huge"));
        }
        let is_curve = matches!(self.kind, Kind::Curves | Kind::FittedCurves);
        if !(if is_curve { self.axis.is_normalized() } else { self.axis == DVec3::ZERO }) {
            return wrong("the surface's axis does not suit its kind");
        }
        let points: Vec<DVec3> =
            self.points.iter().map(|&point| point - self.axis * self.axis.dot(point)).collect();
        let (mut sheet, mut creases) = (Elements::default(), Elements::default());
        match self.kind {
            Kind::Curves => {
                for (piece, (points, [_, closed])) in self.runs(&points)?.into_iter().enumerate() {
                    let closed = closed != 0;
                    let repeats = points.windows(2).any(|pair| pair[0] == pair[1])
                        || closed && points.first() == points.last();
                    if points.len() < 2 + usize::from(closed) || repeats {
                        return wrong("a curve needs 2 distinct points, and a closed one 3");
                    }
                    spline::curve(points, closed, piece, &mut sheet);
                }
            }
            Kind::Patches => {
                for (piece, (points, size)) in self.runs(&points)?.into_iter().enumerate() {
                    if size[0] < 2 || size[1] < 2 {
                        return wrong("a spline patch needs 2 rows of 2 points");
                    }
                    spline::patch(points, size[0] as usize, piece, &mut sheet, &mut creases);
                }
            }
            Kind::Triangles => triangles::build(&points, self.tuples()?, &mut sheet, &mut creases),
            Kind::FittedCurves => {
                for (piece, curve) in outline::curves(&points, self.tuples()?).iter().enumerate() {
                    if curve[0] != curve[3] {
                        sheet.push(curve, piece);
                    }
                }
            }
            Kind::FittedFaces => fit::build(&points, &self.rings()?, &mut sheet, &mut creases),
        }
        Ok((sheet, creases))
    }

    /// Each spline's points, and its two numbers.
    fn runs<'a>(&self, mut points: &'a [DVec3]) -> Result<Vec<(&'a [DVec3], [u32; 2])>> {
        let mut runs = Vec::new();
        for &[a, b] in self.layout.as_chunks().0 {
            let count = if self.kind == Kind::Patches { a.saturating_mul(b) } else { a };
            let Some(run) = points.split_off(..count as usize) else {
                return wrong("the surface has too few points for its pieces");
            };
            runs.push((run, [a, b]));
        }
        Ok(runs)
    }

    fn has_points(&self, numbers: &[u32]) -> bool {
        numbers.iter().all(|&point| (point as usize) < self.points.len())
    }

    fn tuples<const N: usize>(&self) -> Result<&[[u32; N]]> {
        match self.layout.as_chunks() {
            (tuples, []) if self.has_points(&self.layout) => Ok(tuples),
            _ => wrong("the surface names a point that it does not have"),
        }
    }

    fn rings(&self) -> Result<Vec<&[u32]>> {
        let (mut rings, mut rest) = (Vec::new(), &self.layout[..]);
        while let Some(&size) = rest.split_off_first() {
            match rest.split_off(..size as usize) {
                Some(ring) if size >= 3 && self.has_points(ring) => rings.push(ring),
                _ => return wrong("a face of the surface is not a ring of its points"),
            }
        }
        Ok(rings)
    }

    pub(super) fn join(parts: &[&Self]) -> Result<Self> {
        let Some(&&Self { kind, axis, .. }) = parts.first() else {
            return wrong("there are no surfaces to join");
        };
        if parts.iter().any(|part| (part.kind, part.axis) != (kind, axis))
            || matches!(kind, Kind::FittedCurves | Kind::FittedFaces)
        {
            return wrong(
                "only curves, spline patches or triangles can be joined, each to their like",
            );
        }
        let (points, layout) = if kind == Kind::Triangles {
            let corners = |part: &&'_ Self| -> Vec<DVec3> {
                part.layout.iter().map(|&point| part.points[point as usize]).collect()
            };
            triangles::weld(parts.iter().flat_map(corners))
        } else {
            let points = parts.iter().flat_map(|part| &part.points).copied().collect();
            (points, parts.iter().flat_map(|part| &part.layout).copied().collect())
        };
        Ok(Self { kind, axis, points, layout })
    }
}
