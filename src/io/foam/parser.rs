//! The tokens and the header that all OpenFOAM files share.

use crate::Result;
use crate::io::input::Input;
use crate::io::scanner::{Scanner, text_of};

/// Whether the bytes start like an OpenFOAM file.
pub(in crate::io) fn recognises(bytes: &[u8]) -> bool {
    let mut parser = Parser::new(Scanner::new("".as_ref(), bytes));
    parser.word().is_ok_and(|word| word == "FoamFile")
}

/// A scanner that passes over comments, and knows what the header said.
#[derive(Clone)]
pub(super) struct Parser<'a> {
    pub scanner: Scanner<'a>,
    pub class: String,
    /// The sizes of raw numbers in bytes, where the header gives them.
    pub label_size: Option<usize>,
    pub scalar_size: Option<usize>,
}

impl<'a> Parser<'a> {
    pub fn new(scanner: Scanner<'a>) -> Self {
        Self { scanner, class: String::new(), label_size: None, scalar_size: None }
    }

    /// Reads the header, if there is one.
    pub fn open(input: &'a Input) -> Result<Self> {
        let mut parser = Self::new(input.scanner());
        parser.peek();
        if !parser.scanner.eat("FoamFile") {
            return Ok(parser);
        }
        parser.expect(b'{')?;
        let mut binary = false;
        while !parser.eat(b'}') {
            let key = parser.word()?;
            let value = parser.value(&key)?;
            match (key.as_str(), value.trim_matches('"')) {
                ("format", "ascii") => binary = false,
                ("format", "binary") => binary = true,
                ("format", other) => {
                    return Err(parser.scanner.error(format!("unknown format '{other}'")));
                }
                ("class", class) => parser.class = class.into(),
                ("arch", arch) => parser.set_arch(arch)?,
                _ => {}
            }
        }
        parser.scanner.binary = binary;
        Ok(parser)
    }

    fn set_arch(&mut self, arch: &str) -> Result<()> {
        for part in arch.split(';').map(str::trim) {
            match part {
                "MSB" => self.scanner.big_endian = true,
                "label=32" => self.label_size = Some(4),
                "label=64" => self.label_size = Some(8),
                "scalar=32" => self.scalar_size = Some(4),
                "scalar=64" => self.scalar_size = Some(8),
                _ if part.starts_with("label=") || part.starts_with("scalar=") => {
                    return Err(self
                        .scanner
                        .error(format!("{part}: only 32 and 64 are supported")));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The first byte of the next token. A comment that never closes is left to be the error.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            let next = self.scanner.peek();
            if next != Some(b'/') || !self.skip_comment() {
                return next;
            }
        }
    }

    #[cold]
    pub fn skip_comment(&mut self) -> bool {
        let rest = self.scanner.rest();
        if rest.starts_with(b"//") {
            self.scanner.line();
            return true;
        }
        let end = rest.strip_prefix(b"/*").and_then(|r| r.windows(2).position(|w| w == b"*/"));
        self.scanner.at += end.map_or(0, |end| end + 4);
        end.is_some()
    }

    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.scanner.at += usize::from(found);
        found
    }

    #[inline]
    pub fn expect(&mut self, byte: u8) -> Result<()> {
        if self.eat(byte) {
            return Ok(());
        }
        Err(self.scanner.expected(&format!("'{}'", char::from(byte))))
    }

    /// A keyword or a name. One in quotes keeps them.
    pub fn word(&mut self) -> Result<String> {
        let next = self.peek();
        let start = self.scanner.at;
        match next {
            Some(b'"') => self.skip_string()?,
            Some(b'(' | b')') => {}
            _ => drop(self.scanner.take_while(is_word_byte)),
        }
        match self.scanner.since(start) {
            [] => Err(self.scanner.expected("a name")),
            word => Ok(text_of(word)),
        }
    }

    /// Passes the string whose opening quote is next.
    pub fn skip_string(&mut self) -> Result<()> {
        let (rest, mut at) = (self.scanner.rest(), 1);
        while let Some(&byte) = rest.get(at) {
            at += if byte == b'\\' { 2 } else { 1 };
            if byte == b'"' {
                self.scanner.at += at;
                return Ok(());
            }
        }
        Err(self.scanner.error("this string never ends"))
    }

    /// Fails if anything but comments follows the file's data.
    pub fn finish(&mut self) -> Result<()> {
        self.eat(b';');
        self.peek().map_or(Ok(()), |_| Err(self.scanner.expected("the end of the file")))
    }
}

pub(super) fn is_word_byte(byte: u8) -> bool {
    byte > b' ' && !b"\"'/;{}\x7f".contains(&byte)
}
