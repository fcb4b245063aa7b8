//! The quality of the cells beside each patch, and in each zone.

use super::measured::Measured;
use super::summary::{Value, values};
use crate::mesh::Id;
use crate::quality::{Limits, Measure};
use crate::report::quality::figure;
use crate::report::text::{escape, thousands};
use crate::{Zone, ZoneKind};
use rustc_hash::FxHashMap;
use serde::Serialize;

/// Above this many rows, a table keeps those with the worst ratings.
const MOST_ROWS: usize = 300;
const LONGEST_NAME: usize = 200;

#[derive(Serialize)]
pub(super) struct Table {
    rows: Vec<Row>,
    left_out: usize,
}

#[derive(Serialize)]
struct Row {
    index: usize,
    name: String,
    kind: String,
    cells: String,
    offenders: String,
    mean_rating: String,
    worst: Vec<Value>,
}

#[derive(Clone, Default)]
struct Tally {
    cells: usize,
    offenders: usize,
    ratings: f64,
    worst: [f64; Measure::ALL.len()],
    last: Option<u32>,
}

impl Tally {
    /// A cell counts once, however often it comes in a row.
    fn add(&mut self, measured: &Measured, limits: &Limits, number: u32) {
        if self.last.replace(number) != Some(number) {
            let row = measured.row(number);
            self.cells += 1;
            self.offenders += usize::from(limits.offends(&measured.columns, number as usize));
            self.ratings += row[Measure::Rating as usize];
            self.worst.iter_mut().zip(row).for_each(|(worst, value)| *worst = worst.max(value));
        }
    }
}

/// For the imported entities of one kind, the zones that have each.
fn memberships(zones: &[Zone], kind: ZoneKind) -> FxHashMap<u32, Vec<usize>> {
    let mut members: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
    for (at, zone) in zones.iter().enumerate().filter(|(_, zone)| zone.kind == kind) {
        zone.members.iter().for_each(|&member| members.entry(member).or_default().push(at));
    }
    members
}

/// The patches' table, and the zones'.
pub(super) fn tables(measured: &Measured, limits: &Limits) -> [Table; 2] {
    let mesh = measured.mesh;
    let mut patches = vec![Tally::default(); mesh.patches.len()];
    let mut zones = vec![Tally::default(); mesh.zones.len()];
    let [faces, nodes] = [ZoneKind::Face, ZoneKind::Point].map(|k| memberships(&mesh.zones, k));
    for (&cell, number) in measured.cells.iter().zip(0..) {
        for face in mesh.cells[cell].faces().iter().map(|&face| &mesh.faces[face]) {
            face.beyond
                .patch()
                .into_iter()
                .for_each(|at| patches[at].add(measured, limits, number));
            let ring = if nodes.is_empty() { &[] } else { &face.ring[..] };
            let ring = ring.iter().filter_map(|node| nodes.get(&(node.index() as u32)));
            for &at in faces.get(&face.origin).into_iter().chain(ring).flatten() {
                zones[at].add(measured, limits, number);
            }
        }
    }
    for (zone, tally) in mesh.zones.iter().zip(&mut zones).filter(|z| z.0.kind == ZoneKind::Cell) {
        let cells = zone.members.iter().flat_map(|&root| mesh.leaves_under(Id::new(root as usize)));
        cells.for_each(|cell| tally.add(measured, limits, measured.number(cell)));
    }
    let patch_names = mesh.patches().iter().map(|patch| [patch.name(), patch.kind()]);
    let zone_names = mesh.zones.iter().map(|zone| [zone.name(), zone.kind.name()]);
    [table(patch_names.zip(patches), limits), table(zone_names.zip(zones), limits)]
}

fn table<'a>(groups: impl Iterator<Item = ([&'a str; 2], Tally)>, limits: &Limits) -> Table {
    let mut groups: Vec<_> = groups.enumerate().collect();
    let left_out = groups.len().saturating_sub(MOST_ROWS);
    if left_out > 0 {
        let rating = |tally: &Tally| tally.worst[Measure::Rating as usize];
        groups.sort_by(|a, b| rating(&b.1.1).total_cmp(&rating(&a.1.1)));
        groups.truncate(MOST_ROWS);
    }
    let text = |text: &str| escape(text).chars().take(LONGEST_NAME).collect();
    let row = |(index, ([name, kind], tally)): (usize, ([&str; 2], Tally))| Row {
        index,
        name: text(name),
        kind: text(kind),
        cells: thousands(tally.cells),
        offenders: thousands(tally.offenders),
        mean_rating: figure(tally.ratings / tally.cells.max(1) as f64),
        worst: values(&tally.worst, limits),
    };
    Table { rows: groups.into_iter().map(row).collect(), left_out }
}
