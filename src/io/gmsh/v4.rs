//! The sections of versions 4.0 and 4.1, where elements come in blocks and their entities name the groups.

use super::reader::Reader;
use crate::Result;

fn ints(reader: &mut Reader) -> Result<Vec<i32>> {
    (0..reader.count(1)?).map(|_| reader.int()).collect()
}

pub(super) fn entities(reader: &mut Reader, partitioned: bool) -> Result<()> {
    if partitioned {
        let (_partitions, ghosts) = (reader.size()?, reader.count(2)?);
        (0..2 * ghosts).try_for_each(|_| reader.int().map(drop))?;
    }
    let counts = [reader.count(5)?, reader.count(9)?, reader.count(9)?, reader.count(9)?];
    for (dimension, count) in counts.into_iter().enumerate() {
        for _ in 0..count {
            let tag = reader.int()?;
            let mut is_seam = false;
            if partitioned {
                is_seam = reader.int()? != dimension as i32;
                let (parent, _partitions) = (reader.int()?, ints(reader)?);
                reader.content.parents.extend((!is_seam).then_some(((dimension, tag), parent)));
            }
            reader.skip_floats(if dimension == 0 && !reader.is_4_0 { 3 } else { 6 })?;
            let groups = ints(reader)?.into_iter().map(i32::saturating_abs).collect();
            if dimension > 0 {
                let _boundary = ints(reader)?;
            }
            // A seam between partitions repeats the groups of the entity that it runs through.
            if !is_seam {
                reader.content.entities.get_or_insert_default().insert((dimension, tag), groups);
            }
        }
    }
    Ok(())
}

/// Reads the counts of a section, and its blocks. `block` returns how many items it has read.
fn blocks(
    reader: &mut Reader,
    what: &str,
    prepare: impl FnOnce(&mut Reader, usize),
    block: impl Fn(&mut Reader) -> Result<usize>,
) -> Result<()> {
    let (blocks, total) = (reader.count(4)?, reader.count(2)?);
    if !reader.is_4_0 {
        let (_least_tag, _greatest_tag) = (reader.size()?, reader.size()?);
    }
    prepare(reader, total);
    let found = (0..blocks).map(|_| block(reader)).sum::<Result<usize>>()?;
    if found != total {
        return Err(reader.scan.error(format!("found {found} {what}, but {total} were announced")));
    }
    Ok(())
}

/// The dimension and the tag of a block's entity.
fn entity(reader: &mut Reader) -> Result<(usize, i32)> {
    if reader.is_4_0 {
        let tag = reader.int()?;
        return Ok((reader.dimension()?, tag));
    }
    Ok((reader.dimension()?, reader.int()?))
}

pub(super) fn nodes(reader: &mut Reader) -> Result<()> {
    let prepare = |reader: &mut Reader, total| reader.content.tags.reserve(total);
    blocks(reader, "nodes", prepare, |reader| {
        let ((dimension, _entity), parametric) = (entity(reader)?, reader.int()?);
        let (first, count) = (reader.content.points.len(), reader.count(4)?);
        if !reader.is_4_0 {
            (first..first + count).try_for_each(|index| reader.node_tag(index))?;
        }
        for index in first..first + count {
            if reader.is_4_0 {
                reader.node_tag(index)?;
            }
            reader.point()?;
            reader.skip_floats(if parametric == 0 { 0 } else { dimension })?;
        }
        Ok(count)
    })
}

pub(super) fn elements(reader: &mut Reader) -> Result<()> {
    let block = |reader: &mut Reader| {
        let ((dimension, entity), kind) = (entity(reader)?, reader.kind()?);
        let whole = reader.content.whole(dimension, entity);
        let count = reader.count(1 + kind.nodes)?;
        for _ in 0..count {
            let tag = reader.tag()?;
            reader.element(tag, kind, [entity, whole])?;
        }
        Ok(count)
    };
    blocks(reader, "elements", |_, _| (), block)
}
