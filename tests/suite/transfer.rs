//! Laws of fields under adaptation.

use crate::meshes::{self, ALL, Generator, Random, Spec};
use crate::support::{assert_sound, plain_level, refine_all};
use approx::{abs_diff_eq, assert_abs_diff_eq, assert_relative_eq, relative_eq};
use glam::DVec3;
use polycleave::adapt::{self, AdaptOptions, Along, ImproveOptions, Signal, Step};
use polycleave::field::{Kind, Location};
use polycleave::view::View;
use polycleave::{Across, Mesh};

fn line(point: [f64; 3]) -> f64 {
    2.0 + 3.0 * point[0] - 1.5 * point[1] + 0.7 * point[2]
}

fn centroids(mesh: &Mesh) -> Vec<[f64; 3]> {
    mesh.cells().into_iter().map(|cell| mesh.cell_centroid(cell).unwrap()).collect()
}

/// The circulation of a vector potential round each face, which no cell gains or loses.
fn swirl(mesh: &Mesh) -> Vec<f64> {
    let view = View::of(mesh);
    let potential =
        |p: DVec3| DVec3::new((3.0 * p.y).sin() * p.z, p.x * p.z, (2.0 * p.x + p.y).cos());
    let circulation = |(&face, area): (_, &[f64; 3])| {
        let point = |node| DVec3::from(mesh.node_position(node).unwrap());
        let ring: Vec<DVec3> = mesh.face_nodes(face).unwrap().into_iter().map(point).collect();
        let edges = || ring.iter().zip(ring.iter().cycle().skip(1));
        let normal: DVec3 = edges().map(|(a, b)| (*a - ring[0]).cross(*b - ring[0])).sum();
        let along = |(a, b): (&DVec3, &DVec3)| {
            let middle = a.midpoint(*b);
            let flat = DVec3::Z * potential(middle.with_z(0.0)).z;
            (*b - *a).dot(if mesh.dimension() == 3 { potential(middle) } else { flat })
        };
        edges().map(along).sum::<f64>() * normal.dot((*area).into()).signum()
    };
    view.face_keys().iter().zip(view.areas()).map(circulation).collect()
}

fn add_fields(mesh: &mut Mesh, random: &mut Random) {
    let centres = centroids(mesh);
    let mut set =
        |name, kind, values: Vec<f64>| mesh.set_field(name, Location::Cell, kind, &values).unwrap();
    set("uniform", Kind::Scalar, vec![0.1; centres.len()]);
    set("step", Kind::Scalar, centres.iter().map(|p| f64::from(p[0] + 0.3 * p[1] < 0.6)).collect());
    set("noise", Kind::Vector, (0..3 * centres.len()).map(|_| random.unit()).collect());
    set("root", Kind::Label, (0..centres.len()).map(|root| root as f64).collect());
    mesh.set_field("phi", Location::Face, Kind::Flux, &swirl(mesh)).unwrap();
}

fn integrals(mesh: &Mesh) -> Vec<f64> {
    ["uniform", "step", "noise"]
        .iter()
        .flat_map(|name| mesh.field_integral(name).unwrap())
        .collect()
}

#[track_caller]
fn assert_laws(mesh: &Mesh, first: &[f64], roots: &[polycleave::CellKey], name: &str) {
    for (now, first) in integrals(mesh).iter().zip(first) {
        assert!(
            relative_eq!(now, first, epsilon = 0.0, max_relative = 1e-12),
            "{name}: {now} {first}"
        );
    }
    assert!(mesh.field_values("uniform").unwrap().iter().all(|&value| value == 0.1), "{name}");
    for field in ["step", "noise"] {
        assert!(
            mesh.field_values(field).unwrap().iter().all(|v| (0.0..=1.0).contains(v)),
            "{name}"
        );
    }
    for cell in mesh.cells() {
        let outflow = |face| {
            let sign = if mesh.face_sides(face).unwrap().0 == cell { 1.0 } else { -1.0 };
            sign * mesh.face_value("phi", face).unwrap()[0]
        };
        let net: f64 = mesh.cell_faces(cell).unwrap().into_iter().map(outflow).sum();
        assert!(abs_diff_eq!(net, 0.0, epsilon = 1e-13), "{name}: {net}");
        let root = std::iter::successors(Some(cell), |&cell| mesh.parent(cell).unwrap()).last();
        assert_eq!(root, Some(roots[mesh.cell_value("root", cell).unwrap()[0] as usize]));
    }
}

fn run_cycles(name: &str, generate: Generator, cycles: usize) {
    let (mut mesh, mut random) = (generate(Spec::default()), Random(7));
    add_fields(&mut mesh, &mut random);
    let (first, roots, mut changed) = (integrals(&mesh), mesh.cells(), 0);
    let mut options = AdaptOptions::default();
    options.max_level = Some(2);
    for cycle in 0..cycles {
        let cells = mesh.cells();
        let mut run = |count: usize| {
            let start = (random.unit() * cells.len() as f64) as usize;
            cells.iter().cycle().skip(start).take(count).copied().collect::<Vec<_>>()
        };
        let (refine, coarsen) = (run(1), run(cells.len() * 3 / 4));
        options.refine.step = if cycle % 3 == 0 { Step::Cut } else { Step::Level };
        let marks = Signal::Marks { refine: &refine, coarsen: &coarsen };
        changed += usize::from(!adapt::adapt(&mut mesh, marks, &options).unwrap().is_empty());
        if cycle % 8 == 7 {
            assert_laws(&mesh, &first, &roots, name);
        }
    }
    // A stack merges only when all of it is marked.
    assert!(
        changed > if name == "curved_layers" { 3 } else { cycles * 3 / 4 },
        "{name}: {changed}"
    );
    assert_sound(&mesh, name);
}

#[test]
fn a_thousand_random_cycles_on_polyhedra_conserve_and_stay_bounded() {
    run_cycles("voronoi", meshes::voronoi, 1000);
}

#[test]
fn random_cycles_do_so_on_every_kind_of_cell() {
    ALL.iter().for_each(|(name, generate)| run_cycles(name, *generate, 16));
}

#[test]
fn so_do_improve_and_the_edits_of_one_cell() {
    let (mut mesh, mut random) =
        (meshes::jittered_hexahedra(Spec { n: 4, ..Spec::default() }), Random(3));
    add_fields(&mut mesh, &mut random);
    let (first, roots, noise) =
        (integrals(&mesh), mesh.cells(), mesh.field_values("noise").unwrap());
    assert!(
        adapt::split(&mut mesh, roots[21], Along::Plane { point: [9.0; 3], normal: [1.0; 3] })
            .is_err()
    );
    assert_eq!(mesh.field_values("noise").unwrap(), noise);
    adapt::split(&mut mesh, roots[21], Along::Normal([1.0, 0.4, 0.2])).unwrap();
    assert_laws(&mesh, &first, &roots, "split");
    adapt::merge(&mut mesh, roots[21]).unwrap();
    assert_laws(&mesh, &first, &roots, "merge");
    let mut options = ImproveOptions::default();
    options.quality.limit = 0.05;
    adapt::improve(&mut mesh, &options).unwrap();
    assert_ne!(mesh.field_values("noise").unwrap(), noise);
    assert_laws(&mesh, &first, &roots, "improve");
}

#[test]
fn a_linear_field_stays_exact_through_splits_moves_and_merges_away_from_the_boundary() {
    for generate in [
        meshes::voronoi,
        meshes::jittered_hexahedra,
        meshes::tetrahedra,
        meshes::polygons,
        meshes::triangles,
    ] {
        let mut mesh = generate(Spec { n: 9, ..Spec::default() });
        let values: Vec<f64> = centroids(&mesh).into_iter().map(line).collect();
        mesh.set_field("line", Location::Cell, Kind::Scalar, &values).unwrap();
        let (count, solid) = (mesh.cell_count(), mesh.dimension() == 3);
        let middle = format!("(x-0.5)^2 + (y-0.5)^2 + {}*(z-0.5)^2 < 0.02", u8::from(solid));
        for cycle in 0..4 {
            let (near, all) = (crate::support::cells_where(&mesh, &middle), mesh.cells());
            let (refine, coarsen) =
                if cycle < 1 { (&near[..], &[][..]) } else { (&[][..], &all[..]) };
            adapt::adapt(&mut mesh, Signal::Marks { refine, coarsen }, &Default::default())
                .unwrap();
            assert_eq!(mesh.cell_count() > count, cycle == 0);
            for (value, centre) in
                mesh.field_values("line").unwrap().into_iter().zip(centroids(&mesh))
            {
                assert_abs_diff_eq!(value, line(centre), epsilon = 1e-12);
            }
        }
    }
}

#[test]
fn uniform_flow_and_linear_node_values_survive_a_level_and_pieces_add_up() {
    for generate in [meshes::tetrahedra, meshes::hexahedra, meshes::prisms, meshes::quadrilaterals]
    {
        let mut mesh = generate(Spec::default());
        let flow = |view: &View| view.areas().iter().map(|&a| line(a) - 2.0).collect::<Vec<_>>();
        let heights = |view: &View| view.points().iter().copied().map(line).collect::<Vec<_>>();
        let view = View::of(&mesh);
        let (faces, first) = (view.patches()[0].len(), flow(&view));
        mesh.set_field("phi", Location::Face, Kind::Flux, &first).unwrap();
        mesh.set_field("height", Location::Node, Kind::Scalar, &heights(&view)).unwrap();
        let ramp: Vec<f64> = (0..faces).map(|face| face as f64).collect();
        mesh.set_field("ramp", Location::Patch(0), Kind::Scalar, &ramp).unwrap();
        let sum = mesh.field_integral("ramp").unwrap()[0];
        refine_all(&mut mesh, &plain_level());

        let view = View::of(&mesh);
        let assert_near = |mesh: &Mesh, name, expected: Vec<f64>| {
            let values = mesh.field_values(name).unwrap();
            assert_eq!(values.len(), expected.len());
            let error = values.iter().zip(expected).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            // Weights on a face that is all but flat lose five digits.
            assert!(
                error < if name == "height" { 1e-10 } else { 1e-11 },
                "{name} on {} cells: {error:e}",
                mesh.cell_count()
            );
        };
        assert_near(&mesh, "phi", flow(&view));
        assert_near(&mesh, "height", heights(&view));
        assert_relative_eq!(
            mesh.field_integral("ramp").unwrap()[0],
            sum,
            epsilon = 0.0,
            max_relative = 1e-13
        );
        let cells = mesh.cells();
        adapt::coarsen(&mut mesh, &cells, &Default::default()).unwrap();
        assert_near(&mesh, "phi", first);
        assert_near(&mesh, "ramp", ramp);
    }
}

#[test]
fn a_cuts_face_gives_each_child_its_share_of_a_source() {
    let mut mesh = meshes::hexahedra(Spec { n: 1, ..Spec::default() });
    mesh.set_field("phi", Location::Face, Kind::Flux, &[1.0; 6]).unwrap();
    let cell = mesh.cells()[0];
    let [small, _] =
        adapt::split(&mut mesh, cell, Along::Plane { point: [0.3; 3], normal: [1.0, 0.0, 0.0] })
            .unwrap();
    let inner = |face: &_| matches!(mesh.face_sides(*face).unwrap().1, Across::Cell(_));
    let wall = mesh.cell_faces(small).unwrap().into_iter().find(inner).unwrap();
    // The child must lose 0.3 of 6, and its outer faces lose 1 + 4 × 0.3.
    assert_abs_diff_eq!(mesh.face_value("phi", wall).unwrap()[0], -0.4, epsilon = 1e-14);
}
