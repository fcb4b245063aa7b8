//! Coarser meshes from the refinement tree.

use super::gradients::check_length;
use super::{Cyclic, View};
use crate::mesh::CellId;
use crate::{CellKey, Mesh, Result};
use glam::DVec3;
use std::ops::Range;

/// One level of a multigrid hierarchy. Its arrays mean what those of a [`View`] do.
///
/// A cell is a flow node of the tree, and is exactly the union of its cells on the finer level. All
/// faces between two cells are one face, as are a cell's pieces of one imported boundary face.
#[derive(Clone, Debug, Default)]
pub struct Level {
    cells: Vec<CellId>,
    cell_keys: Vec<CellKey>,
    volumes: Vec<f64>,
    centres: Vec<[f64; 3]>,
    owner: Vec<u32>,
    neighbour: Vec<u32>,
    areas: Vec<[f64; 3]>,
    face_centres: Vec<[f64; 3]>,
    /// The sum of the sizes of each face's finest pieces, which weights its centre.
    sizes: Vec<f64>,
    /// The imported face that each boundary face is a piece of.
    origins: Vec<u32>,
    patches: Vec<Range<usize>>,
    cyclics: Vec<Cyclic>,
    parents: Vec<u32>,
    /// Each finer cell's share of its parent's volume.
    shares: Vec<f64>,
    /// The face that each finer face is part of, and whether it is turned round.
    wholes: Vec<Option<(u32, bool)>>,
}

impl View {
    /// The coarser levels of the tree, finest first. The last is the imported mesh, so a mesh that
    /// was never refined has none. Each undoes one level of refinement of the deepest cells, and
    /// takes O(n log n) time.
    ///
    /// # Errors
    /// If the mesh has changed since the view was taken.
    pub fn levels(&self, mesh: &Mesh) -> Result<Vec<Level>> {
        self.check_current(mesh)?;
        let layout = &self.layout;
        let boundary = &layout.faces[self.boundary_faces()];
        let finest = Level {
            cells: layout.cells.clone(),
            volumes: self.volumes.to_vec(),
            centres: self.centres.to_vec(),
            owner: layout.owner.to_vec(),
            neighbour: layout.neighbour.to_vec(),
            areas: self.areas.to_vec(),
            face_centres: self.face_centres.to_vec(),
            sizes: self.areas.iter().map(|&area| DVec3::from(area).length()).collect(),
            origins: boundary.iter().map(|&(face, _)| mesh.faces[face].origin).collect(),
            patches: layout.patches.clone(),
            cyclics: self.cyclics.clone(),
            ..Level::default()
        };
        let mut levels: Vec<Level> = Vec::new();
        loop {
            let fine = levels.last().unwrap_or(&finest);
            let deepest = fine.cells.iter().map(|&cell| mesh.cells[cell].generation).max();
            let Some(above) = deepest.and_then(|generation| generation.checked_sub(1)) else {
                return Ok(levels);
            };
            let mut level = Level::default();
            level.merge_cells(fine, mesh, above - above % mesh.dimension);
            level.merge_faces(fine);
            levels.push(level);
        }
    }
}

impl Level {
    fn merge_cells(&mut self, fine: &Level, mesh: &Mesh, generation: u16) {
        let mut numbers = rustc_hash::FxHashMap::default();
        let mut moments: Vec<DVec3> = Vec::new();
        for (at, mut cell) in fine.cells.iter().copied().enumerate() {
            while let Some(parent) = mesh.cells[cell].parent()
                && mesh.cells[cell].generation > generation
            {
                cell = parent;
            }
            let number = *numbers.entry(cell).or_insert_with(|| {
                self.cells.push(cell);
                self.cell_keys.push(mesh.cells.key(cell));
                self.centres.push(fine.centres[at]);
                self.volumes.push(0.0);
                moments.push(DVec3::ZERO);
                moments.len() - 1
            });
            let arm = DVec3::from(fine.centres[at]) - DVec3::from(self.centres[number]);
            moments[number] += fine.volumes[at] * arm;
            self.volumes[number] += fine.volumes[at];
            self.parents.push(number as u32);
        }
        for ((centre, moment), volume) in self.centres.iter_mut().zip(moments).zip(&self.volumes) {
            *centre = (DVec3::from(*centre) + moment / *volume).to_array();
        }
        let share = |(&parent, volume): (&u32, &f64)| volume / self.volumes[parent as usize];
        self.shares = self.parents.iter().zip(&fine.volumes).map(share).collect();
    }

    fn merge_faces(&mut self, fine: &Level) {
        self.wholes = vec![None; fine.owner.len()];
        let owners: Vec<u32> = fine.owner.iter().map(|&cell| self.parents[cell as usize]).collect();
        let mut pieces = Vec::new();
        for (face, &neighbour) in fine.neighbour.iter().enumerate() {
            let (a, b) = (owners[face], self.parents[neighbour as usize]);
            pieces.extend((a != b).then_some(([a.min(b), a.max(b), 0], face, b < a)));
        }
        pieces.sort_unstable();
        for whole in pieces.chunk_by(|a, b| a.0 == b.0) {
            self.neighbour.push(whole[0].0[1]);
            self.add_face(fine, whole);
        }
        let link = |face: usize| {
            let at = fine.cyclics.binary_search_by_key(&(face as u32), Cyclic::face).ok()?;
            Some(fine.cyclics[at])
        };
        for patch in &fine.patches {
            let piece = |face: usize| {
                let beyond = link(face).map_or(0, |link| owners[link.twin as usize]);
                ([owners[face], fine.origins[face - fine.neighbour.len()], beyond], face, false)
            };
            pieces = patch.clone().map(piece).collect();
            pieces.sort_unstable();
            // In the order of their first pieces, partner patches match face for face again.
            let mut wholes: Vec<_> = pieces.chunk_by(|a, b| a.0 == b.0).collect();
            wholes.sort_unstable_by_key(|whole| whole[0].1);
            let start = self.owner.len();
            for whole in wholes {
                let face = self.owner.len() as u32;
                self.cyclics.extend(link(whole[0].1).map(|link| Cyclic { face, ..link }));
                self.origins.push(whole[0].0[1]);
                self.add_face(fine, whole);
            }
            self.patches.push(start..self.owner.len());
        }
        for link in &mut self.cyclics {
            link.twin = self.wholes[link.twin as usize].expect("boundary faces stay").0;
            link.cell = self.owner[link.twin as usize];
            link.centre = link.image(self.centres[link.cell as usize]);
        }
    }

    /// Joins finer faces, each given with a key that starts with the owner, and whether it is turned.
    fn add_face(&mut self, fine: &Level, pieces: &[([u32; 3], usize, bool)]) {
        let first = DVec3::from(fine.face_centres[pieces[0].1]);
        let (mut area, mut moment, mut size) = (DVec3::ZERO, DVec3::ZERO, 0.0);
        for &(_, face, flipped) in pieces {
            self.wholes[face] = Some((self.owner.len() as u32, flipped));
            area += DVec3::from(fine.areas[face]) * if flipped { -1.0 } else { 1.0 };
            moment += (DVec3::from(fine.face_centres[face]) - first) * fine.sizes[face];
            size += fine.sizes[face];
        }
        self.owner.push(pieces[0].0[0]);
        self.areas.push(area.to_array());
        self.face_centres.push((first + moment / size.max(f64::MIN_POSITIVE)).to_array());
        self.sizes.push(size);
    }

    /// Each cell's flow node in the tree.
    pub fn cell_keys(&self) -> &[CellKey] {
        &self.cell_keys
    }

    /// Each cell's volume.
    pub fn volumes(&self) -> &[f64] {
        &self.volumes
    }

    /// Each cell's centroid.
    pub fn centres(&self) -> &[[f64; 3]] {
        &self.centres
    }

    /// The cell behind each face.
    pub fn owner(&self) -> &[u32] {
        &self.owner
    }

    /// The cell in front of each internal face.
    pub fn neighbour(&self) -> &[u32] {
        &self.neighbour
    }

    /// Each face's area vector, out of its owner: the sum of its pieces'.
    pub fn areas(&self) -> &[[f64; 3]] {
        &self.areas
    }

    /// The mean of the centres of each face's pieces, by area.
    pub fn face_centres(&self) -> &[[f64; 3]] {
        &self.face_centres
    }

    /// The faces of each patch.
    pub fn patches(&self) -> &[Range<usize>] {
        &self.patches
    }

    /// The faces of cyclic patches, in order.
    pub fn cyclics(&self) -> &[Cyclic] {
        &self.cyclics
    }

    /// For each cell of the finer level, the cell of this one that holds it.
    pub fn parents(&self) -> &[u32] {
        &self.parents
    }

    /// Means by volume of the finer level's values, which keep their integral. Like the other
    /// transfers, it fails if the array has the wrong length.
    pub fn restrict(&self, fine: &[f64], components: usize) -> Result<Vec<f64>> {
        self.gather(fine, components, |cell| self.shares[cell])
    }

    /// Sums of the finer level's values, for residuals and other amounts.
    pub fn restrict_sum(&self, fine: &[f64], components: usize) -> Result<Vec<f64>> {
        self.gather(fine, components, |_| 1.0)
    }

    /// Sums of the finer level's face fluxes. A cell's net outflow is that of its finer cells.
    pub fn restrict_flux(&self, fine: &[f64]) -> Result<Vec<f64>> {
        check_length("face", fine, self.wholes.len(), 1)?;
        let mut sums = vec![0.0; self.owner.len()];
        for (whole, &flux) in self.wholes.iter().zip(fine) {
            if let Some((face, flipped)) = *whole {
                sums[face as usize] += if flipped { -flux } else { flux };
            }
        }
        Ok(sums)
    }

    /// Gives each cell of the finer level its parent's value, which keeps the integral.
    pub fn prolong(&self, coarse: &[f64], components: usize) -> Result<Vec<f64>> {
        check_length("cell", coarse, self.volumes.len(), components)?;
        let value = |&parent: &u32| &coarse[parent as usize * components..][..components];
        Ok(self.parents.iter().flat_map(value).copied().collect())
    }

    fn gather(&self, fine: &[f64], n: usize, weight: impl Fn(usize) -> f64) -> Result<Vec<f64>> {
        check_length("cell", fine, self.parents.len(), n)?;
        let mut sums = vec![0.0; self.volumes.len() * n];
        for (cell, value) in fine.chunks(n).enumerate() {
            let sums = &mut sums[self.parents[cell] as usize * n..];
            sums.iter_mut().zip(value).for_each(|(sum, value)| *sum += weight(cell) * value);
        }
        Ok(sums)
    }
}
