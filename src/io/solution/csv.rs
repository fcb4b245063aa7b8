//! The text form: a line of names, and a line for each point that starts with its number.

use super::table::{Expected, Table, error_at, not_finite};
use crate::Result;
use crate::io::{Input, output::Sink, scanner::text_of};
use std::io::{self, Write};

/// The entries of a line, without their quotes and without empty ones at its end.
fn entries(line: &[u8], separator: u8) -> Vec<&[u8]> {
    let mut entries: Vec<&[u8]> = line.split(|&byte| byte == separator).map(unquoted).collect();
    while entries.pop_if(|entry| entry.is_empty()).is_some() {}
    entries
}

fn unquoted(entry: &[u8]) -> &[u8] {
    let entry = entry.trim_ascii();
    entry
        .strip_prefix(b"\"")
        .and_then(|rest| rest.strip_suffix(b"\""))
        .unwrap_or(entry)
        .trim_ascii()
}

fn exponent_digits(number: &[u8]) -> Option<usize> {
    let at = number.iter().position(|byte| byte.eq_ignore_ascii_case(&b'e'))?;
    Some(number[at..].iter().filter(|byte| byte.is_ascii_digit()).count())
}

pub(super) fn decode(input: &Input, mesh: Expected, warnings: &mut Vec<String>) -> Result<Table> {
    let bytes = &input.bytes[..];
    let wrong = |line: usize, cause: String| error_at(&input.path, ("line", line), cause);
    let end = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    let is_blank = |line: &[u8]| line.iter().all(|byte| b" \t\r,;".contains(byte));
    let mut lines = bytes.split(|&b| b == end).zip(1..).filter(|l| !is_blank(l.0)).peekable();
    let (header, mut last) = lines.next().ok_or_else(|| wrong(1, mesh.cut_off(0)))?;
    // SU2 used tabs before version 7.
    let separator = b",;\t".iter().copied().find(|byte| header.contains(byte)).unwrap_or(b',');
    let mut names: Vec<String> = entries(header, separator).into_iter().map(text_of).collect();
    let ids = usize::from(names.first().is_some_and(|name| name.eq_ignore_ascii_case("PointID")));
    names.drain(..ids);
    mesh.check_names(&names).map_err(|cause| wrong(last, cause))?;
    let (mut values, mut starts, mut had_exponent) = (Vec::new(), Vec::new(), false);
    while let Some((line, number)) = lines.next_if(|line| !line.0.contains(&b'=')) {
        let (row, is_last) = (entries(line, separator), lines.peek().is_none());
        let digits = row.last().and_then(|entry| exponent_digits(entry));
        // SU2 ends every number with an exponent of two digits, and the file with a line end.
        let is_open = is_last && bytes.last().is_some_and(|byte| !byte.is_ascii_whitespace());
        if is_last && row.len() < ids + names.len()
            || is_open && had_exponent && digits.is_none_or(|digits| digits < 2)
        {
            return Err(wrong(number, mesh.cut_off(starts.len())));
        } else if row.len() != ids + names.len() {
            let (found, named) = (row.len(), ids + names.len());
            return Err(wrong(number, format!("has {found} entries, but {named} are named")));
        }
        for (entry, name) in row[ids..].iter().zip(&names) {
            let value: f64 = fast_float2::parse(entry).map_err(|_| {
                let shown = text_of(&entry[..entry.len().min(40)]);
                wrong(number, format!("{name} is {shown:?}, which is not a number"))
            })?;
            if !value.is_finite() {
                return Err(wrong(number, not_finite(name, starts.len(), value)));
            }
            values.push(value);
        }
        starts.push(number);
        (last, had_exponent) = (number, digits.is_some());
    }
    mesh.check_size(&names, starts.len()).map_err(|cause| wrong(last, cause))?;
    if let Some((_, number)) = lines.next() {
        warnings.push(format!("the solution's settings, from line {number} on, are left out"));
    }
    Ok(Table { names, values, starts, unit: "line" })
}

/// As SU2 writes it, but with the one more digit that makes every number exact.
pub(super) fn encode(names: &[String], values: &[f64], out: &mut Sink) -> io::Result<()> {
    writeln!(out, "\"PointID\",\"{}\"", names.join("\",\""))?;
    for (point, row) in values.chunks(names.len()).enumerate() {
        write!(out, "{point}")?;
        for value in row {
            let text = format!("{value:.16e}");
            let (digits, power) = text.split_once('e').unwrap_or((&text, "0"));
            let (sign, power) = power.strip_prefix('-').map_or(('+', power), |rest| ('-', rest));
            write!(out, ", {digits}e{sign}{power:0>2}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}
