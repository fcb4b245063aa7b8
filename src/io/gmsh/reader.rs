//! The numbers, nodes and elements that every version is made of, in text or raw.

use super::content::{Content, Element};
use super::kinds::Kind;
use crate::io::scanner::Scanner;
use crate::{Error, Result};

pub(super) struct Reader<'a> {
    pub scan: Scanner<'a>,
    /// Whether raw counts and tags have 8 bytes rather than 4.
    pub wide: bool,
    /// Version 4.0, whose tags are `int`s.
    pub is_4_0: bool,
    pub content: Content,
}

impl Reader<'_> {
    /// The format's `int`.
    #[inline(always)]
    pub fn int(&mut self) -> Result<i32> {
        if self.scan.binary { self.scan.raw().map(i32::from_le_bytes) } else { self.scan.int() }
    }

    /// The format's `size_t`; in version 2, a tag.
    #[inline(always)]
    pub fn size(&mut self) -> Result<u64> {
        match (self.scan.binary, self.wide) {
            (false, _) => self.scan.int(),
            (true, true) => self.scan.raw().map(u64::from_le_bytes),
            (true, false) => self.scan.raw().map(|bytes| u32::from_le_bytes(bytes).into()),
        }
    }

    /// The tag of a node or an element.
    #[inline(always)]
    pub fn tag(&mut self) -> Result<u64> {
        if self.is_4_0 && self.scan.binary {
            return self.scan.raw().map(|bytes| u32::from_le_bytes(bytes).into());
        }
        self.size()
    }

    /// A count of items of at least this many numbers, which the file has room for.
    pub fn count(&mut self, numbers_each: usize) -> Result<usize> {
        let count = self.size()?;
        self.scan.bounded(count, 2 * numbers_each)
    }

    /// Passes over reals that we have no use for, finite or not.
    pub fn skip_floats(&mut self, count: usize) -> Result<()> {
        if self.scan.binary {
            return self.scan.take(8 * count).map(drop);
        }
        for _ in 0..count {
            if matches!(self.scan.peek(), None | Some(b'$')) {
                return Err(self.scan.expected("a number"));
            }
            self.scan.word();
        }
        Ok(())
    }

    pub fn dimension(&mut self) -> Result<usize> {
        match self.int()? {
            dimension @ 0..=3 => Ok(dimension as usize),
            other => Err(self.scan.error(format!("{other} is not a dimension"))),
        }
    }

    pub fn kind(&mut self) -> Result<Kind> {
        let number = self.int()?;
        Kind::of(number).ok_or_else(|| self.scan.error(format!("unknown element type {number}")))
    }

    /// Reads the tag of a node whose position will be point `index`.
    #[inline]
    pub fn node_tag(&mut self, index: usize) -> Result<()> {
        let tag = self.tag()?;
        if !self.content.tags.insert(tag, index as u32) {
            return Err(self.scan.error(format!("node {tag} is defined twice")));
        }
        Ok(())
    }

    #[inline]
    pub fn point(&mut self) -> Result<()> {
        let point = [self.coordinate()?, self.coordinate()?, self.coordinate()?];
        self.content.points.push(point);
        Ok(())
    }

    #[inline]
    fn coordinate(&mut self) -> Result<f64> {
        if !self.scan.binary {
            return self.scan.float();
        }
        let value = f64::from_le_bytes(self.scan.raw()?);
        if !value.is_finite() {
            self.scan.at -= size_of::<f64>();
            return Err(self.scan.error(format!("expected a finite number, found {value}")));
        }
        Ok(value)
    }

    /// Reads an element's nodes.
    #[inline]
    pub fn element(&mut self, tag: u64, kind: Kind, [owner, entity]: [i32; 2]) -> Result<()> {
        let (family, at) = (kind.family, self.scan.at);
        for place in 0..kind.nodes {
            let node = self.tag()?;
            let point = self.content.tags.get(node).ok_or_else(|| self.unknown_node(tag, node))?;
            if place < family.corners {
                self.content.layers[family.dimension].corners.push(point);
            }
        }
        let layer = &mut self.content.layers[family.dimension];
        layer.elements.push(Element { tag, at, family, owner, entity });
        layer.high_order += usize::from(kind.nodes > family.corners);
        Ok(())
    }

    #[cold]
    fn unknown_node(&self, element: u64, node: u64) -> Error {
        self.scan.error(format!("element {element} names node {node}, which is not defined above"))
    }
}
