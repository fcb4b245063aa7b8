//! Surfaces against exact shapes, and refinement onto them.

use crate::meshes::{self, Random, Spec};
use crate::support::{assert_sound, bytes, level, refine_all};
use approx::{abs_diff_eq, assert_abs_diff_eq};
use glam::{DVec3, dvec3};
use polycleave::adapt::{self, CoarsenOptions, Depth};
use polycleave::build::{Builder, Shape};
use polycleave::surface::Surface;
use polycleave::{Across, Mesh, io};
use std::f64::consts::{FRAC_PI_2, TAU};

fn gap(surface: &Surface, point: DVec3) -> f64 {
    point.distance(surface.nearest(point.into()).position.into())
}

fn circle(n: usize, radius: f64) -> Surface {
    let point = |k| (TAU * k as f64 / n as f64).sin_cos();
    let points: Vec<_> = (0..n).map(point).map(|(y, x)| [radius * x, radius * y]).collect();
    Surface::curve(&points, true).unwrap()
}

fn patch_points(mesh: &Mesh, name: &str) -> Vec<DVec3> {
    let patch = Across::Patch(mesh.patches().iter().position(|p| p.name() == name).unwrap());
    let faces = mesh.cells().into_iter().flat_map(|cell| mesh.cell_faces(cell).unwrap());
    let faces = faces.filter(|&face| mesh.face_sides(face).unwrap().1 == patch);
    let nodes = faces.flat_map(|face| mesh.face_nodes(face).unwrap());
    nodes.map(|node| mesh.node_position(node).unwrap().into()).collect()
}

/// A quarter of a ring, one high, with layers at these radii. `wall` is its inside and its floor.
fn quarter_ring(radii: &[f64], floor: bool) -> Mesh {
    let (n, node) = (6, |r: usize, a: usize, z: usize| (r * 7 + a) * 4 + z);
    let point = |k: usize| {
        let (y, x) = (FRAC_PI_2 * (k / 4 % 7) as f64 / n as f64).sin_cos();
        [radii[k / 28] * x, radii[k / 28] * y, (k % 4) as f64 / 3.0]
    };
    let (mut builder, mut wall) = (Builder::new((0..28 * radii.len()).map(point)), Vec::new());
    for (r, a, z) in (0..(radii.len() - 1) * 18).map(|k| (k / 18, k / 3 % 6, k % 3)) {
        let ring = |z| [node(r, a, z), node(r + 1, a, z), node(r + 1, a + 1, z), node(r, a + 1, z)];
        builder.cell(Shape::Hexahedron, &[ring(z), ring(z + 1)].concat()).unwrap();
        wall.extend((r == 0).then(|| [ring(z)[0], ring(z)[3], ring(z + 1)[3], ring(z + 1)[0]]));
        wall.extend((floor && z == 0).then(|| ring(0)));
    }
    builder.patch("wall", "wall", &wall).unwrap();
    builder.build().unwrap().mesh
}

fn coarsen_all(mesh: &mut Mesh) {
    let mut options = CoarsenOptions::default();
    options.depth = Depth::All;
    adapt::coarsen(mesh, &mesh.cells(), &options).unwrap();
}

#[test]
fn a_patch_reproduces_a_bicubic_with_its_parameters_and_normals() {
    let exact = |u: f64, v: f64| dvec3(u, v, 0.2 * (1.0 - u * u * u) * (1.0 - v * v));
    let row = |j| (0..6).map(|i| exact(i as f64 / 5.0, j as f64 / 2.0).into()).collect();
    let surface = Surface::patch(&(0..3).map(row).collect::<Vec<_>>()).unwrap();
    for (u, v) in (1..40).map(|k| (k as f64 / 40.0, (k * 7 % 40) as f64 / 40.0)) {
        let normal =
            dvec3(0.6 * u * u * (1.0 - v * v), 0.4 * v * (1.0 - u * u * u), 1.0).normalize();
        assert!(gap(&surface, exact(u, v)) < 1e-12);
        let found = surface.nearest((exact(u, v) + 0.05 * normal).into());
        assert_abs_diff_eq!((found.uv[0] - u).abs() + (found.uv[1] - v).abs(), 0.0, epsilon = 1e-7);
        assert_abs_diff_eq!(normal.distance(found.normal.into()), 0.0, epsilon = 1e-7);
    }
}

#[test]
fn a_closed_curve_converges_at_fourth_order() {
    let error = |n| {
        let surface = circle(n, 1.0);
        let point = |k: i32| dvec3(f64::from(k).cos(), f64::from(k).sin(), 3.0);
        (0..500).map(|k| gap(&surface, point(k))).fold(0.0, f64::max)
    };
    assert!(error(16) < 1e-4 && error(32) < error(16) / 15.0);
}

#[test]
fn the_tree_finds_what_trying_every_triangle_does() {
    let mut random = Random(1);
    let mut point = || [(); 3].map(|()| random.unit());
    let triangles: Vec<[[f64; 3]; 3]> = (0..77).map(|_| [(); 3].map(|()| point())).collect();
    let each: Vec<Surface> =
        triangles.iter().map(|&one| Surface::triangles(&[one]).unwrap()).collect();
    let all = Surface::join(&each).unwrap();
    for target in (0..100).map(|_| DVec3::from(point()) * 2.0 - 0.5) {
        let least = each.iter().map(|one| gap(one, target)).fold(f64::INFINITY, f64::min);
        assert_eq!(gap(&each[all.nearest(target.into()).piece], target), least);
    }
}

#[test]
fn thin_layers_follow_the_wall_and_keep_their_thickness() {
    // The wall's sagitta is 0.0086, four layers deep.
    let mut mesh = quarter_ring(&[1.0, 1.002, 1.005, 1.01, 1.05, 1.3, 2.0], false);
    mesh.attach_surface("wall", circle(256, 1.0)).unwrap();
    let before = bytes(&mesh);
    for _ in 0..2 {
        let outcome = refine_all(&mut mesh, &level());
        assert!(outcome.refused().is_empty() && outcome.short_of_surface().is_empty());
    }
    assert_sound(&mesh, "layers");
    for p in patch_points(&mesh, "wall") {
        assert_abs_diff_eq!(p.truncate().length(), 1.0, epsilon = 1e-8);
    }
    let mut first_layer = 0;
    for cell in mesh.cells() {
        let faces = mesh.cell_faces(cell).unwrap().into_iter();
        let nodes: Vec<_> = faces.flat_map(|face| mesh.face_nodes(face).unwrap()).collect();
        let points = nodes.iter().map(|&node| DVec3::from(mesh.node_position(node).unwrap()));
        assert!(points.clone().all(|point| (0.0..=1.0).contains(&point.z)));
        if nodes.iter().any(|&node| !mesh.node_surfaces(node).unwrap().is_empty()) {
            let mut heights = points.map(|point| (point.truncate().length() - 1.0) / 0.0005);
            assert!(
                heights.all(|height| height < 1e-3 || abs_diff_eq!(height, 1.0, epsilon = 0.02))
            );
            first_layer += 1;
        }
    }
    assert_eq!(first_layer, 18 * 16);
    coarsen_all(&mut mesh);
    assert!(bytes(&mesh) == before);
}

#[test]
fn nodes_stop_short_where_the_layer_above_cannot_follow() {
    let mut mesh = quarter_ring(&[1.0, 1.004, 1.008, 2.0], false);
    mesh.attach_surface("wall", circle(64, 1.0)).unwrap();
    let (mut cells, mut options) = (mesh.cells(), level());
    options.protect = cells.split_off(36);
    let (volume, outcome) = (mesh.volume(), adapt::refine(&mut mesh, &cells, &options).unwrap());
    assert_sound(&mesh, "squeezed");
    assert!(!outcome.short_of_surface().is_empty());
    assert!(mesh.volume() < volume - 1e-3, "they go part of the way");
}

#[test]
fn a_fit_keeps_a_sharp_edge_and_the_plane_beside_it() {
    let mut mesh = quarter_ring(&[1.0, 1.2, 1.5, 2.0], true);
    mesh.fit_surface("wall").unwrap();
    assert!(refine_all(&mut mesh, &level()).short_of_surface().is_empty());
    assert_sound(&mesh, "fit");
    let points = patch_points(&mesh, "wall");
    for point in points.iter().filter(|point| point.truncate().length() < 1.03 || point.z != 0.0) {
        assert!(abs_diff_eq!(point.truncate().length(), 1.0, epsilon = 1e-3), "{point}");
    }
    assert!(points.iter().all(|point| point.z == 0.0 || point.z > 0.1));
}

#[test]
fn new_nodes_follow_a_sharp_edge_of_triangles() {
    let at = |k: usize, radius: f64, z: f64| {
        let (y, x) = (FRAC_PI_2 * k as f64 / 90.0).sin_cos();
        [radius * x, radius * y, z]
    };
    let strip = |k, r, z| {
        [
            [at(k, 1., 0.), at(k + 1, 1., 0.), at(k, r, z)],
            [at(k + 1, 1., 0.), at(k + 1, r, z), at(k, r, z)],
        ]
    };
    let triangles: Vec<_> =
        (0..90).flat_map(|k| [strip(k, 1., 1.), strip(k, 2., 0.)].concat()).collect();
    let mut mesh = quarter_ring(&[1.0, 1.2, 1.5, 2.0], true);
    mesh.attach_surface("wall", Surface::triangles(&triangles).unwrap()).unwrap();
    refine_all(&mut mesh, &level());
    assert_sound(&mesh, "crease");
    for point in patch_points(&mesh, "wall").iter().filter(|p| p.truncate().length() < 1.03) {
        assert_abs_diff_eq!(point.truncate().length(), 1.0, epsilon = 1e-4);
        assert!(point.z == 0.0 || point.z > 0.1);
    }
}

#[test]
fn a_fit_leaves_every_box_a_box() {
    for (name, generate) in meshes::ALL.iter().filter(|kind| kind.0 != "curved_layers") {
        let mut mesh = generate(Spec { n: 4, ..Spec::default() });
        for patch in mesh.patches().to_vec() {
            assert_eq!(mesh.fit_surface(patch.name()).is_ok(), patch.partner().is_none(), "{name}");
        }
        assert!(refine_all(&mut mesh, &level()).short_of_surface().is_empty(), "{name}");
        assert!(abs_diff_eq!(mesh.volume(), 1.0, epsilon = 1e-12), "{name}: {}", mesh.volume());
    }
}

#[test]
fn a_run_saved_midway_ends_the_same_at_any_scale() {
    let folder = tempfile::tempdir().unwrap();
    for (name, ascii, scale) in [("a.pcm", false, 1.0), ("b.pcm", true, 1e-6), ("case", false, 1e6)]
    {
        let mut mesh = meshes::curved_layers(Spec { scale, ..Spec::default() });
        mesh.fit_surface("sphere").unwrap();
        let (path, mut options) = (folder.path().join(name), io::WriteOptions::default());
        (options.ascii, options.force) = (ascii, true);
        for _ in 0..2 {
            io::write(&mesh, &path, &options).unwrap();
            let mut loaded = io::read(&path).unwrap();
            assert_eq!(loaded.surface_of(0).map(Surface::kind), Some("fit"));
            refine_all(&mut mesh, &level());
            refine_all(&mut loaded, &level());
            assert!(crate::support::outline(&mesh) == crate::support::outline(&loaded), "{name}");
        }
        assert_sound(&mesh, name);
    }
}

#[test]
fn a_case_whose_points_were_scaled_loses_its_surface() {
    let (folder, options) = (tempfile::tempdir().unwrap(), io::WriteOptions::default());
    let points = |name: &str, scale| {
        let mut mesh = meshes::curved_layers(Spec { scale, ..Spec::default() });
        mesh.fit_surface("sphere").unwrap();
        io::write(&mesh, folder.path().join(name), &options).unwrap();
        folder.path().join(name).join("constant/polyMesh/points")
    };
    std::fs::copy(points("large", 1000.0), points("small", 1.0)).unwrap();
    let (mesh, report) = io::read_with(folder.path().join("small"), &Default::default()).unwrap();
    assert!(mesh.surface_of(0).is_none() && !report.history_lost);
    assert!(report.warnings[0].contains("scaled by 1000"), "{:?}", report.warnings);
}

#[test]
fn a_wrong_surface_or_patch_changes_nothing() {
    let mut mesh = quarter_ring(&[1.0, 2.0], false);
    let before = bytes(&mesh);
    for (patch, radius, cause) in
        [("wall", 25.4, "scaled by 0.03937"), ("wall", 1.2, "0.2 from"), ("hull", 1.0, "has wall")]
    {
        let error = mesh.attach_surface(patch, circle(32, radius)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert!(bytes(&mesh) == before);
    assert!(Surface::curve(&[[0.0, 0.0]; 3], false).is_err());
    assert!(Surface::curve(&[[0.0, 0.0], [f64::NAN, 1.0]], false).is_err());
    assert!(Surface::patch(&[vec![[0.0; 3]; 2], vec![[1.0; 3]; 3]]).is_err());
    assert!(Surface::patch(&[]).is_err() && Surface::triangles(&[[[1.0; 3]; 3]]).is_err());
}

fn read(content: impl AsRef<[u8]>, part: Option<&str>) -> polycleave::Result<Surface> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    io::read_surface(&file, part)
}

#[test]
fn files_are_read_by_their_content() {
    let solid = |name: &str, z: u8| {
        format!(
            "solid {name}\r\nfacet normal nan 0 0\nouter loop\nvertex 0 0 {z}\nvertex 1 0 {z}\nvertex 0 1 {z}\nendloop\nendfacet\nendsolid {name}\n"
        )
    };
    let stl = solid("low", 1) + &solid("high", 2).to_uppercase();
    let obj = "# L\nv 2 0 1\nv 2 1 1\nv 1 1 1\nv 1 2 1\nv 0 2 1\nv 0 0 1\ng low\nf 2/1 3//1 4 5 6 1\nv 0 0 2\nv 1 0 2\nv 0 1 2\no HIGH\nf -3 -2 -1";
    for content in [&stl[..], obj] {
        for (part, z) in [(None, 1.0), (Some("other"), 1.0), (Some("HIGH"), 2.0)] {
            assert_eq!(gap(&read(content, part).unwrap(), dvec3(0.25, 0.25, 0.0)), z);
        }
    }
    assert_abs_diff_eq!(
        gap(&read(obj, None).unwrap(), dvec3(1.25, 1.25, 1.0)),
        0.25,
        epsilon = 1e-12
    );
    let corners = [0., 0., 0., 0., 0., 1., 1., 0., 1., 0., 1., 1f32].map(f32::to_le_bytes).concat();
    for header in [&b"solid"[..], b"s\0t\0"] {
        let binary =
            [header, &vec![0; 80 - header.len()], &[1, 0, 0, 0], &corners, &[0, 0]].concat();
        assert_eq!(gap(&read(&binary, None).unwrap(), dvec3(0.25, 0.25, 0.0)), 1.0);
        assert!(read(&binary[..120], None).is_err());
    }
    let roof = read("roof\n0 0\n1, 1\n2 2\n3 1\n4 0\n", None).unwrap();
    assert!(gap(&roof, dvec3(1.5, 1.5, 0.0)) < 1e-12 && roof.nearest([3.0, 1.0, 0.0]).piece == 1);
    for (content, cause) in [
        (&stl[..60], "line 5"),
        ("v 0 0 0\nf 1 2 3", "line 2"),
        ("0 0\n1 x\n", "line 2"),
        ("1 1\n", "2 distinct points"),
        ("some\nprose\n", "known format"),
        ("solid\nendsolid\n", "no faces"),
        ("", "empty"),
    ] {
        let error = read(content, None).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
