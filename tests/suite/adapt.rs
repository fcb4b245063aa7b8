//! Splitting and merging, case by case.

use crate::meshes::{self, Spec};
use crate::support::{assert_sound, block, bytes, cut, level, plain_level, refine_all, rings};
use approx::{abs_diff_eq, assert_abs_diff_eq};
use glam::DVec3;
use polycleave::adapt::{self, Along, Refusal};
use polycleave::build::Builder;
use polycleave::{Error, Mesh};

/// The sizes of each cell's faces, sorted, and how many cells have each such list.
fn kinds(mesh: &Mesh) -> Vec<(Vec<usize>, usize)> {
    let mut kinds = std::collections::BTreeMap::new();
    for cell in mesh.cells() {
        let mut sizes: Vec<usize> = rings(mesh, cell).iter().map(Vec::len).collect();
        sizes.sort();
        *kinds.entry(sizes).or_default() += 1;
    }
    kinds.into_iter().collect()
}

#[test]
fn a_level_keeps_standard_shapes_in_their_kind() {
    let standard = [
        meshes::hexahedra,
        meshes::jittered_hexahedra,
        meshes::tetrahedra,
        meshes::prisms,
        meshes::triangles,
        meshes::quadrilaterals,
        meshes::periodic_box,
        meshes::periodic_slab,
    ];
    for generate in standard {
        let mut mesh = generate(Spec::default());
        let expected: Vec<_> = kinds(&mesh)
            .into_iter()
            .map(|(kind, count)| (kind, count << mesh.dimension()))
            .collect();
        refine_all(&mut mesh, &level());
        assert_eq!(kinds(&mesh), expected);
    }
}

#[test]
fn cells_refined_one_by_one_conform_as_if_refined_together() {
    for generate in [meshes::hexahedra, meshes::tetrahedra, meshes::prisms, meshes::mixed] {
        let (mut together, mut singly) = (generate(Spec::default()), generate(Spec::default()));
        refine_all(&mut together, &plain_level());
        for cell in singly.cells() {
            if singly.children(cell).unwrap().is_empty() {
                adapt::refine(&mut singly, &[cell], &plain_level()).unwrap();
            }
        }
        assert_eq!(kinds(&singly), kinds(&together));
    }
}

#[test]
fn thirty_generations_round_a_point_stay_valid_and_simple() {
    for generate in [meshes::voronoi, meshes::tetrahedra, meshes::hexahedra] {
        let mut mesh = generate(Spec::default());
        for _ in 0..30 {
            let near = |&cell: &_| {
                let distance = DVec3::from(mesh.cell_position(cell).unwrap())
                    .distance(DVec3::new(0.47, 0.52, 0.41));
                distance < 1.5 * mesh.cell_volume(cell).unwrap().cbrt()
            };
            let cells: Vec<_> = mesh.cells().into_iter().filter(near).collect();
            adapt::refine(&mut mesh, &cells, &cut()).unwrap();
        }
        assert_sound(&mesh, "deep");
        let cells = mesh.cells();
        assert!(cells.iter().any(|&cell| mesh.generation(cell).unwrap() >= 30));
        assert!(
            cells.iter().map(|&cell| mesh.cell_faces(cell).unwrap().len()).sum::<usize>()
                <= 14 * cells.len()
        );
    }
}

#[test]
fn a_given_plane_is_followed_or_snapped_to() {
    // Each plane crosses the unit cube; the last passes within a quarter of an edge of its corners.
    let cases = [
        ([0.3, 0.5, 0.5], [1., 0., 0.], 0.3),
        ([0.1, 0.5, 0.5], [1., 0., 0.], 0.1),
        ([0.55, 0.5, 0.5], [1., 1., 0.], 0.5),
    ];
    for generate in [meshes::hexahedra, meshes::periodic_square] {
        for (point, normal, below) in cases {
            let mut mesh = generate(Spec { n: 1, ..Spec::default() });
            let cell = mesh.cells()[0];
            let [first, second] =
                adapt::split(&mut mesh, cell, Along::Plane { point, normal }).unwrap();
            assert!(
                abs_diff_eq!(mesh.cell_volume(first).unwrap(), below, epsilon = 1e-14),
                "{point:?}"
            );
            assert_abs_diff_eq!(mesh.cell_volume(second).unwrap(), 1.0 - below, epsilon = 1e-14);
            assert_sound(&mesh, "plane");
        }
    }
}

#[test]
fn a_face_in_the_plane_goes_whole_to_one_child() {
    // An L-shaped prism, cut along the inner wall of its step.
    let outline = [[0., 0.], [2., 0.], [2., 1.], [1., 1.], [1., 1.4], [0., 1.4]];
    let points: Vec<[f64; 3]> =
        [0., 1.].iter().flat_map(|&z| outline.map(|[x, y]| [x, y, z])).collect();
    let mut faces: Vec<Vec<usize>> =
        (0..6).map(|i| vec![i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6]).collect();
    faces.extend([(0..6).rev().collect(), (6..12).collect()]);
    let mut builder = Builder::new(points);
    builder.polyhedron(&faces).unwrap();
    let mut mesh = builder.build().unwrap().mesh;
    let cell = mesh.cells()[0];
    let children =
        adapt::split(&mut mesh, cell, Along::Plane { point: [1., 0., 0.], normal: [1., 0., 0.] })
            .unwrap();
    let volumes = children.map(|child| mesh.cell_volume(child).unwrap());
    assert_abs_diff_eq!(volumes[0], 1.4, epsilon = 1e-14);
    assert_abs_diff_eq!(volumes[1], 1.0, epsilon = 1e-14);
    assert_eq!(children.map(|child| mesh.cell_faces(child).unwrap().len()), [7, 6]);
}

#[test]
fn stale_keys_and_bad_planes_are_errors_that_change_nothing() {
    let mut mesh = meshes::voronoi(Spec::default());
    let (first, cell) = (bytes(&mesh), mesh.cells()[0]);
    let [child, _] = adapt::split(&mut mesh, cell, Along::Best).unwrap();
    assert!(matches!(adapt::split(&mut mesh, cell, Along::Best), Err(Error::Argument(_))));
    adapt::merge(&mut mesh, cell).unwrap();
    let other = mesh.cells()[1];
    adapt::split(&mut mesh, other, Along::Best).unwrap();
    assert!(matches!(mesh.cell_volume(child), Err(Error::StaleKey(_))));
    assert!(matches!(adapt::refine(&mut mesh, &[cell, child], &level()), Err(Error::StaleKey(_))));
    adapt::merge(&mut mesh, other).unwrap();
    for along in [
        Along::Normal([0.0; 3]),
        Along::Normal([f64::NAN; 3]),
        Along::Plane { point: [9.0; 3], normal: [1.0; 3] },
    ] {
        assert!(adapt::split(&mut mesh, cell, along).is_err());
    }
    assert!(adapt::merge(&mut mesh, cell).is_err());
    assert!(bytes(&mesh) == first);
}

#[test]
fn the_limit_on_cells_holds_and_is_reported() {
    for generate in [meshes::hexahedra, meshes::pyramids, meshes::curved_layers] {
        let mut mesh = generate(Spec::default());
        let mut options = level();
        let most = *options.max_cells.insert(3 * mesh.cell_count());
        let outcome = refine_all(&mut mesh, &options);
        assert!(
            mesh.cell_count() <= most && mesh.cell_count() > most / 3,
            "{} of {most}",
            mesh.cell_count()
        );
        assert!(outcome.refused().iter().any(|&(_, why)| why == Refusal::MaxCells));
        assert_sound(&mesh, "limited");
    }
}

#[test]
fn a_tangled_cell_is_reported_and_the_rest_are_refined() {
    let n = 6;
    let place = |point| if point == [3.0; 3] { [4.6, 4.5, 4.4] } else { point };
    let mut mesh = block([n; 3], place).build().unwrap().mesh;
    let faults = |mesh: &Mesh| {
        polycleave::quality::check(mesh).iter().map(|failure| failure.count()).sum::<usize>()
    };
    let before = faults(&mesh);
    assert!(before > 0);
    let outcome = refine_all(&mut mesh, &level());
    mesh.validate().unwrap();
    assert!(faults(&mesh) <= before, "{before} {:?}", polycleave::quality::check(&mesh));
    assert!(
        mesh.cell_count() > 7 * n * n * n,
        "{}, {} refused",
        mesh.cell_count(),
        outcome.refused().len()
    );
    let whole = mesh.cells().into_iter().filter(|&cell| mesh.generation(cell).unwrap() == 0);
    for cell in whole {
        assert!(outcome.refused().iter().any(|refusal| refusal.0 == cell));
    }
}

#[test]
fn cut_after_cut_of_triangles_leaves_no_fans_of_slivers() {
    let mut mesh = meshes::triangles(Spec::default());
    (0..6).for_each(|_| drop(refine_all(&mut mesh, &cut())));
    let stretch = crate::support::worst(&mesh, polycleave::quality::Measure::CellAspectRatio);
    assert!(stretch < 8.0 && crate::support::steepest(&mesh) < 70.0, "{stretch}");
}
