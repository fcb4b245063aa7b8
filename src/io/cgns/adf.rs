//! ADF, the older container: tagged chunks that point to one another.

use super::tree::{Budget, Data, Entry, Found, Node, Store, load};
use crate::io::scanner::text_of;
use crate::{Error, Result};

const BLOCK: usize = 4096;
const POINTER: usize = 12;
const NAME: usize = 32;
/// A chunk's tag and the pointer to its end.
const CHUNK_HEAD: usize = 4 + POINTER;
const FILE_HEADER: usize = 186;
const NODE_HEADER: usize = 246;

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.get(4..).is_some_and(|rest| rest.starts_with(b"ADF Database Version"))
}

pub(super) fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Node> {
    let fail = |cause: String| Error::Invalid(format!("ADF header: {cause}"));
    let mut file = Adf { bytes, hexadecimal: true, big_endian: false };
    file.span(0, FILE_HEADER).map_err(fail)?;
    file.hexadecimal = bytes[25] == b'A';
    file.big_endian = match bytes[100] {
        b'B' => true,
        b'L' | b'N' => false,
        _ => return Err(fail("byte 100 does not say that the numbers are IEEE".into())),
    };
    load(&file, file.pointer(134).map_err(fail)?, bytes.len(), warnings)
}

struct Adf<'a> {
    bytes: &'a [u8],
    /// Version A spells pointers and dimensions as text; version B, for large files, in binary.
    hexadecimal: bool,
    big_endian: bool,
}

impl Adf<'_> {
    fn span(&self, at: usize, length: usize) -> Found<&[u8]> {
        let span = self.bytes.get(at..).and_then(|rest| rest.get(..length));
        span.ok_or_else(|| format!("the file ends before the {length} bytes at byte {at}"))
    }

    fn expect(&self, at: usize, tag: &str) -> Found<()> {
        let found = self.span(at, 4)?.eq_ignore_ascii_case(tag.as_bytes());
        if found { Ok(()) } else { Err(format!("byte {at} is not the tag {tag}")) }
    }

    fn expect_node(&self, node: usize) -> Found<()> {
        self.expect(node, "NoDe")?;
        self.expect(node + NODE_HEADER - 4, "TaiL")
    }

    fn word(&self, at: usize) -> Found<String> {
        let word = self.span(at, NAME)?.split(|&byte| byte == 0).next().unwrap_or_default();
        Ok(text_of(word.trim_ascii()))
    }

    fn hex(&self, at: usize, digits: usize) -> Found<usize> {
        let text = str::from_utf8(self.span(at, digits)?).ok();
        let number = text.and_then(|text| usize::from_str_radix(text, 16).ok());
        number.ok_or_else(|| format!("byte {at} does not start a hexadecimal number"))
    }

    fn bits(&self, bytes: &[u8]) -> u64 {
        let shift = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if self.big_endian { bytes.iter().fold(0, shift) } else { bytes.iter().rfold(0, shift) }
    }

    fn number(&self, at: usize, width: usize) -> Found<usize> {
        if self.hexadecimal {
            return self.hex(at, width);
        }
        Ok(usize::try_from(self.bits(self.span(at, width)?)).unwrap_or(usize::MAX))
    }

    fn pointer(&self, at: usize) -> Found<usize> {
        let to = self.number(at, 8)?.saturating_mul(BLOCK).saturating_add(self.number(at + 8, 4)?);
        if to > self.bytes.len() {
            return Err(format!("byte {at} points to byte {to}, past the end of the file"));
        }
        Ok(to)
    }

    /// The first `length` bytes of the node's chunks.
    fn content(&self, node: usize, length: usize) -> Found<Vec<u8>> {
        let (chunks, mut bytes) = (self.hex(node + 226, 4)?, Vec::new());
        for index in 0..chunks {
            let mut chunk = self.pointer(node + 230)?;
            if chunks > 1 {
                self.expect(chunk, "DCtb")?;
                chunk = self.pointer(chunk + CHUNK_HEAD + 2 * POINTER * index)?;
            }
            self.expect(chunk, "DaTa")?;
            let (start, end) = (chunk + CHUNK_HEAD, self.pointer(chunk + 4)?);
            self.expect(end, "dEnD")?;
            bytes.extend(self.span(start, end.saturating_sub(start).min(length - bytes.len()))?);
        }
        if bytes.len() < length {
            return Err(format!("holds {} of its {length} bytes", bytes.len()));
        }
        Ok(bytes)
    }
}

impl Store for Adf<'_> {
    type Handle = usize;

    fn children(&self, &node: &usize) -> Found<Vec<(String, usize)>> {
        self.expect_node(node)?;
        let count = self.hex(node + 68, 8)?;
        if count == 0 {
            return Ok(Vec::new());
        }
        let table = self.pointer(node + 84)?;
        self.expect(table, "SNTb")?;
        let rows = (table + CHUNK_HEAD..).step_by(NAME + POINTER).take(count);
        rows.map(|row| Ok((self.word(row)?, self.pointer(row + NAME)?))).collect()
    }

    fn entry(&self, &node: &usize, budget: &mut Budget) -> Found<Entry> {
        self.expect_node(node)?;
        let (label, kind) = (self.word(node + 36)?, self.word(node + 96)?.to_ascii_uppercase());
        let sizes =
            (0..self.hex(node + 128, 2)?.min(12)).map(|d| self.number(node + 130 + 8 * d, 8));
        let dimensions = sizes.collect::<Found<Vec<_>>>()?;
        let width = match kind.as_str() {
            "C1" | "LK" => 1,
            "I4" | "U4" | "R4" => 4,
            "I8" | "U8" | "R8" => 8,
            _ => 0,
        };
        // A node may be sized and never filled.
        if width == 0 || dimensions.is_empty() || self.hex(node + 226, 4)? == 0 {
            return Ok(Entry::Plain { label, dimensions, data: Data::None });
        }
        let bytes = self.content(node, budget.array(&dimensions, width)? * width)?;
        let values = bytes.chunks_exact(width).map(|value| self.bits(value));
        let data = match kind.as_str() {
            "LK" => {
                let text = text_of(&bytes);
                let (file, path) =
                    text.trim_end_matches('\0').split_once('>').unwrap_or(("", &text));
                return Ok(Entry::Link { file: file.into(), path: path.into() });
            }
            "C1" => Data::Text(text_of(&bytes)),
            "I4" => Data::Integers(values.map(|bits| i64::from(bits as i32)).collect()),
            "R4" => Data::Reals(values.map(|bits| f32::from_bits(bits as u32).into()).collect()),
            "R8" => Data::Reals(values.map(f64::from_bits).collect()),
            _ => Data::Integers(values.map(|bits| bits as i64).collect()),
        };
        Ok(Entry::Plain { label, dimensions, data })
    }
}
