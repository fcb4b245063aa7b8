//! Measuring a whole mesh.

use super::cell::{cell_aspect_ratio, is_empty_cap, polygon_aspect_ratio};
use super::columns::Columns;
use super::face::{DEGENERATE, FaceMeasures, stretch};
use super::{CellQuality, Measure, Options, Statistics};
use crate::geometry::Facet;
use crate::mesh::{CellId, Face, FaceId, Id};
use crate::{CellKey, Mesh};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Fixed batches make the sums the same on any number of threads.
pub(super) const BATCH: usize = 4096;

/// The quality of a mesh.
#[derive(Clone, Debug, PartialEq)]
pub struct Quality {
    statistics: Table,
    above_limit: usize,
    worst: Vec<WorstCell>,
}

/// One of the cells with the highest ratings.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WorstCell {
    /// The control volume.
    pub cell: CellKey,
    /// Its number in files: its place in [`Mesh::cells`].
    pub number: usize,
    /// Where its flow node is.
    pub position: [f64; 3],
    /// Its rating.
    pub rating: f64,
}

impl Quality {
    /// The spread of one measure: over cells for the rating and the cell aspect ratio, and over
    /// faces for the others.
    pub fn statistics(&self, measure: Measure) -> &Statistics {
        &self.statistics.0[measure as usize]
    }

    /// How many cells are rated above [`Options::limit`].
    pub fn above_limit(&self) -> usize {
        self.above_limit
    }

    /// The cells with the highest ratings, worst first.
    pub fn worst_cells(&self) -> &[WorstCell] {
        &self.worst
    }

    /// That of all ranks' cells, numbered rank after rank. Those of other ranks have null keys.
    #[cfg(any(feature = "cli", feature = "parallel"))]
    fn among(self, comm: &dyn crate::mesh::Communicator, options: &Options) -> Self {
        let own = self.statistics(Measure::Rating).count() as f64;
        let first = comm.gather(vec![own])[..comm.rank()].iter().sum::<f64>() as usize;
        let row = |cell: &WorstCell| {
            let [x, y, z] = cell.position;
            [(first + cell.number) as f64, cell.rating, x, y, z]
        };
        let cell = |row: &[f64]| {
            let number = row[0] as usize;
            let known = self.worst.iter().find(|own| first + own.number == number);
            let cell = known.map(|own| own.cell).unwrap_or_default();
            WorstCell { cell, number, position: [row[2], row[3], row[4]], rating: row[1] }
        };
        let rows = comm.gather(self.worst.iter().flat_map(row).collect());
        let mut worst: Vec<WorstCell> = rows.chunks(5).map(cell).collect();
        worst.sort_by(|a, b| b.rating.total_cmp(&a.rating));
        worst.truncate(options.worst_cells);
        let statistics = Table(self.statistics.0.map(|own| own.among(comm)));
        Self { statistics, above_limit: comm.count(self.above_limit), worst }
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Table([Statistics; Measure::ALL.len()]);

impl Table {
    fn new() -> Self {
        Self(std::array::from_fn(|at| Statistics::new(Measure::ALL[at])))
    }

    #[inline]
    fn of(&mut self, measure: Measure) -> &mut Statistics {
        &mut self.0[measure as usize]
    }
}

/// Measures every face and cell, with the same result on any number of threads.
///
/// Takes time in proportion to the mesh, on all cores, and 12 bytes for each cell (20 in 2D).
///
/// ```
/// # use polycleave::build::{GridOptions, grid};
/// use polycleave::quality::{Measure, measure};
///
/// let quality = measure(&grid(&GridOptions::new([4, 2, 2]))?, &Default::default());
/// assert!((quality.statistics(Measure::CellAspectRatio).max() - 2.0).abs() < 1e-12);
/// # Ok::<(), polycleave::Error>(())
/// ```
pub fn measure(mesh: &Mesh, options: &Options) -> Quality {
    let all = mesh.leaf_ids();
    let (leaves, ghosts) = all.split_at(mesh.own_leaves());
    let survey =
        Survey { mesh, options, worst_face: (0..mesh.cells.span()).map(|_| 0.into()).collect() };
    // Ghosts own some of the faces that rate the other cells.
    ghosts.par_chunks(BATCH).for_each(|batch| drop(survey.batch(batch)));
    let batches: Vec<_> = leaves.par_chunks(BATCH).map(|batch| survey.batch(batch)).collect();
    let mut quality = Quality { statistics: Table::new(), above_limit: 0, worst: Vec::new() };
    for (table, _) in &batches {
        quality.statistics.0.iter_mut().zip(&table.0).for_each(|(all, more)| all.absorb(more));
    }
    let mut outlines = batches.iter().flat_map(|(_, outlines)| outlines);
    let mut ratings = Vec::new();
    for (first, batch) in (0..).step_by(BATCH).zip(leaves.chunks(BATCH)) {
        let worst = |cell: &CellId| f64::from_bits(survey.worst_face[cell.index()].load(Relaxed));
        ratings.clear();
        ratings.extend(batch.iter().map(worst));
        ratings.iter_mut().zip(&mut outlines).for_each(|(rating, outline)| *rating += outline);
        quality.statistics.of(Measure::Rating).add_all(&ratings, |at| mesh.cells[batch[at]].centre);
        quality.above_limit += ratings.iter().filter(|&&rating| rating > options.limit).count();
        for ((number, &cell), &rating) in (first..).zip(batch).zip(&ratings) {
            let is_full = quality.worst.len() == options.worst_cells;
            if !is_full || quality.worst.last().is_some_and(|last| rating > last.rating) {
                let place = quality.worst.partition_point(|worse| worse.rating >= rating);
                let (cell, position) =
                    (mesh.cells.key(cell), mesh.as_shown(mesh.cells[cell].centre));
                quality.worst.insert(place, WorstCell { cell, number, position, rating });
                quality.worst.truncate(options.worst_cells);
            }
        }
    }
    quality.statistics.0.iter_mut().for_each(|of| of.worst = mesh.as_shown(of.worst).into());
    quality
}

/// The same for the cells of all ranks.
#[cfg(any(feature = "cli", feature = "parallel"))]
pub(crate) fn measure_among(
    mesh: &Mesh,
    comm: &dyn crate::mesh::Communicator,
    options: &Options,
) -> Quality {
    measure(mesh, options).among(comm, options)
}

/// Each of `measures` for every cell in the order of [`Mesh::cells`]. A cell has the worst value
/// of its faces.
///
/// Takes time in proportion to the mesh, on all cores.
pub fn cell_values(mesh: &Mesh, measures: &[Measure], options: &Options) -> Vec<Vec<f64>> {
    let mut columns = vec![Vec::with_capacity(mesh.leaves); measures.len()];
    let mut rows = Vec::new();
    for batch in mesh.leaf_ids().chunks(16 * BATCH) {
        let qualities = batch.par_iter().map(|&cell| CellQuality::of(mesh, cell, options));
        qualities.collect_into_vec(&mut rows);
        for (column, &measure) in columns.iter_mut().zip(measures) {
            column.extend(rows.iter().map(|row| row.get(measure)));
        }
    }
    columns
}

/// Each face is measured once, by its owner, who passes its rating to the neighbour.
struct Survey<'a> {
    mesh: &'a Mesh,
    options: &'a Options,
    /// By cell slot, the bits of the worst face's rating. They order as positive numbers do.
    worst_face: Vec<AtomicU64>,
}

impl Survey<'_> {
    /// Also returns, in 2D, what each cell's outline adds to its rating.
    fn batch(&self, cells: &[CellId]) -> (Table, Vec<f64>) {
        let mesh = self.mesh;
        if mesh.dimension == 3 {
            return (self.solids(cells), Vec::new());
        }
        let (mut table, mut outlines, mut facets) = (Table::new(), Vec::new(), Vec::new());
        for &cell in cells {
            facets.clear();
            for &id in mesh.cells[cell].faces() {
                let (face, facet) = (&mesh.faces[id], mesh.facet(id));
                facets.push(if face.owner == cell { facet } else { facet.flipped() });
                if face.owner == cell && !is_empty_cap(mesh, face) {
                    self.face(&mut table, id, &facet);
                }
            }
            let centre = mesh.cells[cell].centre;
            table.of(Measure::CellAspectRatio).add(cell_aspect_ratio(mesh, cell, &facets), centre);
            let ratio = polygon_aspect_ratio(mesh, cell, &facets);
            table.of(Measure::FaceAspectRatio).add(ratio, centre);
            outlines.push(self.options.aspect_ratio_weight * stretch(ratio));
        }
        (table, outlines)
    }

    /// The same in 3D, with internal faces and hexahedra in vectors.
    fn solids(&self, cells: &[CellId]) -> Table {
        let mesh = self.mesh;
        let (mut table, mut faces, mut columns) = (Table::new(), Vec::new(), Columns::default());
        let mut ahead = cells[cells.len().min(128)..].iter();
        for cells in cells.chunks(128) {
            let mut ratios = mesh.aspect_ratios(cells);
            ratios.iter_mut().for_each(|ratio| *ratio = ratio.min(DEGENERATE));
            table.of(Measure::CellAspectRatio).add_all(&ratios, |at| mesh.cells[cells[at]].centre);
            faces.clear();
            for &cell in cells {
                ahead.next().into_iter().for_each(|&later| mesh.hint_faces_of(later));
                let (own, mut count) = (mesh.cells[cell].faces(), faces.len());
                faces.resize(count + own.len(), FaceId::UNSET);
                for &id in own {
                    let face = &mesh.faces[id];
                    if face.beyond.cell().is_none() {
                        self.face(&mut table, id, &mesh.facet(id));
                    } else {
                        // No branch, as half of the faces are the other cell's.
                        faces[count] = id;
                        count += usize::from(face.owner == cell);
                    }
                }
                faces.truncate(count);
            }
            columns.measure(mesh, &faces, self.options);
            for (measure, values) in columns.measures() {
                table.of(measure).add_all(values, |at| mesh.facet(faces[at]).centre);
            }
            if !faces.is_empty() {
                table.of(Measure::NonOrthogonality).add_cosines(columns.cosines.iter().sum());
            }
            for (&face, &rating) in faces.iter().zip(&columns.ratings) {
                mesh.faces[face].cells().for_each(|cell| self.raise(cell, rating));
            }
        }
        table
    }

    #[inline]
    fn face(&self, table: &mut Table, id: FaceId, facet: &Facet) {
        let (face, quality) =
            (&self.mesh.faces[id], FaceMeasures::with_facet(self.mesh, id, facet));
        self.count(table, face, facet, &quality);
        if !self.mesh.is_cap(face) {
            let rating = quality.rating(self.options);
            face.cells().for_each(|cell| self.raise(cell, rating));
        }
    }

    #[inline]
    fn count(&self, table: &mut Table, face: &Face, facet: &Facet, quality: &FaceMeasures) {
        let mesh = self.mesh;
        // A cyclic pair is one face.
        if face.beyond.patch().is_some_and(|at| mesh.patches[at].partner.is_some_and(|p| p < at)) {
            return;
        }
        if let Some(cosine) = quality.cosine {
            let angles = table.of(Measure::NonOrthogonality);
            angles.add_angle(quality.non_orthogonality, cosine, facet.centre);
        }
        table.of(Measure::Skewness).add(quality.skewness, facet.centre);
        if !mesh.is_cap(face) {
            table.of(Measure::Planarity).add(quality.planarity, facet.centre);
        }
        if mesh.dimension == 3 {
            table.of(Measure::FaceAspectRatio).add(quality.aspect_ratio, facet.centre);
        }
    }

    #[inline]
    fn raise(&self, cell: CellId, rating: f64) {
        let worst = &self.worst_face[cell.index()];
        if rating > f64::from_bits(worst.load(Relaxed)) {
            worst.fetch_max(rating.to_bits(), Relaxed);
        }
    }
}
