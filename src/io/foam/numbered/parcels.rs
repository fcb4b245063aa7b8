//! The places of a cloud's parcels. Its other files go by parcel, and the parcels keep their order.
//!
//! OpenFOAM gives a place as four weights in a tetrahedron, from a cell's centre to one triangle of a fan
//! over one of its faces. The fan starts at the first node that makes all its tetrahedra sound.

use super::super::parser::Parser;
use super::mapping::Mapping;
use super::output::head;
use crate::Result;
use crate::io::Input;
use crate::mesh::{CellId, FaceId, Id};
use glam::{DMat3, DVec3, DVec4};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::path::Path;

/// Four weights with a cell, a face and a triangle; or a position with a cell.
#[derive(Default)]
struct Row {
    numbers: Vec<f64>,
    labels: Vec<i64>,
}

/// A file of places.
pub(super) struct Places {
    class: String,
    rows: Vec<Row>,
}

/// A parcel in the new mesh.
pub(super) struct Parcel {
    position: DVec3,
    weights: DVec4,
    labels: [usize; 3],
}

impl Places {
    pub fn read(path: &Path, mapping: &Mapping) -> Result<Self> {
        let input = Input::load(path)?;
        let (mut parser, mut rows) = (Parser::open(&input)?, Vec::new());
        let layout = &mapping.layout;
        parser.each(|parser| {
            let row = if parser.scanner.binary { raw_row(parser) } else { text_row(parser) }?;
            let below = |at: usize, count: usize| {
                row.labels.get(at).is_none_or(|label| (0..count as i64).contains(label))
            };
            let is_shaped = matches!((row.numbers.len(), row.labels.len()), (4, 3) | (3, 1));
            let is_finite = row.numbers.iter().all(|number| number.is_finite());
            if !(is_shaped
                && is_finite
                && below(0, layout.cells.len())
                && below(1, layout.faces.len()))
            {
                return Err(parser
                    .scanner
                    .error(format!("parcel {} is not in this mesh", rows.len())));
            }
            rows.push(row);
            Ok(())
        })?;
        Ok(Self { class: parser.class, rows })
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// The parcels, each where it was.
    pub fn located(&self, mapping: &Mapping) -> Vec<Parcel> {
        let numbers: FxHashMap<FaceId, usize> = mapping
            .numbering
            .faces
            .iter()
            .copied()
            .enumerate()
            .rev()
            .map(|(at, face)| (face, at))
            .collect();
        let one = |row: &Row| {
            let cell = CellId::new(mapping.layout.cells[row.labels[0] as usize].0);
            let position = old_position(mapping, cell, row);
            let leaf = mapping.finder.leaf(mapping.new, mapping.old.root(cell), position);
            locate(mapping, &numbers, leaf, position)
        };
        self.rows.par_iter().map(one).collect()
    }

    /// The file with these places, in the form that it had.
    pub fn write(&self, name: &str, parcels: &[Parcel], ascii: bool) -> Vec<u8> {
        let mut out = head(&self.class, name, ascii);
        out.extend(format!("{}\n(\n", parcels.len()).bytes());
        for (row, parcel) in self.rows.iter().zip(parcels) {
            let (weights, position) = (parcel.weights.to_array(), parcel.position.to_array());
            let numbers = if row.numbers.len() == 4 { &weights[..] } else { &position };
            let labels = &parcel.labels[..row.labels.len()];
            out.push(b'(');
            if ascii {
                let numbers: Vec<String> =
                    numbers.iter().map(|x| zmij::Buffer::new().format(*x).into()).collect();
                let labels: Vec<String> = labels.iter().map(usize::to_string).collect();
                out.extend(format!("{}) {}\n", numbers.join(" "), labels.join(" ")).bytes());
            } else {
                out.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
                out.extend(labels.iter().flat_map(|&label| (label as i32).to_le_bytes()));
                out.extend(b")\n");
            }
        }
        out.extend(b")\n");
        out
    }
}

fn text_row(parser: &mut Parser) -> Result<Row> {
    let mut row = Row::default();
    parser.expect(b'(')?;
    while !parser.eat(b')') {
        row.numbers.push(parser.scanner.float()?);
    }
    while parser.peek().is_some_and(|byte| !b"()".contains(&byte)) {
        row.labels.push(parser.scanner.int()?);
    }
    Ok(row)
}

/// Its form shows by where its bracket closes.
fn raw_row(parser: &mut Parser) -> Result<Row> {
    parser.expect(b'(')?;
    let sizes = |given: Option<usize>| given.map_or(vec![4, 8], |size| vec![size]);
    let scalar = parser.scalar_size.unwrap_or(8);
    let forms =
        sizes(parser.label_size).into_iter().flat_map(|label| [(3, 1, label), (4, 3, label)]);
    let rest = parser.scanner.rest();
    let closes = |&(numbers, labels, label): &(usize, usize, usize)| {
        rest.get(numbers * scalar + labels * label..)
            .is_some_and(|end| end.starts_with(b")\n(") || end.starts_with(b")\n)"))
    };
    let form = forms.into_iter().find(closes);
    let (numbers, labels, label) =
        form.ok_or_else(|| parser.scanner.expected("a parcel's place"))?;
    let (scanner, mut row) = (&mut parser.scanner, Row::default());
    for _ in 0..numbers {
        let wide = scalar == 8;
        row.numbers.push(if wide {
            f64::from_le_bytes(scanner.raw()?)
        } else {
            f32::from_le_bytes(scanner.raw()?).into()
        });
    }
    for _ in 0..labels {
        row.labels.push(if label == 8 {
            i64::from_le_bytes(scanner.raw()?)
        } else {
            i32::from_le_bytes(scanner.raw()?).into()
        });
    }
    parser.expect(b')').map(|()| row)
}

/// A face as its file has it, and the node that its triangles start from.
struct Fan {
    ring: Vec<DVec3>,
    base: usize,
}

impl Fan {
    fn new(ring: Vec<DVec3>, owner: DVec3, neighbour: Option<DVec3>) -> Self {
        let mut fan = Self { ring, base: 0 };
        let is_sound = |fan: &Self| {
            let sides = [(owner, true)].into_iter().chain(neighbour.map(|centre| (centre, false)));
            let mut all = sides.flat_map(|side| (1..fan.ring.len() - 1).map(move |at| (side, at)));
            all.all(|(side, at)| quality(fan.corners(side, at)) > 1e-30)
        };
        while fan.base < fan.ring.len() && !is_sound(&fan) {
            fan.base += 1;
        }
        Self { base: fan.base % fan.ring.len(), ..fan }
    }

    fn corners(&self, (centre, is_owner): (DVec3, bool), triangle: usize) -> [DVec3; 4] {
        let at = |step: usize| self.ring[(self.base + step) % self.ring.len()];
        let (first, second) = (at(triangle), at(triangle + 1));
        if is_owner { [centre, at(0), first, second] } else { [centre, at(0), second, first] }
    }
}

/// The volume over that of the regular tetrahedron in the same sphere.
fn quality([origin, a, b, c]: [DVec3; 4]) -> f64 {
    let [a, b, c] = [a, b, c].map(|corner| corner - origin);
    let six = a.cross(b).dot(c);
    let arm = a.length_squared() * b.cross(c)
        + b.length_squared() * c.cross(a)
        + c.length_squared() * a.cross(b);
    let radius = (arm.length() / (2.0 * six.abs())).min(1e15);
    six / 6.0 / (8.0 / (9.0 * 3f64.sqrt()) * radius.powi(3))
}

fn old_position(mapping: &Mapping, cell: CellId, row: &Row) -> DVec3 {
    let (&[_, face, triangle], old) = (&row.labels[..], &mapping.old) else {
        return DVec3::from_slice(&row.numbers);
    };
    let (slot, turned) = mapping.layout.faces[face as usize];
    let mut sides: Vec<CellId> = old.faces[FaceId::new(slot)].cells().collect();
    sides.rotate_left(usize::from(turned));
    let ring = mapping.old_ring(face as usize).iter().map(|&node| old.at(node)).collect();
    let centre = |cell: &CellId| old.cells[*cell].centre;
    let fan = Fan::new(ring, centre(&sides[0]), sides.get(1).map(centre));
    let corners = fan.corners((centre(&cell), sides[0] == cell), triangle as u32 as usize);
    // Weights in text are rounded, and need not add up to 1.
    corners[0]
        + corners
            .iter()
            .zip(&row.numbers)
            .map(|(&corner, weight)| *weight * (corner - corners[0]))
            .sum::<DVec3>()
}

/// The tetrahedron that the point is deepest in: of this leaf, or if it is outside, of one beside it.
fn locate(
    mapping: &Mapping,
    numbers: &FxHashMap<FaceId, usize>,
    leaf: CellId,
    point: DVec3,
) -> Parcel {
    let Mapping { new, numbering, .. } = mapping;
    let centre = |number: u32| new.cells[numbering.cells[number as usize]].centre;
    let mut best = (
        f64::MIN,
        DVec4::X,
        [new.cells[leaf].centre; 4],
        [numbering.cell(leaf) as usize, numbers[&new.cells[leaf].faces()[0]], 1],
    );
    let beside = new.cells[leaf].faces().iter().filter_map(|&face| new.faces[face].other(leaf));
    for cell in [leaf].into_iter().chain(beside) {
        for &face in new.cells[cell].faces() {
            let ((owner, neighbour), own) = (numbering.sides(new, face), numbering.cell(cell));
            let ring = numbering
                .ring(new, face)
                .into_iter()
                .map(|node| new.at(numbering.nodes[node as usize]));
            let fan = Fan::new(ring.collect(), centre(owner), neighbour.map(centre));
            for triangle in 1..fan.ring.len() - 1 {
                let corners @ [origin, a, b, c] =
                    fan.corners((centre(own), own == owner), triangle);
                let shares = DMat3::from_cols(a - origin, b - origin, c - origin).inverse()
                    * (point - origin);
                let weights = DVec4::from((1.0 - shares.element_sum(), shares));
                if weights.is_finite() && quality(corners) > 1e-30 && weights.min_element() > best.0
                {
                    best = (
                        weights.min_element(),
                        weights,
                        corners,
                        [own as usize, numbers[&face], triangle],
                    );
                }
            }
        }
        if best.0 >= -1e-9 {
            break;
        }
    }
    // OpenFOAM can lose its way from a place that is exactly on a face.
    let (_, weights, corners, labels) = best;
    let weights = weights.max(DVec4::splat(1e-9));
    let weights = weights / weights.element_sum();
    let position =
        corners.into_iter().zip(weights.to_array()).map(|(corner, weight)| weight * corner).sum();
    Parcel { position, weights, labels }
}
