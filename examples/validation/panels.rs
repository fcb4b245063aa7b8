//! The lift of the NACA 0012 in potential flow, by a method that shares nothing with the solver.

use glam::{DVec2, dvec2};
use std::f64::consts::{PI, TAU};

/// The lift coefficient at `alpha` degrees. The section is that of `build::naca`.
pub fn naca_lift(alpha: f64) -> f64 {
    let point = |turn: f64| {
        let x = 0.5 * (1.0 + turn.cos());
        let half = 0.2969 * x.sqrt() - x * (0.126 + x * (0.3516 - x * (0.2843 - x * 0.1036)));
        dvec2(x, 0.6 * half * (PI - turn).signum())
    };
    lift(point, alpha)
}

/// Vortex panels of linear strength, with no flow through their middles and Kutta's condition.
/// `outline` runs anticlockwise over a full turn from the trailing edge, round a chord of 1.
fn lift(outline: impl Fn(f64) -> DVec2, alpha: f64) -> f64 {
    const PANELS: usize = 400;
    let nodes: Vec<_> = (0..=PANELS).map(|i| outline(TAU * i as f64 / PANELS as f64)).collect();
    let mut rows = vec![vec![0.0; PANELS + 2]; PANELS + 1];
    for (row, ends) in rows.iter_mut().zip(nodes.windows(2)) {
        let (middle, normal) = (ends[0].midpoint(ends[1]), (ends[1] - ends[0]).normalize().perp());
        for (j, panel) in nodes.windows(2).enumerate() {
            let (way, length) = (panel[1] - panel[0]).normalize_and_length();
            let (from, to) = (middle - panel[0], middle - panel[1]);
            let (x, y) = (from.dot(way), from.dot(way.perp()));
            let (angle, log) = (from.perp_dot(to).atan2(from.dot(to)), from.length() / to.length());
            let even = dvec2(-angle, log.ln());
            let rising = (even * x + dvec2(y * even.y, y * angle - length)) / length;
            row[j] += way.rotate(even - rising).dot(normal) / TAU;
            row[j + 1] += way.rotate(rising).dot(normal) / TAU;
        }
        row[PANELS + 1] = -DVec2::from_angle(alpha.to_radians()).dot(normal);
    }
    (rows[PANELS][0], rows[PANELS][PANELS]) = (1.0, 1.0);
    let strengths = eliminate(rows);
    let panels = nodes.windows(2).zip(strengths.windows(2));
    -panels.map(|(ends, g)| ends[0].distance(ends[1]) * (g[0] + g[1])).sum::<f64>()
}

/// Gauss-Jordan elimination. Each row ends with its right-hand side.
fn eliminate(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    let n = rows.len();
    for k in 0..n {
        rows[k..].sort_by(|a, b| b[k].abs().total_cmp(&a[k].abs()));
        let pivot: Vec<f64> = rows[k].iter().map(|value| value / rows[k][k]).collect();
        for row in &mut rows {
            let factor = row[k];
            row[k..].iter_mut().zip(&pivot[k..]).for_each(|(value, p)| *value -= factor * p);
        }
        rows[k] = pivot;
    }
    rows.iter().map(|row| row[n]).collect()
}

#[test]
fn panels_give_the_known_lifts() {
    approx::assert_abs_diff_eq!(naca_lift(8.0), 0.963, epsilon = 5e-4);
    // An ellipse has 2π (1 + thickness) sin α.
    let ellipse = lift(|turn| dvec2(0.5 * turn.cos(), 0.1 * turn.sin()), 5.0);
    approx::assert_abs_diff_eq!(
        ellipse / (1.2 * TAU * 5_f64.to_radians().sin()),
        1.0,
        epsilon = 1e-4
    );
}
