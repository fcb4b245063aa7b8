//! The nodes and elements of versions 1 and 2, where each element names its own group.

use super::reader::Reader;
use crate::Result;

/// A section's count, which is a line of text even in a binary file.
fn count(reader: &mut Reader, numbers_each: usize) -> Result<usize> {
    let count = reader.scan.count(2 * numbers_each)?;
    if reader.scan.binary {
        reader.scan.line();
    }
    Ok(count)
}

pub(super) fn nodes(reader: &mut Reader, parametric: bool) -> Result<()> {
    let count = count(reader, 4)?;
    reader.content.tags.reserve(count);
    for _ in 0..count {
        reader.node_tag(reader.content.points.len())?;
        reader.point()?;
        if parametric {
            let (dimension, _entity) = (reader.dimension()?, reader.int()?);
            // Only curves and surfaces have parameters.
            reader.skip_floats(dimension % 3)?;
        }
    }
    Ok(())
}

pub(super) fn elements(reader: &mut Reader) -> Result<()> {
    let mut left = count(reader, 4)? as u64;
    while left > 0 {
        if reader.scan.binary {
            let (kind, run, labels) = (reader.kind()?, reader.size()?, reader.size()?);
            if run > left {
                let cause = format!("a run of {run} elements, where only {left} are left");
                return Err(reader.scan.error(cause));
            }
            for _ in 0..run {
                let (tag, group) = (reader.size()?, group(reader, labels)?);
                reader.element(tag, kind, group)?;
            }
            left -= run;
        } else {
            let (tag, kind, labels) = (reader.size()?, reader.kind()?, reader.size()?);
            let group = group(reader, labels)?;
            reader.element(tag, kind, group)?;
            left -= 1;
        }
    }
    Ok(())
}

/// The first of an element's labels is its physical group, and the second its entity.
#[inline]
fn group(reader: &mut Reader, labels: u64) -> Result<[i32; 2]> {
    let group = if labels > 0 { reader.int()? } else { 0 };
    let entity = if labels > 1 { reader.int()? } else { 0 };
    (2..labels).try_for_each(|_| reader.int().map(drop))?;
    Ok([group.saturating_abs(), entity])
}

pub(super) fn elements_of_version_1(reader: &mut Reader) -> Result<()> {
    for _ in 0..count(reader, 6)? {
        let (tag, kind, group) = (reader.size()?, reader.kind()?, group(reader, 2)?);
        let nodes = reader.size()?;
        if nodes != kind.nodes as u64 {
            let cause = format!("element {tag} has {nodes} nodes, but its type has {}", kind.nodes);
            return Err(reader.scan.error(cause));
        }
        reader.element(tag, kind, group)?;
    }
    Ok(())
}
