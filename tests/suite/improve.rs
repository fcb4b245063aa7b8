//! What `improve` must leave alone, and its options. The acceptance tests judge it by checkMesh.

use crate::meshes::{self, ALL, Spec};
use crate::support::{assert_sound, block, bytes, cells_where, level, outline, steepest, worst};
use glam::DVec3;
use polycleave::adapt::{self, CoarsenOptions, Depth, ImproveOptions};
use polycleave::quality::{self, Measure};
use polycleave::{Across, FaceKey, Mesh, NodeKey};
use std::collections::HashMap;

fn with_limit(limit: f64) -> ImproveOptions {
    let mut options = ImproveOptions::default();
    options.quality.limit = limit;
    options
}

fn jittered() -> Mesh {
    meshes::jittered_hexahedra(Spec { n: 5, ..Spec::default() })
}

fn faces(mesh: &Mesh) -> impl Iterator<Item = FaceKey> {
    mesh.cells().into_iter().flat_map(|cell| mesh.cell_faces(cell).unwrap())
}

fn nodes(mesh: &Mesh) -> HashMap<NodeKey, DVec3> {
    let nodes = faces(mesh).flat_map(|face| mesh.face_nodes(face).unwrap());
    nodes.map(|node| (node, mesh.node_position(node).unwrap().into())).collect()
}

/// Each face's non-orthogonality and skewness.
fn slants(mesh: &Mesh) -> HashMap<FaceKey, [f64; 2]> {
    let slant = |face| {
        let [skewness, _, misalignment, _] = quality::rating_terms(mesh, face).unwrap();
        (face, [45.0 * misalignment.sqrt(), skewness])
    };
    faces(mesh).map(slant).collect()
}

fn coarsen(mesh: &mut Mesh, depth: Depth) {
    let mut options = CoarsenOptions::default();
    options.depth = depth;
    assert!(adapt::coarsen(mesh, &mesh.cells(), &options).unwrap().refused().is_empty());
}

#[test]
fn a_node_that_has_strayed_through_other_cells_goes_back_alone() {
    let place = |point| if point == [2.0; 3] { [4.9, 2.6, 1.2] } else { point };
    let mut mesh = block([4; 3], place).build().unwrap().mesh;
    let outcome = adapt::improve(&mut mesh, &ImproveOptions::default()).unwrap();
    assert_sound(&mesh, "stray node");
    assert!(steepest(&mesh) < 1e-5 && outcome.refused().is_empty());
    assert_eq!((outcome.moved().nodes, mesh.cell_count()), (1, 64));
}

#[test]
fn options_out_of_range_change_nothing() {
    let spoilers: [fn(&mut ImproveOptions); 4] = [
        |options| options.max_move = Some(-1.0),
        |options| options.max_move = Some(f64::NAN),
        |options| options.limits.max_non_orthogonality = Some(91.0),
        |options| options.limits.max_skewness = Some(0.0),
    ];
    let mut mesh = jittered();
    let before = bytes(&mesh);
    for spoil in spoilers {
        let mut options = with_limit(0.1);
        spoil(&mut options);
        assert!(adapt::improve(&mut mesh, &options).unwrap_err().to_string().contains("must be"));
        assert!(bytes(&mesh) == before);
    }
}

#[test]
fn no_node_goes_further_than_allowed_and_the_outcome_counts_those_that_went() {
    for (name, generate) in ALL {
        let (mut mesh, mut options) = (generate(Spec::default()), with_limit(0.1));
        options.max_move = Some(0.01);
        let before = nodes(&mesh);
        let moved = adapt::improve(&mut mesh, &options).unwrap().moved();
        let after = nodes(&mesh);
        let steps = before.iter().map(|(node, start)| start.distance(after[node]));
        assert_eq!(moved.nodes, steps.clone().filter(|&step| step > 0.0).count(), "{name}");
        assert_eq!(moved.largest, steps.fold(0.0, f64::max), "{name}");
        assert!(moved.largest <= 0.01, "{name}");
        assert_sound(&mesh, name);
    }
}

#[test]
fn only_the_nodes_of_the_chosen_cells_move() {
    let (mut mesh, mut options) = (jittered(), with_limit(0.02));
    let (before, chosen) = (nodes(&mesh), cells_where(&mesh, "x < 0.4"));
    let faces = chosen.iter().flat_map(|&cell| mesh.cell_faces(cell).unwrap());
    let free: Vec<NodeKey> = faces.flat_map(|face| mesh.face_nodes(face).unwrap()).collect();
    let others = cells_where(&mesh, "x >= 0.4");
    options.only = Some(chosen);
    let outcome = adapt::improve(&mut mesh, &options).unwrap();
    let after = nodes(&mesh);
    assert!(outcome.moved().nodes > 0);
    assert!(before.iter().all(|(node, start)| after[node] == *start || free.contains(node)));
    assert!(others.iter().all(|&cell| mesh.children(cell).unwrap().is_empty()));
    assert!(outcome.refused().iter().all(|left| !others.contains(&left.0)));

    let before = bytes(&mesh);
    options.only = Some(Vec::new());
    assert!(adapt::improve(&mut mesh, &options).unwrap().refused().is_empty());
    assert!(bytes(&mesh) == before);
}

#[test]
fn a_given_limit_is_worked_toward_and_never_crossed() {
    let (mut mesh, mut options) = (meshes::tetrahedra(Spec::default()), with_limit(10.0));
    let before = slants(&mesh);
    let limits = [0.7 * steepest(&mesh), 0.8 * worst(&mesh, Measure::Skewness)];
    options.limits.max_non_orthogonality = Some(limits[0]);
    (options.limits.max_skewness, options.split) = (Some(limits[1]), false);
    let outcome = adapt::improve(&mut mesh, &options).unwrap();
    let after = slants(&mesh);
    for (at, measure) in [Measure::NonOrthogonality, Measure::Skewness].into_iter().enumerate() {
        let over =
            |slants: &HashMap<_, [f64; 2]>| slants.values().filter(|s| s[at] > limits[at]).count();
        assert!(after.iter().all(|(face, now)| now[at] <= limits[at].max(before[face][at] + 1e-9)));
        assert!(over(&after) < over(&before), "{measure:?}");
        let listed = outcome.over_limit().iter().filter(|over| over.measure == measure);
        assert_eq!(listed.clone().count(), over(&after));
        assert!(listed.into_iter().all(|over| (over.value - after[&over.face][at]).abs() < 1e-9));
    }
}

#[test]
fn no_face_ends_above_the_default_limit_of_its_cells() {
    for (name, generate) in ALL {
        let (mut mesh, mut options) = (generate(Spec::default()), with_limit(0.1));
        options.split = false;
        let (first, before) = (mesh.clone(), slants(&mesh));
        let outcome = adapt::improve(&mut mesh, &options).unwrap();
        for (face, [angle, skewness]) in slants(&mesh) {
            let (owner, across) = first.face_sides(face).unwrap();
            let others = match across {
                Across::Cell(other) => vec![other],
                _ => first.neighbours(owner).unwrap(),
            };
            let round =
                others.into_iter().chain([owner]).flat_map(|c| first.cell_faces(c).unwrap());
            let [a, s] = [0, 1].map(|at| round.clone().map(|f| before[&f][at]).fold(0.0, f64::max));
            assert!(angle <= (a + 5.0).max(50.0).min(a.max(70.0)) + 1e-9, "{name}");
            assert!(skewness <= (1.1 * s).max(2.5), "{name}");
        }
        assert!(outcome.over_limit().is_empty(), "{name}");
    }
}

#[test]
fn coarsening_gives_back_the_cells_that_were_split_at_each_level() {
    let mut mesh = meshes::voronoi(Spec { n: 3, ..Spec::default() });
    let mut shapes = Vec::new();
    for condition in ["x < 2", "x + y + z < 0.5"] {
        let cells = cells_where(&mesh, condition);
        shapes.push((cells.clone(), mesh.clone()));
        adapt::refine(&mut mesh, &cells, &level()).unwrap();
    }
    let mut options = with_limit(0.3);
    options.split = false;
    assert!(adapt::improve(&mut mesh, &options).unwrap().moved().nodes > 0);
    let (split, middle) = &shapes[1];
    let finest = split.iter().flat_map(|&cell| leaves_under(&mesh, cell)).collect::<Vec<_>>();
    let mut once = mesh.clone();
    adapt::coarsen(&mut once, &finest, &CoarsenOptions::default()).unwrap();
    let now = nodes(&once);
    for face in split.iter().flat_map(|&cell| middle.cell_faces(cell).unwrap()) {
        for node in middle.face_nodes(face).unwrap() {
            assert_eq!(now[&node].to_array(), middle.node_position(node).unwrap());
        }
    }
    coarsen(&mut mesh, Depth::All);
    assert!(outline(&mesh) == outline(&shapes[0].1));
}

fn leaves_under(mesh: &Mesh, cell: polycleave::CellKey) -> Vec<polycleave::CellKey> {
    match mesh.children(cell).unwrap() {
        children if children.is_empty() => vec![cell],
        children => children.into_iter().flat_map(|child| leaves_under(mesh, child)).collect(),
    }
}

#[test]
fn undoing_its_own_cuts_leaves_a_mesh_that_is_no_worse() {
    // Cuts are kept only where some cells are concave, as the dual's are along a notch.
    let notch = block([6, 3, 3], |[x, y, z]| [x - 3.0, y + 2.0 * (x - 3.0).abs(), z]);
    let notch = polycleave::build::dual(&notch.build().unwrap().mesh).unwrap();
    let plain = ALL.iter().map(|&(name, generate)| (name, generate(Spec::default()), 0.2));
    let mut cuts = 0;
    for (name, mut mesh, limit) in plain.chain([("notch", notch, 0.8)]) {
        let measures = |mesh: &Mesh| [steepest(mesh), worst(mesh, Measure::Skewness)];
        let (before, cells) = (measures(&mesh), mesh.cell_count());
        adapt::improve(&mut mesh, &with_limit(limit)).unwrap();
        cuts += mesh.cell_count() - cells;
        coarsen(&mut mesh, Depth::All);
        assert_sound(&mesh, name);
        assert!(measures(&mesh).iter().zip(before).all(|(a, b)| *a <= b + 1e-5), "{name}");
    }
    assert!(cuts > 0);
}
