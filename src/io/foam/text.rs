//! The header, and the text lists of labels, that written files have in common.

use std::io::{self, Write};

/// `more` is further lines for the header.
pub(super) fn header(class: &str, object: &str, format: &str, more: &str) -> String {
    format!(
        "FoamFile\n{{\n    version     2.0;\n    format      {format};\n{more}    \
         class       {class};\n    object      {object};\n}}\n\n"
    )
}

pub(super) fn write_lines(
    out: &mut impl Write,
    mut items: impl Iterator<Item = u32>,
) -> io::Result<()> {
    let mut digits = itoa::Buffer::new();
    items.try_for_each(|item| {
        out.write_all(digits.format(item).as_bytes())?;
        out.write_all(b"\n")
    })
}
