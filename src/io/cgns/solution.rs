//! Flow solutions as fields.

use super::tree::{Data, Node};
use super::zone::Zone;
use crate::Mesh;
use crate::field::{Kind, Location};

/// The endings by which arrays make up one field, the longest lists first.
pub(super) const COMPONENTS: [(Kind, &[&str]); 3] = [
    (Kind::Tensor, &["XX", "XY", "XZ", "YX", "YY", "YZ", "ZX", "ZY", "ZZ"]),
    (Kind::SymmetricTensor, &["XX", "XY", "XZ", "YY", "YZ", "ZZ"]),
    (Kind::Vector, &["X", "Y", "Z"]),
];

/// One array, joined over the zones.
struct Column<'a> {
    name: &'a str,
    location: Location,
    whole: bool,
    values: Vec<f64>,
}

/// A zone's arrays with the solutions that hold them; of several with one name, the last.
fn arrays<'a>(zone: &Zone<'a>) -> Vec<(&'a Node, &'a Node)> {
    let mut arrays: Vec<(&Node, &Node)> = Vec::new();
    for solution in super::steps::solutions(zone.node) {
        for array in solution.labelled("DataArray_t") {
            arrays.retain(|known| known.1.name != array.name);
            arrays.push((solution, array));
        }
    }
    arrays
}

fn columns<'a>(zones: &[Zone<'a>], warnings: &mut Vec<String>) -> Vec<Column<'a>> {
    let arrays: Vec<_> = zones.iter().map(arrays).collect();
    let (mut columns, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    for &(solution, array) in arrays.iter().flatten().filter(|found| seen.insert(&found.1.name)) {
        let join = || {
            let location = match solution.location() {
                "Vertex" => Location::Node,
                "CellCenter" => Location::Cell,
                other => return Err(format!("it is at {other}")),
            };
            let mut values = Vec::new();
            for (zone, own) in zones.iter().zip(&arrays) {
                let same = |found: &&(&Node, &Node)| {
                    found.1.name == array.name && found.0.location() == solution.location()
                };
                let (solution, array) =
                    own.iter().find(same).ok_or(format!("zone {} lacks it", zone.node.name))?;
                let size = if location == Location::Cell { zone.cell_size() } else { zone.size };
                let core = zone.core(solution, array, size);
                values
                    .extend(core.map_err(|_| format!("it does not fit zone {}", zone.node.name))?);
            }
            let whole =
                matches!(array.data, Data::Integers(_)) && array.child("DataConversion").is_none();
            Ok(Column { name: &array.name, location, whole, values })
        };
        match join() {
            Ok(column) => columns.push(column),
            Err(cause) => warnings.push(format!("field {:?} is left out: {cause}", array.name)),
        }
    }
    columns
}

/// `cells` and `points` say which of the file's each of the mesh's is.
pub(super) fn add_fields(
    mesh: &mut Mesh,
    zones: &[Zone],
    (cells, points): (&[usize], &[usize]),
    warnings: &mut Vec<String>,
) {
    let columns = columns(zones, warnings);
    let mut taken = vec![false; columns.len()];
    for (at, column) in columns.iter().enumerate() {
        if taken[at] {
            continue;
        }
        let find = |name: String| {
            let same = |other: &Column| other.name == name && other.location == column.location;
            columns.iter().position(same).filter(|&at| !taken[at])
        };
        let compound = COMPONENTS.iter().find_map(|&(kind, endings)| {
            let stem = endings.iter().find_map(|ending| column.name.strip_suffix(ending))?;
            let parts: Vec<_> = endings.iter().map(|end| find(format!("{stem}{end}"))).collect();
            let needed = if kind == Kind::Vector { zones[0].dimension } else { parts.len() };
            let free = !stem.is_empty() && columns.iter().all(|other| other.name != stem);
            (free && !parts[..needed].contains(&None)).then_some((stem, kind, parts))
        });
        let single = if column.whole { Kind::Label } else { Kind::Scalar };
        let (name, kind, parts) = compound.unwrap_or((column.name, single, vec![Some(at)]));
        parts.iter().flatten().for_each(|&part| taken[part] = true);
        let rows = if column.location == Location::Cell { cells } else { points };
        let value = |row: usize, part: Option<usize>| part.map_or(0.0, |p| columns[p].values[row]);
        let values: Vec<f64> =
            rows.iter().flat_map(|&row| parts.iter().map(move |&part| value(row, part))).collect();
        if let Err(error) = mesh.set_field(name, column.location, kind, &values) {
            warnings.push(format!("{error}: it is left out"));
        }
    }
}
