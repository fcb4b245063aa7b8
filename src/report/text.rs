//! Numbers, names and tables in a terminal.

/// The text with its control characters spelt out, so that it cannot steer a terminal.
pub(crate) fn escape(text: &str) -> String {
    let reorders = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let spell = |c: char| match c.is_control() || reorders(c) {
        true => c.escape_default().to_string(),
        false => c.to_string(),
    };
    text.chars().map(spell).collect()
}

/// The value to this many significant digits, with an exponent only where it is shorter.
pub(crate) fn number(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// As in 1,234,567.
pub(super) fn thousands(count: usize) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", thousands(count / 1000), count % 1000),
    }
}

pub(crate) fn position(point: [f64; 3]) -> String {
    format!("({})", point.map(|x| number(x, 6)).join(", "))
}

/// Lines up rows in columns, each to the left (`<`) or the right (`>`) as `sides` says.
pub(super) fn table<const N: usize>(
    sides: &[u8; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let rows: Vec<_> = rows.into_iter().map(|row| row.map(|entry| escape(&entry))).collect();
    let widths: [usize; N] =
        std::array::from_fn(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let entries: [String; N] = std::array::from_fn(|at| {
            let padding = " ".repeat(widths[at] - row[at].chars().count());
            if sides[at] == b'<' { row[at].clone() + &padding } else { padding + &row[at] }
        });
        format!("{}\n", entries.join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_significant_digits_at_any_scale() {
        let shown = [-0.0, 0.099996, 62.24289, 1.23456e-9, 4.5e12].map(|value| number(value, 4));
        assert_eq!(shown, ["0", "0.1", "62.24", "1.235e-9", "4.5e12"]);
    }

    #[test]
    fn a_name_cannot_steer_the_terminal_or_break_the_table() {
        let rows = [["wänd\x1b[2J\n", "7"], ["in", "12"]].map(|row| row.map(String::from));
        assert_eq!(table(b"<>", rows), "wänd\\u{1b}[2J\\n   7\nin               12\n");
    }
}
