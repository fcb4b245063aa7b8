//! Grids, and meshes from cells and their nodes.

use approx::assert_abs_diff_eq;
use polycleave::build::{Builder, GridOptions, Shape, grid};
use polycleave::{Across, Mesh, ZoneKind};

const CORNERS: [[usize; 3]; 8] =
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];

/// A block of unit cubes, or with no layers of squares. Cells that `mirrored` picks are inside out.
fn block([nx, ny, nz]: [usize; 3], mirrored: impl Fn(usize) -> bool) -> Builder {
    let place = |i: usize, nx: usize, ny: usize| [i % nx, i / nx % ny, i / (nx * ny)];
    let points = (0..(nx + 1) * (ny + 1) * (nz + 1)).map(|i| place(i, nx + 1, ny + 1));
    let mut builder = Builder::new(points.map(|point| point.map(|i| i as f64)));
    for cell in 0..nx * ny * nz.max(1) {
        let [i, j, k] = place(cell, nx, ny);
        let mut nodes = CORNERS.map(|[a, b, c]| i + a + (nx + 1) * (j + b + (ny + 1) * (k + c)));
        if mirrored(cell) {
            nodes.chunks_mut(4).for_each(<[usize]>::reverse);
        }
        let (shape, count) = if nz == 0 { (Shape::Polygon, 4) } else { (Shape::Hexahedron, 8) };
        builder.cell(shape, &nodes[..count]).unwrap();
    }
    builder
}

/// How many of the cells' faces are inside the mesh, then how many are on each patch.
fn face_counts(mesh: &Mesh) -> Vec<usize> {
    let mut counts = vec![0; 1 + mesh.patches().len()];
    for face in mesh.cells().into_iter().flat_map(|cell| mesh.cell_faces(cell).unwrap()) {
        match mesh.face_sides(face).unwrap().1 {
            Across::Patch(patch) if patch >= mesh.patches().len() => {}
            Across::Patch(patch) => counts[1 + patch] += 1,
            _ => counts[0] += 1,
        }
    }
    counts
}

fn refusal(builder: Builder) -> String {
    builder.build().unwrap_err().to_string()
}

#[test]
fn face_counts_are_those_of_du_toits_table_6() {
    let table = [
        ([10, 10, 10], 600, 5400),
        ([20, 20, 20], 2400, 45600),
        ([30, 30, 30], 5400, 156600),
        ([40, 40, 40], 9600, 374400),
        ([200, 2, 20], 8880, 39120),
        ([400, 1, 20], 16840, 31160),
        ([8000, 1, 1], 32002, 15998),
        ([400, 20, 1], 16840, 31160),
        ([1, 400, 20], 16840, 31160),
        ([20, 400, 1], 16840, 31160),
        ([1, 20, 400], 16840, 31160),
        ([20, 1, 400], 16840, 31160),
    ];
    for (cells, external, internal) in table {
        let mesh = block(cells, |_| false).build().unwrap().mesh;
        assert_eq!(face_counts(&mesh), [internal, external], "{cells:?}");
    }
}

#[test]
fn a_grid_is_what_face_matching_makes_of_its_cells_however_they_are_turned() {
    let describe = |mesh: &Mesh| {
        mesh.validate().unwrap();
        let cells = mesh.cells();
        let describe_cell = |&cell| {
            let others = mesh.neighbours(cell).unwrap().into_iter();
            let others: Vec<_> =
                others.map(|other| cells.iter().position(|&c| c == other)).collect();
            (mesh.cell_position(cell).unwrap(), mesh.cell_volume(cell).unwrap(), others)
        };
        cells.iter().map(describe_cell).collect::<Vec<_>>()
    };
    for (size, patches) in [([4, 2, 8], &[16, 16, 32, 32, 8, 8][..]), ([4, 2, 0], &[2, 2, 4, 4])] {
        let mut options = GridOptions::new(size);
        (options.max, options.planar) = (size.map(|n| n as f64), size[2] == 0);
        let mesh = grid(&options).unwrap();
        assert_eq!(face_counts(&mesh)[1..], *patches);
        for step in [1, 2] {
            let built = block(size, |cell| cell % step == 0).build().unwrap();
            assert_eq!(built.mended, mesh.cell_count() / step);
            assert_eq!(describe(&built.mesh), describe(&mesh));
        }
    }
}

#[test]
fn periodic_faces_start_at_matching_nodes_and_run_opposite_ways() {
    for mut options in [GridOptions::new([2, 1, 4]), GridOptions::planar([2, 4])] {
        options.periodic = [true; 3];
        let mesh = grid(&options).unwrap();
        let mut rings = vec![Vec::new(); 7];
        for face in mesh.cells().into_iter().flat_map(|cell| mesh.cell_faces(cell).unwrap()) {
            if let Across::Patch(patch) = mesh.face_sides(face).unwrap().1 {
                let nodes = mesh.face_nodes(face).unwrap().into_iter();
                rings[patch]
                    .push(nodes.map(|n| mesh.node_position(n).unwrap()).collect::<Vec<_>>());
            }
        }
        for axis in 0..mesh.dimension() {
            assert_eq!(mesh.patches()[2 * axis].partner(), Some(2 * axis + 1));
            for ring in &mut rings[2 * axis] {
                ring[1..].reverse();
                ring.iter_mut().for_each(|point| point[axis] += 1.0);
            }
            assert_eq!(rings[2 * axis], rings[2 * axis + 1]);
        }
    }
}

#[test]
fn impossible_grids_are_refused() {
    let refusal = |cells, min: f64, max: f64| {
        let mut options = GridOptions::new(cells);
        (options.min, options.max) = ([min; 3], [max; 3]);
        grid(&options).unwrap_err().to_string()
    };
    assert!(refusal([1, 0, 1], 0.0, 1.0).contains("at least one cell along y"));
    assert!(refusal([usize::MAX; 3], 0.0, 1.0).contains("ask for fewer cells"));
    assert!(refusal([1; 3], 0.0, 1e200).contains("too large"));
    for (min, max) in [(1.0, 0.0), (0.0, f64::NAN), (0.0, f64::INFINITY), (1e16, 1e16 + 2.0)] {
        assert!(refusal([9; 3], min, max).contains("cannot fit 9 cells along x"));
    }
}

#[test]
fn a_face_goes_to_its_smallest_group_and_other_names_become_zones() {
    let (left, middle, right) = ([0, 3, 9, 6], [1, 4, 10, 7], [2, 5, 11, 8]);
    let mut builder = block([2, 1, 1], |_| false);
    builder.patch("ends", "wall", &[left, right]).unwrap();
    builder.patch("inlet", "patch", &[left]).unwrap();
    builder.patch("fan", "patch", &[middle]).unwrap();
    builder.cell_zone("porous", &[1]).unwrap();
    let mesh = builder.clone().build().unwrap().mesh;
    let patches: Vec<_> = mesh.patches().iter().map(|patch| patch.name()).collect();
    assert_eq!(patches, ["ends", "inlet", "defaultFaces"]);
    assert_eq!(face_counts(&mesh), [2, 1, 1, 8]);
    let zones: Vec<_> = mesh.zones().iter().map(|zone| (zone.name(), zone.kind())).collect();
    assert_eq!(
        zones,
        [("porous", ZoneKind::Cell), ("ends", ZoneKind::Face), ("fan", ZoneKind::Face)]
    );
    builder.patch("lost", "patch", &[[0, 1, 11]]).unwrap();
    assert!(refusal(builder).contains("patch lost names faces that no cell has"));
}

#[test]
fn a_polyhedrons_faces_may_run_either_way() {
    let faces =
        [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
    let mut builder = Builder::new((0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)));
    assert!(builder.polyhedron(&faces[1..]).unwrap_err().to_string().contains("is open"));
    builder.polyhedron(&faces).unwrap();
    let mesh = builder.build().unwrap().mesh;
    mesh.validate().unwrap();
    assert_eq!(mesh.volume(), 1.0);
}

#[test]
fn a_tangled_cell_stays_closed_with_its_neighbours() {
    let mut builder = Builder::new([[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [1., -1., 0.]]);
    for nodes in [[0, 1, 3], [1, 2, 3], [2, 0, 3]] {
        builder.cell(Shape::Polygon, &nodes).unwrap();
    }
    let built = builder.build().unwrap();
    built.mesh.validate().unwrap();
    assert_eq!(built.mended, 0);
    assert_abs_diff_eq!(built.mesh.volume(), 8.0, epsilon = 1e-12);
}

#[test]
fn bad_cells_are_refused_with_their_cause() {
    let mut builder = block([2, 1, 1], |_| false);
    let mut refuse = |shape, nodes: &[usize]| builder.cell(shape, nodes).unwrap_err().to_string();
    assert_eq!(refuse(Shape::Polygon, &[0, 1, 12]), "cell 2 names point 12, but there are only 12");
    assert!(refuse(Shape::Tetrahedron, &[0, 1, 3, 3]).contains("degenerate"));
    assert!(refuse(Shape::Prism, &[0, 1, 3, 6]).contains("needs 6"));
    assert!(refuse(Shape::Polygon, &[0, 1, 3]).contains("mix polygons with solids"));
    builder.cell(Shape::Pyramid, &[1, 4, 10, 7, 0]).unwrap();
    assert_eq!(refusal(builder), "cell 2 is the third to have the face at [1, 0.5, 0.5]");

    let alone = |shape, apex, nodes: &[usize]| {
        let mut builder = Builder::new([[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], apex]);
        builder.cell(shape, nodes).unwrap();
        refusal(builder)
    };
    assert!(alone(Shape::Tetrahedron, [1., 1., 0.], &[0, 1, 2, 3]).contains("is flat"));
    assert!(alone(Shape::Tetrahedron, [0., 0., f64::NAN], &[0, 1, 2, 3]).contains("not finite"));
    assert!(alone(Shape::Polygon, [1., 1., 1.], &[0, 1, 3, 2]).contains("not in the plane z = 0"));
    assert!(refusal(Builder::new([])).contains("no cells"));
}
