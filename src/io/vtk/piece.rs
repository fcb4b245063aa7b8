//! What a VTK file holds, whatever its encoding.

use crate::Result;
use crate::io::scanner::Scanner;

/// A type of number, with its size in bytes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Type {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Type {
    /// From a name such as `Int32`, in any case.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let (family, bits) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
        match (family, bits.parse::<usize>().ok()?) {
            ("int", bits @ (8 | 16 | 32 | 64)) => Some(Self::Signed(bits / 8)),
            ("uint", bits @ (8 | 16 | 32 | 64)) => Some(Self::Unsigned(bits / 8)),
            ("float", bits @ (32 | 64)) => Some(Self::Float(bits / 8)),
            _ => None,
        }
    }

    pub fn size(self) -> usize {
        let (Self::Signed(size) | Self::Unsigned(size) | Self::Float(size)) = self;
        size
    }

    pub fn is_whole(self) -> bool {
        !matches!(self, Self::Float(_))
    }

    pub fn decode(self, bytes: &[u8], big_endian: bool) -> Vec<f64> {
        macro_rules! all {
            ($type:ty) => {{
                let one = |&b| match big_endian {
                    true => <$type>::from_be_bytes(b) as f64,
                    false => <$type>::from_le_bytes(b) as f64,
                };
                bytes.as_chunks().0.iter().map(one).collect()
            }};
        }
        match self {
            Self::Signed(1) => all!(i8),
            Self::Signed(2) => all!(i16),
            Self::Signed(4) => all!(i32),
            Self::Signed(_) => all!(i64),
            Self::Unsigned(1) => all!(u8),
            Self::Unsigned(2) => all!(u16),
            Self::Unsigned(4) => all!(u32),
            Self::Unsigned(_) => all!(u64),
            Self::Float(4) => all!(f32),
            Self::Float(_) => all!(f64),
        }
    }
}

/// A number in text. Data may hold `nan` or `inf` without spoiling the mesh.
pub(crate) fn text_value(scan: &mut Scanner) -> Result<f64> {
    scan.peek();
    let rest = scan.rest();
    let rest = rest.strip_prefix(b"-").or(rest.strip_prefix(b"+")).unwrap_or(rest);
    let opens = |word: &[u8]| rest.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(word));
    if opens(b"nan") || opens(b"inf") || opens(b"1.#") {
        scan.take_while(|byte| !byte.is_ascii_whitespace() && byte != b'<');
        return Ok(f64::NAN);
    }
    scan.float()
}

/// A data array. One that holds no numbers, such as text, has no components.
#[derive(Default)]
pub(crate) struct Array {
    pub name: String,
    pub components: usize,
    pub whole: bool,
    pub values: Vec<f64>,
    pub strings: Vec<String>,
    /// Its offset in the file.
    pub at: usize,
}

impl Array {
    pub fn error(&self, scan: &Scanner, cause: impl std::fmt::Display) -> crate::Error {
        let mut scan = scan.clone();
        scan.at = self.at;
        scan.error(format!("{} {cause}", self.name.escape_debug()))
    }

    pub fn indices(&self, scan: &Scanner) -> Result<Vec<u32>> {
        match self.values.iter().position(|&value| f64::from(value as u32) != value) {
            Some(at) => {
                let cause = format!("has {} at entry {at}, which is out of range", self.values[at]);
                Err(self.error(scan, cause))
            }
            None => Ok(self.values.iter().map(|&value| value as u32).collect()),
        }
    }

    pub fn points(&self, scan: &Scanner) -> Result<Vec<[f64; 3]>> {
        let n = self.components;
        if n != 2 && n != 3 {
            return Err(self.error(scan, format!("has {n} components, not 3")));
        }
        if let Some(at) = self.values.iter().position(|value| !value.is_finite()) {
            return Err(self.error(scan, format!("is not finite at point {}", at / n)));
        }
        let point = |p: &[f64]| [p[0], p[1], p.get(2).copied().unwrap_or(0.0)];
        Ok(self.values.chunks_exact(n).map(point).collect())
    }
}

/// The data that belongs to the file as a whole: VTK's field data.
pub(crate) type Notes = Vec<Array>;

/// Lists laid end to end.
#[derive(Default)]
pub(crate) struct Runs {
    items: Vec<u32>,
    ends: Vec<usize>,
}

impl Runs {
    /// `count` lists, from where each ends, with or without a zero before. An end of -1 makes an
    /// empty list.
    pub fn new(items: &Array, ends: &Array, count: usize, scan: &Scanner) -> Result<Self> {
        let listed = match &ends.values[..] {
            [0.0, rest @ ..] if rest.len() == count => rest,
            all if all.len() == count => all,
            all => return Err(ends.error(scan, format!("has {} entries, not {count}", all.len()))),
        };
        let (mut runs, mut last) = (Self { items: items.indices(scan)?, ends: Vec::new() }, 0);
        for (at, &end) in listed.iter().enumerate() {
            if end != -1.0 {
                let length = runs.items.len();
                if end.fract() != 0.0 || !(last as f64..=length as f64).contains(&end) {
                    let cause = format!("has {end} at entry {at}, outside {last} to {length}");
                    return Err(ends.error(scan, cause));
                }
                last = end as usize;
            }
            runs.ends.push(last);
        }
        Ok(runs)
    }

    /// From lists that each open with their length; none if they do not fit.
    pub fn counted(mut stream: &[u32]) -> Option<Self> {
        let mut runs = Self::default();
        while let Some((&length, rest)) = stream.split_first() {
            let (run, rest) = rest.split_at_checked(length as usize)?;
            runs.push(run.iter().copied());
            stream = rest;
        }
        Some(runs)
    }

    pub fn push(&mut self, run: impl IntoIterator<Item = u32>) {
        self.items.extend(run);
        self.ends.push(self.items.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, at: usize) -> Option<&[u32]> {
        let end = *self.ends.get(at)?;
        Some(&self.items[at.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).filter_map(|at| self.get(at))
    }
}

/// An unstructured grid.
#[derive(Default)]
pub(crate) struct Piece {
    pub points: Vec<[f64; 3]>,
    pub types: Vec<u32>,
    /// Each cell's points.
    pub cells: Runs,
    /// For each polyhedron, its number of faces and then each face's length and points. Legacy
    /// files have this in place of the cell's points.
    pub faces: Option<Runs>,
    pub cell_data: Vec<Array>,
    pub point_data: Vec<Array>,
    /// The offset of the cells in the file.
    pub at: usize,
}
