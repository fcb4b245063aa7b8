//! Writing legacy files, in version 4.2, which old and new programs both read.

use crate::io::WriteOptions;
use crate::io::output::{Sink, write_file};
use crate::io::vtk::{Column, Grid, Values};
use crate::{Mesh, Result};
use std::io::{self, Write};
use std::path::Path;

pub(crate) fn write(
    mesh: &Mesh,
    path: &Path,
    options: &WriteOptions,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let grid = Grid::new(mesh, &[], options, warnings)?;
    write_file(path, options, |out| Writer { out, ascii: options.ascii }.grid(&grid))
}

struct Writer<'a, 'b> {
    out: &'a mut Sink<'b>,
    ascii: bool,
}

/// Writes numbers, `$row` to a line if they are text.
macro_rules! numbers {
    ($writer:expr, $values:expr, $row:expr, $text:ident) => {{
        let row: usize = $row;
        for (at, value) in $values.enumerate() {
            if $writer.ascii {
                if at > 0 {
                    $writer.out.write_all(if at.is_multiple_of(row) { b"\n" } else { b" " })?;
                }
                $writer.out.write_all($text::Buffer::new().format(value).as_bytes())?;
            } else {
                $writer.out.write_all(&value.to_be_bytes())?;
            }
        }
        $writer.out.write_all(b"\n")
    }};
}

/// Spells as `%20` and the like what would end a word.
fn escape(text: &str) -> String {
    let spell = |byte: u8| match byte.is_ascii_graphic() && !b"%\"#".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    text.bytes().map(spell).collect()
}

impl Writer<'_, '_> {
    fn grid(&mut self, grid: &Grid) -> io::Result<()> {
        let ((points, cells), encoding) =
            (grid.counts(), if self.ascii { "ASCII" } else { "BINARY" });
        writeln!(self.out, "# vtk DataFile Version 4.2\nPolycleave\n{encoding}")?;
        writeln!(self.out, "DATASET UNSTRUCTURED_GRID")?;
        self.field("", grid.field_data())?;
        writeln!(self.out, "POINTS {points} double")?;
        numbers!(self, grid.coordinates(), 3, zmij)?;
        self.cells(grid)?;
        writeln!(self.out, "CELL_TYPES {cells}")?;
        numbers!(self, grid.types().map(i32::from), 1, itoa)?;
        self.field(&format!("CELL_DATA {cells}\n"), grid.cell_data())?;
        self.field(&format!("POINT_DATA {points}\n"), grid.point_data())
    }

    /// A polyhedron has its faces in the place of its points.
    fn cells(&mut self, grid: &Grid) -> io::Result<()> {
        let cells = || grid.polyhedra().zip(grid.sizes());
        let length = |(cell, size): (Option<_>, _)| cell.map_or(size, |c| grid.stream_length(c));
        let total: usize = cells().map(|cell| 1 + length(cell)).sum();
        writeln!(self.out, "CELLS {} {total}", grid.counts().1)?;
        let (mut points, mut row) = (grid.connectivity(), Vec::new());
        for (polyhedron, size) in cells() {
            row.clear();
            row.push(length((polyhedron, size)) as i32);
            row.extend(points.by_ref().take(size));
            if let Some(cell) = polyhedron {
                row.splice(1.., grid.stream(cell));
            }
            if self.ascii {
                numbers!(self, row.iter().copied(), row.len(), itoa)?;
            } else {
                row.iter().try_for_each(|number| self.out.write_all(&number.to_be_bytes()))?;
            }
        }
        if self.ascii { Ok(()) } else { writeln!(self.out) }
    }

    fn field(&mut self, heading: &str, columns: Vec<Column>) -> io::Result<()> {
        if !columns.is_empty() {
            writeln!(self.out, "{heading}FIELD FieldData {}", columns.len())?;
        }
        for Column { name, tuples, components, values } in columns {
            let kind = match values {
                Values::Int(_) => "int",
                Values::Long(_) => "vtktypeint64",
                Values::Real(_) => "double",
            };
            writeln!(self.out, "{} {components} {tuples} {kind}", escape(name))?;
            match values {
                Values::Int(values) => numbers!(self, values, 9, itoa),
                Values::Long(values) => numbers!(self, values, 9, itoa),
                Values::Real(values) => numbers!(self, values, components, zmij),
            }?;
        }
        Ok(())
    }
}
