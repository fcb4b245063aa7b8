//! Reading the usual binary lists straight into their arrays, with no copy of the whole file.
//!
//! Anything unusual or wrong gives `None`. The parser then takes the file, and says what is amiss.

use super::parser::Parser;
use crate::io::{input::Input, scanner::Scanner};
use glam::DVec3;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

/// More than a header takes, or the text round a list.
const WINDOW: u64 = 4096;
/// Items read at once: few enough to stay in the cache.
const BATCH: usize = 1 << 13;

/// A file of little-endian 32-bit labels and 64-bit scalars.
pub(super) struct RawFile {
    pub class: String,
    file: File,
    /// The offset of the next byte, and of the end.
    at: u64,
    end: u64,
}

impl RawFile {
    pub fn open(folder: &Path, name: &str) -> Option<Self> {
        let path = folder.join(name);
        // A pipe can be read only once.
        let end = path.metadata().ok().filter(|data| data.is_file())?.len();
        let mut file = Self { class: String::new(), file: File::open(&path).ok()?, at: 0, end };
        let input = Input { path, bytes: file.window()? };
        let Parser { scanner, class, label_size, scalar_size } = Parser::open(&input).ok()?;
        let is_usual = scanner.binary
            && !scanner.big_endian
            && (label_size, scalar_size) == (Some(4), Some(8));
        is_usual.then_some(Self { class, at: scanner.at as u64, ..file })
    }

    pub fn labels(&mut self) -> Option<Vec<u32>> {
        self.list(|&bytes| u32::from_le_bytes(bytes))
    }

    pub fn points(&mut self) -> Option<Vec<DVec3>> {
        self.list(|bytes: &[u8; 24]| {
            DVec3::from_array(std::array::from_fn(|axis| {
                f64::from_le_bytes(bytes.as_chunks().0[axis])
            }))
        })
    }

    /// Whether only comments are left.
    pub fn ends(&mut self) -> bool {
        self.end - self.at <= WINDOW && self.text(|parser| parser.finish().ok()).is_some()
    }

    fn window(&mut self) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        self.file.seek(SeekFrom::Start(self.at)).ok()?;
        (&self.file).take(WINDOW.min(self.end - self.at)).read_to_end(&mut bytes).ok()?;
        Some(bytes)
    }

    fn text<T>(&mut self, read: impl FnOnce(&mut Parser) -> Option<T>) -> Option<T> {
        let bytes = self.window()?;
        let mut parser = Parser::new(Scanner::new("".as_ref(), &bytes));
        let value = read(&mut parser)?;
        self.at += parser.scanner.at as u64;
        Some(value)
    }

    fn list<T, const SIZE: usize>(&mut self, item: impl Fn(&[u8; SIZE]) -> T) -> Option<Vec<T>> {
        let count = self.text(|parser| {
            parser.peek();
            parser.scanner.int::<u32>().ok().filter(|_| parser.eat(b'('))
        })?;
        let end = Some(self.at + u64::from(count) * SIZE as u64).filter(|&end| end < self.end)?;
        self.file.seek(SeekFrom::Start(self.at)).ok()?;
        let (count, mut batch) = (count as usize, vec![[0; SIZE]; BATCH]);
        let mut items = Vec::with_capacity(count);
        while items.len() < count {
            let batch = &mut batch[..BATCH.min(count - items.len())];
            self.file.read_exact(batch.as_flattened_mut()).ok()?;
            items.extend(batch.iter().map(&item));
        }
        self.at = end;
        self.text(|parser| (parser.scanner.take(1).ok()? == b")").then_some(items))
    }
}
