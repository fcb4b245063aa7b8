//! The cell fields of the `.dat.h5` file beside a `.cas.h5`.

use super::cff::{Arrays, check_count, fault};
use crate::field::{Kind, Location};
use crate::io::hdf::{self, damaged};
use crate::io::input::Input;
use crate::{Mesh, Result};
use std::path::Path;

/// `cells` has the file's number for each cell of the mesh. A data file that does not fit is left out.
pub(super) fn attach(case: &Path, mesh: &mut Mesh, cells: &[u32], warnings: &mut Vec<String>) {
    let stem = case.file_name().and_then(|name| name.to_str()?.strip_suffix(".cas.h5"));
    let path = stem.map(|stem| case.with_file_name(format!("{stem}.dat.h5")));
    if let Some(path) = path.filter(|path| path.is_file())
        && let Err(error) = read(&path, mesh, cells, warnings)
    {
        warnings.push(format!("{} is left out: {error}", path.display()));
    }
}

fn read(path: &Path, mesh: &mut Mesh, cells: &[u32], warnings: &mut Vec<String>) -> Result<()> {
    let input = Input::load(path)?;
    let file = hdf::open(&input.bytes)?;
    let mut arrays = Arrays::new(&file, input.bytes.len());
    let members = |path: &str| {
        let mut names = file.group(path).and_then(|group| group.groups());
        names.iter_mut().for_each(|names| names.sort());
        names.map_err(|error| fault(path, damaged(error)))
    };
    let mut partial = Vec::new();
    for phase in members("results/1")? {
        let folder = format!("results/1/{phase}/cells");
        for variable in members(&folder).unwrap_or_default() {
            let name =
                if phase == "phase-1" { variable.clone() } else { format!("{variable}.{phase}") };
            let set = values(&mut arrays, &format!("{folder}/{variable}"), cells)?.is_some_and(
                |values| {
                    let width = values.len() / cells.len();
                    let kind = if width == 1 { Kind::Scalar } else { Kind::Array };
                    mesh.set_field(&name, Location::Cell, kind.with_components(width), &values)
                        .is_ok()
                },
            );
            partial.extend((!set).then_some(name));
        }
    }
    if !partial.is_empty() {
        let names = partial.join(", ");
        warnings.push(format!("fields without a finite value in every cell are left out: {names}"));
    }
    Ok(())
}

/// A variable's row for each cell, if it has one for all.
fn values(arrays: &mut Arrays, path: &str, cells: &[u32]) -> Result<Option<Vec<f64>>> {
    let (mut all, mut next, mut common) = (Vec::new(), 0, None);
    for section in arrays.sections(path)? {
        let (first, values) = (*section.1.start(), arrays.reals(&section.0)?);
        let rows = (section.1.end() - first) as usize + 1;
        let width = *common.get_or_insert((values.len() / rows).max(1));
        check_count(&section, values.len() / width)?;
        while let Some(cell) = cells.get(next).filter(|cell| section.1.contains(cell)) {
            all.extend(&values[(cell - first) as usize * width..][..width]);
            next += 1;
        }
    }
    Ok((next == cells.len()).then_some(all))
}
