//! Reading legacy files, of versions 1.0 to 5.1.

use super::arrays::{Reader, unknown_keyword};
use super::lattice::Lattice;
use crate::io::input::Input;
use crate::io::vtk::convert::into_mesh;
use crate::io::vtk::piece::{Notes, Piece, Runs};
use crate::{Mesh, Result};

const DATASETS: [&str; 5] =
    ["UNSTRUCTURED_GRID", "POLYDATA", "STRUCTURED_GRID", "RECTILINEAR_GRID", "STRUCTURED_POINTS"];

/// Polygonal data's lists in the order in which their cells are numbered, with the cells' type.
const LISTS: [(&str, u32); 4] =
    [("VERTICES", 2), ("LINES", 4), ("POLYGONS", 7), ("TRIANGLE_STRIPS", 6)];

pub(crate) fn recognises(bytes: &[u8]) -> bool {
    let opening = bytes.trim_ascii_start().strip_prefix(b"#").map(<[u8]>::trim_ascii_start);
    opening.and_then(|rest| rest.get(..12)).is_some_and(|s| s.eq_ignore_ascii_case(b"vtk DataFile"))
}

pub(crate) fn read(input: &Input, warnings: &mut Vec<String>) -> Result<Mesh> {
    let mut reader = Reader { scan: input.scanner(), components: 0 };
    let dataset = header(&mut reader)?;
    let (mut piece, mut notes, mut lattice) = (Piece::default(), Notes::new(), Lattice::new());
    let mut lists: [Runs; 4] = Default::default();
    // Whether attributes are now on cells, and how many tuples they have.
    let mut section: Option<(bool, usize)> = None;
    loop {
        let keyword = reader.keyword();
        let scan = &mut reader.scan;
        let list = LISTS.iter().position(|list| list.0 == keyword);
        match (keyword.as_str(), dataset, section) {
            ("", ..) => break,
            ("POINTS", ..) => {
                let count = scan.int()?;
                piece.points = reader.typed("POINTS", count, 3)?.points(&reader.scan)?;
            }
            ("CELLS", "UNSTRUCTURED_GRID", _) => {
                piece.at = scan.at;
                piece.cells = cells(&mut reader, &keyword)?;
            }
            ("CELL_TYPES", "UNSTRUCTURED_GRID", _) => {
                let count = scan.int()?;
                piece.types = reader.array(&keyword, "int", count, 1)?.indices(&reader.scan)?;
            }
            (_, "POLYDATA", _) if list.is_some() => {
                piece.at = scan.at;
                lists[list.unwrap_or(0)] = cells(&mut reader, &keyword)?;
            }
            ("DIMENSIONS", ..) => {
                piece.at = scan.at;
                lattice.counts = [scan.int()?, scan.int()?, scan.int()?];
            }
            ("EXTENT", ..) => {
                piece.at = scan.at;
                for (count, first) in lattice.counts.iter_mut().zip(&mut lattice.first) {
                    let (from, to): (i32, i32) = (scan.int()?, scan.int()?);
                    (*count, *first) =
                        ((to.abs_diff(from) as usize).saturating_add(1), from.into());
                }
            }
            ("ORIGIN", ..) => lattice.origin = [scan.float()?, scan.float()?, scan.float()?],
            ("SPACING" | "ASPECT_RATIO", ..) => {
                lattice.spacing = [scan.float()?, scan.float()?, scan.float()?];
            }
            ("X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES", ..) => {
                let (count, axis) = (scan.int()?, usize::from(keyword.as_bytes()[0] - b'X'));
                lattice.axes[axis] = Some(reader.typed(&keyword, count, 1)?.values);
            }
            ("CELL_DATA" | "POINT_DATA", ..) => {
                section = Some((keyword == "CELL_DATA", scan.int()?));
            }
            ("FIELD", _, None) => reader.field(&mut notes)?,
            (_, _, Some((on_cells, tuples))) => {
                let arrays = if on_cells { &mut piece.cell_data } else { &mut piece.point_data };
                match keyword.as_str() {
                    "FIELD" => reader.field(arrays)?,
                    _ => arrays.extend(reader.attribute(&keyword, tuples)?),
                }
            }
            _ => return Err(scan.error(unknown_keyword(&keyword))),
        }
    }
    let mut scan = reader.scan;
    match dataset {
        "UNSTRUCTURED_GRID" if piece.cells.len() != piece.types.len() => {
            let (cells, types) = (piece.cells.len(), piece.types.len());
            return Err(
                scan.error(format!("the file ends with {types} CELL_TYPES for {cells} cells"))
            );
        }
        "UNSTRUCTURED_GRID" => {}
        "POLYDATA" => {
            for (list, (_, code)) in lists.iter().zip(LISTS) {
                list.iter().for_each(|cell| piece.cells.push(cell.iter().copied()));
                piece.types.resize(piece.cells.len(), code);
            }
        }
        _ => {
            scan.at = piece.at;
            lattice.fill(&mut piece, dataset, input.bytes.len()).map_err(|e| scan.error(e))?;
        }
    }
    into_mesh(&[piece], notes, &scan, warnings)
}

/// Sets the reader up for the rest of the file, and returns the kind of dataset.
fn header(reader: &mut Reader) -> Result<&'static str> {
    reader.scan.peek();
    reader.scan.line();
    reader.scan.line();
    reader.settle();
    let binary = reader.eat("BINARY");
    if !binary && !reader.eat("ASCII") {
        return Err(reader.scan.expected("ASCII or BINARY after the title"));
    }
    reader.settle();
    if !reader.eat("DATASET") {
        return Err(reader.scan.expected("DATASET"));
    }
    let dataset = DATASETS.into_iter().find(|dataset| reader.eat(dataset));
    let dataset = dataset.ok_or_else(|| reader.scan.expected(&DATASETS.join(" or ")))?;
    reader.scan.binary = binary;
    Ok(dataset)
}

/// A list of cells: offsets and points since version 5, and before that each with its length.
fn cells(reader: &mut Reader, name: &str) -> Result<Runs> {
    let (count, size): (usize, usize) = (reader.scan.int()?, reader.scan.int()?);
    if reader.eat("OFFSETS") {
        let ends = reader.typed("OFFSETS", count, 1)?;
        if reader.keyword() != "CONNECTIVITY" {
            return Err(reader.scan.error("CONNECTIVITY must follow OFFSETS"));
        }
        let items = reader.typed("CONNECTIVITY", size, 1)?;
        return Runs::new(&items, &ends, count.saturating_sub(1), &reader.scan);
    }
    let stream = reader.array(name, "int", size, 1)?;
    let runs = Runs::counted(&stream.indices(&reader.scan)?).filter(|runs| runs.len() == count);
    runs.ok_or_else(|| stream.error(&reader.scan, format!("does not hold {count} whole cells")))
}
