//! Where cuts spread, and where they must not.

use crate::meshes::{self, Spec};
use crate::support::{assert_sound, block, cells_where, cut, level, refine_all, rings, steepest};
use approx::assert_relative_eq;
use polycleave::Mesh;
use polycleave::adapt::{self, Layers, RefineOptions, Refusal};
use polycleave::build::{GridOptions, grid};

fn plates() -> Mesh {
    block([5, 5, 12], |[x, y, z]| [x, y, z / 40.0]).build().unwrap().mesh
}

fn in_layers(mut options: RefineOptions, layers: Layers) -> RefineOptions {
    options.layers = layers;
    options
}

fn heights(mesh: &Mesh) -> usize {
    let points = mesh.cells().into_iter().flat_map(|cell| rings(mesh, cell)).flatten();
    let heights = points.map(|point| (f64::from_bits(point[2]) * 1e6).round() as i64);
    heights.collect::<std::collections::BTreeSet<_>>().len()
}

#[test]
fn refining_a_few_plates_runs_through_their_stacks_and_no_further() {
    for (options, children) in [(level(), 8), (cut(), 2), (in_layers(level(), Layers::Along), 4)] {
        let mut mesh = plates();
        let cells = mesh.cells();
        adapt::refine(&mut mesh, &[cells[6], cells[5 * 25 + 18]], &options).unwrap();
        assert_sound(&mesh, "plates");
        assert_eq!(mesh.cell_count(), cells.len() + 2 * 12 * (children - 1));
        assert!(steepest(&mesh) < 45.0, "{}", steepest(&mesh));
    }
}

#[test]
fn a_cut_runs_through_a_stack_of_polygonal_prisms() {
    for options in [level(), cut(), in_layers(level(), Layers::Along)] {
        let mut mesh = meshes::curved_layers(Spec { n: 5, ..Spec::default() });
        let cell = mesh.cells()[12];
        assert_eq!(adapt::refine(&mut mesh, &[cell], &options).unwrap().refused(), []);
        assert_sound(&mesh, "prisms");
        assert!(steepest(&mesh) < 70.0, "{}", steepest(&mesh));
    }
}

#[test]
fn layers_are_cut_only_the_way_that_is_asked() {
    for (layers, children, planes) in [(Layers::Along, 4, 13), (Layers::Across, 2, 25)] {
        let mut mesh = plates();
        refine_all(&mut mesh, &in_layers(level(), layers));
        assert_eq!((mesh.cell_count(), heights(&mesh)), (300 * children, planes));

        let mut strip = grid(&GridOptions::planar([2, 20])).unwrap();
        refine_all(&mut strip, &in_layers(level(), layers));
        let (low, left) = (cells_where(&strip, "y < 0.02"), cells_where(&strip, "x < 0.2"));
        assert_eq!((low.len(), left.len()), if layers == Layers::Along { (0, 20) } else { (2, 0) });
    }
    let mut cubes = block([2; 3], |point| point).build().unwrap().mesh;
    let outcome = refine_all(&mut cubes, &in_layers(level(), Layers::Across));
    assert_eq!(outcome.refused().iter().filter(|r| r.1 == Refusal::NotALayer).count(), 4);
    assert_eq!(heights(&cubes), 4);
}

#[test]
fn a_warped_wall_layer_takes_six_splits() {
    let wave = |x: f64, y: f64| 0.15 * (1.3 * x).sin() * (0.9 * y + 0.4).cos();
    let place = |[x, y, z]: [f64; 3]| [x, y, wave(x, y) + 0.1 * (z + 0.3 * z * z)];
    for options in [in_layers(cut(), Layers::Across), cut()] {
        let mut mesh = block([5, 5, 4], place).build().unwrap().mesh;
        for _ in 0..6 {
            let on_floor = |&cell: &_| {
                let mut sides =
                    mesh.cell_faces(cell).unwrap().into_iter().map(|f| mesh.face_sides(f));
                sides.any(|sides| sides.unwrap().1 == polycleave::Across::Patch(0))
            };
            let cells: Vec<_> = mesh.cells().into_iter().filter(on_floor).collect();
            assert_eq!(adapt::refine(&mut mesh, &cells, &options).unwrap().refused(), []);
        }
        assert_sound(&mesh, "warped");
        assert!(steepest(&mesh) < 70.0, "{}", steepest(&mesh));
    }
}

#[test]
fn neighbours_stay_within_a_level_unless_grading_is_off() {
    for (grade, generate) in [
        (true, meshes::hexahedra as meshes::Generator),
        (true, meshes::polygons),
        (false, meshes::hexahedra),
    ] {
        let (mut mesh, mut options) = (generate(Spec::default()), level());
        options.grade = grade;
        let mut cell = mesh.cells()[4];
        for _ in 0..3 {
            adapt::refine(&mut mesh, &[cell], &options).unwrap();
            while let Some(&child) = mesh.children(cell).unwrap().last() {
                cell = child;
            }
        }
        let generation = |cell| mesh.generation(cell).unwrap();
        let jump = |cell| {
            mesh.neighbours(cell)
                .unwrap()
                .into_iter()
                .map(move |n| generation(n).abs_diff(generation(cell)))
        };
        let most = mesh.cells().into_iter().flat_map(jump).max().unwrap();
        assert_eq!(most <= mesh.dimension(), grade, "{most}");
    }
}

#[test]
fn protected_cells_are_neither_cut_nor_reshaped() {
    for generate in [meshes::voronoi, meshes::polygons] {
        let (mut mesh, mut options) = (generate(Spec::default()), level());
        let cell = mesh.cells()[4];
        let corners = |mesh: &Mesh| rings(mesh, cell).concat();
        let (before, volume) = (corners(&mesh), mesh.cell_volume(cell).unwrap());
        options.protect = vec![cell];
        assert!(refine_all(&mut mesh, &options).refused().contains(&(cell, Refusal::Protected)));
        assert_sound(&mesh, "protected");
        assert!(before.iter().all(|point| corners(&mesh).contains(point)));
        assert_relative_eq!(
            mesh.cell_volume(cell).unwrap(),
            volume,
            epsilon = 0.0,
            max_relative = 1e-12
        );
    }
}
