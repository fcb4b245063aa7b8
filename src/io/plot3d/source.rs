//! A file as a run of numbers, whatever its encoding.

use crate::io::{input::Input, scanner::Scanner};
use crate::{Error, Result};
use std::borrow::Cow;

enum Numbers<'a> {
    Text(Vec<f64>),
    /// Without the record markers.
    Binary(Cow<'a, [u8]>),
}

/// One way to read a file. Offsets count numbers in text, and otherwise bytes.
pub(super) struct Source<'a> {
    /// At the end of the file.
    end: Scanner<'a>,
    numbers: Numbers<'a>,
    /// The length of each Fortran record, or of the first line of text.
    pub records: Vec<usize>,
}

/// Skips white space, commas and comment lines, and returns the next byte.
fn next(scan: &mut Scanner) -> Option<u8> {
    loop {
        match scan.peek()? {
            b',' => scan.at += 1,
            b'#' | b'!' => drop(scan.line()),
            byte => return Some(byte),
        }
    }
}

pub(super) fn is_text(bytes: &[u8]) -> bool {
    let mut scan = Scanner::new("".as_ref(), bytes);
    (0..2).all(|_| next(&mut scan).is_some() && scan.int::<u32>().is_ok_and(|count| count > 0))
}

/// The byte orders in which the file opens with a small count or record length.
fn byte_orders(bytes: &[u8]) -> impl Iterator<Item = bool> {
    [false, true].into_iter().filter(move |&big| {
        let word = |at: usize| whole(bytes.get(at..at + 4)?, big);
        let small = |at| word(at).is_some_and(|count| (1..1 << 20).contains(&count));
        let long_marker = bytes.get(..8).and_then(|marker| whole(marker, big));
        small(0) && small(4) || matches!(long_marker, Some(4 | 8 | 12)) && small(8)
    })
}

pub(super) fn is_binary(bytes: &[u8]) -> bool {
    byte_orders(bytes).next().is_some()
}

fn whole(bytes: &[u8], big: bool) -> Option<i64> {
    Some(match (bytes.len(), big) {
        (4, false) => i32::from_le_bytes(bytes.try_into().ok()?).into(),
        (4, true) => i32::from_be_bytes(bytes.try_into().ok()?).into(),
        (_, false) => i64::from_le_bytes(bytes.try_into().ok()?),
        (_, true) => i64::from_be_bytes(bytes.try_into().ok()?),
    })
}

/// The contents and lengths of the Fortran records, up to any that is damaged.
fn records(mut bytes: &[u8], marker: usize, big: bool) -> (Vec<u8>, Vec<usize>) {
    let (mut contents, mut lengths) = (Vec::new(), Vec::new());
    // The parts of a record of over 2 GB have negative lengths.
    let length =
        |bytes: &[u8]| usize::try_from(whole(bytes.get(..marker)?, big)?.unsigned_abs()).ok();
    while let Some(size) = length(bytes) {
        let Some((record, rest)) = bytes[marker..].split_at_checked(size) else { break };
        if length(rest) != Some(size) || size == 0 {
            break;
        }
        contents.extend_from_slice(record);
        lengths.push(size);
        bytes = &rest[marker..];
    }
    (contents, lengths)
}

/// A number, also as Fortran writes one whose exponent has three digits: `1.0-100`.
fn number(scan: &mut Scanner) -> Result<f64> {
    let word = scan.clone().take_while(|byte| !byte.is_ascii_whitespace() && byte != b',');
    if let Some((digits @ [.., b'0'..=b'9'], exponent @ [b'+' | b'-', ..])) =
        word.split_last_chunk::<4>()
        && let Ok(value) = fast_float2::parse::<f64, _>([digits, b"e", exponent].concat())
        && value.is_finite()
    {
        scan.at += word.len();
        return Ok(value);
    }
    scan.float()
}

impl<'a> Source<'a> {
    /// The ways in which the file may be meant, the likeliest first.
    pub fn readings(input: &'a Input) -> Result<Vec<Self>> {
        if is_text(&input.bytes) {
            return Ok(vec![Self::text(input.scanner())?]);
        }
        let mut readings = Vec::new();
        for big in byte_orders(&input.bytes) {
            let mut end = input.scanner();
            (end.at, end.binary, end.big_endian) = (input.bytes.len(), true, big);
            for marker in [4, 8] {
                let (contents, records) = records(&input.bytes, marker, big);
                if records.first().is_some_and(|first| [4, 8, 12].contains(first)) {
                    let numbers = Numbers::Binary(contents.into());
                    readings.push(Self { end: end.clone(), numbers, records });
                }
            }
            let numbers = Numbers::Binary(input.bytes.as_slice().into());
            readings.push(Self { end, numbers, records: Vec::new() });
        }
        Ok(readings)
    }

    fn text(mut scan: Scanner<'a>) -> Result<Self> {
        // Each point differs from the last in some coordinate, which takes two bytes to write.
        let most = 4 * scan.rest().len();
        next(&mut scan);
        let line = scan.clone().line();
        let words = line.split(|byte| byte.is_ascii_whitespace() || *byte == b',');
        let first = words.filter(|word| word.first().is_some_and(u8::is_ascii_digit)).count();
        let mut values = Vec::new();
        while next(&mut scan).is_some() {
            let value = number(&mut scan)?;
            if scan.rest().first() != Some(&b'*') {
                values.push(value);
                continue;
            }
            if value < 1.0 || value.fract() != 0.0 || value + values.len() as f64 > most as f64 {
                return Err(
                    scan.error(format!("no grid of this size repeats a number {value} times"))
                );
            }
            scan.at += 1;
            values.resize(values.len() + value as usize, number(&mut scan)?);
        }
        Ok(Self { end: scan, numbers: Numbers::Text(values), records: vec![first] })
    }

    pub fn len(&self) -> usize {
        match &self.numbers {
            Numbers::Text(values) => values.len(),
            Numbers::Binary(bytes) => bytes.len(),
        }
    }

    /// The width of a whole number, the widths that a real one may have, and their unit.
    pub fn widths(&self) -> (usize, &'static [usize], &'static str) {
        match self.numbers {
            Numbers::Text(_) => (1, &[1], "numbers"),
            Numbers::Binary(_) => (4, &[8, 4], "bytes"),
        }
    }

    pub fn whole(&self, at: usize) -> Option<i64> {
        match &self.numbers {
            Numbers::Text(values) => values.get(at).filter(|v| v.fract() == 0.0).map(|&v| v as i64),
            Numbers::Binary(bytes) => whole(bytes.get(at..at + 4)?, self.end.big_endian),
        }
    }

    /// The number must be within the file.
    pub fn real(&self, at: usize, width: usize) -> f64 {
        match &self.numbers {
            Numbers::Text(values) => values[at],
            Numbers::Binary(bytes) => match whole(&bytes[at..at + width], self.end.big_endian) {
                Some(bits) if width == 4 => f32::from_bits(bits as u32).into(),
                bits => bits.map_or(f64::NAN, |bits| f64::from_bits(bits as u64)),
            },
        }
    }

    /// An error at the end of the file.
    pub fn error(&self, cause: String) -> Error {
        self.end.error(cause)
    }
}
