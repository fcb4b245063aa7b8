//! Loading a file: the one place that undoes compression and text encodings.

use super::{file_error, scanner::Scanner};
use crate::Result;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A gzipped file may unpack to this much, plus `MAX_RATIO` times its own size. Meshes pack by 3
/// to 30 times; a file made to fill the memory, by 1,000.
const ALLOWANCE: u64 = 64 << 20;
const MAX_RATIO: u64 = 200;

/// A file's content: unpacked, in UTF-8 if it was UTF-16, and with no byte-order mark.
pub(crate) struct Input {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

impl Input {
    pub fn load(path: &Path) -> Result<Self> {
        Self::load_unless_raw(path, |_| false)
    }

    /// For a binary format with no magic number, whose first bytes may look like wide text.
    pub fn load_unless_raw(path: &Path, is_raw: fn(&[u8]) -> bool) -> Result<Self> {
        let decode = |bytes: Vec<u8>| if is_raw(&bytes) { Ok(bytes) } else { decode(bytes) };
        let bytes = read_all(path).and_then(unpack).and_then(decode);
        Ok(Self { path: path.into(), bytes: bytes.map_err(|cause| file_error(path, cause))? })
    }

    pub fn scanner(&self) -> Scanner<'_> {
        Scanner::new(&self.path, &self.bytes)
    }
}

type Bytes = std::result::Result<Vec<u8>, String>;

fn read_all(path: &Path) -> Bytes {
    // A device may never end. Pipes are let through, for `<(command)`.
    #[cfg(unix)]
    if let Ok(kind) = path.metadata().map(|data| data.file_type()) {
        use std::os::unix::fs::FileTypeExt;
        if kind.is_char_device() || kind.is_block_device() {
            return Err("this is a device, not a file".into());
        }
    }
    std::fs::read(path).map_err(|error| error.to_string())
}

fn unpack(packed: Vec<u8>) -> Bytes {
    if !packed.starts_with(&[0x1f, 0x8b]) {
        return Ok(packed);
    }
    let (limit, mut bytes) = (ALLOWANCE + MAX_RATIO * packed.len() as u64, Vec::new());
    let read =
        flate2::bufread::MultiGzDecoder::new(&packed[..]).take(limit + 1).read_to_end(&mut bytes);
    match read.map_err(|error| format!("damaged gzip data: {error}"))? as u64 {
        size if size > limit => Err(format!(
            "unpacks to more than {MAX_RATIO} times its size; if you trust it, gunzip it first"
        )),
        _ => Ok(bytes),
    }
}

fn decode(mut bytes: Vec<u8>) -> Bytes {
    let text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    match bytes[..] {
        [0xef, 0xbb, 0xbf, ..] => drop(bytes.drain(..3)),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("the text is in UTF-32: save it as UTF-8".into());
        }
        [0xff, 0xfe, ..] => return from_utf16(&bytes[2..], u16::from_le_bytes),
        [0xfe, 0xff, ..] => return from_utf16(&bytes[2..], u16::from_be_bytes),
        [a, 0, b, 0, ..] if text(a) && text(b) => return from_utf16(&bytes, u16::from_le_bytes),
        [0, a, 0, b, ..] if text(a) && text(b) => return from_utf16(&bytes, u16::from_be_bytes),
        _ => {}
    }
    Ok(bytes)
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Bytes {
    let (pairs, odd) = bytes.as_chunks();
    let text: Option<String> =
        char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).map(|c| c.ok()).collect();
    text.filter(|_| odd.is_empty()).map(String::into_bytes).ok_or("damaged UTF-16 text".into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        for text in ["\u{feff}a é\r\n", "a é\r\n"] {
            let wide = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
            for bytes in [text.into(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
                let bytes: Vec<u8> = bytes;
                assert_eq!(unpack(gzip(&bytes)).and_then(decode).unwrap(), "a é\r\n".as_bytes());
            }
        }
    }

    #[test]
    fn unpacking_stops_at_its_limit_and_at_damage() {
        let member = gzip(&vec![0; 1 << 20]);
        assert!(unpack(member.repeat(120)).unwrap_err().contains("times its size"));
        assert!(unpack(member[..member.len() - 9].to_vec()).unwrap_err().contains("damaged"));
    }
}
