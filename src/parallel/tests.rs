//! Ranks run as threads here. The acceptance tests run them under mpirun.

use super::piece::Piece;
use super::threads::as_ranks;
use super::{Part, decompose, reconstruct};
use crate::adapt::{AdaptOptions, CoarsenOptions, Depth, ImproveOptions, RefineOptions, Repeat};
use crate::adapt::{Rule, Signal, Step, adapt};
use crate::build::{GridOptions, Rows, from_cells, grid};
use crate::field::{Kind, Location};
use crate::io::{self, WriteOptions};
use crate::mesh::hash;
use crate::quality::{self, Measure};
use crate::view::View;
use crate::{Error, Mesh};
use approx::assert_abs_diff_eq;

fn on_ranks(size: usize, mesh: &Mesh, test: impl Fn(&mut Part) + Sync) {
    as_ranks(size, |transport| {
        let own = (transport.rank == 0).then(|| mesh.clone());
        test(&mut Part::share_out(transport, own)?);
        Ok(())
    })
    .unwrap();
}

fn periodic(cells: [usize; 3]) -> Mesh {
    grid(&GridOptions { periodic: [true, true, false], ..GridOptions::new(cells) }).unwrap()
}

/// Asserts that all copies agree, and returns the valid mesh that they make, on the first rank.
fn whole(part: &Part) -> Option<Mesh> {
    let mesh = part.mesh();
    mesh.validate().unwrap();
    let shape = |&cell: &_| {
        let [x, y, z] = mesh.cell_centre(cell).unwrap();
        [
            x,
            y,
            z,
            mesh.cell_volume(cell).unwrap(),
            (mesh.cell_global_id(cell).unwrap() % 9973) as f64,
        ]
    };
    let here: Vec<f64> = mesh.cells().iter().flat_map(shape).collect();
    let mut owners = here.clone();
    part.exchange(&mut owners, 5).unwrap();
    assert_abs_diff_eq!(here[..], owners[..], epsilon = 1e-13);
    let piece = Piece { mesh: mesh.clone(), shared_ids: part.sync.shared_ids.borrow().clone() }
        .moved(&part.sync.transport, |_| 0);
    assert!(piece.halo_faces().is_empty());
    let mesh = Some(piece.into_mesh(&Default::default())).filter(|mesh| mesh.cell_count() > 0)?;
    assert!(quality::check(&mesh).is_empty(), "{:?}", quality::check(&mesh));
    Some(mesh)
}

fn bytes(mesh: &Mesh) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    io::write(mesh, folder.path().join("mesh.pcm"), &Default::default()).unwrap();
    std::fs::read(folder.path().join("mesh.pcm")).unwrap()
}

fn only(condition: &str, steps: usize) -> Repeat {
    Repeat { steps, only: Some(condition.parse().unwrap()), protect: None }
}

const ALL: CoarsenOptions = CoarsenOptions {
    depth: Depth::All,
    limits: crate::adapt::Limits {
        max_non_orthogonality: None,
        max_skewness: None,
        max_boundary_skewness: None,
        as_elements: false,
    },
};

#[test]
fn any_shapes_are_refined_across_ranks_and_return_exactly() {
    let polygons = crate::build::dual(&grid(&GridOptions::planar([6, 5])).unwrap()).unwrap();
    let [voronoi, duct] = ["data/voronoi", "data/duct.msh"].map(|path| io::read(path).unwrap());
    for (mesh, step) in [
        (voronoi, Step::Level),
        (duct, Step::Cut),
        (periodic([4, 3, 3]), Step::Cut),
        (polygons, Step::Level),
    ] {
        on_ranks(3, &mesh, |part| {
            let options = RefineOptions { step, ..Default::default() };
            let outcome =
                part.refine_repeatedly(&only("x + y < 2.5*size + 0.1", 2), &options).unwrap();
            assert!(outcome.refused().is_empty() && part.cell_count() > mesh.cell_count() + 10);
            whole(part).inspect(|fine| {
                assert_abs_diff_eq!(fine.volume() / mesh.volume(), 1.0, epsilon = 1e-12)
            });
            part.coarsen_repeatedly(&Repeat::default(), &Default::default()).unwrap();
            whole(part);
            part.rebalance();
            part.coarsen_repeatedly(&Repeat::default(), &ALL).unwrap();
            whole(part).inspect(|back| assert!(bytes(back) == bytes(&mesh)));
        });
    }
}

#[test]
fn marks_grading_and_quality_are_those_of_one_rank() {
    let mesh = periodic([6, 5, 2]);
    let indicator = |mesh: &Mesh, step: f64| -> Vec<f64> {
        let gap = |[x, y, z]: [f64; 3]| (x - 0.02 - 0.3 * step).hypot(y - 0.07) + 0.1 * z;
        mesh.cells().iter().map(|&cell| 1.0 / gap(mesh.cell_centre(cell).unwrap())).collect()
    };
    let ids = |mesh: &Mesh| {
        Vec::from_iter(
            mesh.cells()
                .iter()
                .map(|&cell| mesh.cell_centre(cell).unwrap().map(|x| (x * 1e6).round() as i64)),
        )
    };
    let sorted = |mesh: &Mesh| std::collections::BTreeSet::from_iter(ids(mesh));
    let options = AdaptOptions {
        rule: Rule::Fractions { refine: 0.02, coarsen: 0.8 },
        buffer: 1,
        ..Default::default()
    };
    let mut serial = mesh.clone();
    for step in [0.0, 0.0, 1.0, 2.0] {
        let values = indicator(&serial, step);
        adapt(&mut serial, Signal::Values(&values), &options).unwrap();
    }
    on_ranks(4, &mesh, |part| {
        for step in [0.0, 0.0, 1.0, 2.0] {
            part.adapt(Signal::Values(&indicator(part.mesh(), step)), &options).unwrap();
        }
        let found = part.quality(&Default::default());
        let Some(mesh) = whole(part) else { return };
        assert_eq!(sorted(&mesh), sorted(&serial));
        let expected = quality::measure(&mesh, &Default::default());
        for &measure in Measure::ALL {
            let [a, b] = [&found, &expected].map(|quality| quality.statistics(measure));
            assert_eq!((a.count(), a.histogram()), (b.count(), b.histogram()));
            assert_abs_diff_eq!(a.mean(), b.mean(), epsilon = 5e-10);
            assert_abs_diff_eq!(a.max(), b.max(), epsilon = 5e-10);
        }
    });
}

/// Sets a cell field, a node field, a field on one patch, and the fluxes of a uniform flow.
fn add_fields(part: &mut Part) {
    let view = View::of(part.mesh());
    let flow: Vec<f64> = view.areas().iter().map(|[x, y, z]| x + 0.5 * y - 0.2 * z).collect();
    let heat: Vec<f64> =
        view.centres().iter().map(|[x, y, z]| 2.0 + (5.0 * x).sin() + y * z).collect();
    let heights: Vec<f64> = view.points().iter().map(|point| point[2]).collect();
    part.set_field("phi", Location::Face, Kind::Flux, &flow).unwrap();
    part.set_field("T", Location::Cell, Kind::Scalar, &heat).unwrap();
    part.set_field("one", Location::Cell, Kind::Scalar, &vec![1.0; part.own_cell_count()]).unwrap();
    part.set_field("z", Location::Node, Kind::Scalar, &heights).unwrap();
    part.set_field("wall", Location::Patch(4), Kind::Scalar, &vec![7.0; view.patches()[4].len()])
        .unwrap();
}

#[test]
fn a_front_sweeps_through_with_its_fields_and_the_ranks_stay_even() {
    for (mesh, slack) in [(periodic([8, 4, 4]), 1e-14), (io::read("data/voronoi").unwrap(), 0.25)] {
        on_ranks(3, &mesh, |part| {
            add_fields(part);
            let heat = part.field_integral("T").unwrap()[0];
            let wall = part.field_integral("wall").unwrap()[0];
            let rule = Rule::Thresholds { refine: -0.06, coarsen: -0.07 };
            let options = AdaptOptions { rule, max_level: Some(1), ..Default::default() };
            let mut moves = 0;
            for front in [0.06, 0.3, 0.55, 0.95, 2.0, 2.0] {
                let near: Vec<f64> = View::of(part.mesh())
                    .centres()
                    .iter()
                    .map(|at| -(at[0] - front).abs())
                    .collect();
                part.adapt(Signal::Values(&near), &options).unwrap();
                moves += usize::from(part.rebalance());
                assert!(part.imbalance() < 1.1);
                assert_abs_diff_eq!(
                    part.field_integral("T").unwrap()[0] / heat,
                    1.0,
                    epsilon = 1e-12
                );
                assert_abs_diff_eq!(
                    part.field_integral("wall").unwrap()[0] / wall,
                    1.0,
                    epsilon = 1e-12
                );
                let Some(mesh) = whole(part) else { continue };
                for one in mesh.field_values("one").unwrap() {
                    assert_abs_diff_eq!(one, 1.0, epsilon = 1e-13);
                }
                let (view, flow) = (View::of(&mesh), mesh.field_values("phi").unwrap());
                let mut net = vec![0.0; mesh.cell_count()];
                view.owner().iter().zip(&flow).for_each(|(&cell, flux)| net[cell as usize] += flux);
                view.neighbour()
                    .iter()
                    .zip(&flow)
                    .for_each(|(&cell, flux)| net[cell as usize] -= flux);
                net.iter().for_each(|&net| assert_abs_diff_eq!(net, 0.0, epsilon = 1e-13));
                let heights = view.points().iter().map(|point| point[2]);
                for (height, z) in heights.zip(mesh.field_values("z").unwrap()) {
                    assert_abs_diff_eq!(height, z, epsilon = slack);
                }
            }
            assert!(moves > 1);
            assert_eq!(part.cell_count(), mesh.cell_count());
        });
    }
}

#[test]
fn gas_states_stay_positive_through_edits_rebalancing_and_a_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved.ppcm");
    let parts = [("d", 0..1), ("m", 1..4), ("e", 4..5)];
    let assert_positive = |mesh: &Mesh| {
        let [q, d, m, e] = ["q", "d", "m", "e"].map(|name| mesh.field_values(name).unwrap());
        assert_eq!(q.len(), 12 * d.len());
        for (cell, q) in q.chunks(12).enumerate() {
            assert!(q[0] > 0.0 && 2.0 * q[0] * q[4] > q[1..4].iter().map(|m| m * m).sum());
            assert_eq!((q[0], &q[1..4], q[4]), (d[cell], &m[3 * cell..][..3], e[cell]));
        }
    };
    on_ranks(3, &io::read("data/voronoi").unwrap(), |part| {
        let state = |&[x, y, z]: &[f64; 3]| {
            let (density, speed) = (1e-6f64.powf(y), 10.0 * (9.0 * x + 5.0 * z).sin());
            let mut state = [x; 12];
            state[..5].copy_from_slice(&[1.0, speed, 0.0, 0.0, 1e-4 + 0.5 * speed * speed]);
            state.map(|part| density * part)
        };
        let all: Vec<[f64; 12]> = View::of(part.mesh()).centres().iter().map(state).collect();
        part.set_field("q", Location::Cell, Kind::Gas.with_components(12), all.as_flattened())
            .unwrap();
        for (name, range) in parts.clone() {
            let values: Vec<f64> = all.iter().flat_map(|q| q[range.clone()].to_vec()).collect();
            part.set_field(name, Location::Cell, Kind::Array.with_components(range.len()), &values)
                .unwrap();
        }
        part.declare_gas("d", &["m"], "e").unwrap();
        let first = part.field_integral("q").unwrap();
        for condition in ["x + y + z < 0.7", "x > 0.85"] {
            part.refine_repeatedly(&only(condition, 1), &Default::default()).unwrap();
            part.rebalance();
            assert_positive(part.mesh());
            for (now, first) in part.field_integral("q").unwrap().into_iter().zip(&first) {
                assert_abs_diff_eq!(now, *first, epsilon = 1e-12);
            }
        }
        part.write(&path, &Default::default()).unwrap();
        part.write(folder.path().join("case"), &Default::default()).unwrap();
    });
    let [saved, case] = [path, folder.path().join("case")]
        .map(|path| reconstruct(path, &Default::default()).unwrap().0);
    assert_positive(&saved);
    assert_eq!(saved.field("d").unwrap().gas, ["m", "e"]);
    assert_eq!(case.field_values("q.4").unwrap(), saved.field_values("e").unwrap());
}

#[test]
fn trees_may_lie_anywhere_and_ranks_be_empty() {
    let mut mesh = periodic([3, 3, 3]);
    mesh.add_cell_zone("some", &mesh.cells()[5..14]).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let force = WriteOptions { force: true, ..Default::default() };
    on_ranks(5, &mesh, |part| {
        add_fields(part);
        let heat = part.field_integral("T").unwrap()[0];
        for seed in 0..3 {
            let owned = super::shared_ids::ownership(part.mesh());
            let ranks = owned.cells[..owned.own.cells]
                .iter()
                .map(|&cell| 1 + hash(&[seed, cell]) as usize % 4);
            part.move_trees(&ranks.collect::<Vec<_>>());
            let cuts = RefineOptions { step: Step::Cut, ..Default::default() };
            part.refine_repeatedly(&only("x + z < 1", 1), &cuts).unwrap();
            let count = part.cell_count();
            for name in ["case", "saved.ppcm", "view.pvtu"] {
                part.write(folder.path().join(name), &force).unwrap();
            }
            let Some(mesh) = whole(part) else { continue };
            assert_eq!((mesh.cell_count(), mesh.zones[0].members.len()), (count, 9));
            assert_abs_diff_eq!(mesh.field_integral("T").unwrap()[0] / heat, 1.0, epsilon = 1e-12);
        }
    });
    let [mut case, saved] = ["case", "saved.ppcm"]
        .map(|name| reconstruct(folder.path().join(name), &Default::default()).unwrap().0);
    for field in ["phi", "T", "z"] {
        assert_eq!(case.field_values(field).unwrap(), saved.field_values(field).unwrap());
    }
    crate::adapt::coarsen_repeatedly(&mut case, &Repeat::default(), &ALL).unwrap();
    assert_eq!(View::of(&case).face_points(), View::of(&mesh).face_points());
}

#[test]
fn a_checkpoint_of_the_first_format_opens_on_any_number_of_ranks() {
    for size in [1, 2, 7] {
        let open = |transport| {
            let (mut part, report) = Part::open(
                transport,
                "tests/formats/box-v1.ppcm".as_ref(),
                &Default::default(),
                1,
            )?;
            assert_eq!((part.cell_count(), report.warnings), (27 + 7 * 9, vec![]));
            part.refine_repeatedly(&only("y < 0.3", 1), &Default::default())?;
            whole(&part);
            part.coarsen_repeatedly(&Repeat::default(), &ALL)?;
            Ok(whole(&part))
        };
        let back = as_ranks(size, open).unwrap().unwrap();
        assert_eq!(View::of(&back).face_points(), View::of(&periodic([3; 3])).face_points());
    }
}

fn jittered_box() -> Mesh {
    let mut mesh = grid(&GridOptions::new([5, 4, 4])).unwrap();
    for node in mesh.nodes.ids().collect::<Vec<_>>() {
        let at = &mut mesh.nodes[node].position;
        if at.min_element() > 0.0 && at.max_element() < 1.0 {
            *at += glam::DVec3::from(
                [1, 2, 3].map(|axis| (hash(&[node.0.into(), axis]) % 101) as f64 - 50.0),
            ) * 1.2e-3;
        }
    }
    mesh.refresh_centres(&mesh.leaf_ids());
    mesh
}

#[test]
fn improve_moves_the_nodes_between_ranks_too() {
    let mesh = jittered_box();
    let mut options = ImproveOptions::default();
    options.quality.limit = 0.05;
    let mut serial = mesh.clone();
    crate::adapt::improve(&mut serial, &options).unwrap();
    let alone =
        quality::measure(&serial, &options.quality).statistics(Measure::NonOrthogonality).max();
    on_ranks(3, &mesh, |part| {
        let worst = |part: &Part| {
            part.quality(&options.quality).statistics(Measure::NonOrthogonality).max()
        };
        assert!(worst(part) > 12.0);
        part.improve(&options).unwrap();
        assert!(worst(part) < alone + 1.0 && alone < 8.0, "{} for {alone}", worst(part));
        whole(part).inspect(|mesh| assert_abs_diff_eq!(mesh.volume(), 1.0, epsilon = 1e-12));
    });
}

#[test]
fn improve_counts_each_moved_node_and_each_face_over_a_limit_on_one_rank() {
    let mesh = jittered_box();
    let mut options = ImproveOptions::default();
    (options.split, options.max_move) = (false, Some(0.01));
    options.limits.max_non_orthogonality = Some(8.0);
    let is_chosen = |mesh: &Mesh, cell| mesh.cell_centre(cell).unwrap()[1] < 0.5;
    let totals = std::sync::Mutex::new((0, 0, None));
    on_ranks(3, &mesh, |part| {
        let mut cells = part.mesh().cells();
        cells.retain(|&cell| is_chosen(part.mesh(), cell));
        let outcome =
            part.improve(&ImproveOptions { only: Some(cells), ..options.clone() }).unwrap();
        assert!(outcome.moved().largest <= 0.01);
        let after = whole(part);
        let mut totals = totals.lock().unwrap();
        totals.0 += outcome.moved().nodes;
        totals.1 += outcome.over_limit().len();
        totals.2 = totals.2.take().or(after);
    });
    let (nodes, faces, Some(after)) = totals.into_inner().unwrap() else { panic!("no mesh") };
    let moved: Vec<_> = mesh.nodes.ids().filter(|&node| mesh.at(node) != after.at(node)).collect();
    assert!(nodes > 0 && nodes == moved.len() && moved.iter().all(|&node| mesh.at(node).y < 0.6));
    let over = after.faces.ids().filter(|&face| {
        after.face_quality(face).degrees() > 8.0
            && after.faces[face].cells().any(|cell| after.cells[cell].centre.y < 0.5)
    });
    assert!(faces > 0 && faces == over.count());
}

#[test]
fn meshes_join_by_the_numbers_of_their_points() {
    let join = |transport: super::transport::Transport| {
        let x = transport.rank as f64;
        let points = [[x, 0., 0.], [x + 1., 0., 0.], [x + 1., 1., 0.], [x, 1., 0.]];
        let numbers = [0, 2, 3, 1].map(|at| 2 * transport.rank as u64 + at);
        let square = from_cells(&points, Rows::new(&[0, 4], &[0, 1, 2, 3])?, Rows::default(), &[])?;
        let own = (transport.rank < 3).then_some((square, &numbers[..]));
        let mut part = Part::joined(transport, own)?;
        part.refine_repeatedly(&Repeat::default(), &Default::default())?;
        Ok(whole(&part))
    };
    let view = View::of(&as_ranks(4, join).unwrap().unwrap());
    assert_eq!((view.cell_count(), view.neighbour().len(), view.points().len()), (12, 16, 21));
}

#[test]
fn one_ranks_error_is_that_of_all_and_changes_nothing() {
    let (mesh, folder) = (periodic([4, 4, 2]), tempfile::tempdir().unwrap());
    on_ranks(3, &mesh, |part| {
        let rank = part.sync.transport.rank;
        let values = vec![if rank == 2 { f64::NAN } else { 1.0 }; part.own_cell_count()];
        let errors = [
            part.set_field("p", Location::Cell, Kind::Scalar, &values).unwrap_err(),
            part.adapt(Signal::Values(&values), &Default::default()).unwrap_err(),
        ];
        assert!(errors.iter().all(|error| error.to_string().contains("has NaN")));
        assert_eq!((part.cell_count(), part.mesh().fields().len()), (32, 0));
        let limited = RefineOptions { max_cells: Some(100), ..Default::default() };
        part.refine_repeatedly(&Repeat::default(), &limited).unwrap();
        assert!((80..=100).contains(&part.cell_count()));
    });
    std::fs::write(folder.path().join("processor1"), "in the way").unwrap();
    let force = WriteOptions { force: true, ..Default::default() };
    let error = decompose(mesh, 3, folder.path(), &force).unwrap_err();
    assert!(
        matches!(&error, Error::File { path, .. } if path.to_string_lossy().contains("processor1"))
    );
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}
