//! Moving a file's fields onto the mesh in its history, whose cells the file may have split into elements.

use super::matching::{pieces_of_leaves, sources_of_nodes};
use crate::field::{Field, Kind, Location, filled};
use crate::io::standard::dropped;
use crate::mesh::{CellId, Id};
use crate::view::Numbering;
use crate::{Mesh, Result};
use std::cell::LazyCell;

pub(super) fn carry(file: &Mesh, mesh: &mut Mesh, warnings: &mut Vec<String>) -> Result<()> {
    let (kept, others): (Vec<&Field>, Vec<&Field>) =
        file.fields.iter().partition(|f| matches!(f.location, Location::Cell | Location::Node));
    let names = others.into_iter().map(Field::name);
    dropped("unless the history is ignored, fields on faces", names, warnings);
    if kept.is_empty() {
        return Ok(());
    }
    let fields = {
        let mesh = &*mesh;
        let (numbering, pieces) = (Numbering::of(mesh), pieces_of_leaves(file, mesh));
        let sources = LazyCell::new(|| sources_of_nodes(file, mesh, &pieces));
        let moved = |field: &Field| {
            let (slots, mut values) = (numbering.slots(mesh, field.location), Vec::new());
            if field.location == Location::Node {
                values.extend(slots.iter().flat_map(|slot| field.at(sources[slot.0].index())));
            } else {
                pieces.iter().for_each(|pieces| push_mean(file, field, pieces, &mut values));
            }
            let mut empty = Field::new(field.name.clone(), field.location, field.layout());
            (empty.gas, empty.entries) = (field.gas.clone(), field.entries.clone());
            filled(mesh, empty, &slots, &values)
        };
        kept.into_iter().map(moved).collect::<Result<_>>()?
    };
    (mesh.fields, mesh.solution_columns) = (fields, file.solution_columns.clone());
    Ok(())
}

/// Adds the mean by volume of these cells' values, or the label that fills the most volume.
fn push_mean(file: &Mesh, field: &Field, cells: &[CellId], out: &mut Vec<f64>) {
    if let [only] = cells {
        return out.extend(field.at(only.index()));
    }
    let volume = |&cell: &CellId| file.enclosed(cell).max(f64::MIN_POSITIVE);
    let volumes: Vec<f64> = cells.iter().map(volume).collect();
    let total: f64 = volumes.iter().sum();
    for component in 0..field.components {
        let values = cells.iter().map(|cell| field.at(cell.index())[component]);
        let terms = values.clone().zip(&volumes);
        out.push(if field.kind == Kind::Label {
            let room =
                |label: f64| terms.clone().filter(|t| t.0 == label).map(|t| t.1).sum::<f64>();
            values.max_by(|&a, &b| room(a).total_cmp(&room(b))).unwrap_or_default()
        } else {
            // Rounding must not disturb a uniform value.
            let (low, high) =
                (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
            terms.map(|(value, volume)| value * (volume / total)).sum::<f64>().max(low).min(high)
        });
    }
}
