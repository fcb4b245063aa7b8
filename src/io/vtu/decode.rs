//! The values of a data array: text, base64 or raw, compressed or not.

use super::xml::Element;
use crate::Result;
use crate::io::scanner::{Scanner, text_of};
use crate::io::vtk::{Array, Type, text_value};
use base64::{Engine, engine::general_purpose::STANDARD};
use std::borrow::Cow;
use std::io::Read;

/// A file's binary arrays may hold this many numbers, plus `PER_BYTE` for each of its bytes.
const ALLOWANCE: usize = 1 << 23;
const PER_BYTE: usize = 50;
/// In KiB: twice what the highest preset of xz needs.
const XZ_MEMORY: u32 = 1 << 17;

type Checked<T> = std::result::Result<T, String>;

#[derive(Clone, Copy)]
enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

pub(super) struct Decoder<'a> {
    pub scan: Scanner<'a>,
    file: &'a [u8],
    /// The appended data, and whether it is in base64.
    appended: Option<(&'a [u8], bool)>,
    header: Type,
    compressor: Checked<Option<Compressor>>,
    /// How many more numbers may be unpacked.
    budget: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(
        mut scan: Scanner<'a>,
        file: &'a [u8],
        root: &Element,
        appended: Option<usize>,
    ) -> Result<Self> {
        scan.big_endian = root.get("byte_order").is_some_and(|order| order == "BigEndian");
        let header = root.get("header_type").map_or(Some(Type::Unsigned(4)), |t| Type::named(&t));
        let header = header.filter(|header| header.is_whole() && header.size() >= 4);
        let header =
            header.ok_or_else(|| root.error(&scan, "header_type is not UInt32 or UInt64"))?;
        let compressor = match root.get("compressor").unwrap_or_default().as_str() {
            "" => Ok(None),
            "vtkZLibDataCompressor" => Ok(Some(Compressor::Zlib)),
            "vtkLZ4DataCompressor" => Ok(Some(Compressor::Lz4)),
            "vtkLZMADataCompressor" => Ok(Some(Compressor::Lzma)),
            other => Err(format!("needs the unknown compressor {other:?}")),
        };
        let encoding = root.all("AppendedData").find_map(|data| data.get("encoding"));
        let base64 = encoding.is_none_or(|encoding| encoding != "raw");
        let appended = appended.map(|at| (&file[at..], base64));
        let budget = ALLOWANCE.saturating_add(file.len().saturating_mul(PER_BYTE));
        Ok(Self { scan, file, appended, header, compressor, budget })
    }

    /// `fallback` names an array that has no name.
    pub fn array(&mut self, tag: &Element, fallback: &str) -> Result<Array> {
        let name = tag.get("Name").unwrap_or_else(|| fallback.into());
        let mut array = Array { name, at: tag.at, ..Array::default() };
        let kind = tag.get("type").unwrap_or_default();
        let number = match kind.as_str() {
            "String" | "Bit" => Type::Unsigned(1),
            _ => Type::named(&kind)
                .ok_or_else(|| array.error(&self.scan, format!("has the unknown type {kind:?}")))?,
        };
        let inline = || (tag.texts.first().map_or(&[][..], |&at| &self.file[at..]), true);
        let format = tag.get("format").unwrap_or_default().to_ascii_lowercase();
        let source = match format.as_str() {
            "ascii" | "" => None,
            "binary" if tag.texts.is_empty() => None,
            "binary" => Some(inline()),
            "appended" => {
                let offset = tag.count("offset", None, &self.scan)?;
                let data = self.appended.and_then(|(data, text)| Some((data.get(offset..)?, text)));
                Some(data.ok_or_else(|| array.error(&self.scan, "lies past the end of the file"))?)
            }
            _ => return Err(array.error(&self.scan, format!("has the unknown format {format:?}"))),
        };
        let mut values = match source {
            None => self.text(tag)?,
            Some((rest, base64)) => {
                let bytes = self.bytes(Source { rest, base64, spare: Vec::new() }, number.size());
                let bytes = bytes.map_err(|cause| array.error(&self.scan, cause))?;
                number.decode(&bytes, self.scan.big_endian)
            }
        };
        if kind == "String" {
            let bytes: Vec<u8> = values.iter().map(|&value| value as i32 as u8).collect();
            let strings = bytes.strip_suffix(&[0]).unwrap_or(&bytes).split(|&byte| byte == 0);
            array.strings = strings.take(self.file.len()).map(text_of).collect();
            return Ok(array);
        }
        array.components = tag.count("NumberOfComponents", Some(1), &self.scan)?;
        if kind == "Bit" && source.is_some() {
            (array.components, values) = (0, Vec::new());
        }
        Ok(Array { whole: number.is_whole(), values, ..array })
    }

    fn text(&self, tag: &Element) -> Result<Vec<f64>> {
        let (mut scan, mut values) = (self.scan.clone(), Vec::new());
        for &at in &tag.texts {
            scan.at = at;
            while scan.peek().is_some_and(|byte| byte != b'<') {
                values.push(text_value(&mut scan)?);
            }
        }
        Ok(values)
    }

    fn counts(&self, source: &mut Source, count: usize) -> Checked<Vec<usize>> {
        let bytes = source.take(count.saturating_mul(self.header.size()))?;
        Ok(self.header.decode(&bytes, self.scan.big_endian).iter().map(|&n| n as usize).collect())
    }

    fn spend(&mut self, numbers: usize) -> Checked<()> {
        self.budget = self.budget.checked_sub(numbers).ok_or_else(|| {
            format!("is damaged, or unpacks to over {PER_BYTE} numbers for each byte of the file")
        })?;
        Ok(())
    }

    /// An array's bytes, whose numbers have `size` each.
    fn bytes(&mut self, mut source: Source<'a>, size: usize) -> Checked<Cow<'a, [u8]>> {
        let first = self.counts(&mut source, 1)?[0];
        let Some(compressor) = self.compressor.clone()? else {
            let bytes = source.take(first)?;
            return self.spend(first / size).map(|()| bytes);
        };
        if first == 0 {
            return Ok(Cow::Borrowed(&[]));
        }
        // The size of a block, that of the last unless it is whole, and each one's packed size.
        let counts = self.counts(&mut source, first.saturating_add(2))?;
        let (whole, last) = (counts[0], if counts[1] == 0 { counts[0] } else { counts[1] });
        self.spend(whole.saturating_mul(first - 1).saturating_add(last) / size)?;
        let mut bytes = Vec::new();
        for (block, &packed) in counts[2..].iter().enumerate() {
            let (packed, length) =
                (source.take(packed)?, if block + 1 < first { whole } else { last });
            // Arrays may overlap, so the work on packed bytes is bounded too.
            self.spend(packed.len() / 8 + 1)?;
            unpack(compressor, &packed, length, &mut bytes)
                .map_err(|cause| format!("is damaged in compressed block {block}: {cause}"))?;
        }
        Ok(bytes.into())
    }
}

/// Appends `length` bytes. Memory grows with what is really unpacked, not with that claim.
fn unpack(compressor: Compressor, packed: &[u8], length: usize, out: &mut Vec<u8>) -> Checked<()> {
    let mut drain = |reader: &mut dyn Read| {
        reader.take((length as u64).saturating_add(1)).read_to_end(out).map_err(|e| e.to_string())
    };
    let found = match compressor {
        Compressor::Zlib => drain(&mut flate2::bufread::ZlibDecoder::new(packed))?,
        Compressor::Lzma => {
            drain(&mut lzma_rust2::XzReader::new_mem_limit(packed, false, XZ_MEMORY))?
        }
        Compressor::Lz4 => {
            // No LZ4 block unpacks to more than 255 times its size.
            let start = out.len();
            out.resize(start + length.min(packed.len().saturating_mul(255)), 0);
            lz4_flex::block::decompress_into(packed, &mut out[start..])
                .map_err(|e| e.to_string())?
        }
    };
    if found == length { Ok(()) } else { Err(format!("it does not hold {length} bytes")) }
}

/// Bytes, raw or in base64. Some writers encode a header and its data as one, and some apart.
struct Source<'a> {
    rest: &'a [u8],
    base64: bool,
    /// Decoded, but not yet taken.
    spare: Vec<u8>,
}

impl<'a> Source<'a> {
    fn take(&mut self, length: usize) -> Checked<Cow<'a, [u8]>> {
        let short = || format!("is cut short: {length} more bytes should follow");
        if !self.base64 {
            let (bytes, rest) = self.rest.split_at_checked(length).ok_or_else(short)?;
            self.rest = rest;
            return Ok(bytes.into());
        }
        let (mut bytes, mut text) = (std::mem::take(&mut self.spare), Vec::new());
        while bytes.len() < length {
            let wanted = 4 * (length - bytes.len()).div_ceil(3).min(1 << 14);
            text.clear();
            while text.len() < wanted && !(text.len() % 4 == 0 && text.last() == Some(&b'=')) {
                let (&next, rest) =
                    self.rest.split_first().filter(|next| *next.0 != b'<').ok_or_else(short)?;
                self.rest = rest;
                if !next.is_ascii_whitespace() {
                    text.push(next);
                }
            }
            STANDARD.decode_vec(&text, &mut bytes).map_err(|_| "is not valid base64")?;
        }
        self.spare = bytes.split_off(length);
        Ok(bytes.into())
    }
}
