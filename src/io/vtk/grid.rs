//! A mesh as VTK's unstructured grid, ready for either encoding.

use super::cells::{self, Batch};
use super::columns::{self, Column, DERIVED, KINDS, LEVEL, Values, ZONE, ZONE_NAMES};
use super::groups::{self, GROUPS, MEMBERS};
use crate::field::{Field, Location};
use crate::io::WriteOptions;
use crate::mesh::{CellId, Id};
use crate::view::Numbering;
use crate::{Error, Mesh, Result, Zone, ZoneKind};
use std::iter::once;

pub(crate) struct Grid<'m> {
    mesh: &'m Mesh,
    numbering: Numbering,
    batches: Vec<Batch>,
    /// The nodes that are written, and each one's number among them.
    shown: Vec<u32>,
    point_of: Vec<i32>,
    arrays: &'m [(&'m str, &'m [f64])],
    own: Vec<&'m Field>,
    /// The cell zones' names and, if there are any, each cell's index among them or -1.
    zones: (Vec<&'m str>, Vec<i32>),
    groups: (Vec<String>, Vec<i32>),
}

fn check_arrays(cells: usize, arrays: &[(&str, &[f64])]) -> Result<()> {
    for (at, (name, values)) in arrays.iter().enumerate() {
        let cause = if values.len() != cells {
            format!("has {} values for {cells} cells", values.len())
        } else if !columns::is_printable(name) {
            "needs a name of printable characters".into()
        } else if arrays[..at].iter().any(|other| other.0 == *name) {
            "is given twice".into()
        } else {
            continue;
        };
        return Err(Error::Argument(format!("field {name:?} {cause}")));
    }
    Ok(())
}

impl<'m> Grid<'m> {
    /// `arrays` are the caller's own cell data.
    pub fn new(
        mesh: &'m Mesh,
        arrays: &'m [(&'m str, &'m [f64])],
        options: &WriteOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        Self::of_cells(mesh, None, arrays, options, warnings)
    }

    /// The cells with these numbers alone, if any are given. Those have no patches or zones.
    pub fn of_cells(
        mesh: &'m Mesh,
        part: Option<&[u32]>,
        arrays: &'m [(&'m str, &'m [f64])],
        options: &WriteOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        check_arrays(part.map_or(mesh.cell_count(), <[u32]>::len), arrays)?;
        let mut numbering = Numbering::of(mesh);
        let mut used = vec![part.is_none(); numbering.nodes.len()];
        if let Some(part) = part {
            numbering.cells = part.iter().map(|&cell| numbering.cells[cell as usize]).collect();
            let nodes = numbering.cells.iter().flat_map(|&cell| mesh.nodes_of(cell));
            nodes.for_each(|node| used[numbering.node(node) as usize] = true);
        }
        let shown = |&node: &u32| used[node as usize] && cells::is_shown(mesh, &numbering, node);
        let shown: Vec<u32> = (0..numbering.nodes.len() as u32).filter(shown).collect();
        let mut point_of = vec![0; numbering.nodes.len()];
        shown.iter().zip(0..).for_each(|(&node, point)| point_of[node as usize] = point);
        let mut grid = Self {
            batches: cells::batches(mesh, &numbering, options.old_prisms),
            groups: Default::default(),
            own: columns::writable(mesh, arrays, warnings),
            zones: Default::default(),
            mesh,
            numbering,
            shown,
            point_of,
            arrays,
        };
        if part.is_none() {
            grid.groups = groups::describe(mesh, &grid.numbering, &grid.point_of);
            grid.zones = grid.find_zones(warnings);
        }
        Ok(grid)
    }

    fn find_zones(&self, warnings: &mut Vec<String>) -> (Vec<&'m str>, Vec<i32>) {
        let zones: Vec<&Zone> =
            self.mesh.zones.iter().filter(|zone| zone.kind == ZoneKind::Cell).collect();
        if zones.is_empty() || !self.is_free(ZONE) {
            let dropped = "the cell zones are dropped: a field is named `zone`";
            warnings.extend(zones.first().map(|_| dropped.into()));
            return Default::default();
        }
        let mut of_cells = vec![-1; self.mesh.cell_count()];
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
        (zones.iter().map(|zone| zone.name()).collect(), of_cells)
    }

    fn own(&self, location: Location) -> impl Iterator<Item = &Field> {
        self.own.iter().copied().filter(move |field| field.location == location)
    }

    fn is_free(&self, name: &str) -> bool {
        self.arrays.iter().all(|array| array.0 != name)
            && self.own(Location::Cell).all(|field| field.name != name)
    }

    /// The numbers of points and of cells.
    pub fn counts(&self) -> (usize, usize) {
        (self.shown.len(), self.numbering.cells.len())
    }

    pub fn coordinates(&self) -> impl Iterator<Item = f64> {
        let position = |&node: &u32| self.mesh.at(self.numbering.nodes[node as usize]).to_array();
        self.shown.iter().flat_map(position)
    }

    pub fn types(&self) -> impl Iterator<Item = u8> {
        self.batches.iter().flat_map(|batch| batch.types.iter().copied())
    }

    /// Each cell's number of points.
    pub fn sizes(&self) -> impl Iterator<Item = usize> {
        self.batches.iter().flat_map(|batch| batch.sizes.iter().map(|&size| size as usize))
    }

    /// Each cell's points in turn.
    pub fn connectivity(&self) -> impl Iterator<Item = i32> {
        let nodes = self.batches.iter().flat_map(|batch| &batch.nodes);
        nodes.map(|&node| self.point_of[node as usize])
    }

    /// Each cell, if it is a polyhedron.
    pub fn polyhedra(&self) -> impl Iterator<Item = Option<CellId>> {
        let kinds = self.numbering.cells.iter().zip(self.types());
        kinds.map(|(&cell, kind)| (kind == cells::POLYHEDRON).then_some(cell))
    }

    /// A polyhedron's number of faces, then each face's number of points and its points.
    pub fn stream(&self, cell: CellId) -> impl Iterator<Item = i32> {
        let rings = cells::outward(self.mesh, &self.numbering, cell);
        let point = |node: u32| self.point_of[node as usize];
        let rings =
            rings.flat_map(move |ring| once(ring.len() as i32).chain(ring.into_iter().map(point)));
        once(self.mesh.cells[cell].faces().len() as i32).chain(rings)
    }

    pub fn stream_length(&self, cell: CellId) -> usize {
        let rings = self.mesh.cells[cell].faces().iter().map(|&face| &self.mesh.faces[face].ring);
        1 + rings.map(|ring| 1 + ring.len()).sum::<usize>()
    }

    pub fn field_data(&self) -> Vec<Column<'_>> {
        let ((texts, members), zones) = (&self.groups, &self.zones.0);
        let derived = [self.is_free(LEVEL).then_some(LEVEL), zones.first().map(|_| ZONE)];
        let arrays = self.own.iter().filter(|field| field.kind.is_array());
        let mut columns = vec![
            Column::text(ZONE_NAMES, zones.clone()),
            Column::text(DERIVED, derived.into_iter().flatten().collect()),
            Column::text(
                KINDS,
                arrays.flat_map(|field| [field.kind.name(), field.name()]).collect(),
            ),
            Column::text(GROUPS, texts.iter().map(String::as_str).collect()),
            Column::plain(MEMBERS, members.len(), Values::Int(Box::new(members.iter().copied()))),
        ];
        columns.retain(|column| column.tuples > 0);
        columns
    }

    pub fn cell_data(&self) -> Vec<Column<'_>> {
        let (mesh, cells, mut columns) = (self.mesh, &self.numbering.cells, Vec::new());
        let mut add = |name, values| columns.push(Column::plain(name, cells.len(), values));
        if self.is_free(LEVEL) {
            let level = |&cell| mesh.level_of(cell);
            add(LEVEL, Values::Real(Box::new(cells.iter().map(level))));
        }
        if !self.zones.0.is_empty() {
            add(ZONE, Values::Int(Box::new(self.zones.1.iter().copied())));
        }
        for (name, values) in self.arrays {
            add(name, Values::Real(Box::new(values.iter().copied())));
        }
        let slots = || cells.iter().map(|cell| cell.index());
        columns.extend(self.own(Location::Cell).map(|field| Column::of(field, slots())));
        columns
    }

    pub fn point_data(&self) -> Vec<Column<'_>> {
        let slots = || self.shown.iter().map(|&node| self.numbering.nodes[node as usize].index());
        self.own(Location::Node).map(|field| Column::of(field, slots())).collect()
    }
}
