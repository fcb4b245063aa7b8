//! Density and internal energy stay positive in the state of a gas.

use crate::meshes::{self, Random, Spec};
use crate::support::{cells_where, level};
use polycleave::adapt::{self, AdaptOptions, Signal};
use polycleave::field::{Kind, Location};
use polycleave::view::View;
use polycleave::{Mesh, io};

type State = [f64; 5];
type Flow = fn([f64; 3], &mut Random) -> State;

fn state(density: f64, velocity: [f64; 3], internal: f64) -> State {
    let [x, y, z] = velocity.map(|part| density * part);
    [density, x, y, z, internal + 0.5 * density * velocity.iter().map(|u| u * u).sum::<f64>()]
}

/// Shear at about Mach 100.
fn hypersonic([x, y, z]: [f64; 3], _: &mut Random) -> State {
    state(1.0 + 0.5 * (4.0 * y).sin(), [10.0 * (3.0 * x + y).sin(), 8.0 * z, 5.0 * x * y], 0.01)
}

/// Ragged, over twelve decades of density.
fn vacuum(_: [f64; 3], random: &mut Random) -> State {
    let density = 1e-12f64.powf(random.unit());
    state(
        density,
        [(); 3].map(|()| 20.0 * random.unit() - 10.0),
        density * 1e-6f64.powf(random.unit()),
    )
}

fn sample(places: &[[f64; 3]], flow: Flow) -> Vec<f64> {
    let mut random = Random(5);
    places.iter().flat_map(|&place| flow(place, &mut random)).collect()
}

fn negatives(values: &[f64]) -> usize {
    let internal = |q: &[f64]| q[4] - 0.5 * (q[1] * q[1] + q[2] * q[2] + q[3] * q[3]) / q[0];
    values.chunks(5).filter(|q| !(q[0] > 0.0 && internal(q) > 0.0)).count()
}

fn columns(values: &[f64], wanted: &[usize]) -> Vec<f64> {
    values.chunks(5).flat_map(|q| wanted.iter().map(|&at| q[at])).collect()
}

fn cubes() -> Mesh {
    meshes::hexahedra(Spec { n: 6, ..Spec::default() })
}

#[track_caller]
fn assert_same_sums(now: &[f64], first: &[f64]) {
    let scale = first.iter().fold(0.0, |most, sum| sum.abs().max(most));
    assert!(now.iter().zip(first).all(|(a, b)| (a - b).abs() < 1e-13 * scale), "{now:?} {first:?}");
}

#[test]
fn cells_stay_positive_and_keep_their_integrals_where_plain_scalars_do_not() {
    for mut mesh in [cubes(), io::read("data/voronoi").unwrap()] {
        let (view, mut sums) = (View::of(&mesh), Vec::new());
        for (name, flow) in [("hypersonic", hypersonic as Flow), ("vacuum", vacuum)] {
            let (values, plain) = (sample(view.centres(), flow), format!("plain {name}"));
            mesh.set_field(name, Location::Cell, Kind::Gas, &values).unwrap();
            mesh.set_field(&plain, Location::Cell, Kind::Array.with_components(5), &values)
                .unwrap();
            sums.push((name, plain, mesh.field_integral(name).unwrap()));
        }
        let steps = [("x < 0.3", "x < 0"), ("x + y + z < 0.4", "x < 0"), ("x > 0.9", "y < 0.6")];
        for (step, (split, merged)) in steps.into_iter().enumerate() {
            let (refine, coarsen) = (&cells_where(&mesh, split), &cells_where(&mesh, merged));
            adapt::adapt(&mut mesh, Signal::Marks { refine, coarsen }, &AdaptOptions::default())
                .unwrap();
            for (name, plain, first) in &sums {
                assert!(step > 0 || negatives(&mesh.field_values(plain).unwrap()) > 0, "{name}");
                assert_eq!(negatives(&mesh.field_values(name).unwrap()), 0, "{name} {step}");
                assert_same_sums(&mesh.field_integral(name).unwrap(), first);
            }
        }
    }
}

#[test]
fn moving_nodes_alone_keeps_cells_positive() {
    for flow in [hypersonic as Flow, vacuum] {
        let mut mesh = meshes::jittered_hexahedra(Spec { n: 4, ..Spec::default() });
        let values = sample(View::of(&mesh).centres(), flow);
        mesh.set_field("q", Location::Cell, Kind::Gas, &values).unwrap();
        mesh.set_field("plain", Location::Cell, Kind::Array.with_components(5), &values).unwrap();
        let (first, cells) = (mesh.field_integral("q").unwrap(), mesh.cells());
        let mut options = adapt::ImproveOptions::default();
        (options.split, options.quality.limit) = (false, 0.0);
        adapt::improve(&mut mesh, &options).unwrap();
        assert_eq!(mesh.cell_count(), cells.len());
        assert!(negatives(&mesh.field_values("plain").unwrap()) > 0);
        assert_eq!(negatives(&mesh.field_values("q").unwrap()), 0);
        assert_same_sums(&mesh.field_integral("q").unwrap(), &first);
    }
}

#[test]
fn the_free_stream_is_spared_what_the_guard_gives_back() {
    let flow: Flow = |at, random| hypersonic(if at[0] < 0.3 { at } else { [0.5; 3] }, random);
    let mut mesh = io::read("data/voronoi").unwrap();
    let (values, cells) = (sample(View::of(&mesh).centres(), flow), mesh.cells());
    mesh.set_field("q", Location::Cell, Kind::Gas, &values).unwrap();
    adapt::refine(&mut mesh, &cells, &level()).unwrap();
    assert_eq!(negatives(&mesh.field_values("q").unwrap()), 0);
    for cell in cells_where(&mesh, "x > 0.8") {
        assert_same_sums(mesh.cell_value("q", cell).unwrap(), &sample(&[[1.0; 3]], flow));
    }
}

#[test]
fn nodes_stay_positive_where_plain_scalars_do_not() {
    let mut mesh = io::read("data/voronoi").unwrap();
    let values = sample(View::of(&mesh).points(), vacuum);
    mesh.set_field("q", Location::Node, Kind::Gas, &values).unwrap();
    mesh.set_field("plain", Location::Node, Kind::Array.with_components(5), &values).unwrap();
    for condition in ["x < 0.3", "x < 0.1"] {
        let cells = cells_where(&mesh, condition);
        adapt::refine(&mut mesh, &cells, &level()).unwrap();
    }
    assert!(negatives(&mesh.field_values("plain").unwrap()) > 0);
    assert_eq!(negatives(&mesh.field_values("q").unwrap()), 0);
}

#[test]
fn separate_fields_and_carried_arrays_go_as_one_gas_state_does() {
    let spellings: [&[&str]; 5] = [
        &["rho", "rhoU", "rhoE"],
        &["Density", "Momentum", "EnergyStagnationDensity"],
        &["Density", "MomentumX", "MomentumY", "MomentumZ", "EnergyStagnationDensity"],
        &["Density", "Momentum_x", "Momentum_y", "Momentum_z", "Energy"],
        &["d", "m", "e"],
    ];
    for names in spellings {
        let mut mesh = meshes::hexahedra(Spec::default());
        let before = View::of(&mesh);
        let values = sample(before.centres(), hypersonic);
        let parts: &[&[usize]] = match names.len() {
            3 => &[&[0], &[1, 2, 3], &[4]],
            _ => &[&[0], &[1], &[2], &[3], &[4]],
        };
        // Setting the fields again, as a solver does at each step, keeps the declaration.
        for round in 0..2 {
            for (name, part) in names.iter().zip(parts) {
                let kind = if part.len() == 3 { Kind::Vector } else { Kind::Scalar };
                mesh.set_field(name, Location::Cell, kind, &columns(&values, part)).unwrap();
            }
            if (names[0], round) == ("d", 0) {
                mesh.declare_gas("d", &["m"], "e").unwrap();
            }
        }
        let marks = Signal::Marks { refine: &mesh.cells(), coarsen: &[] };
        let changes = adapt::adapt(&mut mesh, marks, &AdaptOptions::default()).unwrap();
        let after = View::of(&mesh);
        let [gas, plain] = [Kind::Gas, Kind::Array].map(|kind| {
            changes
                .carry(&before, &after, Location::Cell, kind.with_components(5), &values)
                .unwrap()
        });
        assert!(negatives(&gas) == 0 && negatives(&plain) > 0);
        for (name, part) in names.iter().zip(parts) {
            assert_eq!(mesh.field_values(name).unwrap(), columns(&gas, part), "{name}");
        }
    }
}

#[test]
fn a_planar_state_is_guarded_and_its_further_components_are_left_alone() {
    let mut mesh = meshes::polygons(Spec { n: 6, ..Spec::default() });
    let flat: Flow =
        |[x, y, _], _| state(1.0 + y, [10.0 * (3.0 * x + y).sin(), 8.0 * x, 0.0], 0.01);
    let values = columns(&sample(View::of(&mesh).centres(), flat), &[0, 1, 2, 4, 1]);
    for (name, kind) in [("q", Kind::Gas2d), ("plain", Kind::Array)] {
        mesh.set_field(name, Location::Cell, kind.with_components(5), &values).unwrap();
    }
    let (first, cells) = (mesh.field_integral("q").unwrap(), mesh.cells());
    adapt::refine(&mut mesh, &cells, &level()).unwrap();
    let [gas, plain] = ["q", "plain"].map(|name| mesh.field_values(name).unwrap());
    let solid =
        |all: &[f64]| all.chunks(5).flat_map(|q| [q[0], q[1], q[2], 0.0, q[3]]).collect::<Vec<_>>();
    let bad = |values: &[f64]| negatives(&solid(values));
    assert!(bad(&gas) == 0 && bad(&plain) > 0, "{} {}", bad(&gas), bad(&plain));
    assert_eq!(columns(&gas, &[4]), columns(&plain, &[4]));
    assert_same_sums(&mesh.field_integral("q").unwrap(), &first);
}

#[test]
fn a_gentle_flow_is_left_alone_and_a_negative_one_keeps_its_integrals() {
    let gentle: Flow = |[x, y, z], _| state(1.0 + 0.3 * x, [y, 0.5 * z, 0.1], 2.5 + y);
    let broken: Flow =
        |at, random| state(1.0, hypersonic(at, random)[1..4].try_into().unwrap(), at[0] - 0.5);
    let mut mesh = meshes::voronoi(Spec::default());
    let view = View::of(&mesh);
    for (name, kind, flow) in
        [("q", Kind::Gas, gentle), ("plain", Kind::Array, gentle), ("broken", Kind::Gas, broken)]
    {
        let values = sample(view.centres(), flow);
        mesh.set_field(name, Location::Cell, kind.with_components(5), &values).unwrap();
    }
    let (first, cells) = (mesh.field_integral("broken").unwrap(), mesh.cells());
    adapt::refine(&mut mesh, &cells, &level()).unwrap();
    assert_eq!(mesh.field_values("q").unwrap(), mesh.field_values("plain").unwrap());
    assert_same_sums(&mesh.field_integral("broken").unwrap(), &first);
}

#[test]
fn a_declaration_names_what_does_not_fit() {
    let mut mesh = meshes::hexahedra(Spec { n: 1, ..Spec::default() });
    for (name, location, kind, count) in [
        ("d", Location::Cell, Kind::Scalar, 1),
        ("e", Location::Cell, Kind::Scalar, 1),
        ("x", Location::Cell, Kind::Scalar, 1),
        ("m", Location::Cell, Kind::Vector, 3),
        ("id", Location::Cell, Kind::Label, 1),
        ("n", Location::Node, Kind::Scalar, 8),
    ] {
        mesh.set_field(name, location, kind, &vec![1.0; count]).unwrap();
    }
    for ([density, momentum, energy], cause) in [
        (["d", "m", "f"], "no field \"f\""),
        (["d", "m", "d"], "\"d\" is named twice"),
        (["d", "x", "e"], "momentum needs 2 or 3 components, but has 1"),
        (["m", "x", "e"], "\"m\" has 3 components"),
        (["id", "m", "e"], "of the kind label"),
        (["d", "m", "n"], "all be on cells"),
    ] {
        let error = mesh.declare_gas(density, &[momentum], energy).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
