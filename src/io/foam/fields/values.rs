//! The classes of field files, and their values as text or raw bytes.

use super::super::parser::Parser;
use crate::Result;
use crate::field::{Kind, Location};
use std::io::{self, Write};

/// What a list is of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::io::foam) struct Item {
    pub word: &'static str,
    pub kind: Kind,
}

const ITEMS: [Item; 7] = [
    Item { word: "scalar", kind: Kind::Scalar },
    Item { word: "vector", kind: Kind::Vector },
    Item { word: "symmTensor", kind: Kind::SymmetricTensor },
    Item { word: "tensor", kind: Kind::Tensor },
    Item { word: "sphericalTensor", kind: Kind::Scalar },
    Item { word: "label", kind: Kind::Label },
    Item { word: "bool", kind: Kind::Label },
];

impl Item {
    pub const VECTOR: Self = ITEMS[1];
    pub const LABEL: Self = ITEMS[5];

    pub fn named(word: &str) -> Option<Self> {
        ITEMS.into_iter().find(|item| item.word.eq_ignore_ascii_case(word))
    }

    /// The item with this many numbers in brackets; none stands for a bare number.
    pub fn with(bracketed: usize) -> Option<Self> {
        ITEMS.into_iter().find(|item| usize::from(item.has_brackets()) * item.size() == bracketed)
    }

    pub fn size(self) -> usize {
        self.kind.components()
    }

    fn has_brackets(self) -> bool {
        self.size() > 1 || self.word == "sphericalTensor"
    }

    /// Reads one value in text.
    pub fn one(self, parser: &mut Parser) -> Result<Vec<f64>> {
        if self.has_brackets() {
            parser.expect(b'(')?;
        }
        let number = |_| {
            parser.peek();
            match self.kind {
                Kind::Label => parser.scanner.int::<i32>().map(f64::from),
                _ => parser.scanner.float(),
            }
        };
        let value = (0..self.size()).map(number).collect::<Result<_>>()?;
        if self.has_brackets() {
            parser.expect(b')')?;
        }
        Ok(value)
    }

    /// Reads a list in any form. `N{value}` may be `most` long.
    pub fn list(self, parser: &mut Parser, most: usize) -> Result<Vec<f64>> {
        fn flat<const N: usize>(
            parser: &mut Parser,
            most: usize,
            text: impl Fn(&mut Parser) -> Result<[f64; N]>,
        ) -> Result<Vec<f64>> {
            let mut all = Vec::new();
            parser.list(&mut all, most, |parser| text(parser), Parser::raw_tuples)?;
            Ok(all.into_flattened())
        }
        match (self.word, self.size()) {
            ("bool", _) => Ok(parser.flags(most)?.into_iter().map(f64::from).collect()),
            ("label", _) => {
                let mut all = Vec::new();
                let text = |parser: &mut Parser| Ok(self.one(parser)?[0] as i32 as u32);
                parser.list(&mut all, most, text, Parser::raw_labels)?;
                Ok(all.into_iter().map(|label| f64::from(label as i32)).collect())
            }
            ("scalar", _) => flat::<1>(parser, most, |parser| parser.tuple()),
            (_, 1) => flat(parser, most, |parser| Ok([self.one(parser)?[0]])),
            (_, 3) => flat::<3>(parser, most, |parser| parser.tuple()),
            (_, 6) => flat::<6>(parser, most, |parser| parser.tuple()),
            _ => flat::<9>(parser, most, |parser| parser.tuple()),
        }
    }

    /// Writes a list with its type.
    pub fn write(self, out: &mut impl Write, values: &[f64], ascii: bool) -> io::Result<()> {
        write!(out, "List<{}> ", self.word)?;
        self.write_bare(out, values, ascii)
    }

    /// Writes a list that is a whole file, whose class gives its type.
    pub fn write_bare(self, out: &mut impl Write, values: &[f64], ascii: bool) -> io::Result<()> {
        if values.is_empty() {
            return out.write_all(if ascii { b"0()" } else { b"0" });
        }
        if self.kind == Kind::Label && values.iter().any(|&v| f64::from(v as i32) != v) {
            return Err(io::Error::other("a label does not fit in 32 bits"));
        }
        write!(out, "\n{}\n({}", values.len() / self.size(), if ascii { "\n" } else { "" })?;
        if !ascii {
            values.iter().try_for_each(|&value| match self.word {
                "bool" => out.write_all(&[value as u8]),
                "label" => out.write_all(&(value as i32).to_le_bytes()),
                _ => out.write_all(&value.to_le_bytes()),
            })?;
            return out.write_all(b")");
        }
        let (mut real, mut whole) = (zmij::Buffer::new(), itoa::Buffer::new());
        let (open, close) = if self.has_brackets() { ("(", ")\n") } else { ("", "\n") };
        for value in values.chunks(self.size()) {
            for (at, &number) in value.iter().enumerate() {
                out.write_all(if at == 0 { open } else { " " }.as_bytes())?;
                out.write_all(match self.kind {
                    Kind::Label => whole.format(number as i32).as_bytes(),
                    _ => real.format(number).as_bytes(),
                })?;
            }
            out.write_all(close.as_bytes())?;
        }
        out.write_all(b")")
    }
}

pub(super) const PLACES: [(&str, Location); 3] =
    [("vol", Location::Cell), ("surface", Location::Face), ("point", Location::Node)];

/// A class such as `volScalarField`.
#[derive(Clone, Copy)]
pub(in crate::io::foam) struct Class {
    pub location: Location,
    pub item: Item,
    /// The keyword of the values inside the mesh.
    pub inside: &'static str,
}

impl Class {
    pub fn parse(class: &str) -> Option<Self> {
        let (class, suffix) = class.split_once("Field")?;
        let inside = match suffix {
            "" => "internalField",
            "::Internal" | "::DimensionedInternalField" => "value",
            _ => return None,
        };
        PLACES.into_iter().find_map(|(prefix, location)| {
            Some(Self { location, item: Item::named(class.strip_prefix(prefix)?)?, inside })
        })
    }
}
