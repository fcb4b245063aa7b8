//! Which fields go into a restart file, and under what names.

use super::table::AXES;
use crate::Mesh;
use crate::field::{Field, Kind, Location};
use crate::io::WriteOptions;

/// Those that came from a restart file, in its order, or else all that are on nodes.
pub(super) fn fields(mesh: &Mesh) -> Vec<&Field> {
    let on_nodes = || mesh.fields.iter().filter(|field| field.location == Location::Node);
    if mesh.solution_columns.is_empty() {
        return on_nodes().filter(|field| !field.is_auxiliary()).collect();
    }
    let named = |name: &String| on_nodes().find(|field| field.name == *name);
    mesh.solution_columns.iter().filter_map(named).collect()
}

/// Whether the field is kept in the solution file that the options ask for.
pub(in crate::io) fn is_written(mesh: &Mesh, options: &WriteOptions, field: &Field) -> bool {
    options.solution.is_some() && fields(mesh).iter().any(|other| other.name == field.name)
}

/// The names of a field's columns, which hold its first components.
pub(super) fn names(field: &Field, dimension: usize) -> Vec<String> {
    let name = field.name();
    match field.kind {
        _ if field.components == 1 => vec![name.into()],
        Kind::Vector => AXES[..dimension].iter().map(|axis| format!("{name}_{axis}")).collect(),
        _ => (0..field.components).map(|at| format!("{name}_{at}")).collect(),
    }
}
