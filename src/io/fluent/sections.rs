//! The sections of a file. Those that hold Scheme are skipped by their brackets.

use super::content::{Content, Face, Ring};
use crate::Result;
use crate::io::scanner::{Scanner, text_of};
use glam::DVec3;
use std::ops::RangeInclusive;

/// Far above any real face. Work on a ring costs the square of its size.
pub(super) const MOST_NODES: usize = 10_000;
/// The type of a zone of cells that have been refined.
const INACTIVE: u32 = 32;

/// Skips white space and Scheme's comments, and returns the next byte.
pub(super) fn next(scan: &mut Scanner) -> Option<u8> {
    while scan.peek()? == b';' {
        scan.line();
    }
    scan.peek()
}

/// Moves past the bracket that closes the present one. Plain comments have no strings to respect.
fn close(scan: &mut Scanner, strings: bool) -> Result<()> {
    let (mut depth, mut quoted, rest) = (1usize, false, scan.rest());
    let mut bytes = rest.iter().enumerate();
    while let Some((at, &byte)) = bytes.next() {
        match byte {
            b'\\' if strings => drop(bytes.next()),
            b'"' if strings => quoted = !quoted,
            b'(' if !quoted => depth += 1,
            b')' if !quoted => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            scan.at += at + 1;
            return Ok(());
        }
    }
    Err(scan.error("this section is never closed: the file ends too soon"))
}

/// A comment's string may end in a backslash, as a folder's name does on Windows.
fn close_comment(scan: &mut Scanner) -> Result<()> {
    let mut ahead = scan.clone();
    let line = ahead.take_while(|byte| byte != b'\n' && byte != b')');
    if line.ends_with(b"\\\"") && ahead.eat(")") {
        scan.at = ahead.at;
        return Ok(());
    }
    let strings = scan.peek() == Some(b'"');
    close(scan, strings)
}

fn hex(scan: &mut Scanner) -> Result<u32> {
    scan.peek();
    let start = scan.at;
    let digits = scan.take_while(|byte| byte.is_ascii_alphanumeric());
    let add =
        |value: u32, &digit: &u8| Some(value.checked_mul(16)? | char::from(digit).to_digit(16)?);
    match digits.iter().try_fold(0, add) {
        Some(value) if !digits.is_empty() => Ok(value),
        _ => {
            scan.at = start;
            Err(scan.expected("a hexadecimal number"))
        }
    }
}

struct Reader<'s, 'a> {
    scan: &'s mut Scanner<'a>,
    content: Content,
    /// The bytes in a real number of the present section, or 0 in text.
    width: usize,
    dimension: u32,
    /// No file numbers more nodes, faces or cells than this, so tables of that size are safe.
    most: u32,
}

pub(super) fn read(scan: &mut Scanner) -> Result<Content> {
    let most = u32::try_from(scan.rest().len() / 4).unwrap_or(u32::MAX).min(u32::MAX / 4);
    let mut reader = Reader { scan, content: Content::default(), width: 0, dimension: 3, most };
    // Some writers end with a DOS end-of-file mark or with padding.
    while next(reader.scan).is_some_and(|byte| byte != 0x1a && byte != 0) {
        reader.section()?;
    }
    Ok(reader.content)
}

impl Reader<'_, '_> {
    fn section(&mut self) -> Result<()> {
        self.scan.expect("(")?;
        if !self.scan.peek().is_some_and(|byte| byte.is_ascii_digit()) {
            return close(self.scan, true);
        }
        let index: u32 = self.scan.int()?;
        self.width = match index / 1000 {
            2 => 4,
            3 => 8,
            _ => 0,
        };
        self.scan.binary |= self.width > 0;
        let has_data = match if self.width > 0 { index % 1000 } else { index } {
            0 | 1 => return close_comment(self.scan),
            2 => {
                self.dimension = self.scan.int()?;
                false
            }
            10 => self.nodes()?,
            12 => self.cells()?,
            13 => self.faces()?,
            18 => {
                let [_, _, zone, shadow, _] = self.header(4)?;
                self.content.periodic.push([zone, shadow]);
                self.open()
            }
            39 | 45 => return self.label(),
            58 => {
                let [first, last, ..] = self.header(2)?;
                let parents = self.range(first, last)?;
                self.content.parent_cells.push(parents);
                self.open()
            }
            59 => self.face_tree()?,
            61 => {
                let [first, last, ..] = self.header(2)?;
                let faces = self.range(first, last)?;
                self.content.intersections.push(faces);
                self.open()
            }
            _ if self.width > 0 => {
                self.scan.expect("(")?;
                close(self.scan, true)?;
                self.open()
            }
            _ => false,
        };
        // What is left of data that has been opened and not read.
        if has_data && self.width > 0 {
            self.scan.skip_past("End of Binary Section")?;
        } else if has_data {
            close(self.scan, true)?;
        }
        close(self.scan, true)
    }

    /// Up to five numbers in brackets, of which at least `needed` must be there.
    fn header(&mut self, needed: usize) -> Result<[u32; 5]> {
        self.scan.expect("(")?;
        let mut header = [0; 5];
        for (at, number) in header.iter_mut().enumerate() {
            if at < needed || self.scan.peek() != Some(b')') {
                *number = hex(self.scan)?;
            }
        }
        close(self.scan, true).map(|()| header)
    }

    fn range(&self, first: u32, last: u32) -> Result<RangeInclusive<u32>> {
        if last > self.most || first == 0 && last > 0 {
            let cause = format!(
                "the numbers {first:#x} to {last:#x} cannot be those of a file of this size: it is cut short or damaged"
            );
            return Err(self.scan.error(cause));
        }
        Ok(first.max(1)..=last)
    }

    /// Enters the section's data, if it has any.
    fn open(&mut self) -> bool {
        self.scan.eat("(")
    }

    /// Leaves data that has been read to its end.
    fn finish(&mut self) -> Result<bool> {
        self.scan.expect(")").map(|()| false)
    }

    fn index(&mut self) -> Result<u32> {
        let index =
            if self.width > 0 { u32::from_le_bytes(self.scan.raw()?) } else { hex(self.scan)? };
        if index > self.most {
            return Err(self.scan.error(format!("the index {index:#x} is out of range")));
        }
        Ok(index)
    }

    fn real(&mut self) -> Result<f64> {
        let value = match self.width {
            0 => return self.scan.float(),
            4 => f32::from_le_bytes(self.scan.raw()?).into(),
            _ => f64::from_le_bytes(self.scan.raw()?),
        };
        if value.is_finite() {
            Ok(value)
        } else {
            Err(self.scan.error("a coordinate is not finite"))
        }
    }

    fn nodes(&mut self) -> Result<bool> {
        let [zone, first, last, _, stated] = self.header(3)?;
        let dimension = if stated == 0 { self.dimension } else { stated };
        if zone == 0 && stated > 0 {
            self.dimension = stated;
        }
        if !self.open() {
            return Ok(false);
        }
        if zone == 0 && self.scan.clone().eat(")") {
            return self.finish();
        }
        if !(2..=3).contains(&dimension) {
            return Err(self.scan.error(format!("nodes cannot have {dimension} coordinates")));
        }
        let nodes = self.range(first, last)?;
        self.content.points.resize(self.content.points.len().max(last as usize), DVec3::NAN);
        for node in nodes {
            let (x, y) = (self.real()?, self.real()?);
            let z = if dimension == 3 { self.real()? } else { 0.0 };
            self.content.points[node as usize - 1] = DVec3::new(x, y, z);
        }
        self.finish()
    }

    /// The cells' shapes are not needed: their faces say the same.
    fn cells(&mut self) -> Result<bool> {
        let [zone, first, last, kind, _] = self.header(3)?;
        if zone == 0 {
            self.content.declared_cells = Some(last);
        } else if kind == INACTIVE {
            self.content.parent_cells.push(self.range(first, last)?);
        } else {
            self.content.cell_zones.push((zone, self.range(first, last)?));
        }
        Ok(self.open())
    }

    fn faces(&mut self) -> Result<bool> {
        let [zone, first, last, condition, shape] = self.header(3)?;
        if zone == 0 {
            return Ok(self.open());
        }
        if !self.open() {
            return Ok(false);
        }
        self.content.conditions.insert(zone, condition);
        for number in self.range(first, last)? {
            if self.width == 0 {
                self.scan.peek();
            }
            let at = Some(self.scan.at);
            let size = if (2..=4).contains(&shape) { shape } else { self.index()? } as usize;
            // The faces that join a non-conformal periodic have none.
            if size == 1 || size > MOST_NODES {
                return Err(self.scan.error(format!("face {number:#x} cannot have {size} nodes")));
            }
            let ring = (0..size).map(|_| Ok(self.index()?.wrapping_sub(1)));
            let ring = ring.collect::<Result<Ring>>()?;
            let cells = [self.index()?, self.index()?];
            self.content.faces.push(Face { ring, cells, number, zone, at });
        }
        self.finish()
    }

    fn face_tree(&mut self) -> Result<bool> {
        let [first, last, ..] = self.header(2)?;
        if !self.open() {
            return Ok(false);
        }
        for parent in self.range(first, last)? {
            for _ in 0..self.index()? {
                let child = self.index()?;
                self.content.face_parents.insert(child, parent);
            }
        }
        self.finish()
    }

    /// A zone's number, which is decimal here, its type and its name.
    fn label(&mut self) -> Result<()> {
        self.scan.expect("(")?;
        let zone = self.scan.int()?;
        let [kind, name] = [(); 2].map(|()| {
            if self.scan.eat("\"") {
                let word = self.scan.take_while(|byte| byte != b'"');
                self.scan.eat("\"");
                return text_of(word);
            }
            text_of(self.scan.take_while(|b| !b.is_ascii_whitespace() && b != b'(' && b != b')'))
        });
        self.content.labels.insert(zone, (kind, name));
        close(self.scan, true)?;
        close(self.scan, true)
    }
}
