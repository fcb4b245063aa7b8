//! Interpolating cubic splines, as Bézier elements.

use super::tree::Elements;
use glam::DVec3;

pub(super) fn curve(points: &[DVec3], closed: bool, piece: usize, sheet: &mut Elements) {
    // A point's pull at least halves at each knot, so this much overlap is periodic to rounding.
    let overlap = if closed { 56 } else { 0 };
    let (n, spans) = (points.len(), points.len() - usize::from(!closed));
    let points: Vec<DVec3> =
        (0..=spans + 2 * overlap).map(|k| points[(k + overlap * (n - 1)) % n]).collect();
    let steps: Vec<f64> = points.windows(2).map(|pair| pair[0].distance(pair[1])).collect();
    let slopes = slopes(&points, &steps);
    for span in 0..spans {
        let k = span + overlap;
        let controls = hermite([points[k], points[k + 1]], [slopes[k], slopes[k + 1]], steps[k]);
        let element = sheet.push(&controls, piece);
        (element.at[0], element.of[0]) = (span as u32, spans as u32);
    }
}

pub(super) fn patch(
    points: &[DVec3],
    width: usize,
    piece: usize,
    sheet: &mut Elements,
    creases: &mut Elements,
) {
    let rows: Vec<Vec<DVec3>> = points.chunks(width).map(controls).collect();
    let column = |i: usize| controls(&rows.iter().map(|row| row[i]).collect::<Vec<_>>());
    let net: Vec<Vec<DVec3>> = (0..rows[0].len()).map(column).collect();
    let of = [width - 1, rows.len() - 1];
    for (i, j) in (0..of[1]).flat_map(|j| (0..of[0]).map(move |i| (i, j))) {
        let controls: [DVec3; 16] = std::array::from_fn(|k| net[3 * i + k % 4][3 * j + k / 4]);
        if controls.iter().any(|&point| point != controls[0]) {
            let element = sheet.push(&controls, piece);
            (element.at, element.of) = ([i as u32, j as u32], of.map(|count| count as u32));
        }
    }
    for border in [&rows[0], &rows[of[1]], &net[0], &net[3 * of[0]]] {
        for span in border.windows(4).step_by(3).filter(|span| span[0] != span[3]) {
            creases.push(span, piece);
        }
    }
}

fn hermite([a, b]: [DVec3; 2], slopes: [DVec3; 2], step: f64) -> [DVec3; 4] {
    [a, a + slopes[0] * (step / 3.0), b - slopes[1] * (step / 3.0), b]
}

/// The `3n - 2` control points of the spline through `n` points at even steps.
fn controls(points: &[DVec3]) -> Vec<DVec3> {
    let slopes = slopes(points, &vec![1.0; points.len() - 1]);
    let mut controls = vec![points[0]];
    for k in 1..points.len() {
        controls.extend(&hermite([points[k - 1], points[k]], [slopes[k - 1], slopes[k]], 1.0)[1..]);
    }
    controls
}

/// The derivatives at the knots of the not-a-knot spline, whose spans are `h` long.
fn slopes(points: &[DVec3], h: &[f64]) -> Vec<DVec3> {
    let n = points.len();
    let d: Vec<DVec3> = (0..n - 1).map(|k| (points[k + 1] - points[k]) / h[k]).collect();
    if n == 2 {
        return vec![d[0]; 2];
    }
    if n == 3 {
        let bend = (d[1] - d[0]) / (h[0] + h[1]);
        return vec![d[0] - bend * h[0], d[0] + bend * h[0], d[1] + bend * h[1]];
    }
    let end = |near: usize, far: usize| {
        let both = h[near] + h[far];
        ((h[near] + 2.0 * both) * h[far] * d[near] + h[near] * h[near] * d[far]) / both
    };
    let row = |k: usize| match k {
        0 => ([0.0, h[1], h[0] + h[1]], end(0, 1)),
        _ if k == n - 1 => ([h[k - 1] + h[k - 2], h[k - 2], 0.0], end(k - 1, k - 2)),
        _ => ([h[k], 2.0 * (h[k - 1] + h[k]), h[k - 1]], 3.0 * (h[k] * d[k - 1] + h[k - 1] * d[k])),
    };
    // Thomas's algorithm.
    let (mut uppers, mut slopes) = (Vec::with_capacity(n), Vec::with_capacity(n));
    let (mut upper, mut slope) = (0.0, DVec3::ZERO);
    for ([below, diagonal, above], right) in (0..n).map(row) {
        let pivot = diagonal - below * upper;
        (upper, slope) = (above / pivot, (right - below * slope) / pivot);
        uppers.push(upper);
        slopes.push(slope);
    }
    for k in (0..n - 1).rev() {
        slopes[k] = slopes[k] - uppers[k] * slopes[k + 1];
    }
    slopes
}
