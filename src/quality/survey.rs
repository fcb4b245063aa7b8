//! Measuring a whole mesh.

use super::cell::{cell_aspect_ratio, is_empty_cap, polygon_aspect_ratio};
use super::face::{FaceQuality, stretch};
use super::{CellQuality, Measure, Options, Statistics};
use crate::geometry::Facet;
use crate::mesh::{CellId, Face, Id};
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
pub fn measure(mesh: &Mesh, options: &Options) -> Quality {
    let leaves = mesh.leaf_ids();
    let survey =
        Survey { mesh, options, worst_face: (0..mesh.cells.span()).map(|_| 0.into()).collect() };
    let batches: Vec<_> = leaves.par_chunks(BATCH).map(|batch| survey.batch(batch)).collect();
    let mut quality = Quality { statistics: Table::new(), above_limit: 0, worst: Vec::new() };
    for (table, _) in &batches {
        quality.statistics.0.iter_mut().zip(&table.0).for_each(|(all, more)| all.absorb(more));
    }
    let mut outlines = batches.iter().flat_map(|(_, outlines)| outlines);
    for (number, &cell) in leaves.iter().enumerate() {
        let rating = f64::from_bits(survey.worst_face[cell.index()].load(Relaxed))
            + outlines.next().unwrap_or(&0.0);
        let centre = mesh.cells[cell].centre;
        quality.statistics.of(Measure::Rating).add(rating, centre);
        quality.above_limit += usize::from(rating > options.limit);
        let place = quality.worst.partition_point(|worse| worse.rating >= rating);
        if place < options.worst_cells {
            let (cell, position) = (mesh.cells.key(cell), centre.to_array());
            quality.worst.insert(place, WorstCell { cell, number, position, rating });
            quality.worst.truncate(options.worst_cells);
        }
    }
    quality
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
        let (mut table, mut outlines, mut facets) = (Table::new(), Vec::new(), Vec::new());
        for &cell in cells {
            facets.clear();
            let mut worst = 0.0_f64;
            for &id in mesh.cells[cell].faces() {
                let (face, facet) = (&mesh.faces[id], mesh.facet(id));
                facets.push(if face.owner == cell { facet } else { facet.flipped() });
                if face.owner != cell || is_empty_cap(mesh, face) {
                    continue;
                }
                let quality = FaceQuality::with_facet(mesh, id, &facet);
                self.count(&mut table, face, &facet, &quality);
                if !mesh.is_cap(face) {
                    let rating = quality.rating(self.options);
                    worst = worst.max(rating);
                    face.beyond.cell().into_iter().for_each(|other| self.raise(other, rating));
                }
            }
            self.raise(cell, worst);
            let centre = mesh.cells[cell].centre;
            table.of(Measure::CellAspectRatio).add(cell_aspect_ratio(mesh, cell, &facets), centre);
            if mesh.dimension < 3 {
                let ratio = polygon_aspect_ratio(mesh, cell, &facets);
                table.of(Measure::FaceAspectRatio).add(ratio, centre);
                outlines.push(self.options.aspect_ratio_weight * stretch(ratio));
            }
        }
        (table, outlines)
    }

    #[inline]
    fn count(&self, table: &mut Table, face: &Face, facet: &Facet, quality: &FaceQuality) {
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
