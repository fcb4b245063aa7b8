//! The sections of a file. A line is `KEYWORD= value` or one item, and `%` starts a comment.

use super::kinds::Kind;
use crate::Result;
use crate::build::Shape;
use crate::io::elements::Nodes;
use crate::io::scanner::{Scanner, text_of};
use smallvec::SmallVec;

pub(super) struct Element {
    /// Its offset in the file.
    pub at: usize,
    pub dimension: usize,
    pub shape: Option<Shape>,
    pub corners: SmallVec<[u32; 8]>,
}

/// One mesh, with its own numbers for points.
#[derive(Default)]
pub(super) struct Zone {
    pub dimension: Option<usize>,
    pub elements: Option<Vec<Element>>,
    pub points: Option<Vec<[f64; 3]>>,
    pub markers: Option<Vec<(String, Vec<Element>)>>,
    pub high_order: usize,
    /// The first point with only two numbers, as an offset.
    flat_point: Option<usize>,
    /// The highest point that an element names, and the element's offset.
    highest: Option<(usize, usize)>,
}

const OPENERS: [&str; 7] = ["NDIME", "NZONE", "IZONE", "NELEM", "NPOIN", "NMARK", "AOA_OFFSET"];

pub(in crate::io) fn recognises(bytes: &[u8]) -> bool {
    let mut scan = Scanner::new("".as_ref(), bytes);
    keyword(&mut scan).is_some_and(|word| OPENERS.contains(&word.as_str()))
}

/// Moves to the next line that says something, and returns its first byte.
fn next_line(scan: &mut Scanner) -> Option<u8> {
    while matches!(scan.peek()?, b'%' | b'#') {
        scan.line();
    }
    scan.peek()
}

/// Whether the line has another value.
#[inline]
fn has_more(scan: &mut Scanner) -> bool {
    scan.take_while(|byte| matches!(byte, b' ' | b'\t' | b','));
    !matches!(scan.rest().first(), None | Some(b'\n' | b'\r' | b'%' | b'#'))
}

/// Consumes a keyword and its `=`, if the next line has them.
fn keyword(scan: &mut Scanner) -> Option<String> {
    next_line(scan)?;
    let start = scan.at;
    let word = scan.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !word.is_empty() && has_more(scan) && scan.eat("=") {
        return Some(text_of(word).to_ascii_uppercase());
    }
    scan.at = start;
    None
}

fn expect_keyword(scan: &mut Scanner, wanted: &str) -> Result<()> {
    let mut before = scan.clone();
    if keyword(scan).is_some_and(|word| word == wanted) {
        return Ok(());
    }
    next_line(&mut before);
    Err(before.expected(&format!("{wanted}=")))
}

/// The count that a keyword gives. A second one, of the points outside the halo, is ignored.
fn count(scan: &mut Scanner) -> Result<usize> {
    let count = scan.count(2)?;
    scan.line();
    Ok(count)
}

/// Every zone, each with all of its sections and its indices in range.
pub(super) fn zones(scan: &mut Scanner, warnings: &mut Vec<String>) -> Result<Vec<Zone>> {
    let (mut zones, mut zone, mut announced) = (Vec::new(), Zone::default(), None);
    let (mut skipped, mut skipping) = (Vec::new(), false);
    while next_line(scan).is_some() {
        let Some(word) = keyword(scan) else {
            if !skipping {
                return Err(scan.expected("a keyword, since the section's count is used up"));
            }
            scan.line();
            continue;
        };
        skipping = false;
        let is_whole = zone.elements.is_some() && zone.points.is_some() && zone.markers.is_some();
        // Some writers leave IZONE out between zones.
        let starts_zone = word == "IZONE" && (zone.elements.is_some() || zone.points.is_some())
            || word == "NDIME" && is_whole && zone.dimension.is_some();
        if starts_zone {
            zones.push(std::mem::take(&mut zone).finished(zones.last(), scan)?);
        }
        match word.as_str() {
            "NZONE" => announced = Some(count(scan)?),
            "IZONE" => drop(scan.line()),
            "NDIME" if zone.dimension.is_none() => match scan.int()? {
                dimension @ (2 | 3) => zone.dimension = Some(dimension),
                other => return Err(scan.error(format!("NDIME is {other}, not 2 or 3"))),
            },
            "NELEM" if zone.elements.is_none() => {
                let count = count(scan)?;
                zone.elements = Some(zone.read_elements(scan, count)?);
            }
            "NPOIN" if zone.points.is_none() => zone.read_points(scan)?,
            "NMARK" if zone.markers.is_none() => zone.read_markers(scan, warnings)?,
            "NDIME" | "NELEM" | "NPOIN" | "NMARK" => {
                return Err(scan.error(format!("{word} is given twice in one zone")));
            }
            "MARKER_TAG" | "MARKER_ELEMS" => {
                return Err(scan.error("there are more markers than NMARK says"));
            }
            _ => {
                scan.line();
                skipping = true;
                let is_part = word.starts_with("FFD_") && word != "FFD_NBOX";
                if !is_part && word != "PERIODIC_INDEX" && skipped.len() < 10 {
                    skipped.extend((!skipped.contains(&word)).then_some(word));
                }
            }
        }
    }
    zones.push(zone.finished(zones.last(), scan)?);
    if let Some(count) = announced.filter(|&count| count > zones.len()) {
        return Err(scan.error(format!("NZONE is {count}, but the file has {}", zones.len())));
    }
    if !skipped.is_empty() {
        warnings.push(format!("these sections are left out: {}", skipped.join(", ")));
    }
    Ok(zones)
}

impl Zone {
    fn read_elements(&mut self, scan: &mut Scanner, count: usize) -> Result<Vec<Element>> {
        let (mut elements, mut nodes) = (Vec::new(), Nodes::new());
        for _ in 0..count {
            next_line(scan);
            let (at, number) = (scan.at, scan.int()?);
            let unknown = || scan.error(format!("unknown element type {number}"));
            let Kind { dimension, shape, nodes: size, corners } =
                Kind::of(number).ok_or_else(unknown)?;
            nodes.clear();
            for found in 0..size {
                if !has_more(scan) {
                    let cause = format!("type {number} needs {size} points, but there are {found}");
                    return Err(scan.error(cause));
                }
                nodes.push(scan.int::<u32>()? as usize);
            }
            scan.line();
            let highest = nodes.iter().max().map(|&node| (node, at));
            self.highest = self.highest.max(highest);
            self.high_order += usize::from(size > corners.len());
            let corners = corners.iter().map(|&place| nodes[place] as u32).collect();
            elements.push(Element { at, dimension, shape, corners });
        }
        Ok(elements)
    }

    /// Points are numbered by their order, as in SU2, whatever index follows them.
    fn read_points(&mut self, scan: &mut Scanner) -> Result<()> {
        let mut points = Vec::new();
        for _ in 0..count(scan)? {
            next_line(scan);
            let mut point = [scan.float()?, 0.0, 0.0];
            if !has_more(scan) {
                return Err(scan.error("a point has only one coordinate"));
            }
            point[1] = scan.float()?;
            if self.dimension != Some(2) && has_more(scan) {
                point[2] = scan.float()?;
            } else {
                self.flat_point.get_or_insert(scan.at);
            }
            scan.line();
            points.push(point);
        }
        self.points = Some(points);
        Ok(())
    }

    fn read_markers(&mut self, scan: &mut Scanner, warnings: &mut Vec<String>) -> Result<()> {
        let (mut markers, mut has_halo) = (Vec::new(), false);
        for _ in 0..count(scan)? {
            expect_keyword(scan, "MARKER_TAG")?;
            let name = scan.line().split(|&byte| byte == b'%').next().unwrap_or_default();
            let name = text_of(name.trim_ascii());
            if name.is_empty() {
                return Err(scan.error("the marker above has no name"));
            }
            expect_keyword(scan, "MARKER_ELEMS")?;
            let count = count(scan)?;
            let is_halo = name == "SEND_RECEIVE";
            if is_halo && keyword(scan).is_some() {
                scan.line();
            }
            let elements = self.read_elements(scan, count)?;
            markers.extend((!is_halo).then_some((name, elements)));
            has_halo |= is_halo;
        }
        if has_halo {
            warnings.push(
                "the SEND_RECEIVE markers, which list halo points, are left out: the halo cells \
                 stay as ordinary cells"
                    .into(),
            );
        }
        self.markers = Some(markers);
        Ok(())
    }

    fn finished(mut self, previous: Option<&Self>, scan: &Scanner) -> Result<Self> {
        let error_at = |at: usize, cause: String| {
            let mut scan = scan.clone();
            scan.at = at;
            Err(scan.error(cause))
        };
        let before = previous.and_then(|zone| zone.dimension);
        self.dimension = self.dimension.or(before);
        let missing = [
            ("NDIME", self.dimension.is_none()),
            ("NELEM", self.elements.is_none()),
            ("NPOIN", self.points.is_none()),
            ("NMARK", self.markers.is_none()),
        ];
        if let Some((word, _)) = missing.iter().find(|section| section.1) {
            return error_at(scan.at, format!("the mesh ends with no {word} section"));
        }
        if before.is_some() && before != self.dimension {
            return error_at(scan.at, "the zones differ in NDIME".into());
        }
        let points = self.points.get_or_insert_default();
        if self.dimension == Some(2) {
            points.iter_mut().for_each(|point| point[2] = 0.0);
        } else if let Some(at) = self.flat_point {
            return error_at(at, "a point has two coordinates, but NDIME is 3".into());
        }
        if let Some((point, at)) = self.highest.filter(|highest| highest.0 >= points.len()) {
            let cause = format!("an element names point {point}, but NPOIN is {}", points.len());
            return error_at(at, cause + ", and points count from 0");
        }
        Ok(self)
    }
}
