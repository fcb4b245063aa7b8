//! Fluent meshes, in and out.

use crate::meshes::{ALL, Spec};
use crate::plot3d::{assert_fills, damage, names, open};
use crate::support::{cut, refine_all};
use polycleave::{Boundary, Mesh, io};

/// Two unit squares, with a fan between them.
const SQUARES: &str = r#"(0 a 6" pipe (unquoted))
(0 "C:\meshes\")
(37 ((title "a ) in a string") (bracket #\() (run (system "false"))))
(2 2)
(10 (0 1 6 0 2)) (12 (0 1 2 0)) (13 (0 1 7 0))
(10 (1 1 6 1 2)(0 0 1 0 2.D0 0 0 1 1 1 2 1))
(12 (2 1 2 1 0)(3 3))
(13 (a 1 1 e 2)(2 5 1 2))
(13 (b 2 2 14 0)(2 4 1 1 0))
(13 (c 3 7 3 2)(
1 2 1 0
2 3 2 0
3 6 2 0
6 5 2 0
4 5 0 1))
(45 (2 solid block)())
(39 (10 fan blades 1)((pressure-jump . 1)))
(45 (11 mass-flow-inlet entrée)())
"#;

fn text(mesh: &Mesh) -> (String, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mesh.cas");
    let warnings = io::write(mesh, &path, &Default::default()).unwrap();
    (std::fs::read_to_string(path).unwrap(), warnings.join("\n"))
}

#[test]
fn zones_keep_their_names_and_types() {
    let (mesh, warnings) = open(SQUARES.replace('\n', "\r\n")).unwrap();
    assert_fills(&mesh, 2, 2.0);
    assert_eq!((names(&mesh).as_str(), warnings.as_str()), ("entrée wall-12", ""));
    assert_eq!(mesh.patches()[0].boundary(), Some(Boundary::Inflow));
    let (written, warnings) = text(&mesh);
    for zone in ["solid block)", "fan blades)", "mass-flow-inlet entr_e)", "wall wall-12)"] {
        assert!(written.contains(zone), "{written}");
    }
    assert!(warnings.contains("'entrée' is written as entr_e"));
    let (mesh, warnings) = open(SQUARES.replace("3 6 2 0", "6 3 2 0")).unwrap();
    assert_fills(&mesh, 2, 2.0);
    assert!(warnings.contains("1 faces were wound the wrong way"));
}

#[test]
fn a_wall_and_its_shadow_stay_apart() {
    let baffle =
        SQUARES.replace("(a 1 1 e 2)(2 5 1 2))", "(a 1 1 3 2)(2 5 1 0)) (13 (d 8 8 3 2)(5 2 2 0))");
    let mesh = open(baffle).unwrap().0;
    assert_fills(&mesh, 2, 2.0);
    assert!(mesh.neighbours(mesh.cells()[0]).unwrap().is_empty());
}

/// The volume that the nodes alone give: the pieces of a warped face lose their bases in a file.
fn bare_volume(mesh: &Mesh) -> f64 {
    if mesh.dimension() == 2 {
        return mesh.volume();
    }
    let folder = tempfile::tempdir().unwrap();
    let (case, mut options) = (folder.path().join("case"), io::ReadOptions::default());
    io::write(mesh, &case, &Default::default()).unwrap();
    options.ignore_history = true;
    io::read_with(case, &options).unwrap().0.volume()
}

#[test]
fn every_mesh_comes_back_with_its_cells_and_periodic_pairs() {
    for (name, generate) in ALL {
        let mut mesh = generate(Spec { n: 2, ..Spec::default() });
        refine_all(&mut mesh, &cut());
        let (back, warnings) =
            open(text(&mesh).0).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(warnings, "", "{name}");
        assert_eq!(back.dimension(), mesh.dimension(), "{name}");
        // A slab comes back flat, and this one is of unit thickness.
        assert_fills(&back, mesh.cell_count(), bare_volume(&mesh));
        let paired = |mesh: &Mesh| mesh.patches().iter().filter(|p| p.partner().is_some()).count();
        assert_eq!(paired(&back), paired(&mesh), "{name}");
        let zones = |mesh: &Mesh| -> Vec<_> {
            let named = mesh.zones().iter().filter(|zone| zone.name() != "fluid");
            named.map(|zone| (zone.name().to_owned(), zone.kind())).collect()
        };
        assert_eq!(zones(&back), zones(&mesh), "{name}");
    }
}

/// A section of numbers: in text, or in binary with reals of `width` bytes.
fn section(index: u32, header: String, values: &[usize], (width, big): (usize, bool)) -> Vec<u8> {
    let number = |&value: &usize| {
        let mut bytes = match (width, index) {
            (0, 10) => return format!("{value} ").into_bytes(),
            (0, _) => return format!("{value:x} ").into_bytes(),
            (4, 10) => (value as f32).to_le_bytes().to_vec(),
            (8, 10) => (value as f64).to_le_bytes().to_vec(),
            _ => (value as u32).to_le_bytes().to_vec(),
        };
        if big {
            bytes.reverse();
        }
        bytes
    };
    let index = index + [0, 2000, 3000][width / 4];
    let end =
        if width == 0 { "))\n".into() } else { format!(")\nEnd of Binary Section   {index})\n") };
    let start = format!("({index} ({header})\n(").into_bytes();
    start.into_iter().chain(values.iter().flat_map(number)).chain(end.bytes()).collect()
}

/// Cubes of side 2, two by two. Cell 4 has been refined into 5 to 12, so that cell 1 has a hanging
/// node on just an edge. The faces are all wound alike, which for some is the wrong way.
fn adapted(encoding: (usize, bool), children_name_coarse_cells: bool) -> Vec<u8> {
    let node = |[x, y, z]: [usize; 3]| 1 + x + 5 * (y + 5 * z);
    let coarse = (0..4).map(|c| ([c % 2 * 2, c / 2 * 2, 0], 2));
    let cubes = coarse.chain((0..8).map(|c| ([2 + c % 2, 2 + c / 2 % 2, c / 4], 1)));
    let mut faces = std::collections::BTreeMap::<_, [usize; 2]>::new();
    for ((corner, side), cell) in cubes.zip(1..) {
        for (axis, high) in (0..6).map(|face| (face / 2, face % 2)) {
            let mut corner: [usize; 3] = corner;
            corner[axis] += high * side;
            faces.entry((side, axis, corner)).or_default()[high] = cell;
        }
    }
    let square = |(side, axis, corner): (usize, usize, [usize; 3])| {
        [(0, 0), (side, 0), (side, side), (0, side)].map(|(u, v)| {
            let mut point = corner;
            point[(axis + 1) % 3] += u;
            point[(axis + 2) % 3] += v;
            point
        })
    };
    let mut trees = Vec::new();
    for (&(_, axis, corner), cells) in faces.clone().iter().filter(|face| face.1.contains(&4)) {
        let number = |key| 1 + faces.keys().position(|&known| known == key).unwrap();
        let children = square((1, axis, corner)).map(|corner| (1, axis, corner));
        let (parent, [a, b, c, d]) = (number((2, axis, corner)), children.map(number));
        trees.extend(section(59, format!("{parent:x} {parent:x} 3 3"), &[4, a, b, c, d], encoding));
        let beyond = usize::from(cells[0] == 4);
        for child in children.iter().filter(|_| children_name_coarse_cells) {
            faces.get_mut(child).unwrap()[beyond] = cells[beyond];
        }
    }
    let points: Vec<_> = (0..75).flat_map(|p| [p % 5, p / 5 % 5, p / 25]).collect();
    let rows =
        faces.iter().flat_map(|(&key, cells)| square(key).map(node).into_iter().chain(*cells));
    [
        b"(2 3)\n(12 (2 1 c 1 4))\n".to_vec(),
        section(10, "1 1 4b 1 3".into(), &points, encoding),
        section(13, format!("3 1 {:x} 2 4", faces.len()), &rows.collect::<Vec<_>>(), encoding),
        section(41, "1 2".into(), &[0x29, 0x22], encoding),
        section(58, "4 4 2 2".into(), &[8, 5, 6, 7, 8, 9, 10, 11, 12], encoding),
        trees,
    ]
    .concat()
}

#[test]
fn hanging_nodes_give_closed_polyhedra_in_every_encoding() {
    for encoding in [(0, false), (4, false), (8, false), (4, true), (8, true)] {
        for named in [true, false] {
            let mesh = open(adapted(encoding, named)).unwrap().0;
            assert_fills(&mesh, 11, 32.0);
            let faces = mesh.cells().into_iter().map(|cell| mesh.cell_faces(cell).unwrap().len());
            assert_eq!(faces.take(4).collect::<Vec<_>>(), [6, 9, 9, 6]);
        }
    }
}

#[test]
fn bad_files_are_refused_with_their_place() {
    for (from, to, cause) in [
        ("3 6 2 0", "3 9 2 0", "line 13: face 0x5 names node 0x9"),
        ("3 6 2 0", "3 6 7 0", "line 13: face 0x5 names cell 0x7"),
        ("3 6 2 0", "3 5 2 0", "cell 0x2, which is not closed"),
        ("(45 (2", "(13 (d 8 8 3 2)(5 2 2 0))(45 (2", "line 16: face 0x8 repeats face 0x1"),
        ("2.D0", "nan", "line 6: expected a finite number"),
        ("(1 1 6 1 2)", "(1 1 fffffff 1 2)", "line 6: the numbers 0x1 to 0xfffffff"),
        ("entrée)())", "entrée)(", "line 18: this section is never closed"),
    ] {
        let message = open(SQUARES.replace(from, to)).map(drop).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let surface = open("(10 (1 1 3 1 3)(0 0 0 1 0 0 0 1 1))(13 (2 1 1 3 3)(1 2 3 0 0))");
    assert!(surface.map(drop).unwrap_err().to_string().contains("surface mesh"));
    for bytes in [SQUARES.into(), adapted((0, false), true), adapted((4, false), true)] {
        damage(&bytes);
    }
}
