//! STL, as text or binary. Stored normals are ignored, since many writers get them wrong.

use super::common::Part;
use crate::Result;
use crate::io::scanner::text_of;
use crate::io::{Input, scanner::Scanner};

const HEADER: usize = 80;
const RECORD: usize = 50;

/// The length decides, since binary headers often begin with "solid" too.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    let count = bytes.get(HEADER..).and_then(<[u8]>::split_first_chunk);
    count.is_some_and(|(count, rest)| {
        u64::from(u32::from_le_bytes(*count)) * RECORD as u64 == rest.len() as u64
    })
}

pub(super) fn is_text(bytes: &[u8]) -> bool {
    bytes.trim_ascii_start().get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"solid"))
}

pub(super) fn binary(input: &Input) -> Result<Vec<Part>> {
    let mut scanner = input.scanner();
    scanner.binary = true;
    scanner.take(HEADER)?;
    let count = u32::from_le_bytes(scanner.raw()?) as usize;
    let held = scanner.rest().len() / RECORD;
    if count > held {
        let cause = format!("as a binary STL it announces {count} triangles, but holds {held}");
        return Err(scanner.error(cause));
    }
    let mut triangles = vec![[[0.0; 3]; 3]; count];
    for triangle in &mut triangles {
        scanner.take(12)?;
        for coordinate in triangle.as_flattened_mut() {
            *coordinate = f64::from(f32::from_le_bytes(scanner.raw()?));
            if !coordinate.is_finite() {
                return Err(scanner.error("a coordinate is not finite"));
            }
        }
        scanner.take(2)?;
    }
    Ok(vec![(String::new(), triangles)])
}

/// Consumes a word in either case.
fn eat(scanner: &mut Scanner, word: &str) -> bool {
    scanner.peek();
    let next = scanner.rest().get(..word.len());
    next.is_some_and(|next| next.eq_ignore_ascii_case(word.as_bytes()))
        && scanner.take(word.len()).is_ok()
}

fn expect(scanner: &mut Scanner, words: &[&str]) -> Result<()> {
    match words.iter().find(|word| !eat(scanner, word)) {
        Some(word) => Err(scanner.expected(word)),
        None => Ok(()),
    }
}

pub(super) fn text(input: &Input) -> Result<Vec<Part>> {
    let (scanner, mut solids) = (&mut input.scanner(), Vec::new());
    while scanner.peek().is_some() {
        expect(scanner, &["solid"])?;
        let (name, mut triangles) = (text_of(scanner.line().trim_ascii()), Vec::new());
        while eat(scanner, "facet") {
            if eat(scanner, "normal") {
                (0..3).for_each(|_| _ = scanner.word());
            }
            expect(scanner, &["outer", "loop"])?;
            let mut triangle = [[0.0; 3]; 3];
            for corner in &mut triangle {
                expect(scanner, &["vertex"])?;
                *corner = [scanner.float()?, scanner.float()?, scanner.float()?];
            }
            expect(scanner, &["end", "loop", "end", "facet"])?;
            triangles.push(triangle);
        }
        if !(eat(scanner, "end") && eat(scanner, "solid")) {
            return Err(scanner.expected("facet or endsolid"));
        }
        scanner.line();
        solids.push((name, triangles));
    }
    Ok(solids)
}
