//! A cursor over a file's bytes, for text and binary formats alike.

use crate::{Error, Result};
use std::path::Path;

/// Reads tokens and raw numbers. Its errors name the file and the place.
#[derive(Clone)]
pub(crate) struct Scanner<'a> {
    path: &'a Path,
    bytes: &'a [u8],
    /// The offset of the next byte.
    pub at: usize,
    /// Errors give a byte offset rather than a line.
    pub binary: bool,
    /// The byte order of raw numbers.
    pub big_endian: bool,
}

/// Whether the byte, straight after a number, makes it something else.
#[inline]
fn continues(byte: Option<&u8>) -> bool {
    byte.is_some_and(|&b| {
        b.is_ascii_alphanumeric() || matches!(b, b'.' | b'_' | b'+' | b'-' | 128..)
    })
}

/// The value and length of one space or line end and up to eight digits, as nearly all numbers in
/// a mesh are. The digits are found and summed within one word, with no branch on their number.
#[inline(always)]
fn short_int(bytes: &[u8; 10]) -> Option<(i64, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let digits = u64::from_le_bytes(*bytes[1..].first_chunk()?) ^ (0x30 * EACH);
    let others = (digits.wrapping_add(0x76 * EACH) | digits) & (0x80 * EACH);
    let length = others.trailing_zeros() as usize / 8;
    let ends = |byte: u8| matches!(byte, b' ' | b'\n' | b'\r' | b')');
    if length == 0 || !matches!(bytes[0], b' ' | b'\n') || !ends(bytes[length + 1]) {
        return None;
    }
    let digits = digits << (64 - 8 * length);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    Some(((fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i64, length + 1))
}

impl<'a> Scanner<'a> {
    pub fn new(path: &'a Path, bytes: &'a [u8]) -> Self {
        Self { path, bytes, at: 0, binary: false, big_endian: false }
    }

    /// The bytes that are left.
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    /// The bytes between an earlier offset and here.
    pub fn since(&self, start: usize) -> &'a [u8] {
        &self.bytes[start..self.at]
    }

    /// An error at the cursor.
    #[cold]
    pub fn error(&self, cause: impl ToString) -> Error {
        let place = if self.binary {
            format!("byte {}", self.at)
        } else {
            let ends = |end: u8| self.since(0).iter().filter(|&&byte| byte == end).count();
            format!("line {}", ends(b'\n').max(ends(b'\r')) + 1)
        };
        Error::File { path: self.path.into(), place: Some(place), cause: cause.to_string() }
    }

    /// An error that says what should have been at the cursor, and what is.
    #[cold]
    pub fn expected(&self, what: &str) -> Error {
        let mut ahead = self.clone();
        match ahead.word() {
            [] => self.error(format!("expected {what}, but the file ends")),
            word => {
                let found = text_of(&word[..word.len().min(24)]);
                ahead.error(format!("expected {what}, found '{}'", found.escape_debug()))
            }
        }
    }

    /// Consumes and returns the bytes that pass the test.
    #[inline]
    pub fn take_while(&mut self, test: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| !test(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Skips white space, line ends included, and returns the next byte without consuming it.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        self.take_while(|byte| byte.is_ascii_whitespace());
        self.bytes.get(self.at).copied()
    }

    /// Consumes `text` if it comes next, after white space.
    #[inline]
    pub fn eat(&mut self, text: &str) -> bool {
        self.peek();
        let found = self.rest().starts_with(text.as_bytes());
        self.at += if found { text.len() } else { 0 };
        found
    }

    /// As `eat`, but anything else is an error.
    #[inline]
    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("'{text}'"))) }
    }

    /// The next run of anything but white space; empty at the end of the file.
    pub fn word(&mut self) -> &'a [u8] {
        self.peek();
        self.take_while(|byte| !byte.is_ascii_whitespace())
    }

    /// The rest of this line. Its end (LF, CRLF or CR) is consumed but not returned.
    pub fn line(&mut self) -> &'a [u8] {
        let line = self.take_while(|byte| byte != b'\n' && byte != b'\r');
        self.at += if self.rest().starts_with(b"\r\n") { 2 } else { self.rest().len().min(1) };
        line
    }

    /// Moves past the next `text`, wherever it is.
    pub fn skip_past(&mut self, text: &str) -> Result<()> {
        let found = self.rest().windows(text.len()).position(|window| window == text.as_bytes());
        self.at += found.ok_or_else(|| self.error(format!("the closing '{text}' is missing")))?;
        self.at += text.len();
        Ok(())
    }

    /// A whole number in text, which must fit `T`.
    #[inline(always)]
    pub fn int<T: TryFrom<i64>>(&mut self) -> Result<T> {
        if let Some((value, length)) = self.rest().first_chunk().and_then(short_int)
            && let Ok(fitted) = T::try_from(value)
        {
            self.at += length;
            return Ok(fitted);
        }
        self.any_int()
    }

    #[inline(never)]
    fn any_int<T: TryFrom<i64>>(&mut self) -> Result<T> {
        let sign = self.peek();
        let digits = &self.rest()[usize::from(matches!(sign, Some(b'-' | b'+')))..];
        let (mut value, mut length) = (0i64, 0);
        while let Some(digit @ b'0'..=b'9') = digits.get(length) {
            value = value.saturating_mul(10).saturating_add(i64::from(digit - b'0'));
            length += 1;
        }
        if length == 0 || continues(digits.get(length)) {
            return Err(self.expected("a whole number"));
        }
        match T::try_from(if sign == Some(b'-') { -value } else { value }) {
            Ok(fitted) if value < i64::MAX => {
                self.at = self.bytes.len() - digits.len() + length;
                Ok(fitted)
            }
            _ => Err(self.expected("a whole number in range")),
        }
    }

    /// A finite number in text. Fortran's `1.5D-3` is one too.
    #[inline]
    pub fn float(&mut self) -> Result<f64> {
        self.peek();
        let rest = self.rest();
        let parsed = match fast_float2::parse_partial::<f64, _>(rest) {
            Ok((_, length)) if matches!(rest.get(length), Some(b'd' | b'D')) => {
                fortran(rest, length)
            }
            parsed => parsed.ok(),
        };
        match parsed {
            Some((value, length)) if value.is_finite() && !continues(rest.get(length)) => {
                self.at += length;
                Ok(value)
            }
            _ => Err(self.expected("a finite number")),
        }
    }

    /// A count in text, checked by `bounded`.
    pub fn count(&mut self, bytes_each: usize) -> Result<usize> {
        let count = self.int()?;
        self.bounded(count, bytes_each)
    }

    /// Passes a count, which is then safe to allocate for, if the rest of the file could hold that
    /// many items of at least `bytes_each` bytes.
    pub fn bounded(&self, count: u64, bytes_each: usize) -> Result<usize> {
        let left = self.rest().len();
        if count > (left / bytes_each.max(1)) as u64 {
            return Err(
                self.error(format!("{count} items cannot fit in the {left} bytes that are left"))
            );
        }
        Ok(count as usize)
    }

    /// The next bytes, as they are.
    #[inline]
    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        let bytes =
            self.rest().get(..length).ok_or_else(|| self.error("the file ends too soon"))?;
        self.at += length;
        Ok(bytes)
    }

    /// A raw number's bytes in little-endian order, as in `f64::from_le_bytes(scanner.raw()?)`.
    #[inline]
    pub fn raw<const N: usize>(&mut self) -> Result<[u8; N]> {
        let bytes = self.take(N)?.try_into().expect("N bytes were taken");
        Ok(little_endian(bytes, self.big_endian))
    }

    /// `count` raw numbers, each as `raw` gives it.
    pub fn raws<const N: usize>(
        &mut self,
        count: usize,
    ) -> Result<impl ExactSizeIterator<Item = [u8; N]> + Clone + use<'a, N>> {
        let (bytes, big_endian) = (self.take(count.saturating_mul(N))?, self.big_endian);
        Ok(bytes.as_chunks().0.iter().map(move |&item| little_endian(item, big_endian)))
    }
}

#[inline]
fn little_endian<const N: usize>(mut bytes: [u8; N], big_endian: bool) -> [u8; N] {
    if big_endian {
        bytes.reverse();
    }
    bytes
}

/// Parses a number whose exponent's letter, at `letter`, is a D.
#[cold]
fn fortran(text: &[u8], letter: usize) -> Option<(f64, usize)> {
    let mut copy = text[..text.len().min(letter + 8)].to_vec();
    copy[letter] = b'e';
    fast_float2::parse_partial(copy).ok()
}

/// A name from a file as text: UTF-8 if it is valid, and otherwise Latin-1, which loses no byte.
pub(crate) fn text_of(bytes: &[u8]) -> String {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().map(|&b| char::from(b)).collect(), Into::into)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scan(text: &str) -> Scanner<'_> {
        Scanner::new(Path::new("f"), text.as_bytes())
    }

    #[test]
    fn numbers_are_read_in_every_spelling() {
        let mut scanner = scan("+7\r\n-12\t1.5D-3 +.5 2. 1E+2)");
        assert_eq!((scanner.int::<u32>().unwrap(), scanner.int::<i32>().unwrap()), (7, -12));
        assert_eq!([(); 4].map(|()| scanner.float().unwrap()), [1.5e-3, 0.5, 2.0, 100.0]);
    }

    #[test]
    fn what_is_only_partly_a_number_is_refused_with_its_line() {
        for bad in ["1.5", "-1", "4294967296", "99999999999999999999", "1x", "-", ""] {
            assert!(scan(bad).int::<u32>().is_err(), "{bad}");
        }
        for bad in ["nan", "inf", "1e999", "1.2.3", "1d", "1.0-100", ""] {
            assert!(scan(bad).float().is_err(), "{bad}");
        }
        let message = scan("\r\n\r\nx").float().unwrap_err().to_string();
        assert_eq!(message, "f: line 3: expected a finite number, found 'x'");
    }

    #[test]
    fn short_whole_numbers_agree_with_the_plain_parser() {
        for length in 0..=11 {
            for (before, after) in [" ", "\n", "\t", " -"].iter().flat_map(|before| {
                [" ", "\r\n", ")", ".5", "x", "é", ":", "/"].map(|after| (before, after))
            }) {
                let text = format!("{before}{}{after}            ", &"90817263549"[..length]);
                let (mut fast, mut plain) = (scan(&text), scan(&text));
                assert_eq!(fast.int::<i64>().ok(), plain.any_int().ok(), "{text:?}");
                assert_eq!(fast.at, plain.at);
            }
        }
    }

    #[test]
    fn a_count_must_fit_the_file() {
        assert_eq!(scan("2 a b").count(2).unwrap(), 2);
        assert!(scan("3 a b").count(2).is_err());
    }
}
