//! Plot3D grids in every layout.

use crate::meshes::Random;
use approx::assert_relative_eq;
use polycleave::{Mesh, Result, io};
use std::f64::consts::{PI, TAU};

struct Block {
    size: [usize; 3],
    points: Vec<[f64; 3]>,
}

fn block(size: [usize; 3], place: impl Fn([f64; 3]) -> [f64; 3]) -> Block {
    let index = |p: usize| [p % size[0], p / size[0] % size[1], p / size[0] / size[1]];
    let points = (0..size.iter().product()).map(|p| place(index(p).map(|i| i as f64)));
    Block { size, points: points.collect() }
}

#[derive(Clone, Copy, Debug)]
enum Encoding {
    Text,
    Binary { big: bool, double: bool, marker: usize },
}

fn encodings() -> impl Iterator<Item = Encoding> {
    let binary =
        |n: usize| Encoding::Binary { big: n & 1 > 0, double: n & 2 > 0, marker: n / 4 * 4 };
    (0..12).map(binary).chain([Encoding::Text])
}

fn file(blocks: &[Block], axes: usize, counted: bool, iblank: bool, encoding: Encoding) -> Vec<u8> {
    let sizes = blocks.iter().flat_map(|block| &block.size[..axes]);
    let mut records = vec![(vec![], vec![blocks.len()]), (vec![], sizes.copied().collect())];
    for Block { points, .. } in blocks {
        let reals = (0..axes).flat_map(|axis| points.iter().map(move |point| point[axis]));
        records.push((reals.collect(), vec![1; if iblank { points.len() } else { 0 }]));
    }
    let mut out = Vec::new();
    for (reals, wholes) in &records[usize::from(!counted)..] {
        let Encoding::Binary { big, double, marker } = encoding else {
            reals.iter().for_each(|real| out.extend(format!("{real:e} ").bytes()));
            wholes.iter().for_each(|whole| out.extend(format!("{whole} ").bytes()));
            out.push(b'\n');
            continue;
        };
        let bytes = |bits: u64, width: usize| {
            (0..width).map(move |at| (bits >> (8 * if big { width - 1 - at } else { at })) as u8)
        };
        let real = |&x: &f64| {
            if double { bytes(x.to_bits(), 8) } else { bytes((x as f32).to_bits().into(), 4) }
        };
        let wholes = wholes.iter().flat_map(|&whole| bytes(whole as u64, 4));
        let record: Vec<u8> = reals.iter().flat_map(real).chain(wholes).collect();
        let length = bytes(record.len() as u64, marker);
        out.extend(length.clone().chain(record).chain(length));
    }
    out
}

pub fn open(bytes: impl AsRef<[u8]>) -> Result<(Mesh, String)> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("grid");
    std::fs::write(&path, bytes).unwrap();
    let (mesh, report) = io::read_with(path, &Default::default())?;
    Ok((mesh, report.warnings.join("\n")))
}

pub fn names(mesh: &Mesh) -> String {
    mesh.patches().iter().map(|patch| patch.name()).collect::<Vec<_>>().join(" ")
}

#[track_caller]
pub fn assert_fills(mesh: &Mesh, cells: usize, volume: f64) {
    mesh.validate().unwrap();
    assert_eq!(mesh.cell_count(), cells);
    assert_relative_eq!(mesh.volume(), volume, epsilon = 0.0, max_relative = 1e-6);
}

/// Cuts a file short and changes its bytes. Whatever is refused must be refused by name.
pub fn damage(clean: &[u8]) {
    let mut random = Random(5);
    let mut below = |limit: usize| (random.unit() * limit as f64) as usize;
    for round in 0..400 {
        let (mut bytes, at) = (clean.to_vec(), below(clean.len()));
        match round % 4 {
            0 => bytes.truncate(at),
            1 => bytes[at] = below(256) as u8,
            _ => bytes[at] = b"0123456789f-*() "[below(16)],
        }
        if let Err(error) = open(bytes) {
            assert!(error.to_string().contains("grid: "), "{error}");
        }
    }
}

/// The second is left-handed.
fn pair(planes: usize) -> [Block; 2] {
    let size = [3, 4, planes];
    [block(size, |[i, j, k]| [0.1 * i, j, k]), block(size, |[i, j, k]| [0.4 - 0.1 * i, j, k])]
}

#[test]
fn every_layout_gives_the_same_mesh() {
    for (encoding, iblank) in encodings().flat_map(|encoding| [(encoding, false), (encoding, true)])
    {
        for (axes, planes) in [(3, 2), (3, 1), (2, 1)] {
            let read = |blocks: &[Block], counted| {
                open(file(blocks, axes, counted, iblank, encoding))
                    .unwrap_or_else(|error| panic!("{encoding:?} {axes} {iblank}: {error}"))
            };
            let (mesh, warnings) = read(&pair(planes), true);
            assert_fills(&mesh, 12, 1.2);
            assert_eq!(mesh.dimension(), planes + 1);
            assert!(!names(&mesh).contains("imax") && names(&mesh).contains("block2_imin"));
            assert_eq!(warnings, "6 cells were left-handed, and have been turned");
            for counted in [false, true] {
                assert_fills(&read(&pair(planes)[..1], counted).0, 6, 0.6);
            }
        }
    }
}

#[test]
fn an_o_grid_is_stitched_and_its_pole_collapsed() {
    let polar = |[i, j, k]: [f64; 3]| [j * (i * TAU / 8.0).cos(), j * (i * TAU / 8.0).sin(), k];
    for encoding in encodings() {
        for (planes, sides) in [(1, "block1_jmax"), (2, "block1_jmax block1_kmin block1_kmax")] {
            let (mesh, warnings) =
                open(file(&[block([9, 3, planes], polar)], 3, true, false, encoding)).unwrap();
            assert_fills(&mesh, 16, 16.0 * (PI / 4.0).sin());
            assert_eq!(names(&mesh), sides);
            assert!(warnings.contains("8 cells had collapsed edges"));
        }
    }
}

#[test]
fn a_sphere_closes_at_poles_that_rounding_has_spread() {
    let ball = |[i, j, k]: [f64; 3]| {
        let (round, down) = (i * TAU / 4.0, j * PI / 2.0);
        [down.sin() * round.cos(), down.sin() * round.sin(), down.cos()].map(|x| x * (1.0 + k))
    };
    let mesh = open(file(&[block([5, 3, 2], ball)], 3, false, false, Encoding::Text)).unwrap().0;
    assert_fills(&mesh, 8, 7.0 * 4.0 / 3.0);
    assert_eq!(names(&mesh), "block1_kmin block1_kmax");
}

#[test]
fn fortran_spellings_blanks_and_other_planes_are_read() {
    let text = "\u{feff}# two cells\r\n3, 2\r\n0,1.D0,2, 0,1,2\r\n2*0.0 1.0-120 3*.5d+1\r\n";
    assert_fills(&open(text).unwrap().0, 2, 10.0);
    let (mesh, warnings) = open("1\n3 2\n0 1 2 0 1 2 3*0 3*1 1 1 0 1 -1 1").unwrap();
    assert_fills(&mesh, 1, 1.0);
    assert!(warnings.contains("blanked"));
    let (mesh, warnings) = open("2 1 2\n0 2 0 2 4*7 0 0 3 3").unwrap();
    assert_fills(&mesh, 1, 6.0);
    assert!(warnings.contains("x and z"));
}

#[test]
fn bad_grids_are_refused() {
    for (text, cause) in [
        ("2 2\n0 1 0 1\n0 0 1", "line 3: the counts of a Plot3D grid give 4 points"),
        ("2 2\n0 1 0 1\n0 0 1 nan", "line 3: expected a finite number"),
        ("40000 40000\n3200000000*0", "line 2: no grid of this size"),
        ("2 2 1\n0 1 0 1 0 0 1 1 0 0 0 1", "solid cells"),
    ] {
        let message = open(text).map(drop).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    for encoding in encodings().step_by(6) {
        damage(&file(&pair(2), 3, true, true, encoding));
    }
}
