//! The datasets of a file. Each lies between two lines of `-1`, and begins with its number.

use crate::Result;
use crate::build::Shape;
use crate::io::scanner::{Scanner, text_of};
use smallvec::SmallVec;
use std::collections::BTreeSet;

pub(super) struct Element {
    pub label: u32,
    /// None for a beam, a spring or a mass.
    pub shape: Option<Shape>,
    /// The labels of its corners.
    pub corners: SmallVec<[u32; 8]>,
    /// Its offset in the file.
    pub at: usize,
}

pub(super) struct Group {
    pub name: String,
    pub nodes: Vec<u32>,
    pub elements: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Content {
    pub nodes: Vec<(u32, [f64; 3])>,
    pub elements: Vec<Element>,
    pub groups: Vec<Group>,
    pub high_order: usize,
    /// How many of the file's lengths make a metre.
    pub per_metre: Option<f64>,
}

/// Each number of nodes, with the shape and the places of its corners among them.
type Forms = &'static [(usize, Shape, &'static [usize])];

const PLANE: Forms = &[
    (3, Shape::Polygon, &[0, 1, 2]),
    (4, Shape::Polygon, &[0, 1, 2, 3]),
    (6, Shape::Polygon, &[0, 2, 4]),
    (7, Shape::Polygon, &[0, 2, 4]),
    (8, Shape::Polygon, &[0, 2, 4, 6]),
    (9, Shape::Polygon, &[0, 2, 4, 6]),
];
const GMSH_QUADRILATERAL: Forms = &[(9, Shape::Polygon, &[0, 1, 2, 3])];
/// Those of 14, 18 and 27 nodes are Gmsh's, which have their corners first.
const SOLID: Forms = &[
    (4, Shape::Tetrahedron, &[0, 1, 2, 3]),
    (5, Shape::Pyramid, &[0, 1, 2, 3, 4]),
    (6, Shape::Prism, &[0, 1, 2, 3, 4, 5]),
    (8, Shape::Hexahedron, &[0, 1, 2, 3, 4, 5, 6, 7]),
    (10, Shape::Tetrahedron, &[0, 2, 4, 9]),
    (13, Shape::Pyramid, &[0, 2, 4, 6, 12]),
    (14, Shape::Pyramid, &[0, 1, 2, 3, 4]),
    (15, Shape::Prism, &[0, 2, 4, 9, 11, 13]),
    (18, Shape::Prism, &[0, 1, 2, 3, 4, 5]),
    (20, Shape::Hexahedron, &[0, 2, 4, 6, 12, 14, 16, 18]),
    (27, Shape::Hexahedron, &[0, 1, 2, 3, 4, 5, 6, 7]),
];

pub(super) fn read(scan: &mut Scanner, warnings: &mut Vec<String>) -> Result<Content> {
    let (mut content, mut results) = (Content::default(), BTreeSet::new());
    // Some writers end with a DOS end-of-file mark.
    while scan.peek().is_some_and(|byte| byte != 0x1a) {
        if !ends(scan)? {
            return Err(scan.expected("the -1 that begins a dataset"));
        }
        let number: u16 = scan.int()?;
        scan.line();
        match number {
            164 => units(scan, &mut content)?,
            15 | 781 | 2411 => records(scan, |scan| node(scan, &mut content))?,
            780 | 2412 => records(scan, |scan| element(scan, number, &mut content))?,
            752 | 2417 | 2429 | 2430 | 2432 => {
                records(scan, |scan| group(scan, number, 2, &mut content))?
            }
            2435 | 2452 | 2467 | 2477 => {
                records(scan, |scan| group(scan, number, 4, &mut content))?
            }
            _ => {
                results.extend(matches!(number, 55..=58 | 2414).then_some(number));
                skip(scan)?;
            }
        }
    }
    warnings.extend(
        results.iter().map(|number| format!("the results in dataset {number} are left out")),
    );
    Ok(content)
}

/// Takes the next line if it is the one that parts datasets.
fn ends(scan: &mut Scanner) -> Result<bool> {
    if scan.peek().is_none() {
        return Err(scan.error("the file ends inside a dataset: it is cut short"));
    }
    let mut ahead = scan.clone();
    let found = ahead.eat("-1") && ahead.line().trim_ascii().is_empty();
    if found {
        scan.at = ahead.at;
    }
    Ok(found)
}

fn records(scan: &mut Scanner, mut record: impl FnMut(&mut Scanner) -> Result<()>) -> Result<()> {
    while !ends(scan)? {
        record(scan)?;
    }
    Ok(())
}

/// A number of the data may be -1 too, but those end further to the right than column 6.
fn skip(scan: &mut Scanner) -> Result<()> {
    while !scan.rest().is_empty() {
        let line = scan.line().trim_ascii_end();
        if line.len() <= 6 && line.trim_ascii() == b"-1" {
            return Ok(());
        }
    }
    ends(scan).map(drop)
}

fn units(scan: &mut Scanner, content: &mut Content) -> Result<()> {
    scan.line();
    let length = scan.float()?;
    if length <= 0.0 {
        return Err(scan.error(format!("a metre cannot be {length} of the file's lengths")));
    }
    content.per_metre = Some(length);
    scan.line();
    skip(scan)
}

fn numbers<const N: usize>(scan: &mut Scanner) -> Result<[u32; N]> {
    let mut numbers = [0; N];
    numbers.iter_mut().try_for_each(|number| scan.int().map(|value| *number = value))?;
    Ok(numbers)
}

fn pass(scan: &mut Scanner, count: usize) -> Result<()> {
    (0..count).try_for_each(|_| scan.int::<i64>().map(drop))
}

fn node(scan: &mut Scanner, content: &mut Content) -> Result<()> {
    let label = scan.int()?;
    pass(scan, 3)?;
    content.nodes.push((label, [scan.float()?, scan.float()?, scan.float()?]));
    Ok(())
}

fn element(scan: &mut Scanner, dataset: u16, content: &mut Content) -> Result<()> {
    let (at, [label, kind], is_old) = (scan.at, numbers(scan)?, dataset == 780);
    pass(scan, if is_old { 5 } else { 3 })?;
    let count = scan.count(2)?;
    // A beam has a line on its cross-section.
    if kind <= 32 {
        pass(scan, if is_old { 5 } else { 3 })?;
    }
    let nodes: SmallVec<[u32; 20]> = (0..count).map(|_| scan.int()).collect::<Result<_>>()?;
    let forms = match kind {
        94 if count == 9 => GMSH_QUADRILATERAL,
        41..=96 => PLANE,
        101..=119 | 312 | 313 => SOLID,
        _ => &[],
    };
    let (shape, corners): (_, SmallVec<_>) = match forms.iter().find(|form| form.0 == count) {
        Some(&(_, shape, places)) => (Some(shape), places.iter().map(|&at| nodes[at]).collect()),
        None if !forms.is_empty() => {
            return Err(scan.error(format!(
                "element {label} is of type {kind} with {count} nodes, which is not read"
            )));
        }
        None if kind <= 32 && count >= 2 => (None, [nodes[0], nodes[count - 1]][..].into()),
        None => (None, SmallVec::new()),
    };
    content.high_order += usize::from(shape.is_some() && corners.len() < count);
    content.elements.push(Element { label, shape, corners, at });
    Ok(())
}

/// Each member has `width` numbers, of which the first two are its kind and its label.
fn group(scan: &mut Scanner, dataset: u16, width: usize, content: &mut Content) -> Result<()> {
    let number: i64 = scan.int()?;
    pass(scan, if dataset == 752 { 4 } else { 6 })?;
    let count = scan.count(2 * width)?;
    scan.line();
    let name = Some(text_of(scan.line().trim_ascii())).filter(|name| !name.is_empty());
    let name = name.unwrap_or_else(|| format!("group{number}"));
    let mut group = Group { name, nodes: Vec::new(), elements: Vec::new() };
    for _ in 0..count {
        match numbers(scan)? {
            [7, node] => group.nodes.push(node),
            [8, element] => group.elements.push(element),
            _ => {}
        }
        pass(scan, width - 2)?;
    }
    content.groups.push(group);
    Ok(())
}
