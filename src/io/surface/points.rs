//! A list of `x y` points, as aerofoils are published.

use super::common::line_goes_on;
use crate::Result;
use crate::io::{Input, file_error};
use crate::surface::Surface;
use glam::DVec2;

/// A turn is a corner above this many radians, if it is also thrice its neighbours'.
const CORNER: f64 = 0.7;

pub(super) fn read(input: &Input) -> Result<Surface> {
    let (scanner, mut runs) = (&mut input.scanner(), vec![Vec::new()]);
    let mut titled = false;
    while !scanner.rest().is_empty() {
        let last = runs.len() - 1;
        if !line_goes_on(scanner) {
            if !scanner.rest().starts_with(b"#") && !runs[last].is_empty() {
                runs.push(Vec::new());
            }
        } else {
            let x = scanner.float();
            let y = if line_goes_on(scanner) {
                scanner.float()
            } else {
                Err(scanner.error("expected x and y"))
            };
            match (x, y) {
                (Ok(x), Ok(y)) => runs[last].push(DVec2::new(x, y)),
                _ if !titled && runs[0].is_empty() => titled = true,
                (Err(_), _) if runs[0].is_empty() => break,
                (Err(error), _) | (_, Err(error)) => return Err(error),
            }
        }
        scanner.line();
    }
    runs.retain(|run| !run.is_empty());
    if runs.is_empty() {
        return Err(file_error(
            &input.path,
            "not a surface in a known format (STL, OBJ, x y points)",
        ));
    }
    // Lednicer's layout begins with the lengths of the two runs.
    if let [counts, upper, lower] = &runs[..]
        && counts[..] == [DVec2::new(upper.len() as f64, lower.len() as f64)]
    {
        runs.remove(0);
    }
    let curves: Vec<Surface> = runs.into_iter().flat_map(curves).collect::<Result<_>>()?;
    Surface::join(&curves)
}

/// The splines through a run, parted at each corner and each point that is given twice.
fn curves(run: Vec<DVec2>) -> Vec<Result<Surface>> {
    let (mut points, mut marked) = (Vec::new(), Vec::new());
    for same in run.chunk_by(|a, b| a == b) {
        points.push(same[0]);
        marked.push(same.len() > 1);
    }
    let closed = points.len() > 3 && points.first() == points.last();
    let n = points.len() - usize::from(closed);
    marked[0] |= marked[points.len() - 1];
    let is_end = |k: usize| !closed && (k.is_multiple_of(n) || k % n == n - 1);
    let turn = |k: usize| {
        let [a, b, c] = [k + n - 1, k, k + 1].map(|k| points[k % n]);
        if is_end(k) { 0.0 } else { (b - a).perp_dot(c - b).abs().atan2((b - a).dot(c - b)) }
    };
    let stands_out = |k: usize| turn(k) > CORNER.max(3.0 * turn(k + n - 1).max(turn(k + 1)));
    let mut corners: Vec<usize> =
        (0..n).filter(|&k| is_end(k) || marked[k] || stands_out(k)).collect();
    let curve = |span: std::ops::RangeInclusive<usize>, closed| {
        Surface::curve(&span.map(|k| points[k % n].into()).collect::<Vec<_>>(), closed)
    };
    if corners.is_empty() || n == 1 {
        return vec![curve(0..=n - 1, closed)];
    }
    corners.extend(closed.then_some(corners[0] + n));
    corners.windows(2).map(|ends| curve(ends[0]..=ends[1], false)).collect()
}
