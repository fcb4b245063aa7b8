//! The elements of every surface, told apart by their number of control points: a straight edge
//! (2), a flat triangle (3), and a cubic Bézier curve (4), triangle (10) or quadrilateral (16).

use glam::{DVec2, DVec3, dvec2};

/// A point of an element, and the derivatives there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spot {
    pub uv: DVec2,
    pub position: DVec3,
    pub du: DVec3,
    pub dv: DVec3,
}

/// De Casteljau's steps, which keep a coordinate that all points share exactly.
fn cubic(p: [DVec3; 4], t: f64) -> (DVec3, DVec3) {
    let mix = |a: DVec3, b: DVec3| a + (b - a) * t;
    let middle = mix(p[1], p[2]);
    let (a, b) = (mix(mix(p[0], p[1]), middle), mix(middle, mix(p[2], p[3])));
    (mix(a, b), 3.0 * (b - a))
}

/// Control points run along `u` first. A triangle's rows have 4, 3, 2 and 1 of them.
pub(super) fn evaluate(p: &[DVec3], uv: DVec2) -> Spot {
    let mix = |a: DVec3, b: DVec3, c: DVec3| a + (b - a) * uv.x + (c - a) * uv.y;
    let (position, du, dv) = match *p {
        [a, b] => (mix(a, b, a), b - a, DVec3::ZERO),
        [a, b, c] => (mix(a, b, c), b - a, c - a),
        [a, b, c, d] => {
            let (position, du) = cubic([a, b, c, d], uv.x);
            (position, du, DVec3::ZERO)
        }
        _ if p.len() == 10 => {
            let q = [[0, 1, 4], [1, 2, 5], [2, 3, 6], [4, 5, 7], [5, 6, 8], [7, 8, 9]]
                .map(|[a, b, c]| mix(p[a], p[b], p[c]));
            let [a, b, c] = [mix(q[0], q[1], q[3]), mix(q[1], q[2], q[4]), mix(q[3], q[4], q[5])];
            (mix(a, b, c), 3.0 * (b - a), 3.0 * (c - a))
        }
        _ => {
            let rows = [0, 4, 8, 12].map(|k| cubic([p[k], p[k + 1], p[k + 2], p[k + 3]], uv.x));
            let (position, dv) = cubic(rows.map(|row| row.0), uv.y);
            (position, cubic(rows.map(|row| row.1), uv.y).0, dv)
        }
    };
    Spot { uv, position, du, dv }
}

/// The corners of an element's parameters, in order.
pub(super) fn domain(controls: &[DVec3]) -> &'static [DVec2] {
    match controls.len() {
        2 | 4 => &[DVec2::ZERO, DVec2::X],
        3 | 10 => &[DVec2::ZERO, DVec2::X, DVec2::Y],
        _ => &[DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y],
    }
}

pub(super) fn middle(controls: &[DVec3]) -> DVec2 {
    let corners = domain(controls);
    corners.iter().sum::<DVec2>() / corners.len() as f64
}

/// The element's point nearest to `target`, by Gauss–Newton steps that stay inside it.
pub(super) fn nearest(controls: &[DVec3], target: DVec3) -> Spot {
    let corners = domain(controls);
    let gap = |spot: &Spot| spot.position.distance_squared(target);
    let mut spot = evaluate(controls, middle(controls));
    if controls.len() <= 3 {
        return evaluate(controls, step(&spot, corners, target));
    }
    for _ in 0..40 {
        let mut stride = step(&spot, corners, target) - spot.uv;
        if stride.abs().max_element() < 1e-13 {
            break;
        }
        // Far from a curved element, the tangent plane overshoots.
        let better = (0..8).find_map(|_| {
            let next = evaluate(controls, spot.uv + stride);
            stride *= 0.5;
            (gap(&next) < gap(&spot)).then_some(next)
        });
        let Some(next) = better else { break };
        spot = next;
    }
    spot
}

/// The parameters, within `corners`, at which the tangent plane comes nearest to `target`.
fn step(spot: &Spot, corners: &[DVec2], target: DVec3) -> DVec2 {
    let (arm, normal) = (target - spot.position, spot.du.cross(spot.dv));
    let sides = || (0..corners.len()).map(|k| (corners[k], corners[(k + 1) % corners.len()]));
    let free = spot.uv
        + dvec2(arm.cross(spot.dv).dot(normal), spot.du.cross(arm).dot(normal))
            / normal.length_squared();
    if corners.len() > 2 && sides().all(|(a, b)| (b - a).perp_dot(free - a) >= 0.0) {
        return free;
    }
    let image = |shift: DVec2| spot.du * shift.x + spot.dv * shift.y;
    let on_side = |(a, b): (DVec2, DVec2)| {
        let (start, along) = (arm - image(a - spot.uv), image(b - a));
        let t = start.dot(along) / along.length_squared();
        let t = if t > 0.0 { t.min(1.0) } else { 0.0 };
        ((start - along * t).length_squared(), a + (b - a) * t)
    };
    sides().map(on_side).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(spot.uv, |best| best.1)
}

/// The curve from `a` to `b` along these unit tangents, which is nearly a circle's arc where they
/// allow. A missing tangent mirrors the other one.
pub(super) fn arc(a: DVec3, b: DVec3, tangents: [Option<DVec3>; 2]) -> [DVec3; 4] {
    let (chord, length) = (b - a).normalize_and_length();
    let mirror = |tangent: DVec3| 2.0 * tangent.dot(chord) * chord - tangent;
    let handle = |end: usize| match tangents[end].or(tangents[1 - end].map(mirror)) {
        Some(tangent) if tangent.dot(chord) > 0.5 => {
            tangent * (length / (1.5 + 1.5 * tangent.dot(chord)))
        }
        _ => (b - a) / 3.0,
    };
    [a, a + handle(0), b - handle(1), b]
}

/// The triangle inside three curves that run head to tail. It reproduces quadratics.
pub(super) fn triangle([a, b, c]: [[DVec3; 4]; 3]) -> [DVec3; 10] {
    let sum = |points: &[DVec3]| points.iter().map(|&point| point - a[0]).sum::<DVec3>();
    let centre =
        a[0] + (sum(&[a[1], a[2], b[1], b[2], c[1], c[2]]) / 4.0 - sum(&[b[0], c[0]]) / 6.0);
    [a[0], a[1], a[2], a[3], c[2], centre, b[1], c[1], b[2], c[0]]
}

/// The Coons patch inside four curves that run head to tail.
pub(super) fn quadrilateral([a, b, c, d]: [[DVec3; 4]; 4]) -> [DVec3; 16] {
    let mix = |from: DVec3, to: DVec3, k: usize| from + (to - from) * (k as f64 / 3.0);
    std::array::from_fn(|k| {
        let (i, j) = (k % 4, k / 4);
        let bilinear = mix(mix(a[0], a[3], i), mix(c[3], c[0], i), j);
        mix(a[i], c[3 - i], j) + (mix(d[3 - j], b[j], i) - bilinear)
    })
}
