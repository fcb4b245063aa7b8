//! Reading a restart file onto the mesh that it is for.

use super::table::{Expected, error_at};
use super::{binary, csv};
use crate::field::{Field, Kind, Location, filled};
use crate::io::{Input, standard::dropped};
use crate::mesh::Id;
use crate::view::Numbering;
use crate::{Mesh, Result};
use glam::DVec3;
use std::path::Path;

/// How far a row's coordinates may be from its point's, relative to their size. Text may have been
/// rounded to seven digits.
const TOLERANCE: f64 = 1e-6;

/// Makes each column a field on the nodes. These come before the mesh's own fields.
pub(in crate::io) fn attach(
    path: &Path,
    mesh: &mut Mesh,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let slots = Numbering::of(mesh).slots(mesh, Location::Node);
    let dimension = if mesh.extrusion.is_some() { 2 } else { 3 };
    let input = Input::load(path)?;
    let decode = if binary::recognises(&input.bytes) { binary::decode } else { csv::decode };
    let table = decode(&input, Expected { points: slots.len(), dimension }, warnings)?;
    drop(input);
    let rows = || table.values.chunks(table.names.len());
    let points = || slots.iter().map(|slot| mesh.at(Id::new(slot.0)));
    let rounding = 1e-12 * points().map(|point| point.abs().max_element()).fold(0.0, f64::max);
    for (at, (row, point)) in rows().zip(points()).enumerate() {
        let given = DVec3::new(row[0], row[1], if dimension == 3 { row[2] } else { 0.0 });
        if given.distance(point) > TOLERANCE * point.length() + rounding {
            let (given, own, count) = (&row[..dimension], point.to_array(), slots.len());
            let cause = format!(
                "point {at} is at {given:?}, but the mesh has it at {:?}: the solution is that of \
                 another mesh, although both have {count} points",
                &own[..dimension]
            );
            return Err(error_at(path, (table.unit, table.starts[at]), cause));
        }
    }
    let column = |at: usize| {
        let field = Field::new(table.names[at].clone(), Location::Node, Kind::Scalar);
        filled(mesh, field, &slots, &rows().map(|row| row[at]).collect::<Vec<_>>())
    };
    let fields: Vec<Field> = (dimension..table.names.len()).map(column).collect::<Result<_>>()?;
    mesh.solution_columns = table.names[dimension..].into();
    let replaced = mesh.fields.extract_if(.., |own| table.names[dimension..].contains(&own.name));
    dropped("the mesh's fields that the solution also has", replaced.map(|f| f.name), warnings);
    mesh.fields.splice(..0, fields);
    Ok(())
}
