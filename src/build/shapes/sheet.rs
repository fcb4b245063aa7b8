//! One block of quadrilaterals.

use crate::build::{Builder, Shape};
use crate::{Mesh, Result};
use glam::DVec2;

/// A side of the block.
#[derive(Clone, Copy)]
pub(super) enum Side {
    Left,
    Right,
    Bottom,
    Top,
}

/// The mesh on these rows of points, with a patch's name and type for each side. The rows of an
/// O-grid are `closed`: their last point joins their first.
pub(super) fn sheet(
    rows: &[Vec<DVec2>],
    closed: bool,
    patches: &[(&str, &str, Side)],
) -> Result<Mesh> {
    let (width, height) = (rows[0].len(), rows.len() - 1);
    let columns = width - usize::from(!closed);
    let node = |i: usize, j: usize| i % width + j * width;
    let mut builder = Builder::new(rows.iter().flatten().map(|point| [point.x, point.y, 0.0]));
    for j in 0..height {
        for i in 0..columns {
            let ring = [node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)];
            builder.cell(Shape::Polygon, &ring)?;
        }
    }
    let row = |j| (0..columns).map(|i| [node(i, j), node(i + 1, j)]).collect();
    let column = |i| (0..height).map(|j| [node(i, j), node(i, j + 1)]).collect();
    for &(name, kind, side) in patches {
        let edges: Vec<[usize; 2]> = match side {
            Side::Left => column(0),
            Side::Right => column(columns),
            Side::Bottom => row(0),
            Side::Top => row(height),
        };
        builder.patch(name, kind, &edges)?;
    }
    Ok(builder.build()?.mesh)
}
