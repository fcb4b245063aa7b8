//! CGNS: round trips through HDF5, and other writers' layouts in ADF.

use crate::meshes::{self, Random, Spec};
use crate::support::{cut, refine_all};
use approx::{abs_diff_eq, assert_abs_diff_eq, relative_eq};
use polycleave::field::{Kind, Location};
use polycleave::{Mesh, Result, io};

fn read(bytes: &[u8]) -> Result<Mesh> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in.cgns"), bytes).unwrap();
    io::read(folder.path().join("in.cgns"))
}

fn written(mesh: &Mesh) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    io::write(mesh, folder.path().join("out.cgns"), &Default::default()).unwrap();
    std::fs::read(folder.path().join("out.cgns")).unwrap()
}

fn patches(mesh: &Mesh) -> Vec<String> {
    let mut all: Vec<_> =
        mesh.patches().iter().map(|p| format!("{} {}", p.name(), p.kind())).collect();
    all.sort();
    all
}

fn centres(mesh: &Mesh) -> Vec<f64> {
    mesh.cells().into_iter().flat_map(|cell| mesh.cell_centroid(cell).unwrap()).collect()
}

/// A name, a label, a type, the values' bytes, and children.
#[derive(Clone)]
struct Node(&'static str, &'static str, &'static str, Vec<u8>, Vec<Node>);

fn integers(name: &'static str, label: &'static str, values: &[i32], children: Vec<Node>) -> Node {
    Node(name, label, "I4", values.iter().flat_map(|v| v.to_be_bytes()).collect(), children)
}

fn array(name: &'static str, values: &[i32]) -> Node {
    integers(name, "DataArray_t", values, vec![])
}

fn text(name: &'static str, label: &'static str, text: &str, children: Vec<Node>) -> Node {
    Node(name, label, "C1", text.into(), children)
}

fn zone(name: &'static str, sizes: &[i32], points: &[[f64; 3]], mut rest: Vec<Node>) -> Node {
    let axes = ["CoordinateX", "CoordinateY", "CoordinateZ"].into_iter().enumerate();
    let bytes = |axis: usize| points.iter().flat_map(|p| p[axis].to_be_bytes()).collect();
    let axes = axes.map(|(axis, name)| Node(name, "DataArray_t", "R8", bytes(axis), vec![]));
    rest.push(Node("GridCoordinates", "GridCoordinates_t", "MT", vec![], axes.collect()));
    let kind = if sizes.len() == 3 { "Unstructured" } else { "Structured" };
    rest.push(text("ZoneType", "ZoneType_t", kind, vec![]));
    integers(name, "Zone_t", sizes, rest)
}

fn section(name: &'static str, code: i32, range: [i32; 2], members: &[i32]) -> Node {
    let children = vec![array("ElementRange", &range), array("ElementConnectivity", members)];
    integers(name, "Elements_t", &[code, 0], children)
}

fn wall(location: &str, set: Node) -> Node {
    let children = vec![text("GridLocation", "GridLocation_t", location, vec![]), set];
    Node("ZoneBC", "ZoneBC_t", "MT", vec![], vec![text("floor", "BC_t", "BCWallViscous", children)])
}

/// A big-endian file of version B, whose pointers are binary.
fn adf(zones: Vec<Node>) -> Vec<u8> {
    fn pointer(at: usize) -> Vec<u8> {
        [&(at as u64 / 4096).to_be_bytes()[..], &(at as u32 % 4096).to_be_bytes()].concat()
    }
    fn chunk(out: &mut Vec<u8>, tags: [&str; 2], body: &[u8]) -> Vec<u8> {
        let at = out.len();
        out.extend(
            [tags[0].as_bytes(), &pointer(at + 16 + body.len()), body, tags[1].as_bytes()].concat(),
        );
        pointer(at)
    }
    fn put(out: &mut Vec<u8>, Node(name, label, kind, bytes, children): &Node) -> Vec<u8> {
        let row = |child: &Node| [format!("{:32}", child.0).into_bytes(), put(out, child)].concat();
        let rows: Vec<u8> = children.iter().flat_map(row).collect();
        let (table, data) =
            (chunk(out, ["SNTb", "snTE"], &rows), chunk(out, ["DaTa", "dEnD"], bytes));
        let (at, count) = (out.len(), children.len());
        out.extend(format!("NoDe{name:32}{label:32}{count:08X}{count:08X}").bytes().chain(table));
        let length = bytes.len() as u64 / kind[1..].parse().unwrap_or(1);
        out.extend(format!("{kind:32}01").bytes().chain(length.to_be_bytes()).chain([0; 88]));
        out.extend([b"0001", &data[..], b"TaiL"].concat());
        pointer(at)
    }
    let mut out = format!("{:100}{:86}", "@(#)ADF Database Version B02012>", "BB").into_bytes();
    let base = integers("Base", "CGNSBase_t", &[3, 3], zones);
    let root = put(&mut out, &Node("ADF MotherNode", "", "MT", vec![], vec![base]));
    out[134..146].copy_from_slice(&root);
    out
}

const APEXES: [[f64; 3]; 5] =
    [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 6.], [0., 0., -6.]];
const TRIANGLES: [[i32; 3]; 7] =
    [[1, 3, 2], [1, 2, 4], [2, 3, 4], [3, 1, 4], [2, 1, 5], [3, 2, 5], [1, 3, 5]];

/// Two tetrahedra of volume 1, with a wall on the points 1, 2 and 4, in four layouts.
fn tetrahedra() -> Vec<Vec<u8>> {
    let counted: Vec<i32> = TRIANGLES.iter().flat_map(|&[a, b, c]| [3, a, b, c]).collect();
    let mut parented = section("faces", 22, [1, 7], TRIANGLES.as_flattened());
    parented.4.push(array("ElementStartOffset", &[0, 3, 6, 9, 12, 15, 18, 21]));
    parented.4.push(array("ParentElements", &[8, 8, 8, 8, 9, 9, 9, 9, 0, 0, 0, 0, 0, 0]));
    let cells = section("cells", 23, [8, 9], &[4, 1, 2, 3, 4, 4, -1, 5, 6, 7]);
    let mixed = [10, 1, 2, 3, 4, 5, 1, 2, 4, 11, 1, 2, 3, 5, 1, 1, 1, 1, 1, 1];
    let layouts = [
        vec![
            section("faces", 22, [1, 7], &counted),
            cells,
            wall("FaceCenter", array("PointList", &[2])),
        ],
        vec![parented, wall("FaceCenter", array("PointRange", &[2, 2]))],
        vec![section("all", 20, [1, 3], &mixed), wall("Vertex", array("ElementList", &[2]))],
        vec![
            section("collapsed", 17, [1, 2], &[1, 2, 3, 3, 4, 4, 4, 4, 1, 3, 2, 2, 5, 5, 5, 5]),
            wall("Vertex", array("PointList", &[4, 2, 1])),
        ],
    ];
    layouts.into_iter().map(|rest| adf(vec![zone("zone", &[5, 2, 0], &APEXES, rest)])).collect()
}

/// Two unit cubes side by side, from `x` on.
fn block(name: &'static str, x: usize, rest: Vec<Node>) -> Node {
    let points: Vec<_> = (0..12).map(|p| [x + p % 3, p / 3 % 2, p / 6].map(|c| c as f64)).collect();
    zone(name, &[3, 2, 2, 2, 1, 1, 0, 0, 0], &points, rest)
}

fn faces_of(mesh: &Mesh, name: &str) -> usize {
    let patch = mesh.patches().iter().position(|patch| patch.name() == name).unwrap();
    let faces = mesh.cells().into_iter().flat_map(|cell| mesh.cell_faces(cell).unwrap());
    faces
        .filter(|&face| mesh.face_sides(face).unwrap().1 == polycleave::Across::Patch(patch))
        .count()
}

#[test]
fn every_kind_of_mesh_comes_back_with_its_patches_and_fields() {
    for (name, generate) in meshes::ALL.iter().filter(|kind| kind.0 != "periodic_slab") {
        let mut mesh = generate(Spec::default());
        for _ in 0..2 {
            let values = centres(&mesh);
            mesh.set_field("U", Location::Cell, Kind::Vector, &values).unwrap();
            let back = read(&written(&mesh)).unwrap_or_else(|error| panic!("{name}: {error}"));
            back.validate().unwrap();
            assert!(
                relative_eq!(back.volume(), mesh.volume(), epsilon = 0.0, max_relative = 1e-12),
                "{name}"
            );
            assert_eq!(patches(&back), patches(&mesh), "{name}");
            let (found, wanted) = (back.field_values("U").unwrap(), centres(&back));
            assert_eq!(found.len(), values.len(), "{name}");
            assert!(
                found.iter().zip(wanted).all(|(&a, b)| abs_diff_eq!(a, b, epsilon = 1e-9)),
                "{name}"
            );
            // No file but ours holds what a warped face encloses once it is cut.
            if mesh.cell_count() > 60 || *name == "curved_layers" {
                break;
            }
            refine_all(&mut mesh, &cut());
        }
    }
}

#[test]
fn every_layout_of_elements_gives_the_same_mesh() {
    for file in tetrahedra() {
        let mesh = read(&file).unwrap();
        assert_eq!(patches(&mesh), ["defaultFaces patch", "floor wall"]);
        assert_eq!((faces_of(&mesh, "floor"), faces_of(&mesh, "defaultFaces")), (1, 5));
        assert_abs_diff_eq!(mesh.volume(), 2.0, epsilon = 1e-12);
    }
}

#[test]
fn blocks_are_stitched_and_keep_their_names_and_values() {
    for (location, set) in [
        ("Vertex", array("PointRange", &[3, 1, 1, 1, 2, 1])),
        ("KFaceCenter", array("PointRange", &[1, 1, 1, 2, 1, 1])),
        ("KFaceCenter", array("PointList", &[1, 1, 1, 2, 1, 1])),
    ] {
        let x = array("x", &[0, 1, 2].repeat(4));
        let solution = |x| Node("flow", "FlowSolution_t", "MT", vec![], vec![x]);
        let left = block("left", 0, vec![wall(location, set), solution(x)]);
        let right = block("right", 2, vec![solution(array("x", &[2, 3, 4].repeat(4)))]);
        let first = read(&adf(vec![left, right])).unwrap();
        for mesh in [read(&written(&first)).unwrap(), first] {
            assert_eq!((faces_of(&mesh, "floor"), faces_of(&mesh, "defaultFaces")), (2, 16));
            assert_eq!(
                mesh.zones().iter().map(|z| z.name()).collect::<Vec<_>>(),
                ["left", "right"]
            );
            for face in mesh.cell_faces(mesh.cells()[2]).unwrap() {
                for node in mesh.face_nodes(face).unwrap() {
                    assert_eq!(
                        mesh.node_value("x", node).unwrap()[0],
                        mesh.node_position(node).unwrap()[0]
                    );
                }
            }
        }
    }
}

#[test]
fn subregions_become_zones_and_take_no_face_from_a_patch() {
    let region = |name, location, range: &[i32]| {
        let place = text("GridLocation", "GridLocation_t", location, vec![]);
        integers(name, "ZoneSubRegion_t", &[3], vec![place, array("PointRange", range)])
    };
    let rest = vec![
        wall("Vertex", array("PointRange", &[1, 1, 1, 3, 2, 1])),
        region("porous", "CellCenter", &[2, 1, 1, 2, 1, 1]),
        region("fan", "IFaceCenter", &[2, 1, 1, 2, 1, 1]),
        region("tile", "KFaceCenter", &[1, 1, 1, 1, 1, 1]),
        region("probe", "Vertex", &[1, 1, 1, 1, 1, 1]),
    ];
    let first = read(&adf(vec![block("block", 0, rest)])).unwrap();
    let back = read(&written(&first)).unwrap();
    let zones: Vec<_> =
        back.zones().iter().map(|z| format!("{} {:?}", z.name(), z.kind())).collect();
    assert_eq!(zones, ["porous Cell", "fan Face", "tile Face", "probe Point"]);
    assert_eq!(back.zones()[0], first.zones()[0]);
    assert_eq!(faces_of(&back, "floor"), 2);
}

#[test]
fn faults_are_named_with_their_node() {
    let mut lost = APEXES;
    lost[1][2] = f64::NAN;
    let thrice = [1, 2, 3, 4, 1, 3, 2, 5, 1, 2, 3, 4];
    for (points, cells, message) in [
        (APEXES, section("s", 10, [1, 1], &[1, 2, 3, 6]), "/Base/z/s: element 1 names point 6"),
        (APEXES, section("s", 10, [1, i32::MAX], &[1, 2, 3, 4]), "element 2 runs past the end"),
        (APEXES, section("s", 10, [1, 3], &thrice), "/Base/z: element 3 is the third"),
        (APEXES, section("s", 5, [1, 6], TRIANGLES[1..].as_flattened()), "needs solid cells"),
        (lost, section("s", 10, [1, 1], &[1, 2, 3, 4]), "point 2 is not finite"),
    ] {
        let error =
            read(&adf(vec![zone("z", &[5, 1, 0], &points, vec![cells])])).unwrap_err().to_string();
        assert!(error.contains("in.cgns: node /Base") && error.contains(message), "{error}");
    }
    let link = |target: &str| Node("loop", "", "LK", target.into(), vec![]);
    assert!(read(&adf(vec![link(">/Base/loop")])).unwrap_err().to_string().contains("32 deep"));
}

#[test]
fn damaged_files_never_panic() {
    let mut random = Random(5);
    let mut files = tetrahedra();
    let floor = wall("FaceCenter", array("PointRange", &[1, 1, 1, 2, 1, 1]));
    files.push(adf(vec![block("left", 0, vec![floor]), block("right", 2, vec![])]));
    files.push(written(&read(&files[0]).unwrap()));
    for file in files {
        for _ in 0..150 {
            let mut below = |limit: usize| (random.unit() * limit as f64) as usize;
            let mut changed = file.clone();
            for _ in 0..3 {
                changed[below(file.len())] = [0, 1, 2, 0x7f, 0xff, b'F'][below(6)];
            }
            drop(read(&changed));
            assert!(read(&file[..below(file.len() - 4)]).is_err());
        }
    }
}
