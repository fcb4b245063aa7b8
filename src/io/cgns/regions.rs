//! The parts of a zone that a range or list of indices names.

use super::sections;
use super::tree::Node;
use super::zone::{Ring, Zone, indices};
use crate::Result;
use rustc_hash::FxHashSet;
use std::cell::OnceCell;

#[derive(Default)]
pub(super) struct Region {
    pub faces: Vec<Ring>,
    /// Indices among the zone's cells.
    pub cells: Vec<usize>,
    /// Only if the region is given by its points.
    pub points: Vec<usize>,
}

/// A zone, and its boundary once something has needed it.
pub(super) struct Finder<'a> {
    pub zone: &'a Zone<'a>,
    skin: OnceCell<Vec<Ring>>,
}

impl<'a> Finder<'a> {
    pub fn new(zone: &'a Zone<'a>) -> Self {
        Self { zone, skin: OnceCell::new() }
    }

    /// The zone's boundary, sorted.
    pub fn skin(&self) -> &[Ring] {
        self.skin.get_or_init(|| {
            let mut skin = self.zone.skin();
            skin.sort_unstable();
            skin
        })
    }

    /// What a boundary condition, a connection or a subregion applies to.
    pub fn region(&self, node: &Node) -> Result<Region> {
        let mut region = Region::default();
        let names = ["ElementRange", "ElementList", "PointRange", "PointList"];
        let given = |name| node.child(name).filter(|set| set.integers().is_ok());
        let Some(set) = names.into_iter().find_map(given) else { return Ok(region) };
        let (values, rank) = (set.integers()?, self.zone.rank);
        let is_range = set.name.ends_with("Range");
        if values.len() % rank != 0 || is_range && values.len() != 2 * rank {
            return Err(set.error(format!("has {} numbers, for {rank} indices", values.len())));
        }
        let location = match node.location() {
            "Vertex" if set.name.starts_with("Element") => "FaceCenter",
            location => location,
        };
        if self.zone.structured {
            for ends in values.chunks(if is_range { 2 * rank } else { rank }) {
                self.add_box(
                    set,
                    [&ends[..rank], &ends[ends.len() - rank..]],
                    location,
                    &mut region,
                )?;
            }
        } else if is_range {
            let range = values[0].min(values[1])..=values[0].max(values[1]);
            self.add_numbers(set, range, values, location, &mut region)?;
        } else {
            self.add_numbers(set, values.iter().copied(), values, location, &mut region)?;
        }
        if region.faces.is_empty() && !region.points.is_empty() {
            region.faces = self.faces_on(&region.points);
        }
        Ok(region)
    }

    /// The boundary faces that have no other points than these.
    fn faces_on(&self, points: &[usize]) -> Vec<Ring> {
        let (skin, named) = (self.skin(), points.iter().copied().collect::<FxHashSet<_>>());
        let starting = |&point: &usize| {
            let rest = &skin[skin.partition_point(|ring| ring[0] < point)..];
            rest.iter().take_while(move |ring| ring[0] == point)
        };
        let within = |ring: &&Ring| ring.iter().all(|point| named.contains(point));
        named.iter().flat_map(starting).filter(within).cloned().collect()
    }

    fn add_numbers(
        &self,
        set: &Node,
        numbers: impl Iterator<Item = i64>,
        values: &[i64],
        location: &str,
        region: &mut Region,
    ) -> Result<()> {
        let zone = self.zone;
        // Some writers list elements and forget to say so.
        let are_points = location == "Vertex"
            && values.iter().all(|value| (1..=zone.points.len() as i64).contains(value));
        for number in numbers {
            if are_points {
                region.points.push(zone.first_point + number as usize - 1);
                continue;
            }
            let element = sections::find(&zone.sections, number);
            let face = element.filter(|e| e.family.dimension() + 1 == zone.dimension);
            let cell = zone.cells.binary_search_by_key(&number, |cell| cell.0).ok();
            match (face, cell) {
                (Some(face), _) if cell.is_none() || location != "CellCenter" => {
                    region.faces.push(zone.ring(face));
                }
                (_, Some(cell)) if location != "Vertex" => region.cells.push(cell),
                (_, None) if element.is_some() => {}
                _ => {
                    let what = if location == "Vertex" { "point" } else { "element" };
                    return Err(set.error(format!("names {what} {number}, which the zone lacks")));
                }
            }
        }
        Ok(())
    }

    fn add_box(
        &self,
        set: &Node,
        ends: [&[i64]; 2],
        location: &str,
        region: &mut Region,
    ) -> Result<()> {
        let zone = self.zone;
        let (mut low, mut high, last) = ([0; 3], [0; 3], zone.size.map(|size| size - 1));
        for axis in 0..zone.rank {
            let (from, to) = (ends[0][axis].min(ends[1][axis]), ends[0][axis].max(ends[1][axis]));
            if from < 1 || to > zone.size[axis] as i64 {
                let (index, size) = (if from < 1 { from } else { to }, zone.size[axis]);
                return Err(set.error(format!("names index {index}, but there are 1 to {size}")));
            }
            (low[axis], high[axis]) = (from as usize - 1, to as usize - 1);
        }
        let axes = || (0..3).filter(|&axis| last[axis] > 0);
        if location == "CellCenter" {
            let size = zone.cell_size();
            let cells = indices(low, [0, 1, 2].map(|axis| size[axis].min(high[axis] + 1)));
            region.cells.extend(cells.map(|[i, j, k]| i + size[0] * (j + size[1] * k)));
        }
        if location == "Vertex" {
            let points = indices(low, high.map(|index| index + 1));
            region.points.extend(points.map(|index| zone.point(index)));
        } else {
            // Unless the location names it, the faces' normal is the index that stays at an end.
            let far = |axis: usize| last[axis] - usize::from(location == "CellCenter");
            let at_end = |&a: &usize| low[a] == high[a] && (low[a] == 0 || low[a] >= far(a));
            let stated = ["IF", "JF", "KF"].iter().position(|start| location.starts_with(start));
            let likely = axes().filter(at_end).min_by_key(|&a| (low[a] != last[a], last[a] == 1));
            let Some(normal) = stated.or(likely) else { return Ok(()) };
            if stated.is_none() && low[normal] > 0 {
                (low[normal], high[normal]) = (last[normal], last[normal]);
            }
            // Some writers give a range of points all the same, which overruns the faces.
            if axes().all(|axis| axis == normal || high[axis] < last[axis]) {
                axes().filter(|&axis| axis != normal).for_each(|axis| high[axis] += 1);
            }
        }
        if axes().filter(|&axis| high[axis] > low[axis]).count() + 1 == zone.dimension {
            region.faces.extend(zone.tiles(low, high).map(|tile| Ring::from_slice(&tile)));
        }
        Ok(())
    }
}
