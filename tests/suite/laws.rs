//! Laws of splitting and merging, over every kind of cell, at every scale.

use crate::meshes::{ALL, Spec};
use crate::support::{assert_sound, bytes, level, plain_level, refine_all};
use approx::abs_diff_eq;
use polycleave::adapt::{self, Along, CoarsenOptions, Depth, Step};
use polycleave::{CellKey, Mesh};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

#[derive(Clone, Debug)]
enum Edit {
    Split(Index, Option<[f64; 3]>),
    Merge(Index, usize),
    Refine(Index, usize, Step),
    Coarsen(Index, usize, Depth),
}

fn edit() -> impl Strategy<Value = Edit> {
    let at = any::<Index>;
    let normal = proptest::option::of([-1.0..1.0, -1.0..1.0, -1.0..1.0]);
    let step = prop_oneof![Just(Step::Level), Just(Step::Cut)];
    let depth = prop_oneof![Just(Depth::Cuts(1)), Just(Depth::Levels(1)), Just(Depth::All)];
    prop_oneof![
        (at(), normal).prop_map(|(at, normal)| Edit::Split(at, normal)),
        (at(), 1..4usize).prop_map(|(at, up)| Edit::Merge(at, up)),
        (at(), 1..8usize, step).prop_map(|(at, count, step)| Edit::Refine(at, count, step)),
        (at(), 2..30usize, depth).prop_map(|(at, count, depth)| Edit::Coarsen(at, count, depth)),
    ]
}

/// Scales from 1e-6 to 1e6, up to ten thousand domain sizes from the origin.
fn spec() -> impl Strategy<Value = Spec> {
    (any::<u64>(), -6..=6, prop_oneof![Just(0.0), Just(1e4)]).prop_map(|(seed, power, away)| {
        let scale = 10f64.powi(power);
        Spec { n: 3, seed, scale, offset: [away * scale, -0.7 * away * scale, 0.3 * away * scale] }
    })
}

fn run_of(mesh: &Mesh, at: &Index, count: usize) -> Vec<CellKey> {
    let cells = mesh.cells();
    cells[at.index(cells.len())..].iter().take(count).copied().collect()
}

fn perform(mesh: &mut Mesh, edit: &Edit) -> polycleave::Result<()> {
    match edit {
        Edit::Split(at, normal) => {
            let cell = run_of(mesh, at, 1)[0];
            adapt::split(mesh, cell, normal.map_or(Along::Best, Along::Normal)).map(drop)
        }
        Edit::Merge(at, up) => {
            let ancestors = std::iter::successors(Some(run_of(mesh, at, 1)[0]), |&cell| {
                mesh.parent(cell).unwrap()
            });
            let ancestor = ancestors.take(up + 1).last().unwrap();
            adapt::merge(mesh, ancestor)
        }
        Edit::Refine(at, count, step) => {
            // Splits along random planes leave faces that no work would bring within the default limits.
            let mut options = plain_level();
            options.step = *step;
            adapt::refine(mesh, &run_of(mesh, at, *count), &options).map(drop)
        }
        Edit::Coarsen(at, count, depth) => {
            let mut options = CoarsenOptions::default();
            (options.depth, options.limits) = (*depth, plain_level().limits);
            adapt::coarsen(mesh, &run_of(mesh, at, *count), &options).map(drop)
        }
    }
}

fn coarsen_all(mesh: &mut Mesh, depth: Depth) {
    let mut options = CoarsenOptions::default();
    options.depth = depth;
    assert_eq!(adapt::coarsen(mesh, &mesh.cells(), &options).unwrap().refused(), []);
}

#[test]
fn random_edits_keep_the_mesh_valid_and_can_all_be_undone() {
    let cases = std::env::var("POLYCLEAVE_CASES").map_or(4, |cases| cases.parse().unwrap());
    for (name, generate) in ALL {
        let config = Config {
            cases,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            max_shrink_iters: 200,
            ..Config::default()
        };
        let result = TestRunner::new(config).run(
            &(spec(), proptest::collection::vec(edit(), 40)),
            |(spec, edits)| {
                let mut mesh = generate(spec);
                let (first, volume) = (bytes(&mesh), mesh.volume());
                // Far from the origin the coordinates themselves have only eleven digits per cell.
                let tolerance = if spec.offset[0] == 0.0 { 1e-12 } else { 1e-10 };
                for edit in &edits {
                    let before = mesh.clone();
                    if perform(&mut mesh, edit).is_err() {
                        assert_eq!(mesh.cells(), before.cells());
                        assert!(bytes(&mesh) == bytes(&before), "a failed edit changed the mesh");
                    }
                    assert_sound(&mesh, name);
                    assert!(
                        abs_diff_eq!(mesh.volume() / volume, 1.0, epsilon = tolerance),
                        "the volume changed"
                    );
                }
                coarsen_all(&mut mesh, Depth::All);
                assert!(bytes(&mesh) == first, "coarsening did not give back the input");
                Ok(())
            },
        );
        result.unwrap_or_else(|error| panic!("{name}: {error}"));
    }
}

#[test]
fn a_level_halves_every_cell_and_coarsening_undoes_just_that_level() {
    for (name, generate) in ALL {
        let mut mesh = generate(Spec::default());
        let mut states = Vec::new();
        for _ in 0..2 {
            let cells = mesh.cell_count();
            states.push(crate::support::outline(&mesh));
            assert_eq!(refine_all(&mut mesh, &level()).refused(), [], "{name}");
            assert!(mesh.cell_count() >= cells << mesh.dimension(), "{name}");
            assert_sound(&mesh, name);
        }
        while let Some(state) = states.pop() {
            coarsen_all(&mut mesh, Depth::Levels(1));
            assert!(crate::support::outline(&mesh) == state, "{name}");
        }
        coarsen_all(&mut mesh, Depth::Levels(5));
        assert!(bytes(&mesh) == bytes(&generate(Spec::default())), "{name}");
    }
}

#[test]
fn the_result_depends_neither_on_threads_nor_on_slots() {
    for (name, generate) in ALL {
        let refined = |threads: usize, churn: bool| {
            let mut mesh = generate(Spec { n: 4, ..Spec::default() });
            if churn {
                refine_all(&mut mesh, &level());
                coarsen_all(&mut mesh, Depth::All);
            }
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| refine_all(&mut mesh, &level()));
            bytes(&mesh)
        };
        assert!(refined(1, false) == refined(3, true), "{name}");
    }
}
