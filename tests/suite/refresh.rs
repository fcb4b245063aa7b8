//! A refreshed view against its plain twin, a new one.

use crate::meshes::{self, Random, Spec};
use crate::support::{cut, level, plain_level};
use crate::view::MESHES;
use polycleave::adapt::{self, AdaptOptions, Along, CoarsenOptions, Limits, Signal};
use polycleave::view::{CellLocator, Order, View};
use polycleave::{CellKey, Mesh, motion};

#[track_caller]
fn assert_same(view: &View, new: &View, name: &str) {
    macro_rules! compare {
        ($($array:ident),*) => {
            $(assert!(view.$array() == new.$array(), "{name}: {}", stringify!($array));)*
        };
    }
    compare!(cell_keys, face_keys, node_keys, owner, neighbour, patches, face_points, points);
    compare!(volumes, centres, positions, areas, face_centres, dimension, is_planar);
    assert_eq!(format!("{:?}", view.cyclics()), format!("{:?}", new.cyclics()), "{name}");
}

fn pick<T: Copy>(random: &mut Random, items: &[T]) -> T {
    items[(random.unit() * items.len() as f64) as usize]
}

/// An edit that is refused has been tried and undone, which is a case too.
fn edit(mesh: &mut Mesh, random: &mut Random, limits: Limits) {
    let (mut cut, mut coarsening, mut cycle) =
        (cut(), CoarsenOptions::default(), AdaptOptions::default());
    (cut.limits, coarsening.limits, cycle.refine.limits) = (limits, limits, limits);
    let cells = mesh.cells();
    let few: Vec<CellKey> = (0..2).map(|_| pick(random, &cells)).collect();
    let face = pick(random, &mesh.cell_faces(few[0]).unwrap());
    let half: Vec<CellKey> = cells.iter().copied().skip_while(|&cell| cell != few[1]).collect();
    match (random.unit() * 10.0) as usize {
        0 | 1 => drop(adapt::refine(mesh, &few[..1], &cycle.refine).unwrap()),
        2 => drop(adapt::refine(mesh, &few, &cut).unwrap()),
        3 => drop(adapt::split(mesh, few[0], Along::Best)),
        4 => drop(adapt::coarsen(mesh, &half, &coarsening).unwrap()),
        5 => drop(mesh.parent(few[0]).unwrap().map(|parent| adapt::merge(mesh, parent))),
        6 => drop(adapt::rotate_face(mesh, face)),
        7 => drop(adapt::flatten_face(mesh, face)),
        8 => {
            let marks = Signal::Marks { refine: &few[..1], coarsen: &half };
            adapt::adapt(mesh, marks, &cycle).unwrap();
        }
        _ => {
            let mut growth = View::of(&mesh.clone()).points().to_vec();
            if mesh.dimension() < 3 {
                growth.iter_mut().for_each(|velocity| velocity[2] = 0.0);
            }
            drop(motion::advance(mesh, growth.as_flattened(), 0.01));
        }
    }
}

#[test]
fn a_refreshed_view_is_the_one_that_would_be_taken_afresh() {
    for (seed, (name, mesh)) in MESHES.iter().enumerate() {
        let (mut mesh, mut random) = (mesh.clone(), Random(seed as u64));
        let orders = [Order::File, Order::Cache];
        let mut views = orders.map(|order| View::ordered(&mesh, order));
        let first = views[0].clone();
        for round in 0..12 {
            // Keeping a battered mesh within the default limits would take minutes.
            let limits = if round < 2 { level() } else { plain_level() }.limits;
            (0..round % 4).for_each(|_| edit(&mut mesh, &mut random, limits));
            let name = format!("{name}, round {round}");
            for (view, order) in views.iter_mut().zip(orders) {
                *view = view.refreshed(&mesh);
                assert!(view.is_current(&mesh), "{name}");
                assert_same(view, &View::ordered(&mesh, order), &name);
            }
            assert_same(&first.refreshed(&mesh), &views[0], &name);
        }
    }
}

#[test]
fn a_view_is_refreshed_for_a_clone_that_has_gone_its_own_way_and_for_another_mesh() {
    let mut mesh = meshes::jittered_hexahedra(Spec { n: 5, ..Spec::default() });
    let (shared, mut random) = (View::of(&mesh), Random(1));
    edit(&mut mesh, &mut random, level().limits);
    let mut clone = mesh.clone();
    for _ in 0..6 {
        edit(&mut mesh, &mut random, level().limits);
        edit(&mut clone, &mut random, level().limits);
        assert_same(&View::of(&mesh).refreshed(&clone), &View::of(&clone), "its own way");
        assert_same(&shared.refreshed(&clone), &View::of(&clone), "a shared past");
    }
    for other in [meshes::hexahedra, meshes::triangles] {
        let other = other(Spec { n: 5, ..Spec::default() });
        assert_same(&shared.refreshed(&other), &View::of(&other), "another mesh");
    }
}

#[test]
fn a_refreshed_view_finds_the_same_cells_behind_warped_boundary_faces() {
    let (mut mesh, mut random) = (meshes::curved_layers(Spec::default()), Random(2));
    let mut view = View::of(&mesh);
    for round in 0..8 {
        edit(&mut mesh, &mut random, level().limits);
        if round == 5 {
            mesh.fit_surface("sphere").unwrap();
        }
        view = view.refreshed(&mesh);
        let new = View::of(&mesh);
        assert_same(&view, &new, "curved");
        let locators = [&view, &new].map(CellLocator::of);
        for &point in &new.face_centres()[new.boundary_faces()] {
            assert_eq!(locators[0].cell_at(point), locators[1].cell_at(point));
        }
    }
}
