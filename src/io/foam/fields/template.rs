//! A template: the text of a field file with gaps for its values. It is stored in the field's `entries`.

use super::values::Item;
use crate::field::Field;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Piece {
    /// The name of the time folder. Nothing is written for it.
    Time(String),
    Text(Vec<u8>),
    /// The value of the header's `format`, and whether an `arch` follows somewhere.
    Format(bool),
    /// The value of the header's `arch`.
    Arch,
    /// A typed list that does not go by the mesh, as text.
    Table(Item, String),
    /// The text of the next hole for as long as all its values are this one, or are unknown.
    Uniform(Vec<f64>, String),
    /// The unit of the next hole, such as `[bar]`.
    Unit(String),
    /// The values inside the mesh.
    Inside(Item),
    /// A patch's values in the field of this name; in the file's own if the name is empty.
    Patch(Item, usize, String),
    /// `$internalField`, spelled this way.
    Alias(String),
    /// The entries for a piece's processor patches, of which a template has none.
    Processors,
    /// The start of this patch's entry, or its end. Only templates that await merging have these.
    Entry(Option<usize>),
}

impl Piece {
    pub fn entry(&self) -> (String, String) {
        let (key, value) = match self {
            Self::Time(name) => ("time", name.clone()),
            Self::Text(bytes) => match str::from_utf8(bytes) {
                Ok(text) => ("text", text.into()),
                Err(_) => ("latin1", bytes.iter().map(|&byte| char::from(byte)).collect()),
            },
            Self::Format(arch) => ("format", arch.to_string()),
            Self::Arch => ("arch", String::new()),
            Self::Table(item, text) => ("table", format!("{} {text}", item.word)),
            Self::Uniform(value, text) => {
                let numbers: Vec<String> = value.iter().map(|x| format!("{x:e}")).collect();
                ("uniform", format!("{} {text}", numbers.join(",")))
            }
            Self::Unit(text) => ("unit", text.clone()),
            Self::Inside(item) => ("inside", item.word.into()),
            Self::Patch(item, patch, name) => ("patch", format!("{} {patch} {name}", item.word)),
            Self::Alias(text) => ("alias", text.clone()),
            Self::Processors => ("processors", String::new()),
            Self::Entry(patch) => ("entry", patch.map_or(String::new(), |patch| patch.to_string())),
        };
        (format!("foam.{key}"), value)
    }

    fn parse(key: &str, value: &str) -> Option<Self> {
        let (first, rest) = value.split_once(' ').unwrap_or((value, ""));
        Some(match key {
            "time" => Self::Time(super::super::times::value(value).map(|_| value.into())?),
            "text" => Self::Text(value.into()),
            "latin1" => Self::Text(value.chars().map(|c| c as u8).collect()),
            "format" => Self::Format(value.parse().ok()?),
            "arch" => Self::Arch,
            "table" => Self::Table(Item::named(first)?, rest.into()),
            "uniform" => {
                let numbers = first.split_terminator(',').map(|x| x.parse().ok());
                Self::Uniform(numbers.collect::<Option<_>>()?, rest.into())
            }
            "unit" => Self::Unit(value.into()),
            "inside" => Self::Inside(Item::named(value)?),
            "patch" => {
                let (patch, name) = rest.split_once(' ')?;
                Self::Patch(Item::named(first)?, patch.parse().ok()?, name.into())
            }
            "alias" => Self::Alias(value.into()),
            "processors" => Self::Processors,
            _ => return None,
        })
    }

    /// The field's template, which is empty if it has none; or nothing if it is damaged.
    pub fn all_of(field: &Field) -> Option<Vec<Self>> {
        let ours = field.entries.iter().filter_map(|(k, v)| Some((k.strip_prefix("foam.")?, v)));
        ours.map(|(key, value)| Self::parse(key, value)).collect()
    }
}

/// Adds a piece, joining text to text.
pub(super) fn push(pieces: &mut Vec<Piece>, piece: Piece) {
    match (pieces.last_mut(), piece) {
        (Some(Piece::Text(text)), Piece::Text(more)) => text.extend(more),
        (_, piece) => pieces.push(piece),
    }
}
