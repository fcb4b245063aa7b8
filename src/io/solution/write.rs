//! Writing the fields on a mesh's nodes as a restart file.

use super::table::AXES;
use super::{binary, columns, csv};
use crate::field::{Field, Location};
use crate::io::format::has_extension;
use crate::io::output::create;
use crate::io::standard::{Names, Standard};
use crate::io::{WriteOptions, file_error};
use crate::mesh::Id;
use crate::view::Numbering;
use crate::{Mesh, Result};
use glam::DVec3;
use smallvec::SmallVec;
use std::path::Path;

/// The points of a mesh file.
#[derive(Clone, Copy)]
pub(in crate::io) enum Points<'a> {
    /// The mesh's nodes, by their numbers.
    Nodes(&'a Mesh),
    /// Those of standard shapes, in this order.
    Standard(&'a Standard<'a>, &'a [u32]),
}

/// Makes at `staged` the file that will be at `path`.
pub(in crate::io) fn write(
    points: Points,
    [path, staged]: [&Path; 2],
    options: &WriteOptions,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let (Points::Nodes(mesh) | Points::Standard(&Standard { mesh, .. }, _)) = points;
    let (fields, dimension) = (columns::fields(mesh), if mesh.extrusion.is_some() { 2 } else { 3 });
    if fields.is_empty() {
        let cause = "the mesh has no fields on its points: read some with the option `solution`";
        return Err(file_error(path, cause));
    }
    let mut spelling = Names::new(|c| !"\",;=".contains(c), binary::NAME - 6);
    let mut names: Vec<String> =
        AXES[..dimension].iter().map(|axis| spelling.spell(axis, warnings)).collect();
    let mut widths = Vec::new();
    for field in &fields {
        let own = columns::names(field, dimension);
        widths.push(own.len());
        names.extend(own.into_iter().map(|name| match mesh.solution_columns.contains(&name) {
            true if name.len() < binary::NAME && !name.contains(',') => name,
            _ => spelling.spell(&name, warnings),
        }));
    }
    let mut values = Vec::new();
    let mut add_row = |point: DVec3, value: &dyn Fn(&Field) -> SmallVec<[f64; 9]>| {
        values.extend(&point.to_array()[..dimension]);
        fields
            .iter()
            .zip(&widths)
            .for_each(|(field, &width)| values.extend(&value(field)[..width]));
    };
    match points {
        Points::Nodes(_) => {
            for (slot, _) in Numbering::of(mesh).slots(mesh, Location::Node) {
                add_row(mesh.at(Id::new(slot)), &|field| field.at(slot).into());
            }
        }
        Points::Standard(standard, order) => {
            for point in order.iter().map(|&point| point as usize) {
                add_row(standard.points[point], &|field| standard.value(field, point));
            }
        }
    }
    // SU2 reads no compressed files, so only the name asks for one.
    let gzip = has_extension(path, "gz");
    let inner = if gzip { path.with_extension("") } else { path.into() };
    let is_text = options.ascii || has_extension(&inner, "csv");
    let encode = if is_text { csv::encode } else { binary::encode };
    create(staged, gzip, |out| encode(&names, &values, out))
        .map_err(|error| file_error(path, error))
}
