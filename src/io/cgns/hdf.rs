//! The tree in HDF5: a node is a group, with its array in the dataset ` data`.

use super::order::Orders;
use super::tree::{Budget, Data, Entry, Found, Node, Store, load};
use crate::Result;
use crate::io::hdf::damaged;
use crate::io::scanner::text_of;
use hdf5_pure::{AttrValue, File, FileBuilder, Group, GroupBuilder, LibVer};
use std::io;

pub(super) fn read(bytes: &[u8], file: &File, warnings: &mut Vec<String>) -> Result<Node> {
    load(&Hdf(Orders::of(bytes)), file.root(), bytes.len(), warnings)
}

struct Hdf<'a>(Orders<'a>);

/// One of a group's datasets, if it is there, and its dimensions.
fn array(group: &Group, name: &str, kind: &str, budget: &mut Budget) -> Found<(Vec<usize>, Data)> {
    if !group.datasets().map_err(damaged)?.iter().any(|found| found == name) {
        return Ok(Default::default());
    }
    let set = group.dataset(name).map_err(damaged)?;
    let size = |size: u64| usize::try_from(size).unwrap_or(usize::MAX);
    let sizes = |shape: Vec<u64>| shape.into_iter().rev().map(size).collect::<Vec<_>>();
    let dimensions = sizes(set.shape().map_err(damaged)?);
    let width = size(set.element_size().map_err(damaged)?).max(1);
    budget.array(&dimensions, width)?;
    if let Some(chunk) = set.chunk_shape().map_err(damaged)? {
        budget.array(&sizes(chunk), width)?;
    }
    let data = match kind {
        "C1" => set.read_raw().map(|bytes| Data::Text(text_of(&bytes))),
        "I4" | "I8" | "U4" | "U8" => set.read_i64().map(Data::Integers),
        "R4" | "R8" => set.read_f64().map(Data::Reals),
        _ => Ok(Data::None),
    };
    Ok((dimensions, data.map_err(damaged)?))
}

impl Store for Hdf<'_> {
    type Handle = Group;

    fn children(&self, group: &Group) -> Found<Vec<(String, Group)>> {
        let groups = group.iter_groups().map_err(damaged)?;
        let mut children: Vec<_> = groups.filter(|(name, _)| !name.starts_with(' ')).collect();
        self.0.sort(&mut children, || group.datasets().map_or(0, |sets| sets.len()));
        Ok(children)
    }

    fn entry(&self, group: &Group, budget: &mut Budget) -> Found<Entry> {
        let attributes = group.attrs().map_err(damaged)?;
        let word = |key: &str| {
            let text = attributes.get(key).and_then(AttrValue::as_str).unwrap_or_default();
            text.split('\0').next().unwrap_or_default().trim()
        };
        if word("type") == "LK" {
            let mut text = |name| -> Found<String> {
                Ok(Node::new("", "", array(group, name, "C1", budget)?.1).text().into())
            };
            return Ok(Entry::Link { file: text(" file")?, path: text(" path")? });
        }
        let (dimensions, data) = array(group, " data", word("type"), budget)?;
        Ok(Entry::Plain { label: word("label").into(), dimensions, data })
    }
}

/// Writes the root's children in the format of HDF5 1.8, the newest that every CGNS library reads.
pub(super) fn write(nodes: Vec<Node>, out: impl io::Write) -> io::Result<()> {
    let mut file = FileBuilder::new();
    file.with_libver_bounds(LibVer::V18, LibVer::V18);
    for (key, value) in attributes("HDF5 MotherNode", "Root Node of HDF5 File", "MT")? {
        file.set_attr(key, value);
    }
    file.create_dataset(" format").with_i8_data(&characters("IEEE_LITTLE_32\0"));
    let version = format!("{:\0<33}", "HDF5 Version 1.8.0");
    file.create_dataset(" hdf5version").with_i8_data(&characters(&version));
    for node in nodes {
        let group = fill(file.create_group(&node.name), node)?;
        file.add_group(group.finish());
    }
    file.finish_to(out).map_err(io::Error::other)
}

fn characters(text: &str) -> Vec<i8> {
    text.bytes().map(|byte| byte as i8).collect()
}

fn attributes(name: &str, label: &str, kind: &str) -> io::Result<[(&'static str, AttrValue); 3]> {
    let sized = |text, width| AttrValue::ascii_string_sized(text, width).map_err(io::Error::other);
    Ok([("name", sized(name, 33)?), ("label", sized(label, 33)?), ("type", sized(kind, 3)?)])
}

fn fill(mut group: GroupBuilder, node: Node) -> io::Result<GroupBuilder> {
    let mut kind = "MT";
    if !matches!(node.data, Data::None) {
        let set = group.create_dataset(" data");
        (kind, _) = match node.data {
            Data::Integers(values) => {
                match values.iter().map(|&value| value.try_into().ok()).collect::<Option<Vec<_>>>()
                {
                    Some(narrow) => ("I4", set.with_i32_data(&narrow)),
                    None => ("I8", set.with_i64_data(&values)),
                }
            }
            Data::Reals(values) => ("R8", set.with_f64_data(&values)),
            Data::Singles(values) => ("R4", set.with_f32_data(&values)),
            _ => ("C1", set.with_i8_data(&characters(node.text()))),
        };
        set.with_shape(&node.dimensions.iter().rev().map(|&size| size as u64).collect::<Vec<_>>());
    }
    for (key, value) in attributes(&node.name, &node.label, kind)? {
        group.set_attr(key, value);
    }
    group.set_attr("flags", AttrValue::I32Array(vec![1]));
    for child in node.children {
        let child = fill(group.create_group(&child.name), child)?;
        group.add_group(child.finish());
    }
    Ok(group)
}
