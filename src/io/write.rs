//! Handing a mesh to the writer of the format that is asked for.

use super::changes::Changes;
use super::format::has_extension;
use super::history::{self, Fingerprint};
use super::output::{self, exists, followed, resolved};
use super::pcm::{History, TrueMesh};
use super::solution::{self, Points};
use super::standard::{Closed, Standard};
use super::{
    Format, Series, WriteOptions, cgns, file_error, fluent, foam, gmsh, pcm, su2, vtk, write_vtu,
};
use crate::adapt::OverLimit;
use crate::quality::Measure;
use crate::{Error, Mesh, Result};
use std::path::{Path, PathBuf};

/// Writes a mesh in linear time, and returns warnings about what the format cannot hold. After an
/// error, whatever was at `path` is as it was. A mesh that was read from an OpenFOAM case takes
/// that case's dictionaries, as they are now, into a new one.
///
/// A refined mesh gets its history beside it, from which [`read`](super::read()) restores the tree.
/// The mesh, the history and the solution appear together or not at all.
///
/// ```
/// use polycleave::io;
///
/// # let folder = tempfile::tempdir().unwrap();
/// let (mesh, path) = (io::read("data/duct.msh")?, folder.path().join("duct.vtu"));
/// io::write(&mesh, &path, &Default::default())?;
/// assert_eq!(io::read(&path)?.cell_count(), mesh.cell_count());
/// # Ok::<(), polycleave::Error>(())
/// ```
pub fn write(mesh: &Mesh, path: impl AsRef<Path>, options: &WriteOptions) -> Result<Vec<String>> {
    write_counting(mesh, path.as_ref(), options).map(Written::all_warnings)
}

/// What a file has in place of the mesh's cells, if its format has them split.
pub(crate) struct Written {
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub cells: usize,
    /// Among the faces that the mesh does not have.
    pub over_limit: Vec<OverLimit>,
    pub warnings: Vec<String>,
}

impl Written {
    /// With one for the faces that are over their limits.
    pub fn all_warnings(mut self) -> Vec<String> {
        for measure in [Measure::NonOrthogonality, Measure::Skewness] {
            let faces = self.over_limit.iter().filter(|face| face.measure == measure);
            let Some(worst) = faces.clone().max_by(|a, b| a.value.total_cmp(&b.value)) else {
                continue;
            };
            let ([x, y, z], count) = (worst.position.map(|at| at as f32), faces.count());
            self.warnings.push(format!(
                "{count} faces of the elements are over the limit on {}: the worst has {:.2}, at ({x}, {y}, {z})",
                measure.name(),
                worst.value,
            ));
        }
        self.warnings
    }
}

/// How many cells a format with no polyhedra would have for this mesh.
#[cfg(feature = "cli")]
pub(crate) fn element_count(mesh: &Mesh, limits: crate::adapt::Limits) -> Result<usize> {
    let closed = Closed::of(mesh, limits);
    let flat = crate::build::flattened(&closed.mesh, &mut Vec::new()).transpose()?;
    Ok(Standard::of(flat.as_ref().unwrap_or(&closed.mesh), &mut Vec::new()).elements.len())
}

pub(crate) fn write_counting(mesh: &Mesh, path: &Path, options: &WriteOptions) -> Result<Written> {
    let mut warnings = Vec::new();
    let format = check_output(path, options)?;
    let wants_history =
        format.has_history_file() && !options.no_history && History::is_needed(mesh);
    let true_mesh = wants_history.then_some(mesh);
    let closed = format.has_only_elements().then(|| Closed::of(mesh, options.limits));
    let mesh = closed.as_ref().map_or(mesh, |closed| &closed.mesh);
    let flat = (format.prefers_flat()
        || options.flat && matches!(format, Format::Vtu | Format::Vtk | Format::Pvd))
    .then(|| crate::build::flattened(mesh, &mut warnings))
    .flatten()
    .transpose()?;
    if wants_history && flat.is_some() {
        warnings.push(
            "a mesh that is written flat gets no history, so the file cannot be coarsened".into(),
        );
    }
    let true_mesh = true_mesh.filter(|_| flat.is_none());
    let mesh = flat.as_ref().unwrap_or(mesh);
    if format.has_only_elements() || format == Format::Cgns {
        super::baffles::warn_of_baffles(mesh, &mut warnings);
    }
    let mut job = Job { format, path, options, changes: Changes::default(), warnings };
    let cells = if matches!(format, Format::OpenFoam | Format::Pvd) {
        job.write_many_files(mesh)?
    } else {
        job.write_one_file(mesh, true_mesh)?
    };
    let over_limit = closed.map_or(Vec::new(), |closed| closed.over_limit);
    Ok(Written { cells, over_limit, warnings: job.warnings })
}

/// The writing of a mesh and of the files that go with it.
struct Job<'a> {
    format: Format,
    path: &'a Path,
    options: &'a WriteOptions,
    changes: Changes,
    warnings: Vec<String>,
}

impl Job<'_> {
    /// These formats put their own files in place. If that fails, the solution is taken back.
    fn write_many_files(&mut self, mesh: &Mesh) -> Result<usize> {
        self.stage_solution(Points::Nodes(mesh))?;
        let (path, options) = (self.path, self.options);
        std::mem::take(&mut self.changes)
            .commit(|outcome| outcome.and_then(|()| self.write_whole_cells(mesh, path, options)))?;
        Ok(mesh.cell_count())
    }

    /// `true_mesh` goes into the history, if there is to be one.
    fn write_one_file(&mut self, mesh: &Mesh, true_mesh: Option<&Mesh>) -> Result<usize> {
        let (path, side) = (self.path, history::path_beside(self.path));
        // A stale history is staged too, and so removed.
        let has_side = self.format.has_history_file() && (true_mesh.is_some() || exists(&side));
        if !has_side && self.options.solution.is_none() {
            return Ok(self.write_mesh(mesh, path, false)?.0);
        }
        let staged_side = has_side.then(|| self.changes.stage(&side)).transpose()?;
        let staged = self.changes.stage(&followed(path))?;
        let (written, encoded) = rayon::join(
            || self.write_mesh(mesh, &staged, true_mesh.is_some()),
            || true_mesh.map(TrueMesh::of),
        );
        let (cells, fingerprint) = written.map_err(|error| match error {
            Error::File { path: named, cause, .. } if named == staged => file_error(path, cause),
            other => other,
        })?;
        if let (Some(staged), Some(encoded)) = (staged_side, encoded) {
            let fingerprint = fingerprint.expect("it was asked for");
            output::create(&staged, false, |out| encoded?.write(&fingerprint, out))
                .map_err(|error| file_error(&side, error))?;
        }
        std::mem::take(&mut self.changes).commit(|outcome| outcome)?;
        Ok(cells)
    }

    /// Writes the mesh at `place`, and stages the solution. Returns the number of cells in the file.
    fn write_mesh(
        &mut self,
        mesh: &Mesh,
        place: &Path,
        needs_fingerprint: bool,
    ) -> Result<(usize, Option<Fingerprint>)> {
        let gzip = self.options.gzip || has_extension(self.path, "gz");
        let (format, options) = (self.format, &WriteOptions { gzip, ..self.options.clone() });
        if !format.has_only_elements() {
            self.stage_solution(Points::Nodes(mesh))?;
            let (written, fingerprint) = rayon::join(
                || self.write_whole_cells(mesh, place, options),
                || needs_fingerprint.then(|| Fingerprint::of_mesh(mesh)),
            );
            return written.map(|()| (mesh.cell_count(), fingerprint));
        }
        let standard = Standard::of(mesh, &mut self.warnings);
        let fingerprint = needs_fingerprint.then(|| Fingerprint::of_standard(&standard));
        if options.solution.is_some() {
            let order = match format {
                Format::Su2 => su2::point_order(&standard),
                _ => (0..standard.points.len() as u32).collect(),
            };
            self.stage_solution(Points::Standard(&standard, &order))?;
        }
        let cells = standard.elements.len();
        match format {
            Format::Su2 => su2::write(&standard, place, options, &mut self.warnings)?,
            _ => gmsh::write(standard, place, format, options, &mut self.warnings)?,
        }
        Ok((cells, fingerprint))
    }

    fn write_whole_cells(
        &mut self,
        mesh: &Mesh,
        path: &Path,
        options: &WriteOptions,
    ) -> Result<()> {
        let warnings = &mut self.warnings;
        match self.format {
            Format::OpenFoam => foam::write(&[mesh], path, options, warnings)?,
            Format::Fluent => fluent::write(mesh, path, options, warnings)?,
            Format::Cgns => cgns::write(mesh, path, options, warnings)?,
            Format::Pcm => pcm::write(mesh, path, options)?,
            Format::Vtu => warnings.extend(write_vtu(mesh, path, &[], options)?),
            Format::Vtk => vtk::write(mesh, path, options, warnings)?,
            Format::Pvd => warnings.extend(Series::new(path, options)?.append(0.0, mesh)?),
            Format::Su2 | Format::Gmsh | Format::Gmsh22 => unreachable!("these split cells"),
        }
        Ok(())
    }

    fn stage_solution(&mut self, points: Points) -> Result<()> {
        let Some(path) = &self.options.solution else { return Ok(()) };
        let staged = self.changes.stage(&followed(path))?;
        solution::write(points, [path, &staged], self.options, &mut self.warnings)
    }
}

/// The format that [`write()`] would use, or the error that it would give for the paths alone: call
/// it before long work. Leaves nothing on disk.
pub fn check_output(path: impl AsRef<Path>, options: &WriteOptions) -> Result<Format> {
    let path = path.as_ref();
    let format = options.format.map_or_else(|| Format::of_output(path), Ok)?;
    match format {
        Format::OpenFoam => foam::check_output(path, options.force)?,
        Format::Pvd => drop(Series::new(path, options)?),
        _ => output::check_file(path, options.force)?,
    }
    let mut taken = vec![resolved(path)];
    for other in companions(path, format, options) {
        let place = resolved(&other);
        if taken.contains(&place) {
            return Err(file_error(&other, "is named for two outputs"));
        } else if taken.iter().any(|one| one.starts_with(&place) || place.starts_with(one)) {
            return Err(file_error(&other, "one output cannot lie inside another"));
        }
        // A history whose mesh is gone is of no use to anyone.
        let is_history = Some(&other) != options.solution.as_ref();
        output::check_file(&other, options.force || is_history)?;
        taken.push(place);
    }
    Ok(format)
}

/// The files that writing a mesh at `path` may also make, replace or remove.
pub(crate) fn companions(path: &Path, format: Format, options: &WriteOptions) -> Vec<PathBuf> {
    let history = format.has_history_file().then(|| history::path_beside(path));
    history.into_iter().chain(options.solution.clone()).collect()
}
