//! Cutting an expression into tokens.

use crate::{Error, Result};

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 18] = [
    "&&", "||", "<=", ">=", "==", "!=", "**", "<", ">", "!", "+", "-", "*", "/", "^", "(", ")", ",",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Number(f64),
    /// It may have dots inside, as `alpha.water` and `U.x` do.
    Name,
    /// A dot and a name or a number, as at the end of `grad(p).x` and `field("a b").0`.
    Component,
    /// In quotes, as the name of a patch or a zone is.
    Text,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// Counted in characters, from 1.
    pub column: usize,
}

pub(super) fn fail<T>(column: usize, cause: impl std::fmt::Display) -> Result<T> {
    Err(Error::Argument(format!("column {column}: {cause}")))
}

/// The last token is always [`Kind::End`].
pub(super) fn tokens(mut rest: &str) -> Result<Vec<Token<'_>>> {
    let (mut tokens, mut column) = (Vec::new(), 1);
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        if !first.is_whitespace() {
            let after_call = tokens.last().is_some_and(|last: &Token| last.text == ")");
            let token = token(rest, first, column, after_call)?;
            length = token.text.len();
            tokens.push(token);
        }
        column += rest[..length].chars().count();
        rest = &rest[length..];
    }
    tokens.push(Token { kind: Kind::End, text: "", column });
    Ok(tokens)
}

fn token(rest: &str, first: char, column: usize, after_call: bool) -> Result<Token<'_>> {
    let name = || rest.find(|c: char| !c.is_alphanumeric() && !"_.".contains(c));
    let is_part = |c: char| c.is_alphabetic() || after_call && c.is_ascii_digit();
    let (kind, length) = if first == '.' && rest[1..].starts_with(is_part) {
        (Kind::Component, name().unwrap_or(rest.len()))
    } else if first.is_ascii_digit() || first == '.' {
        match fast_float2::parse_partial(rest) {
            Ok((value, length)) => (Kind::Number(value), length),
            Err(_) => return fail(column, "expected a digit beside `.`"),
        }
    } else if first.is_alphabetic() || first == '_' {
        (Kind::Name, name().unwrap_or(rest.len()))
    } else if first == '"' || first == '\'' {
        match rest[1..].find(first) {
            Some(length) => (Kind::Text, length + 2),
            None => return fail(column, "this quote is never closed"),
        }
    } else if let Some(symbol) = SYMBOLS.iter().find(|&symbol| rest.starts_with(symbol)) {
        (Kind::Symbol, symbol.len())
    } else if "=&|".contains(first) {
        return fail(column, format!("unexpected `{first}`; write `{first}{first}`"));
    } else {
        return fail(column, format!("unexpected `{}`", first.escape_debug()));
    };
    Ok(Token { kind, text: &rest[..length], column })
}
