//! The regions of an OpenFOAM case, which a command takes all together.

use super::Console;
use super::args::{Input, Output};
use crate::io::{self, Format};
use crate::mesh::Communicator;
use crate::report::escape;
use crate::{Mesh, Result};
use std::mem::ManuallyDrop;

/// An input for each of `regions`, if there are several, none is chosen, and they go to a case.
pub(super) fn inputs(input: &Input, output: &Output, regions: Vec<String>) -> Option<Vec<Input>> {
    let format = output.writing.options().format.or_else(|| Format::of_output(&output.output).ok());
    let is_case = format == Some(Format::OpenFoam) && !output.output.ends_with("polyMesh");
    let one = |name| Input { region: Some(name), ..input.clone() };
    (is_case && input.region.is_none() && regions.len() > 1)
        .then(|| regions.into_iter().map(one).collect())
}

pub(super) fn name(input: &Input) -> &str {
    input.region.as_deref().unwrap_or_default()
}

/// Also returns what the reader said of each.
pub(super) fn read(
    inputs: &[Input],
    console: &Console,
) -> Result<(Vec<ManuallyDrop<Mesh>>, Vec<io::ReadReport>)> {
    inputs.iter().map(|input| input.read(&console.about(name(input)))).collect()
}

pub(super) fn write(
    meshes: &[ManuallyDrop<Mesh>],
    output: &Output,
    console: &Console,
) -> Result<()> {
    let meshes: Vec<&Mesh> = meshes.iter().map(|mesh| &**mesh).collect();
    let write = || io::write_regions(&meshes, &output.output, &output.writing.options());
    console
        .during("writing", write)
        .map(|warnings| warnings.iter().for_each(|text| console.warn(text)))
}

pub(super) fn convert(inputs: &[Input], output: &Output, console: &Console) -> Result<()> {
    let (meshes, _) = read(inputs, console)?;
    write(&meshes, output, console)?;
    let cells: usize = meshes.iter().map(|mesh| mesh.cell_count()).sum();
    let (path, count) = (output.output.to_string_lossy(), meshes.len());
    console.receipt(
        || serde_json::json!({ "cells": cells, "output": path }),
        || format!("wrote {cells} cells in {count} regions to {}\n", escape(&path)),
    )
}

/// A region's part of a number of cells that is given for the whole case.
#[derive(Clone, Copy)]
pub(super) struct Share {
    /// Those of the regions that are not edited.
    fixed: usize,
    /// Its own count and that of all that are edited: of imported cells, and of present ones.
    counts: [[usize; 2]; 2],
}

impl Share {
    pub const WHOLE: Self = Self { fixed: 0, counts: [[1; 2]; 2] };

    /// None for a region that lacks what the options name, unless all do.
    pub fn of_each(
        regions: &[(&Input, &Mesh, &dyn Communicator)],
        has_names: &dyn Fn(&Mesh) -> Result<()>,
        console: &Console,
    ) -> Result<Vec<Option<Self>>> {
        let mut checks: Vec<_> = regions.iter().map(|region| has_names(region.1)).collect();
        if checks.iter().all(Result::is_err) {
            return checks.remove(checks.len() - 1).map(|()| Vec::new());
        }
        let counts = |&(_, mesh, comm): &(_, &Mesh, &dyn Communicator)| {
            let imported = mesh.ownership.as_ref().map_or(mesh.imported, |owned| owned.own).cells;
            [imported, mesh.own_leaves()].map(|count| comm.count(count))
        };
        let (counts, mut all, mut fixed): (Vec<_>, _, _) =
            (regions.iter().map(counts).collect(), [0; 2], 0);
        for ((own, check), region) in counts.iter().zip(&checks).zip(regions) {
            match check {
                Ok(()) => all = [all[0] + own[0], all[1] + own[1]],
                Err(error) => {
                    console.warn(&format!("region {} is left as it is: {error}", name(region.0)));
                    fixed += own[1];
                }
            }
        }
        let share = |own: [usize; 2]| Self { fixed, counts: [0, 1].map(|at| [own[at], all[at]]) };
        Ok(counts
            .into_iter()
            .zip(checks)
            .map(|(own, check)| check.ok().map(|()| share(own)))
            .collect())
    }

    fn part(self, cells: usize, [own, all]: [usize; 2]) -> usize {
        (cells.saturating_sub(self.fixed) as u128 * own as u128 / all.max(1) as u128) as usize
    }

    pub fn of_budget(self, cells: usize) -> usize {
        self.part(cells, self.counts[0])
    }

    pub fn of_most(self, cells: Option<usize>) -> Option<usize> {
        cells.map(|cells| self.part(cells, self.counts[1]))
    }
}
