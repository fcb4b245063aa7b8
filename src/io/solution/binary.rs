//! The binary form, which is little-endian.
//!
//! ```text
//! file = 535532, columns, rows, closing integers, closing doubles: i32 each,
//!        a name of 33 bytes for each column, the rows as f64, the closing numbers
//! ```

use super::table::{Expected, Table, error_at, not_finite};
use crate::Result;
use crate::io::{Input, output::Sink, scanner::text_of};
use std::io::{self, Write};

const MAGIC: [u8; 4] = 535_532u32.to_le_bytes();
const HEADER: usize = 20;
/// With its closing zero.
pub(super) const NAME: usize = 33;

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC)
}

pub(super) fn decode(input: &Input, mesh: Expected, warnings: &mut Vec<String>) -> Result<Table> {
    let (bytes, end) = (&input.bytes[..], input.bytes.len());
    let wrong = |at: usize, cause: String| error_at(&input.path, ("byte", at), cause);
    let header = bytes.get(..HEADER).ok_or_else(|| wrong(end, mesh.cut_off(0)))?.as_chunks().0;
    let number = |at: usize| {
        let value = i32::from_le_bytes(header[at]);
        usize::try_from(value).map_err(|_| wrong(4 * at, format!("a count cannot be {value}")))
    };
    let (columns, rows) = (number(1)?, number(2)?);
    let closing = number(3)?.saturating_mul(4).saturating_add(number(4)?.saturating_mul(8));
    let (names, body) = (bytes[HEADER..].split_at_checked(columns.saturating_mul(NAME)))
        .ok_or_else(|| {
            wrong(end, format!("in the names of {columns} columns, {}", mesh.cut_off(0)))
        })?;
    let name = |name: &[u8]| text_of(name.split(|&byte| byte == 0).next().unwrap_or(name));
    let names: Vec<String> = names.chunks(NAME).map(|n| name(n).trim_matches('"').into()).collect();
    mesh.check_names(&names).map_err(|cause| wrong(HEADER, cause))?;
    mesh.check_size(&names, rows).map_err(|cause| wrong(8, cause))?;
    let (first, width) = (end - body.len(), 8 * columns);
    let (body, rest) = (body.split_at_checked(rows.saturating_mul(width)))
        .ok_or_else(|| wrong(end, mesh.cut_off(body.len() / width)))?;
    if rest.len() > closing {
        let cause = format!("{} bytes follow the last of the {rows} points", rest.len());
        return Err(wrong(end - rest.len(), cause));
    } else if !rest.is_empty() {
        warnings.push("the iteration and angles at the end of the solution are left out".into());
    }
    let values: Vec<f64> = body.as_chunks().0.iter().map(|&v| f64::from_le_bytes(v)).collect();
    if let Some(at) = values.iter().position(|value| !value.is_finite()) {
        return Err(wrong(
            first + 8 * at,
            not_finite(&names[at % columns], at / columns, values[at]),
        ));
    }
    Ok(Table {
        names,
        values,
        starts: (0..rows).map(|row| first + row * width).collect(),
        unit: "byte",
    })
}

/// Each name is shorter than [`NAME`].
pub(super) fn encode(names: &[String], values: &[f64], out: &mut Sink) -> io::Result<()> {
    out.write_all(&MAGIC)?;
    for count in [names.len(), values.len() / names.len(), 0, 0] {
        out.write_all(&i32::try_from(count).map_err(io::Error::other)?.to_le_bytes())?;
    }
    for name in names {
        out.write_all(name.as_bytes())?;
        out.write_all(&[0; NAME][name.len()..])?;
    }
    values.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
}
