//! VTK's XML unstructured grid, with polyhedra.

mod arrays;
mod cells;
mod fields;

pub(super) use cells::corners;

use super::WriteOptions;
use super::output::{Sink, write_file};
use crate::field::{Field, Location};
use crate::mesh::Id;
use crate::view::Numbering;
use crate::{Error, Mesh, Result, Zone, ZoneKind};
use arrays::{Arrays, write_strings};
use cells::{Batch, POLYHEDRON};
use std::io::{self, Write};
use std::iter::once;
use std::path::Path;

/// Writes a VTU file, whatever its extension, with `fields` as cell data beside `level`, `zone`
/// and the mesh's own cell and node fields.
///
/// A field is a name and a value for each of [`Mesh::cells`]. Otherwise as [`write()`](super::write).
pub fn write_vtu(
    mesh: &Mesh,
    path: impl AsRef<Path>,
    fields: &[(&str, &[f64])],
    options: &WriteOptions,
) -> Result<Vec<String>> {
    check_fields(mesh, fields)?;
    let numbering = Numbering::of(mesh);
    let mut warnings = Vec::new();
    let own = fields::writable(mesh, fields, &mut warnings);
    let grid = Grid { mesh, batches: cells::batches(mesh, &numbering), numbering, own };
    let zones = grid.zones(&mut warnings);
    write_file(path.as_ref(), options, |out| grid.write(out, &zones, fields, options.ascii))?;
    Ok(warnings)
}

fn check_fields(mesh: &Mesh, fields: &[(&str, &[f64])]) -> Result<()> {
    for (at, (name, values)) in fields.iter().enumerate() {
        let cause = if values.len() != mesh.cell_count() {
            format!("has {} values for {} cells", values.len(), mesh.cell_count())
        } else if !fields::is_printable(name) {
            "needs a name of printable characters".into()
        } else if fields[..at].iter().any(|other| other.0 == *name) {
            "is given twice".into()
        } else {
            continue;
        };
        return Err(Error::Argument(format!("field {name:?} {cause}")));
    }
    Ok(())
}

struct Grid<'m> {
    mesh: &'m Mesh,
    numbering: Numbering,
    batches: Vec<Batch>,
    own: Vec<&'m Field>,
}

/// The cell zones' names and, if there are any, each cell's index among them or -1.
struct Zones<'m> {
    names: Vec<&'m str>,
    of_cells: Vec<i32>,
}

impl Grid<'_> {
    fn zones(&self, warnings: &mut Vec<String>) -> Zones<'_> {
        let zones: Vec<&Zone> =
            self.mesh.zones.iter().filter(|zone| zone.kind == ZoneKind::Cell).collect();
        let mut of_cells = vec![-1; if zones.is_empty() { 0 } else { self.mesh.cell_count() }];
        let mut by_size: Vec<(&Zone, i32)> = zones.iter().copied().zip(0..).collect();
        by_size.sort_by_key(|(zone, _)| zone.members.len());
        let mut overlap = false;
        for (zone, index) in by_size.into_iter().rev() {
            for cell in self.numbering.zone(self.mesh, zone).0 {
                overlap |= std::mem::replace(&mut of_cells[cell as usize], index) >= 0;
            }
        }
        if overlap {
            warnings.push("cell zones overlap: `zone` holds the smallest that a cell is in".into());
        }
        Zones { names: zones.iter().map(|zone| zone.name()).collect(), of_cells }
    }

    fn write(
        &self,
        out: &mut Sink,
        zones: &Zones,
        fields: &[(&str, &[f64])],
        ascii: bool,
    ) -> io::Result<()> {
        let Self { mesh, numbering, .. } = self;
        let shown = |&node: &u32| cells::is_shown(mesh, numbering, node);
        let shown: Vec<u32> = (0..numbering.nodes.len() as u32).filter(shown).collect();
        let mut point_of = vec![0; numbering.nodes.len()];
        shown.iter().zip(0..).for_each(|(&node, point)| point_of[node as usize] = point);
        let (points, cells) = (shown.len(), mesh.cell_count());
        let mut arrays = Arrays::new(ascii);

        writeln!(out, r#"<?xml version="1.0"?>"#)?;
        write!(out, r#"<VTKFile type="UnstructuredGrid" version="1.0""#)?;
        writeln!(out, r#" byte_order="LittleEndian" header_type="UInt64">"#)?;
        writeln!(out, "<UnstructuredGrid>")?;
        if !zones.names.is_empty() {
            writeln!(out, "<FieldData>")?;
            write_strings(out, "zone_names", &zones.names)?;
            writeln!(out, "</FieldData>")?;
        }
        writeln!(out, r#"<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">"#)?;
        writeln!(out, "<Points>")?;
        let position = |node: u32| mesh.at(numbering.nodes[node as usize]).to_array();
        arrays.add(out, "Points", (points, 3), shown.iter().copied().flat_map(position))?;
        writeln!(out, "</Points>\n<Cells>")?;
        self.write_cells(out, &mut arrays, point_of)?;
        self.write_faces(out, &mut arrays)?;
        writeln!(out, "</Cells>\n<CellData>")?;
        let own = |location| self.own.iter().filter(move |field| field.location == location);
        let free = |name: &str| {
            fields.iter().all(|field| field.0 != name)
                && own(Location::Cell).all(|field| field.name != name)
        };
        if free("level") {
            let level = |&cell| f64::from(mesh.cells[cell].generation) / f64::from(mesh.dimension);
            arrays.add(out, "level", (cells, 1), numbering.cells.iter().map(level))?;
        }
        if free("zone") && !zones.names.is_empty() {
            arrays.add(out, "zone", (cells, 1), zones.of_cells.iter().copied())?;
        }
        for (name, values) in fields {
            arrays.add(out, name, (cells, 1), values.iter().copied())?;
        }
        for field in own(Location::Cell) {
            let slots = numbering.cells.iter().map(|cell| cell.index());
            fields::add(out, &mut arrays, field, cells, slots)?;
        }
        writeln!(out, "</CellData>\n<PointData>")?;
        for field in own(Location::Node) {
            let slots = shown.iter().map(|&node| numbering.nodes[node as usize].index());
            fields::add(out, &mut arrays, field, points, slots)?;
        }
        writeln!(out, "</PointData>\n</Piece>\n</UnstructuredGrid>")?;
        arrays.finish(out)?;
        writeln!(out, "</VTKFile>")
    }

    fn types(&self) -> impl Iterator<Item = u8> {
        self.batches.iter().flat_map(|batch| batch.types.iter().copied())
    }

    fn write_cells<'a>(
        &'a self,
        out: &mut Sink,
        arrays: &mut Arrays<'a>,
        point_of: Vec<i32>,
    ) -> io::Result<()> {
        let cells = (self.mesh.cell_count(), 1);
        let length = self.batches.iter().map(|batch| batch.nodes.len()).sum();
        let nodes = self.batches.iter().flat_map(|batch| &batch.nodes);
        let points = nodes.map(move |&node| point_of[node as usize]);
        arrays.add(out, "connectivity", (length, 1), points)?;
        let sizes = self.batches.iter().flat_map(|batch| &batch.sizes);
        arrays.add(out, "offsets", cells, ends(sizes.map(|&size| Some(size as usize))))?;
        arrays.add(out, "types", cells, self.types())
    }

    /// For each polyhedron: its number of faces, then each face's number of nodes and its nodes.
    fn write_faces<'a>(&'a self, out: &mut Sink, arrays: &mut Arrays<'a>) -> io::Result<()> {
        let Self { mesh, numbering, .. } = self;
        let polyhedra = || {
            let kinds = numbering.cells.iter().zip(self.types());
            kinds.map(|(&cell, kind)| (kind == POLYHEDRON).then_some(cell))
        };
        let size = move |cell| {
            let rings = mesh.cells[cell].faces().iter().map(|&face| &mesh.faces[face].ring);
            1 + rings.map(|ring| 1 + ring.len()).sum::<usize>()
        };
        let length: usize = polyhedra().flatten().map(size).sum();
        if length == 0 {
            return Ok(());
        }
        let stream = polyhedra().flatten().flat_map(move |cell| {
            let rings = cells::outward(mesh, numbering, cell);
            let rings = rings.flat_map(|ring| once(ring.len() as u32).chain(ring));
            once(mesh.cells[cell].faces().len() as u32).chain(rings)
        });
        arrays.add(out, "faces", (length, 1), stream.map(|number| number as i32))?;
        let sizes = polyhedra().map(move |cell| cell.map(size));
        arrays.add(out, "faceoffsets", (mesh.cell_count(), 1), ends(sizes))
    }
}

/// Where each run ends when they are laid end to end, or -1 where there is none.
fn ends(sizes: impl Iterator<Item = Option<usize>>) -> impl Iterator<Item = i64> {
    sizes.scan(0, |end, size| {
        *end += size.unwrap_or(0) as i64;
        Some(if size.is_some() { *end } else { -1 })
    })
}
