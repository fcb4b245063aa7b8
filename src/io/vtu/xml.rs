//! The tags of a VTK file. With raw data appended it is not XML, nor even text, so this finds
//! places for the shared scanner and copies no content. No declared entity is ever expanded.
//!
//! `quick-xml` 0.43 is not used: a tag that is not UTF-8 is an error there, so one array named in
//! Latin-1 would make the file unreadable. Here each name falls back to Latin-1 by itself.

use crate::io::scanner::{Scanner, text_of};
use crate::{Error, Result};

/// VTK's own files nest 7 deep.
const DEEPEST: usize = 64;

#[derive(Default)]
pub(super) struct Element<'a> {
    pub name: &'a [u8],
    attributes: Vec<(&'a [u8], &'a [u8])>,
    pub children: Vec<Element<'a>>,
    /// The offset of each run of text that is directly inside.
    pub texts: Vec<usize>,
    pub at: usize,
}

impl<'a> Element<'a> {
    pub fn get(&self, key: &str) -> Option<String> {
        let found = self.attributes.iter().find(|attribute| attribute.0 == key.as_bytes());
        found.map(|attribute| unescape(&text_of(attribute.1)))
    }

    /// An attribute that is a count, or `default` if it is missing or empty.
    pub fn count(&self, key: &str, default: Option<usize>, scan: &Scanner) -> Result<usize> {
        let text = self.get(key).filter(|text| !text.trim().is_empty());
        let count = text.map_or(default, |text| text.trim().parse().ok());
        count.ok_or_else(|| self.error(scan, format!("{key} is missing or is not a count")))
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &Element<'a>> {
        self.children.iter().filter(move |child| child.name == name.as_bytes())
    }

    pub fn error(&self, scan: &Scanner, cause: impl ToString) -> Error {
        let mut scan = scan.clone();
        scan.at = self.at;
        scan.error(cause)
    }
}

fn unescape(text: &str) -> String {
    let entity = |name: &str| match name {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ => char::from_u32(match name.strip_prefix("#x") {
            Some(hex) => u32::from_str_radix(hex, 16).ok()?,
            None => name.strip_prefix('#')?.parse().ok()?,
        }),
    };
    let mut parts = text.split('&');
    let mut plain = String::from(parts.next().unwrap_or_default());
    for part in parts {
        let known = part.split_once(';').and_then(|(name, rest)| Some((entity(name)?, rest)));
        let (first, rest) = known.unwrap_or(('&', part));
        plain.push(first);
        plain.push_str(rest);
    }
    plain
}

/// Passes comments and declarations.
pub(super) fn skip_asides(scan: &mut Scanner) -> Result<()> {
    let asides = [("<!--", "-->"), ("<?", "?>"), ("<!DOCTYPE", ">")];
    while let Some((_, end)) = asides.iter().find(|aside| scan.eat(aside.0)) {
        scan.skip_past(end)?;
    }
    Ok(())
}

fn name<'a>(scan: &mut Scanner<'a>) -> Result<&'a [u8]> {
    match scan.take_while(|byte| !byte.is_ascii_whitespace() && !b"<>/=\"'".contains(&byte)) {
        [] => Err(scan.expected("a name in a tag")),
        name => Ok(name),
    }
}

/// The root element, and the offset of the appended data, where reading stops.
pub(super) fn parse<'a>(scan: &mut Scanner<'a>) -> Result<(Element<'a>, Option<usize>)> {
    let mut appended = None;
    skip_asides(scan)?;
    Ok((element(scan, 0, &mut appended)?, appended))
}

fn element<'a>(
    scan: &mut Scanner<'a>,
    depth: usize,
    appended: &mut Option<usize>,
) -> Result<Element<'a>> {
    scan.expect("<")?;
    if depth == DEEPEST {
        return Err(scan.error(format!("tags are nested more than {DEEPEST} deep")));
    }
    let mut this = Element { at: scan.at, name: name(scan)?, ..Element::default() };
    while !scan.eat(">") {
        if scan.eat("/>") {
            return Ok(this);
        }
        let key = name(scan)?;
        scan.expect("=")?;
        let quote = if scan.peek() == Some(b'\'') { "'" } else { "\"" };
        scan.expect(quote)?;
        this.attributes.push((key, scan.take_while(|byte| byte != quote.as_bytes()[0])));
        scan.expect(quote)?;
    }
    if this.name == b"AppendedData" && scan.eat("_") {
        *appended = Some(scan.at);
    }
    while appended.is_none() {
        skip_asides(scan)?;
        if scan.eat("</") {
            scan.expect(&text_of(this.name))?;
            scan.expect(">")?;
            break;
        }
        match scan.peek() {
            Some(b'<') => this.children.push(element(scan, depth + 1, appended)?),
            Some(_) => {
                this.texts.push(scan.at);
                scan.take_while(|byte| byte != b'<');
            }
            None => return Err(scan.expected(&format!("</{}>", text_of(this.name).escape_debug()))),
        }
    }
    Ok(this)
}
