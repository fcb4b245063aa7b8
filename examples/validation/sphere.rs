//! Incompressible flow round a sphere on polyhedra, against Cp = 1 − 9/4 sin²θ.

use crate::potential::Body;
use crate::{Context, Result};
use glam::DVec3;
use polycleave::build::{Builder, Shape, dual};
use polycleave::{Boundary, Mesh};
use std::f64::consts::FRAC_PI_2;

const SPHERE: Body = Body { name: "sphere", suction: 2.25 };

/// In radii. The sphere disturbs the stream there by 20⁻³.
const FAR: f64 = 20.0;

/// The quarter of the unit sphere with y, z ≥ 0, as two faces of an octahedron with `n` steps along
/// each edge. Each triangle's nodes are in ascending order.
fn quarter(n: usize) -> (Vec<DVec3>, Vec<[usize; 3]>) {
    let (mut points, mut triangles, mut last) = (Vec::new(), Vec::new(), 0);
    let sine = |steps: usize| (FRAC_PI_2 * steps as f64 / n as f64).sin();
    for row in 0..=2 * n {
        let (first, width) = (points.len(), n - row.abs_diff(n));
        let x = sine(n - width).copysign(row as f64 - n as f64);
        points.extend((0..=width).map(|k| DVec3::new(x, sine(width - k), sine(k)).normalize()));
        if row > 0 {
            let (short, long, steps) =
                if row <= n { (last, first, width) } else { (first, last, width + 1) };
            triangles.extend((0..steps).map(|k| [short + k, long + k, long + k + 1]));
            triangles.extend((1..steps).map(|k| [short + k - 1, short + k, long + k]));
        }
        last = first;
    }
    triangles.iter_mut().for_each(|triangle| triangle.sort_unstable());
    (points, triangles)
}

/// The dual of `n` shells of tetrahedra. Inner cells have 14 faces on average.
fn polyhedra(n: usize) -> Result<Mesh> {
    let (directions, triangles) = quarter(n);
    let (width, share) = (directions.len(), |shell: usize| shell as f64 / n as f64);
    let radii = (0..=n).map(share).map(|s| FAR.powf(0.5 * s * (1.0 + s)));
    let points: Vec<_> = radii.flat_map(|r| directions.iter().map(move |&way| way * r)).collect();
    let mut builder = Builder::new(points.iter().map(DVec3::to_array));
    let mut faces = Vec::new();
    for shell in 0..n {
        for triangle in &triangles {
            // Ascending nodes make neighbouring prisms agree on their diagonals.
            let prism = [shell, shell + 1].map(|s| triangle.map(|node| node + s * width)).concat();
            for nodes in prism.windows(4) {
                builder.cell(Shape::Tetrahedron, nodes)?;
                faces.extend((0..4).map(|i| [i, i + 1, i + 2].map(|k| nodes[k % 4])));
            }
        }
    }
    let mut patch = |name, kind, holds: &dyn Fn(usize) -> bool| {
        let those: Vec<_> = faces.iter().filter(|face| face.iter().all(|&n| holds(n))).collect();
        builder.patch(name, kind, &those)
    };
    patch("sphere", "wall", &|node| node < width)?;
    patch("farfield", "patch", &|node| node >= n * width)?;
    patch("mirrorY", "symmetryPlane", &|node| points[node].y == 0.0)?;
    patch("mirrorZ", "symmetryPlane", &|node| points[node].z == 0.0)?;
    let mut mesh = dual(&builder.build()?.mesh)?;
    mesh.set_boundary("farfield", Boundary::FarField)?;
    Ok(mesh)
}

pub fn run(context: &Context) -> Result<()> {
    let sizes: &[usize] = if context.coarse { &[4, 8] } else { &[6, 12, 24] };
    let runs = sizes.iter().map(|&n| SPHERE.run(&polyhedra(n)?)).collect::<Result<Vec<_>>>()?;
    SPHERE.report(context, &runs)
}

#[test]
fn pressure_converges_on_polyhedra() -> Result<()> {
    let mesh = polyhedra(12)?;
    assert!(polycleave::quality::check(&mesh).is_empty());
    let view = polycleave::view::View::of(&mesh);
    assert!(2 * view.neighbour().len() > 10 * view.cell_count(), "over ten neighbours a cell");
    let (coarse, fine) = (SPHERE.run(&polyhedra(6)?)?, SPHERE.run(&mesh)?);
    let order = crate::potential::order(&coarse, &fine);
    assert!(order > 1.5 && fine.error < 0.11, "order {order}, error {}", fine.error);
    Ok(())
}
