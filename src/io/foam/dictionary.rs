//! Dictionary entries that are kept as text, and written back as they were.

use super::parser::Parser;
use crate::Result;
use crate::io::scanner::{Scanner, text_of};

impl Parser<'_> {
    /// The value that follows `key`, as written, but with raw lists turned into text. Macros and
    /// directives are neither expanded nor run.
    pub fn value(&mut self, key: &str) -> Result<String> {
        if key.starts_with('#') {
            return Ok(text_of(self.scanner.line()).trim().into());
        }
        let braced = self.peek() == Some(b'{');
        let (mut text, mut start, mut depth) = (String::new(), self.scanner.at, 0usize);
        let mut end = start;
        loop {
            match self.peek() {
                Some(b';') if depth == 0 => break,
                Some(b'"') => self.skip_string()?,
                Some(b'#') if self.scanner.eat("#{") => self.scanner.skip_past("#}")?,
                Some(b'/') if self.scanner.rest().starts_with(b"/*") => {
                    return Err(self.scanner.error("this comment never ends"));
                }
                Some(b'L') if self.scanner.binary && self.scanner.eat("List<") => {
                    let kind = self.scanner.take_while(|byte| byte.is_ascii_alphabetic());
                    self.expect(b'>')?;
                    text += &text_of(self.scanner.since(start));
                    text += &self.raw_list_as_text(kind)?;
                    start = self.scanner.at;
                }
                Some(b')' | b'}') if depth == 0 => return Err(self.scanner.expected("';'")),
                Some(byte) => {
                    depth += usize::from(matches!(byte, b'(' | b'{'));
                    depth -= usize::from(matches!(byte, b')' | b'}'));
                    self.scanner.at += 1;
                }
                None => return Err(self.scanner.expected(&format!("the end of '{key}'"))),
            }
            end = self.scanner.at;
            if braced && depth == 0 {
                break;
            }
        }
        text += &text_of(&self.scanner.since(start)[..end - start]);
        self.eat(b';');
        Ok(text.replace("\r\n", "\n"))
    }

    /// The entries of a dictionary, as far as they can be read.
    pub fn entries(&mut self) -> Vec<(String, String)> {
        let entry = || {
            while self.eat(b';') {}
            let key = self.word().ok()?;
            self.value(&key).ok().map(|value| (key, value))
        };
        std::iter::from_fn(entry).collect()
    }

    /// Lists of other kinds, such as words, are text in a binary file too.
    fn raw_list_as_text(&mut self, kind: &[u8]) -> Result<String> {
        let number = |x: &f64| zmij::Buffer::new().format(*x).to_owned();
        let items: Vec<String> = match kind {
            b"label" => self.labels(0)?.iter().map(|&label| (label as i32).to_string()).collect(),
            b"bool" => self.flags(0)?.iter().map(|&flag| u8::from(flag).to_string()).collect(),
            b"scalar" => self.tuples::<1>()?.iter().map(|[x]| number(x)).collect(),
            b"vector" => {
                let vector = |v: &[f64; 3]| format!("({})", v.each_ref().map(number).join(" "));
                self.tuples()?.iter().map(vector).collect()
            }
            _ => return Ok(String::new()),
        };
        Ok(format!(" {}({})", items.len(), items.join(" ")))
    }
}

/// The entry as a line of a dictionary, unless it would read back as anything but itself.
pub(super) fn entry_line(key: &str, value: &str) -> Option<String> {
    let end = if key.starts_with('#') || value.starts_with('{') { "" } else { ";" };
    let line = format!("{key:15} {value}{end}\n");
    let mut parser = Parser::new(Scanner::new("".as_ref(), line.as_bytes()));
    let same = parser.word().ok()? == key && parser.value(key).ok()? == value;
    (same && parser.peek().is_none()).then_some(line)
}

/// The value of an entry; as in OpenFOAM, the last one counts.
pub(super) fn lookup<'a>(entries: &'a [(String, String)], key: &str) -> Option<&'a str> {
    entries.iter().rfind(|entry| entry.0 == key).map(|entry| entry.1.trim_matches('"'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_entry_that_stays_one_entry_is_written() {
        for value in ["1(wall)", "\"a;}\\\"\"", "{ a 1; // }\n b { c (1 2); } }", "", "#{ ;} #}"] {
            assert!(entry_line("key", value).is_some(), "{value}");
        }
        for value in ["1; nFaces 0", "a }", "(", "\"", "a // b", "a /* b", "{ } b"] {
            assert_eq!(entry_line("key", value), None, "{value}");
        }
        assert_eq!(entry_line("a b", "1"), None);
    }
}
