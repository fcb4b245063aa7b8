//! Reading VTU files.

use super::decode::Decoder;
use super::xml::{self, Element};
use crate::io::input::Input;
use crate::io::scanner::Scanner;
use crate::io::vtk::{Array, POLYHEDRON, Piece, Runs, into_mesh};
use crate::{Mesh, Result};
use std::iter::once;
use std::path::Path;

pub(crate) fn recognises(bytes: &[u8]) -> bool {
    let mut scan = Scanner::new(Path::new(""), bytes);
    xml::skip_asides(&mut scan).is_ok() && scan.eat("<VTKFile")
}

pub(crate) fn read(input: &Input, warnings: &mut Vec<String>) -> Result<Mesh> {
    let mut scan = input.scanner();
    let (root, appended) = xml::parse(&mut scan)?;
    let Some(grid) = root.all("UnstructuredGrid").next() else {
        let cause = match root.get("type").unwrap_or_default().as_str() {
            "Collection" | "vtkMultiBlockDataSet" | "PUnstructuredGrid" => {
                "this is a list of other files: name one of its .vtu files instead".into()
            }
            kind => format!("found {kind:?} with no UnstructuredGrid: save it as .vtu or .vtk"),
        };
        return Err(root.error(&scan, cause));
    };
    let tail = &input.bytes[input.bytes.len().saturating_sub(4096)..];
    if appended.is_some() && !tail.windows(10).any(|window| window == b"</VTKFile>") {
        (scan.at, scan.binary) = (input.bytes.len(), true);
        return Err(scan.expected("</VTKFile>"));
    }
    let mut decoder = Decoder::new(scan, &input.bytes, &root, appended)?;
    let notes = arrays(&mut decoder, grid, "FieldData")?;
    let pieces = grid.all("Piece").map(|tag| piece(&mut decoder, tag));
    let pieces = pieces.collect::<Result<Vec<_>>>()?;
    into_mesh(&pieces, notes, &decoder.scan, warnings)
}

fn arrays(decoder: &mut Decoder, parent: &Element, section: &str) -> Result<Vec<Array>> {
    let tags = parent.all(section).flat_map(|section| &section.children);
    let tags = tags.filter(|tag| matches!(tag.name, b"DataArray" | b"Array"));
    tags.map(|tag| decoder.array(tag, section)).collect()
}

fn piece(decoder: &mut Decoder, tag: &Element) -> Result<Piece> {
    let scan = &decoder.scan.clone();
    let (points, cells) =
        (tag.count("NumberOfPoints", None, scan)?, tag.count("NumberOfCells", None, scan)?);
    let mut piece = Piece::default();
    if cells == 0 {
        return Ok(piece);
    }
    if let Some(array) = arrays(decoder, tag, "Points")?.first() {
        piece.points = array.points(scan)?;
    }
    if piece.points.len() != points {
        let cause = format!("the piece has {} points, not {points}", piece.points.len());
        return Err(tag.error(scan, cause));
    }
    let lists = arrays(decoder, tag, "Cells")?;
    let find = |name: &str| lists.iter().find(|array| array.name.eq_ignore_ascii_case(name));
    let need = |name: &str| {
        find(name).ok_or_else(|| tag.error(scan, format!("the piece has no array '{name}'")))
    };
    piece.at = need("connectivity")?.at;
    piece.types = need("types")?.indices(scan)?;
    if piece.types.len() != cells {
        let cause = format!("has {} entries for {cells} cells", piece.types.len());
        return Err(need("types")?.error(scan, cause));
    }
    piece.cells = Runs::new(need("connectivity")?, need("offsets")?, cells, scan)?;
    if piece.types.contains(&POLYHEDRON.into()) {
        piece.faces = Some(match find("polyhedron_to_faces") {
            None => Runs::new(need("faces")?, need("faceoffsets")?, cells, scan)?,
            Some(numbers) => {
                let ends = need("face_offsets")?;
                let rings = Runs::new(need("face_connectivity")?, ends, face_count(ends), scan)?;
                let owned = Runs::new(numbers, need("polyhedron_offsets")?, cells, scan)?;
                streams(&owned, &rings).map_err(|cause| numbers.error(scan, cause))?
            }
        });
    }
    drop(lists);
    piece.cell_data = arrays(decoder, tag, "CellData")?;
    piece.point_data = arrays(decoder, tag, "PointData")?;
    Ok(piece)
}

fn face_count(ends: &Array) -> usize {
    ends.values.len() - usize::from(ends.values.first() == Some(&0.0))
}

/// From the layout of VTK 9.4, in which cells name their faces by number, to the older one.
fn streams(cells: &Runs, rings: &Runs) -> std::result::Result<Runs, String> {
    let (mut streams, mut uses, mut stream) = (Runs::default(), vec![0u8; rings.len()], Vec::new());
    for faces in cells.iter() {
        stream.push(faces.len() as u32);
        for &face in faces {
            let beyond = || format!("names face {face}, but there are only {}", rings.len());
            let ring = rings.get(face as usize).ok_or_else(beyond)?;
            uses[face as usize] += 1;
            if uses[face as usize] > 2 {
                return Err(format!("gives face {face} to three cells"));
            }
            stream.extend(once(ring.len() as u32).chain(ring.iter().copied()));
        }
        streams.push(stream.drain(..));
    }
    Ok(streams)
}
