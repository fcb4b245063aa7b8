//! Finding the value of a uniform entry, through plain macros. Nothing is ever run.

use super::super::parser::Parser;
use super::dimensions;
use super::scan::{File, Part, What};
use super::values::Item;
use crate::io::scanner::{Scanner, text_of};

/// How many macros one value may pass through.
const MOST_MACROS: usize = 32;

impl File {
    /// The entry's text, with each `$name` replaced by the entry that it names.
    pub fn expand(&self, part: &Part) -> Option<String> {
        self.expand_within(part, &mut { MOST_MACROS })
    }

    fn expand_within(&self, part: &Part, budget: &mut usize) -> Option<String> {
        *budget = budget.checked_sub(1).filter(|_| matches!(part.what, What::Value))?;
        let text = part.text();
        let mut pieces = text.split('$');
        let mut expanded = pieces.next()?.to_owned();
        for piece in pieces {
            let ends = |c: char| c.is_whitespace() || "()[]".contains(c);
            let (name, rest) = piece.split_at(piece.find(ends).unwrap_or(piece.len()));
            let found = self.named(name, part).filter(|_| !self.conditional)?;
            expanded += &self.expand_within(found, budget)?;
            expanded += rest;
        }
        Some(expanded)
    }

    /// Looks in the entry's own dictionary, then in those round it.
    fn named(&self, name: &str, from: &Part) -> Option<&Part> {
        let name = name.trim_matches(['{', '}']);
        let top = name.strip_prefix([':', '!', '/']);
        let scope: Vec<&str> = from.path.iter().map(String::as_str).collect();
        let name = top.unwrap_or(name);
        (0..if top.is_some() { 1 } else { scope.len() }).rev().find_map(|depth| {
            [vec![name], name.split(['.', '/']).collect()].into_iter().find_map(|keys| {
                let path = [&scope[..depth], &keys].concat();
                self.find_before(&path, from.number)
            })
        })
    }

    /// That of a uniform value, or the one before a list. One after a list stays in the text that follows.
    pub fn unit(&self, part: &Part) -> Option<String> {
        let text = self.expand(part).unwrap_or_else(|| {
            let end = part.bytes().iter().position(|byte| b"<{".contains(byte));
            text_of(&part.bytes()[..end.unwrap_or(part.bytes().len())])
        });
        dimensions::unit(&text).filter(|_| !text.contains('#')).map(Into::into)
    }

    /// What an entry that says `uniform` is of, by its shape, with its value and its text.
    pub fn any_uniform(&self, part: &Part) -> Option<(Item, Vec<f64>, String)> {
        let text = self.expand(part)?;
        let value = text.strip_prefix("uniform")?.trim();
        let numbers =
            value.strip_prefix('(').map(|rest| rest.trim_end_matches(')').split_whitespace());
        let item = Item::with(numbers.map_or(0, Iterator::count))?;
        Some((item, self.uniform(part, item).ok()??, text))
    }

    /// The value of `uniform ...`, or none if it takes OpenFOAM to work it out.
    pub fn uniform(&self, part: &Part, item: Item) -> crate::Result<Option<Vec<f64>>> {
        let Some(text) = self.expand(part).filter(|text| !text.contains('#')) else {
            return Ok(None);
        };
        let bare = dimensions::unit(&text).map_or(text.clone(), |unit| text.replacen(unit, " ", 1));
        let mut parser = Parser::new(Scanner::new("".as_ref(), bare.as_bytes()));
        if parser.scanner.eat("nonuniform") {
            return Ok(None);
        }
        parser.scanner.eat("uniform");
        let value = item.one(&mut parser).and_then(|value| parser.finish().map(|()| value));
        value.map(Some).map_err(|_| {
            let (key, text) = (part.path.join("."), text.chars().take(60).collect::<String>());
            part.error(format!("{key} is '{}', not a finite {}", text.escape_debug(), item.word))
        })
    }
}
