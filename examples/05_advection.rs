//! Carry a blob round a box on a mesh that follows it: upwind finite volumes, adapted as they go.

use polycleave::adapt::{AdaptOptions, Rule, Signal, adapt};
use polycleave::build::{GridOptions, grid};
use polycleave::field::{Kind, Location};
use polycleave::{Mesh, Result, io, view::View};

const VELOCITY: [f64; 3] = [1.0, 0.5, 0.25];
const END: f64 = 0.5;

fn main() -> Result<()> {
    let mesh = run()?;
    let mut options = io::WriteOptions::default();
    options.force = true;
    let path = std::env::temp_dir().join("advection.vtu");
    io::write(&mesh, &path, &options)?;
    println!("wrote {}", path.display());
    Ok(())
}

fn run() -> Result<Mesh> {
    let mut shape = GridOptions::new([8; 3]);
    shape.periodic = [true; 3];
    let mut mesh = grid(&shape)?;
    let mut options = AdaptOptions::default();
    options.rule = Rule::Thresholds { refine: 0.04, coarsen: 0.015 };
    (options.max_level, options.buffer) = (Some(2), 1);

    // The first values are set afresh at each level, so that the finest cells see the true blob.
    for level in 0..=2 {
        if level > 0 {
            adapt(&mut mesh, Signal::Jump("c"), &options)?;
        }
        let view = View::of(&mesh);
        let blob = |p: &[f64; 3]| (-80.0 * p.iter().map(|x| (x - 0.3).powi(2)).sum::<f64>()).exp();
        let flux = |area: &[f64; 3]| area.iter().zip(VELOCITY).map(|(a, u)| a * u).sum();
        let values: Vec<f64> = view.centres().iter().map(blob).collect();
        view.write(&mut mesh, "c", Location::Cell, Kind::Scalar, &values)?;
        let fluxes: Vec<f64> = view.areas().iter().map(flux).collect();
        view.write(&mut mesh, "phi", Location::Face, Kind::Flux, &fluxes)?;
    }

    let mut time = 0.0;
    while time < END {
        println!(
            "t = {time:.3}: {:5} cells, mass {:.15}",
            mesh.cell_count(),
            mesh.field_integral("c")?[0]
        );
        let view = View::of(&mesh);
        let (mut c, phi) = (view.read(&mesh, "c")?, view.read(&mesh, "phi")?);
        for _ in 0..3 {
            time += step(&view, &phi, &mut c);
        }
        view.write(&mut mesh, "c", Location::Cell, Kind::Scalar, &c)?;
        adapt(&mut mesh, Signal::Jump("c"), &options)?;
    }
    Ok(mesh)
}

/// One explicit step, as long as is stable. Returns its length.
fn step(view: &View, phi: &[f64], c: &mut [f64]) -> f64 {
    let (mut inflow, mut gain) = (vec![0.0; c.len()], vec![0.0; c.len()]);
    let mut enter = |cell: u32, from: u32, flux: f64| {
        inflow[cell as usize] += flux.max(0.0);
        gain[cell as usize] += flux.max(0.0) * (c[from as usize] - c[cell as usize]);
    };
    for ((&owner, &neighbour), &flux) in view.owner().iter().zip(view.neighbour()).zip(phi) {
        enter(neighbour, owner, flux);
        enter(owner, neighbour, -flux);
    }
    for cyclic in view.cyclics() {
        let face = cyclic.face() as usize;
        enter(view.owner()[face], cyclic.cell(), -phi[face]);
    }
    let dt = 0.9 * view.volumes().iter().zip(inflow).map(|(v, f)| v / f).fold(f64::MAX, f64::min);
    for ((value, gain), volume) in c.iter_mut().zip(gain).zip(view.volumes()) {
        *value += dt * gain / volume;
    }
    dt
}

#[test]
fn the_blob_arrives_whole() {
    let mesh = run().unwrap();
    let (view, c) = (View::of(&mesh), mesh.field_values("c").unwrap());
    let mass = (std::f64::consts::PI / 80.0).powf(1.5);
    approx::assert_abs_diff_eq!(mesh.field_integral("c").unwrap()[0] / mass, 1.0, epsilon = 0.02);
    let peak = (0..c.len()).max_by(|&a, &b| c[a].total_cmp(&c[b])).unwrap();
    for (found, speed) in view.centres()[peak].into_iter().zip(VELOCITY) {
        approx::assert_abs_diff_eq!(found, 0.3 + speed * END, epsilon = 0.07);
    }
    assert!(c.iter().all(|value| (0.0..=1.0).contains(value)) && c.len() < 32 * 32 * 32 / 2);
}
