//! The keywords and arrays of a legacy file.

use crate::Result;
use crate::io::scanner::{Scanner, text_of};
use crate::io::vtk::piece::{Array, Type, text_value};

pub(super) struct Reader<'a> {
    pub scan: Scanner<'a>,
    /// The components of the last array, which metadata may name.
    pub components: usize,
}

fn number_type(name: &str) -> Option<Type> {
    Some(match name {
        "char" | "signed_char" => Type::Signed(1),
        "unsigned_char" => Type::Unsigned(1),
        "short" => Type::Signed(2),
        "unsigned_short" => Type::Unsigned(2),
        "int" | "vtkidtype" => Type::Signed(4),
        "unsigned_int" => Type::Unsigned(4),
        "long" => Type::Signed(8),
        "unsigned_long" => Type::Unsigned(8),
        "float" => Type::Float(4),
        "double" => Type::Float(8),
        _ => return Type::named(name.strip_prefix("vtktype")?),
    })
}

/// Undoes escapes such as `%20`.
fn unescape(mut rest: &[u8]) -> String {
    let mut bytes = Vec::new();
    while let Some((&first, after)) = rest.split_first() {
        let hex = after.get(..2).filter(|_| first == b'%').and_then(|hex| str::from_utf8(hex).ok());
        let escaped = hex.and_then(|hex| u8::from_str_radix(hex, 16).ok());
        bytes.push(escaped.unwrap_or(first));
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
    }
    text_of(&bytes)
}

impl Reader<'_> {
    /// Passes comments and metadata, which may stand before any keyword.
    pub fn settle(&mut self) {
        loop {
            if self.scan.peek() == Some(b'#') {
                self.scan.line();
                continue;
            }
            let mut ahead = self.scan.clone();
            if !ahead.line().trim_ascii().eq_ignore_ascii_case(b"METADATA") {
                return;
            }
            while let line @ [_, ..] = ahead.line().trim_ascii() {
                // A component with no name has an empty line, which does not end the block.
                if line.eq_ignore_ascii_case(b"COMPONENT_NAMES") {
                    for _ in 0..std::mem::take(&mut self.components).min(ahead.rest().len()) {
                        ahead.line();
                    }
                }
            }
            self.scan = ahead;
        }
    }

    /// The next keyword in capitals; empty at the end of the file.
    pub fn keyword(&mut self) -> String {
        self.settle();
        text_of(self.scan.word()).to_ascii_uppercase()
    }

    /// Consumes the keyword if it comes next.
    pub fn eat(&mut self, keyword: &str) -> bool {
        let mut ahead = self.scan.clone();
        let found = ahead.word().eq_ignore_ascii_case(keyword.as_bytes());
        if found {
            self.scan = ahead;
        }
        found
    }

    pub fn name(&mut self) -> String {
        unescape(self.scan.word())
    }

    pub fn kind(&mut self) -> String {
        text_of(self.scan.word()).to_ascii_lowercase()
    }

    /// An array whose type comes next.
    pub fn typed(&mut self, name: &str, tuples: usize, components: usize) -> Result<Array> {
        let kind = self.kind();
        self.array(name, &kind, tuples, components)
    }

    /// The values that follow this line.
    pub fn array(
        &mut self,
        name: &str,
        kind: &str,
        tuples: usize,
        components: usize,
    ) -> Result<Array> {
        let (scan, count) = (&mut self.scan, (tuples as u64).saturating_mul(components as u64));
        let mut array = Array { name: name.into(), at: scan.at, ..Array::default() };
        self.components = components;
        if scan.binary {
            // Only a line feed ends it: the data may begin with any byte.
            scan.take_while(|byte| byte != b'\n');
            scan.at += scan.rest().len().min(1);
        }
        if matches!(kind, "string" | "utf8_string" | "variant") {
            if !scan.binary {
                scan.line();
            }
            for _ in 0..scan.bounded(count, 1)? {
                let raw = scan.binary && kind != "variant";
                array.strings.push(if raw { raw_string(scan)? } else { unescape(scan.line()) });
            }
            return Ok(array);
        }
        let number = if kind == "bit" { Some(Type::Unsigned(1)) } else { number_type(kind) };
        let unknown =
            || scan.error(format!("unknown type '{:.24}'", kind.escape_debug().to_string()));
        let number = number.ok_or_else(unknown)?;
        (array.components, array.whole) = (components, number.is_whole());
        array.values = if !scan.binary {
            let value = |_| {
                while scan.peek() == Some(b'#') {
                    scan.line();
                }
                text_value(scan)
            };
            let count = usize::try_from(count).unwrap_or(usize::MAX);
            // Collecting results reserves nothing, so a false count ends with the file.
            (0..count).map(value).collect::<Result<_>>()?
        } else if kind == "bit" {
            let bytes = scan.take(scan.bounded(count.div_ceil(8), 1)?)?;
            (0..count as usize).map(|at| f64::from(bytes[at / 8] >> (7 - at % 8) & 1)).collect()
        } else {
            let count = scan.bounded(count, number.size())?;
            number.decode(scan.take(count * number.size())?, true)
        };
        Ok(array)
    }

    /// The arrays of a `FIELD`.
    pub fn field(&mut self, into: &mut Vec<Array>) -> Result<()> {
        self.scan.word();
        for _ in 0..self.scan.count(4)? {
            self.settle();
            let name = self.name();
            if name != "NULL_ARRAY" {
                let (components, tuples) = (self.scan.int()?, self.scan.int()?);
                into.push(self.typed(&name, tuples, components)?);
            }
        }
        Ok(())
    }

    /// An array of cell or point data, if the keyword opens one.
    pub fn attribute(&mut self, keyword: &str, tuples: usize) -> Result<Option<Array>> {
        let name = self.name();
        let colour = if self.scan.binary { "unsigned_char" } else { "float" };
        let components = match keyword {
            "SCALARS" => {
                let kind = self.kind();
                self.scan.take_while(|byte| byte == b' ' || byte == b'\t');
                let given = self.scan.rest().first().is_some_and(u8::is_ascii_digit);
                let components = if given { self.scan.int()? } else { 1 };
                if self.eat("LOOKUP_TABLE") {
                    self.scan.word();
                }
                return self.array(&name, &kind, tuples, components).map(Some);
            }
            "COLOR_SCALARS" => {
                let components = self.scan.int()?;
                let mut array = self.array(&name, colour, tuples, components)?;
                if std::mem::take(&mut array.whole) {
                    array.values.iter_mut().for_each(|value| *value /= 255.0);
                }
                return Ok(Some(array));
            }
            "LOOKUP_TABLE" => {
                let colours = self.scan.int()?;
                return self.array(&name, colour, colours, 4).map(|_| None);
            }
            "TEXTURE_COORDINATES" => self.scan.int()?,
            "VECTORS" | "NORMALS" => 3,
            "TENSORS6" => 6,
            "TENSORS" => 9,
            "GLOBAL_IDS" | "PEDIGREE_IDS" | "EDGE_FLAGS" => 1,
            _ => return Err(self.scan.error(unknown_keyword(keyword))),
        };
        self.typed(&name, tuples, components).map(Some)
    }
}

pub(super) fn unknown_keyword(word: &str) -> String {
    format!("expected a keyword, found '{:.24}'", word.escape_debug().to_string())
}

/// The first two bits say how many bytes hold the length.
fn raw_string(scan: &mut Scanner) -> Result<String> {
    let first = scan.take(1)?[0];
    let more = scan.take([7, 3, 1, 0][usize::from(first >> 6)])?;
    let length = more.iter().fold(u64::from(first & 63), |sum, &byte| sum << 8 | u64::from(byte));
    Ok(text_of(scan.take(scan.bounded(length, 1)?)?))
}
