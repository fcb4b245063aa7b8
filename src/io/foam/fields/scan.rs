//! Cutting a field file into text, and the places that may have to be rewritten.

use super::super::{includes, parser::Parser};
use super::values::Item;
use crate::io::Input;
use crate::io::scanner::text_of;
use crate::{Error, Result};
use rustc_hash::FxHashMap;
use std::{ops::Range, path::Path, rc::Rc};

/// Far beyond any real file. They stop a file that includes itself.
const DEEPEST: usize = 64;
const MOST_INCLUDES: usize = 1000;

pub(super) enum What {
    Text,
    /// The whole value of an entry that holds no typed list.
    Value,
    /// A list from its type on, or from `nonuniform` on if it has that keyword.
    List {
        item: Item,
        values: Vec<f64>,
        nonuniform: bool,
    },
}

/// A stretch of a file.
pub(super) struct Part {
    pub what: What,
    /// The keywords that lead to it.
    pub path: Vec<String>,
    pub binary: bool,
    /// Whether it is written. It is not if it lies in an included file that stays included.
    pub shown: bool,
    /// Its place among the file's parts.
    pub number: usize,
    input: Rc<Input>,
    range: Range<usize>,
}

impl Part {
    pub fn bytes(&self) -> &[u8] {
        &self.input.bytes[self.range.clone()]
    }

    pub fn text(&self) -> String {
        text_of(self.bytes())
    }

    pub fn is_at(&self, path: &[&str]) -> bool {
        !matches!(self.what, What::Text) && self.path == path
    }

    pub fn is_nonuniform(&self) -> bool {
        matches!(&self.what, What::List { nonuniform: true, values, .. } if !values.is_empty())
    }

    pub fn error(&self, cause: impl ToString) -> Error {
        let mut scanner = self.input.scanner();
        (scanner.at, scanner.binary) = (self.range.start, self.binary);
        scanner.error(cause)
    }
}

#[derive(Default)]
pub(super) struct File {
    pub parts: Vec<Part>,
    /// Each dictionary in `boundaryField`: its keyword, and its parts from brace to brace.
    pub patches: Vec<(String, Range<usize>)>,
    /// The part that begins with the brace that closes `boundaryField`.
    pub end_of_patches: Option<usize>,
    /// Whether `#if` and its kin leave it open which entries count.
    pub conditional: bool,
    pub warnings: Vec<String>,
    includes: usize,
    /// The entries' places among the parts, by their keywords joined.
    places: FxHashMap<String, Vec<usize>>,
}

impl File {
    /// A list in the form `N{value}` may be `longest` long.
    pub fn scan(input: &Rc<Input>, case: &Path, longest: usize) -> Result<Self> {
        let (mut file, mut parser) = (Self::default(), Parser::open(input)?);
        parser.scanner.at = 0;
        let path = Vec::new();
        Cursor { file: &mut file, input, parser, case, longest, path, done: 0, level: 0 }.all()?;
        Ok(file)
    }

    /// The entry with these keywords; as in OpenFOAM, the last one counts.
    pub fn find(&self, path: &[&str]) -> Option<&Part> {
        self.find_before(path, self.parts.len())
    }

    pub fn find_before(&self, path: &[&str], end: usize) -> Option<&Part> {
        let places = self.places.get(&path.join("."))?;
        let places = &places[..places.partition_point(|&at| at < end)];
        places.iter().map(|&at| &self.parts[at]).rfind(|part| part.is_at(path))
    }
}

struct Cursor<'a> {
    file: &'a mut File,
    input: &'a Rc<Input>,
    parser: Parser<'a>,
    case: &'a Path,
    longest: usize,
    path: Vec<String>,
    /// The offset up to which the file is in parts.
    done: usize,
    /// How many files include this one.
    level: usize,
}

impl Cursor<'_> {
    fn all(&mut self) -> Result<()> {
        self.entries()?;
        self.parser.finish()?;
        self.cut(What::Text, self.input.bytes.len());
        Ok(())
    }

    /// Makes a part of all that is in none, up to `end`.
    fn cut(&mut self, what: What, end: usize) {
        let range = std::mem::replace(&mut self.done, end)..end;
        let path = if matches!(what, What::Text) { Vec::new() } else { self.path.clone() };
        let (input, binary) = (self.input.clone(), self.parser.scanner.binary);
        let number = self.file.parts.len();
        if !matches!(what, What::Text) {
            self.file.places.entry(path.join(".")).or_default().push(number);
        }
        self.file.parts.push(Part { what, path, binary, shown: true, number, input, range });
    }

    fn entries(&mut self) -> Result<()> {
        if self.path.len() + self.level > DEEPEST {
            return Err(self
                .parser
                .scanner
                .error("dictionaries or includes are nested too deeply"));
        }
        loop {
            let next = self.parser.peek();
            let start = self.parser.scanner.at;
            let key = match next {
                None | Some(b'}') => return Ok(()),
                Some(b';') => {
                    self.parser.scanner.at += 1;
                    continue;
                }
                Some(b'$') => self.macro_name()?,
                _ => self.parser.word()?,
            };
            let braced = self.parser.clone().peek() == Some(b'{');
            if key.starts_with('#') && !braced {
                self.directive(&key, start)?;
            } else if braced || !key.starts_with('$') {
                self.path.push(key);
                if braced { self.dictionary() } else { self.value() }?;
                self.path.pop();
            }
        }
    }

    fn macro_name(&mut self) -> Result<String> {
        let scanner = &mut self.parser.scanner;
        let start = scanner.at;
        if scanner.eat("${") {
            scanner.skip_past("}")?;
        } else {
            scanner.take_while(|byte| byte > b' ' && !b";{}".contains(&byte));
        }
        Ok(text_of(scanner.since(start)))
    }

    fn dictionary(&mut self) -> Result<()> {
        self.cut(What::Text, self.parser.scanner.at);
        let first = self.file.parts.len();
        self.parser.expect(b'{')?;
        self.entries()?;
        if self.path == ["boundaryField"] && self.level == 0 {
            self.cut(What::Text, self.parser.scanner.at);
            self.file.end_of_patches = Some(self.file.parts.len());
        }
        self.parser.expect(b'}')?;
        self.cut(What::Text, self.parser.scanner.at);
        if let [outer, key] = &self.path[..]
            && outer == "boundaryField"
        {
            self.file.patches.push((key.clone(), first..self.file.parts.len()));
        }
        Ok(())
    }

    fn directive(&mut self, key: &str, start: usize) -> Result<()> {
        self.file.conditional |= key.starts_with("#if");
        match (key, self.parser.clone().peek()) {
            ("#else" | "#endif", _) => {}
            ("#remove", Some(b'(')) => self.parser.scanner.skip_past(")")?,
            (_, Some(b'"')) if includes::DIRECTIVES.contains(&key) => {
                let name = self.parser.word()?;
                self.include(name.trim_matches('"'), start)?;
            }
            ("#includeEtc" | "#inputMode" | "#remove", _) => drop(self.parser.word()?),
            // These only say how the next entry merges.
            ("#default" | "#merge" | "#overwrite" | "#warn" | "#error", _) => {}
            _ => drop(self.parser.scanner.line()),
        }
        Ok(())
    }

    /// A file that holds per-face lists takes the place of its directive, so that they are mapped.
    /// Any other is read only for the values of macros.
    fn include(&mut self, name: &str, start: usize) -> Result<()> {
        let path = includes::resolve(name, &self.input.path, self.case);
        let Some(path) = path.and_then(|path| includes::existing(&path)) else { return Ok(()) };
        self.file.includes += 1;
        if self.file.includes > MOST_INCLUDES {
            return Err(self.parser.scanner.error("too many files are included"));
        }
        self.cut(What::Text, start);
        let (first, input) = (self.file.parts.len(), &Rc::new(Input::load(&path)?));
        let parser = Parser::open(input)?;
        let (done, path, level) = (parser.scanner.at, self.path.clone(), self.level + 1);
        let (case, longest) = (self.case, self.longest);
        Cursor { file: self.file, input, parser, case, longest, path, done, level }.all()?;
        let parts = &mut self.file.parts[first..];
        if self.level > 0 {
            self.done = self.parser.scanner.at;
        } else if parts.iter().any(Part::is_nonuniform) {
            self.done = self.parser.scanner.at;
            self.file.warnings.push(format!("{name:?} holds lists, so it replaces its #include"));
        } else {
            parts.iter_mut().for_each(|part| part.shown = false);
        }
        Ok(())
    }

    fn value(&mut self) -> Result<()> {
        self.parser.peek();
        self.cut(What::Text, self.parser.scanner.at);
        let (first, mut end, mut depth) = (self.file.parts.len(), self.done, 0usize);
        loop {
            let next = self.parser.peek();
            let scanner = &mut self.parser.scanner;
            let start = scanner.at;
            match next {
                Some(b';' | b'}') if depth == 0 => break,
                None if depth == 0 && self.level > 0 => break,
                None => return Err(scanner.expected("';'")),
                Some(b'"') => self.parser.skip_string()?,
                Some(b'#') if scanner.eat("#{") => scanner.skip_past("#}")?,
                Some(b'/') if scanner.rest().starts_with(b"/*") => {
                    return Err(scanner.error("this comment never ends"));
                }
                Some(b'$' | b'a'..=b'z' | b'A'..=b'Z') => {
                    match scanner.take_while(|b| b.is_ascii_alphanumeric() || b"$_".contains(&b)) {
                        b"nonuniform" => self.list(start, true)?,
                        b"List" => {
                            scanner.at = start;
                            self.list(start, false)?;
                            self.parser.scanner.at = self.parser.scanner.at.max(start + 4);
                        }
                        _ => {}
                    }
                }
                Some(byte) => {
                    depth += usize::from(matches!(byte, b'(' | b'{'));
                    depth = depth.saturating_sub(usize::from(matches!(byte, b')' | b'}')));
                    scanner.at += 1;
                }
            }
            end = self.parser.scanner.at;
        }
        if self.file.parts.len() == first {
            self.cut(What::Value, end);
        }
        Ok(())
    }

    /// Reads the list that comes next, if it is one of numbers.
    fn list(&mut self, start: usize, nonuniform: bool) -> Result<()> {
        if nonuniform && self.parser.clone().peek() == Some(b'[') {
            self.parser.scanner.skip_past("]")?;
        }
        let mut ahead = self.parser.clone();
        ahead.peek();
        let typed = ahead.scanner.eat("List<");
        let item = if typed {
            Item::named(&text_of(ahead.scanner.take_while(|byte| byte != b'>' && byte > b' ')))
        } else {
            nonuniform.then(|| first_item(ahead)).flatten()
        };
        let Some(item) = item else { return Ok(()) };
        // Only a list with a type is ever raw.
        let binary = self.parser.scanner.binary;
        self.parser.scanner.binary &= typed;
        let values = item.list(&mut self.parser, self.longest)?;
        self.parser.scanner.binary = binary;
        let bad = values.iter().position(|value| !value.is_finite()).map(|at| (at, values[at]));
        self.cut(What::Text, start);
        self.cut(What::List { item, values, nonuniform }, self.parser.scanner.at);
        let Some((at, value)) = bad else { return Ok(()) };
        let cause = format!("{} has {value} at entry {}", self.path.join("."), at / item.size());
        Err(self.file.parts[self.file.parts.len() - 1].error(cause))
    }
}

/// What a list with no type is of, from the shape of its first member.
fn first_item(mut parser: Parser) -> Option<Item> {
    parser.scanner.take_while(|byte| byte.is_ascii_digit());
    if !(parser.eat(b'(') || parser.eat(b'{')) || parser.eat(b')') {
        return None;
    }
    if !parser.eat(b'(') {
        return Item::with(0).filter(|_| parser.peek() != Some(b'$'));
    }
    Item::with(std::iter::from_fn(|| parser.scanner.float().ok()).count())
}
