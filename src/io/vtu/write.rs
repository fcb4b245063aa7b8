//! Writing VTU files.

use super::arrays::Arrays;
use crate::io::WriteOptions;
use crate::io::output::{Sink, write_file};
use crate::io::vtk::Grid;
use crate::{Mesh, Result};
use std::io::{self, Write};
use std::path::Path;

/// Writes a VTU file, whatever its extension, with `fields` as cell data beside `level`, `zone`
/// and the mesh's own cell and node fields.
///
/// A field is a name and a value for each of [`Mesh::cells`]. Otherwise as
/// [`write()`](crate::io::write).
pub fn write_vtu(
    mesh: &Mesh,
    path: impl AsRef<Path>,
    fields: &[(&str, &[f64])],
    options: &WriteOptions,
) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    let grid = Grid::new(mesh, fields, options, &mut warnings)?;
    write_file(path.as_ref(), options, |out| write(out, &grid, options.ascii))?;
    Ok(warnings)
}

/// The same for the cells with these numbers alone.
#[cfg(feature = "cli")]
pub(crate) fn write_vtu_part(
    mesh: &Mesh,
    cells: &[u32],
    path: &Path,
    fields: &[(&str, &[f64])],
    options: &WriteOptions,
) -> Result<()> {
    let grid = Grid::of_cells(mesh, Some(cells), fields, options, &mut Vec::new())?;
    write_file(path, options, |out| write(out, &grid, options.ascii))
}

/// Writes one piece of a `.pvtu` file, and returns the text of that, given all pieces' names.
#[cfg(feature = "parallel")]
pub(crate) fn write_vtu_piece(
    mesh: &Mesh,
    (path, names): (&Path, &[String]),
    fields: &[(&str, &[f64])],
    ascii: bool,
    warnings: &mut Vec<String>,
) -> Result<String> {
    use super::arrays::{declare, escape};
    let grid = Grid::new(mesh, fields, &WriteOptions::default(), warnings)?;
    write_file(path, &WriteOptions::default(), |out| write(out, &grid, ascii))?;
    let [cells, points] = [grid.cell_data(), grid.point_data()]
        .map(|data| data.iter().map(declare).collect::<String>());
    let pieces: String =
        names.iter().map(|name| format!("<Piece Source=\"{}\"/>\n", escape(name))).collect();
    Ok(format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"PUnstructuredGrid\" version=\"1.0\" \
         byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<PUnstructuredGrid GhostLevel=\"0\">\n\
         <PPoints>\n<PDataArray type=\"Float64\" Name=\"Points\" NumberOfComponents=\"3\"/>\n</PPoints>\n\
         <PCellData>\n{cells}</PCellData>\n<PPointData>\n{points}</PPointData>\n\
         {pieces}</PUnstructuredGrid>\n</VTKFile>\n"
    ))
}

fn write(out: &mut Sink, grid: &Grid, ascii: bool) -> io::Result<()> {
    let ((points, cells), mut arrays) = (grid.counts(), Arrays::new(ascii));
    writeln!(out, r#"<?xml version="1.0"?>"#)?;
    write!(out, r#"<VTKFile type="UnstructuredGrid" version="1.0""#)?;
    writeln!(out, r#" byte_order="LittleEndian" header_type="UInt64">"#)?;
    writeln!(out, "<UnstructuredGrid>")?;
    arrays.section(out, "FieldData", grid.field_data())?;
    writeln!(out, r#"<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">"#)?;
    writeln!(out, "<Points>")?;
    arrays.add(out, "Points", (points, 3), grid.coordinates())?;
    writeln!(out, "</Points>\n<Cells>")?;
    arrays.add(out, "connectivity", (grid.sizes().sum(), 1), grid.connectivity())?;
    arrays.add(out, "offsets", (cells, 1), ends(grid.sizes().map(Some)))?;
    arrays.add(out, "types", (cells, 1), grid.types())?;
    let lengths = || grid.polyhedra().map(|cell| cell.map(|cell| grid.stream_length(cell)));
    let length: usize = lengths().flatten().sum();
    if length > 0 {
        let stream = grid.polyhedra().flatten().flat_map(|cell| grid.stream(cell));
        arrays.add(out, "faces", (length, 1), stream)?;
        arrays.add(out, "faceoffsets", (cells, 1), ends(lengths()))?;
    }
    writeln!(out, "</Cells>")?;
    arrays.section(out, "CellData", grid.cell_data())?;
    arrays.section(out, "PointData", grid.point_data())?;
    writeln!(out, "</Piece>\n</UnstructuredGrid>")?;
    arrays.finish(out)?;
    writeln!(out, "</VTKFile>")
}

/// Where each run ends when they are laid end to end, or -1 where there is none.
fn ends(sizes: impl Iterator<Item = Option<usize>>) -> impl Iterator<Item = i64> {
    sizes.scan(0, |end, size| {
        *end += size.unwrap_or(0) as i64;
        Some(if size.is_some() { *end } else { -1 })
    })
}
