//! Fluent's HDF5 files, in its Common Fluids Format. They hold the lists of the older files as arrays.

use super::content::{Content, Face, Ring};
use super::sections::{self, MOST_NODES};
use crate::io::hdf::{allowance, damaged};
use crate::io::scanner::{Scanner, text_of};
use crate::{Error, Result};
use glam::DVec3;
use hdf5_pure::{AttrValue, Dataset, File};
use std::collections::HashMap;
use std::ops::RangeInclusive;

const MESH: &str = "meshes/1";
/// The code of a periodic zone.
const PERIODIC: u32 = 12;

/// A file, and the bytes that its arrays may still unpack to.
pub(super) struct Arrays<'a> {
    file: &'a File,
    left: usize,
}

/// A group or a dataset, and the numbers of the things that it is for.
pub(super) type Section = (String, RangeInclusive<u32>);

pub(super) fn fault(path: &str, cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("/{path}: {cause}"))
}

impl<'a> Arrays<'a> {
    pub fn new(file: &'a File, size: usize) -> Self {
        Self { file, left: allowance(size) }
    }

    fn has(&self, path: &str) -> bool {
        self.file.dataset(path).is_ok()
    }

    fn read<T>(
        &mut self,
        path: &str,
        read: impl Fn(&Dataset) -> std::result::Result<T, hdf5_pure::Error>,
    ) -> Result<T> {
        let fail = |error| fault(path, damaged(error));
        let set = self.file.dataset(path).map_err(fail)?;
        let width = set.element_size().map_err(fail)?.max(8);
        let bytes = |shape: Vec<u64>| shape.into_iter().fold(width, u64::saturating_mul);
        let chunk = set.chunk_shape().map_err(fail)?.map_or(0, bytes);
        let needed = usize::try_from(bytes(set.shape().map_err(fail)?).max(chunk)).ok();
        let left = needed.and_then(|needed| self.left.checked_sub(needed));
        self.left =
            left.ok_or_else(|| fault(path, "claims too many values for so small a file"))?;
        read(&set).map_err(fail)
    }

    pub fn reals(&mut self, path: &str) -> Result<Vec<f64>> {
        self.read(path, Dataset::read_f64)
    }

    fn numbers(&mut self, path: &str) -> Result<Vec<u32>> {
        let values = self.read(path, Dataset::read_i64)?.into_iter();
        values
            .map(|value| {
                value.try_into().map_err(|_| fault(path, format!("{value} is out of range")))
            })
            .collect()
    }

    fn text(&mut self, path: &str) -> Result<String> {
        let bytes = if self.has(path) { self.read(path, Dataset::read_raw)? } else { Vec::new() };
        Ok(text_of(&bytes).trim_end_matches('\0').into())
    }

    /// The members of a group that state their first and last numbers, in that order. None if it is absent.
    pub fn sections(&self, path: &str) -> Result<Vec<Section>> {
        let Ok(group) = self.file.group(path) else { return Ok(Vec::new()) };
        let fail = |error| fault(path, damaged(error));
        let groups = group.iter_groups().map_err(fail)?.map(|(name, group)| (name, group.attrs()));
        let sets = group.iter_datasets().map_err(fail)?.map(|(name, set)| (name, set.attrs()));
        let mut sections = Vec::new();
        for (name, attributes) in groups.chain(sets) {
            let attributes: HashMap<String, AttrValue> = attributes.map_err(fail)?;
            let [first, last] = ["minId", "maxId"]
                .map(|key| u32::try_from(*attributes.get(key)?.to_u64s()?.first()?).ok());
            let range = first.zip(last).filter(|ends| 0 < ends.0 && ends.0 <= ends.1);
            sections.extend(range.map(|(first, last)| (format!("{path}/{name}"), first..=last)));
        }
        sections.sort_by_key(|section| *section.1.start());
        Ok(sections)
    }

    /// The columns of a table of zones. Those that it lacks are zeros.
    fn zones<const N: usize>(
        &mut self,
        of: &str,
        keys: [&str; N],
    ) -> Result<Vec<(String, [u32; N])>> {
        let path = |key: &str| format!("{MESH}/{of}/zoneTopology/{key}");
        let mut rows = vec![(String::new(), [0; N]); self.numbers(&path("id"))?.len()];
        for (column, key) in keys.into_iter().enumerate() {
            if self.has(&path(key)) {
                let values = self.read(&path(key), Dataset::read_i64)?;
                for (row, value) in rows.iter_mut().zip(values) {
                    row.1[column] = value.try_into().unwrap_or(0);
                }
            }
        }
        let names = self.text(&path("name"))?;
        rows.iter_mut().zip(names.split(';')).for_each(|(row, name)| row.0 = name.into());
        Ok(rows)
    }
}

pub(super) fn check_count(section: &Section, count: usize) -> Result<()> {
    let wanted = (section.1.end() - section.1.start()) as usize + 1;
    if count == wanted {
        Ok(())
    } else {
        Err(fault(&section.0, format!("has {count} rows, not {wanted}")))
    }
}

pub(super) fn read(file: &File, size: usize) -> Result<Content> {
    if file.group(MESH).is_err() {
        let cause =
            "this Fluent file holds no mesh: name the .cas.h5, and its .dat.h5 is read with it";
        return Err(Error::Invalid(cause.into()));
    }
    let (arrays, mut content) = (&mut Arrays::new(file, size), Content::default());
    // The zones' types are in the solver's settings, as the older files have them.
    let settings = arrays.text("settings/Thread Variables")?;
    let settings = sections::read(&mut Scanner::new("".as_ref(), settings.as_bytes()));
    content.labels = settings.map(|settings| settings.labels).unwrap_or_default();
    read_points(arrays, &mut content)?;
    read_faces(arrays, &mut content)?;
    read_zones(arrays, &mut content)?;
    read_trees(arrays, &mut content)?;
    Ok(content)
}

fn read_points(arrays: &mut Arrays, content: &mut Content) -> Result<()> {
    for section in arrays.sections(&format!("{MESH}/nodes/coords"))? {
        let (values, first) = (arrays.reals(&section.0)?, *section.1.start() as usize - 1);
        let width = (values.len() / (*section.1.end() as usize - first)).clamp(2, 3);
        check_count(&section, values.len().div_ceil(width))?;
        // Numbers may leave gaps, but no larger than the file could fill.
        let gap = first.saturating_sub(content.points.len()).saturating_mul(size_of::<DVec3>());
        let left = arrays.left.checked_sub(gap);
        arrays.left =
            left.ok_or_else(|| fault(&section.0, "has numbers too high for so small a file"))?;
        if values.iter().any(|value| !value.is_finite()) {
            return Err(fault(&section.0, "a coordinate is not finite"));
        }
        content.points.resize(first, DVec3::NAN);
        let point = |row: &[f64]| DVec3::new(row[0], row[1], row.get(2).copied().unwrap_or(0.0));
        content.points.extend(values.chunks_exact(width).map(point));
    }
    Ok(())
}

/// The faces with these numbers, among faces in rising order.
fn among(faces: &mut [Face], numbers: RangeInclusive<u32>) -> &mut [Face] {
    let start = faces.partition_point(|face| face.number < *numbers.start());
    let count = faces[start..].partition_point(|face| face.number <= *numbers.end());
    &mut faces[start..][..count]
}

fn read_faces(arrays: &mut Arrays, content: &mut Content) -> Result<()> {
    let faces = &mut content.faces;
    for section in arrays.sections(&format!("{MESH}/faces/nodes"))? {
        let (path, sizes) = (&section.0, arrays.numbers(&format!("{}/nnodes", section.0))?);
        check_count(&section, sizes.len())?;
        if faces.last().is_some_and(|last| last.number >= *section.1.start()) {
            return Err(fault(path, "repeats the faces of another section"));
        }
        let is_bare = sizes.iter().all(|&size| size == 0);
        let nodes = if is_bare { Vec::new() } else { arrays.numbers(&format!("{path}/nodes"))? };
        let mut rest = &nodes[..];
        for (number, size) in section.1.clone().zip(sizes) {
            let ring = rest.split_off(..size as usize).filter(|ring| ring.len() <= MOST_NODES);
            let ring =
                ring.ok_or_else(|| fault(path, format!("face {number} cannot have {size} nodes")))?;
            let ring: Ring = ring.iter().map(|node| node.wrapping_sub(1)).collect();
            faces.push(Face { ring, cells: [0; 2], number, zone: 0, at: None });
        }
    }
    for (side, name) in ["c0", "c1"].into_iter().enumerate() {
        for section in arrays.sections(&format!("{MESH}/faces/{name}"))? {
            let cells = arrays.numbers(&section.0)?;
            check_count(&section, cells.len())?;
            if let Some(cell) = cells.iter().find(|&&cell| cell as usize > 4 * faces.len()) {
                return Err(fault(
                    &section.0,
                    format!("names cell {cell}, but there are too few faces"),
                ));
            }
            for face in among(faces, section.1.clone()) {
                face.cells[side] = cells[(face.number - section.1.start()) as usize];
            }
        }
    }
    Ok(())
}

fn read_zones(arrays: &mut Arrays, content: &mut Content) -> Result<()> {
    let mut label = |zone: u32, usual: &str, name: String| {
        let label = content.labels.entry(zone).or_insert_with(|| (usual.into(), String::new()));
        if !name.is_empty() {
            label.1 = name;
        }
    };
    for (name, [zone, first, last]) in arrays.zones("cells", ["id", "minId", "maxId"])? {
        content.cell_zones.push((zone, first.max(1)..=last));
        label(zone, "fluid", name);
    }
    let mut zones = arrays.zones("faces", ["id", "minId", "maxId", "zoneType", "shadowZoneId"])?;
    zones.sort_by_key(|zone| zone.1[1]);
    content.conditions.insert(0, 2);
    let mut done = 0;
    for (name, [zone, first, last, condition, shadow]) in zones {
        for face in among(&mut content.faces, first.max(done)..=last) {
            face.zone = zone;
            // The cell beyond is that of the shadow's own face.
            if shadow > 0 && face.cells[0] > 0 {
                face.cells[1] = 0;
            }
        }
        done = done.max(last.saturating_add(1));
        content.conditions.insert(zone, condition);
        content.periodic.extend((condition == PERIODIC && shadow > 0).then_some([zone, shadow]));
        label(zone, super::kinds::of_code(condition), name);
    }
    Ok(())
}

fn read_trees(arrays: &mut Arrays, content: &mut Content) -> Result<()> {
    let cells = arrays.sections(&format!("{MESH}/cells/tree"))?;
    content.parent_cells.extend(cells.into_iter().map(|section| section.1));
    for (path, parents) in arrays.sections(&format!("{MESH}/faces/tree"))? {
        let counts = arrays.numbers(&format!("{path}/nkids"))?;
        let mut children = arrays.numbers(&format!("{path}/kids"))?.into_iter();
        for (parent, count) in parents.zip(counts) {
            content
                .face_parents
                .extend(children.by_ref().take(count as usize).map(|child| (child, parent)));
        }
    }
    // Each row starts with a zone, and the first and last of its faces.
    let path = format!("{MESH}/faces/interface");
    let attributes = arrays.file.group(&path).and_then(|group| group.attrs()).unwrap_or_default();
    let width = attributes.get("nData").and_then(|width| width.to_u64s()?.first().copied());
    if let Some(width @ 3..100) = width {
        let table = arrays.numbers(&format!("{path}/nciTopology"))?;
        content.intersections.extend(table.chunks_exact(width as usize).map(|row| row[1]..=row[2]));
    }
    Ok(())
}
