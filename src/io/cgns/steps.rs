//! Finding the grid and the solutions of a zone's last time step.

use super::tree::{Data, Node};
use crate::io::scanner::text_of;

/// The name at each step in the zone's arrays of pointers whose own names begin so.
fn pointers(zone: &Node, start: &str) -> Vec<Vec<String>> {
    let arrays = zone.labelled("ZoneIterativeData_t").flat_map(|data| &data.children);
    let names = |array: &Node| {
        let Data::Text(text) = &array.data else { return None };
        let rows = text.as_bytes().chunks(*array.dimensions.first().filter(|&&width| width > 0)?);
        let name =
            |row: &[u8]| text_of(row.split(|&byte| byte == 0).next().unwrap_or(row).trim_ascii());
        Some(rows.map(name).collect())
    };
    let is_wanted =
        |array: &&Node| array.name.starts_with(start) && array.name.ends_with("Pointers");
    arrays.filter(is_wanted).filter_map(names).collect()
}

/// The grid of the last step that names one.
pub(super) fn grid(zone: &Node) -> Option<&Node> {
    pointers(zone, "GridCoordinates").first()?.iter().rev().find_map(|name| zone.child(name))
}

/// The flow solutions, less those of earlier steps.
pub(super) fn solutions(zone: &Node) -> Vec<&Node> {
    let lists = pointers(zone, "FlowSolution");
    let last: Vec<&Node> = lists
        .iter()
        .filter_map(|names| names.iter().rev().find_map(|name| zone.child(name)))
        .collect();
    let named: rustc_hash::FxHashSet<&String> = lists.iter().flatten().collect();
    zone.labelled("FlowSolution_t").filter(|node| !named.contains(&node.name)).chain(last).collect()
}

pub(super) fn warn(zone: &Node, warnings: &mut Vec<String>) {
    let count = pointers(zone, "").iter().map(Vec::len).max().unwrap_or(0);
    warnings.extend((count > 1).then(|| format!("only the last of {count} time steps is read")));
    if zone.labelled("RigidGridMotion_t").next().is_some() {
        warnings.push("the grid is read as it is stored, without its rigid motion".into());
    }
}
