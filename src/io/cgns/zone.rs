//! A zone's points and cells, structured or not.

use super::sections::{self, Element, Family, NGON, Section};
use super::tree::Node;
use super::{steps, units};
use crate::Result;
use crate::build::Shape;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// Points, numbered from 0 through all the zones.
pub(super) type Ring = SmallVec<[usize; 4]>;

/// What two copies of a face have in common.
pub(super) fn key(ring: &[usize]) -> Ring {
    let mut key = Ring::from_slice(ring);
    key.sort_unstable();
    key
}

pub(super) enum Cell {
    Standard(Shape, SmallVec<[usize; 8]>),
    Polyhedron(Vec<Ring>),
}

impl Cell {
    /// A solid's faces, or a polygon's edges.
    pub fn sides(&self) -> Vec<Ring> {
        match self {
            Self::Standard(Shape::Polygon, ring) => {
                edges(ring).map(|edge| Ring::from_slice(&edge)).collect()
            }
            Self::Standard(shape, corners) => {
                let ring = |face: &&[usize]| face.iter().map(|&at| corners[at]).collect();
                shape.faces().iter().map(ring).collect()
            }
            Self::Polyhedron(faces) => faces.clone(),
        }
    }
}

pub(super) fn edges(ring: &[usize]) -> impl Iterator<Item = [usize; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// Every index from `low` up to but not including `high`, the first running fastest.
pub(super) fn indices(low: [usize; 3], high: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    let row = move |j, k| (low[0]..high[0]).map(move |i| [i, j, k]);
    (low[2]..high[2]).flat_map(move |k| (low[1]..high[1]).flat_map(move |j| row(j, k)))
}

pub(super) struct Zone<'a> {
    pub base: &'a Node,
    pub node: &'a Node,
    pub structured: bool,
    /// How many indices name a point.
    pub rank: usize,
    /// The points along each index.
    pub size: [usize; 3],
    pub first_point: usize,
    pub points: Vec<[f64; 3]>,
    pub dimension: usize,
    pub sections: Vec<Section<'a>>,
    /// With their element numbers, which rise.
    pub cells: Vec<(i64, Cell)>,
}

impl<'a> Zone<'a> {
    pub fn read(
        [base, node]: [&'a Node; 2],
        first_point: usize,
        dimension: usize,
        version: f64,
    ) -> Result<Self> {
        let sizes = node.integers()?;
        let structured = node.child("ZoneType").is_none_or(|kind| kind.text() != "Unstructured");
        let rank = if structured { sizes.len() / 3 } else { 1 };
        if !(1..=3).contains(&rank) || sizes.len() < 3 || sizes[..rank].iter().any(|&n| n < 1) {
            return Err(node.error("does not give the zone's numbers of points and cells"));
        }
        let size = std::array::from_fn(|axis| if axis < rank { sizes[axis] as usize } else { 1 });
        let (points, sections, cells) = Default::default();
        let mut zone = Self {
            base,
            node,
            structured,
            rank,
            size,
            first_point,
            points,
            dimension,
            sections,
            cells,
        };
        zone.read_points()?;
        if structured {
            zone.fill_block();
        } else {
            zone.read_elements(version)?;
        }
        Ok(zone)
    }

    /// One of `holder`'s arrays, of `size` values, without any rind of ghost values round them.
    pub fn core(&self, holder: &Node, array: &Node, size: [usize; 3]) -> Result<Vec<f64>> {
        let rind = holder.child("Rind").map_or(Ok(&[][..]), Node::integers)?;
        let rind = |at: usize| rind.get(at).map_or(0, |&planes| planes.max(0) as usize);
        let low = [0, 1, 2].map(|axis| rind(2 * axis));
        let high = [0, 1, 2].map(|axis| low[axis].saturating_add(size[axis]));
        let whole = [0, 1, 2].map(|axis| high[axis].saturating_add(rind(2 * axis + 1)));
        let count = whole.iter().fold(1, |count: usize, &size| count.saturating_mul(size));
        let mut values = array.reals()?;
        if let Some([scale, offset]) = units::conversion(&[array, holder, self.node, self.base]) {
            values.iter_mut().for_each(|value| *value = *value * scale + offset);
        }
        if values.len() != count {
            return Err(array.error(format!("has {} values, not {count}", values.len())));
        }
        Ok(indices(low, high).map(|[i, j, k]| values[i + whole[0] * (j + whole[1] * k)]).collect())
    }

    fn grid(&self) -> Result<&'a Node> {
        let first = self.node.labelled("GridCoordinates_t").next();
        let usual = || self.node.needed("GridCoordinates").or_else(|error| first.ok_or(error));
        steps::grid(self.node).map_or_else(usual, Ok)
    }

    /// The unit of the coordinates, if it is stated and is not the metre.
    pub fn other_unit(&self) -> Option<&'a str> {
        let grid = self.grid().ok()?;
        units::other_length(&[grid.child("CoordinateX")?, grid, self.node, self.base])
    }

    fn read_points(&mut self) -> Result<()> {
        let grid = self.grid()?;
        let read = |name| self.core(grid, grid.needed(name)?, self.size);
        let mut points: Vec<_> = read("CoordinateX")?.iter().map(|&x| [x, 0.0, 0.0]).collect();
        for (axis, name) in [(1, "CoordinateY"), (2, "CoordinateZ")] {
            if axis < self.dimension || grid.child(name).is_some() {
                points.iter_mut().zip(read(name)?).for_each(|(point, value)| point[axis] = value);
            }
        }
        if let Some(at) = points.iter().position(|point| point.iter().any(|x| !x.is_finite())) {
            return Err(grid.error(format!("point {} is not finite", at + 1)));
        }
        self.points = points;
        Ok(())
    }

    pub fn point(&self, [i, j, k]: [usize; 3]) -> usize {
        self.first_point + i + self.size[0] * (j + self.size[1] * k)
    }

    /// The cells along each index.
    pub fn cell_size(&self) -> [usize; 3] {
        if self.structured { self.size.map(|n| n.max(2) - 1) } else { [self.cells.len(), 1, 1] }
    }

    /// The corners of each edge, quadrilateral or hexahedron of a box, given by its end points.
    pub fn tiles(
        &self,
        low: [usize; 3],
        high: [usize; 3],
    ) -> impl Iterator<Item = SmallVec<[usize; 8]>> {
        let strides = [1, self.size[0], self.size[0] * self.size[1]];
        let mut steps = vec![0];
        for axis in (0..3).filter(|&axis| high[axis] > low[axis]) {
            let mut far: Vec<usize> = steps.iter().map(|step| step + strides[axis]).collect();
            if far.len() == 2 {
                far.reverse();
            }
            steps.extend(far);
        }
        let starts = indices(low, [0, 1, 2].map(|axis| high[axis].max(low[axis] + 1)));
        starts.map(move |start| steps.iter().map(|step| self.point(start) + step).collect())
    }

    fn fill_block(&mut self) {
        self.dimension = self.size.iter().filter(|&&size| size > 1).count();
        let shape = if self.dimension == 3 { Shape::Hexahedron } else { Shape::Polygon };
        let tiles = self.tiles([0; 3], self.size.map(|size| size - 1));
        self.cells = (1..).zip(tiles.map(|corners| Cell::Standard(shape, corners))).collect();
    }

    pub fn ring(&self, element: Element) -> Ring {
        element.members.iter().map(|&point| self.first_point + point as usize - 1).collect()
    }

    fn read_elements(&mut self, version: f64) -> Result<()> {
        for node in self.node.labelled("Elements_t") {
            self.sections.push(Section::read(node, self.points.len(), version)?);
        }
        self.sections.retain(|section| !section.elements.is_empty());
        self.sections.sort_by_key(|section| section.first);
        let all = || self.sections.iter().flat_map(Section::numbered);
        let highest = all().map(|(_, element)| element.family.dimension()).max().unwrap_or(0);
        let by_parents = highest + 1 == self.dimension
            && self.sections.iter().any(|s| s.code == NGON && s.parents().is_some());
        let mut uses = FxHashMap::default();
        let mut cells = Vec::new();
        if by_parents {
            let mut faces = BTreeMap::<i64, Vec<i64>>::new();
            for section in &self.sections {
                let (left, right) = section.parents().unwrap_or_default();
                for (cells, sign) in [(left, 1), (right, -1)] {
                    for (&cell, face) in cells.iter().zip(section.first..).filter(|c| *c.0 != 0) {
                        faces.entry(cell).or_default().push(sign * face);
                    }
                }
            }
            for (number, faces) in faces {
                cells.push((number, self.enclosed(number, &faces, &mut uses)?));
            }
        } else {
            self.dimension = self.dimension.min(highest);
            // In 2D, NFACE_n lists the edges of polygons.
            for (number, element) in all().filter(|(_, e)| e.family.dimension() >= self.dimension) {
                let standard =
                    |shape| Cell::Standard(shape, self.ring(element).into_iter().collect());
                let cell = match element.family {
                    Family::Polyhedron => self.enclosed(number, element.members, &mut uses)?,
                    Family::Solid(shape) => standard(shape),
                    _ => standard(Shape::Polygon),
                };
                cells.push((number, cell));
            }
        }
        let stated = self.node.integers()?[1];
        if self.dimension == 3 && (cells.len() as i64) < stated {
            return Err(self.node.error(format!("has {} of its {stated} cells", cells.len())));
        }
        self.cells = cells;
        Ok(())
    }

    /// The cell within these faces, of which the negative ones point inward.
    fn enclosed(&self, number: i64, faces: &[i64], uses: &mut FxHashMap<i64, u8>) -> Result<Cell> {
        let fail = |cause: String| self.node.error(format!("element {number} {cause}"));
        let mut rings = Vec::new();
        for &signed in faces {
            let face = signed.saturating_abs();
            let element = sections::find(&self.sections, face)
                .filter(|element| matches!(element.family, Family::Edge | Family::Polygon))
                .ok_or_else(|| fail(format!("names element {face}, which is not a face")))?;
            let count = uses.entry(face).or_default();
            *count += 1;
            if *count > 2 {
                return Err(fail(format!("is the third to have face {face}")));
            }
            let mut ring = self.ring(element);
            if signed < 0 {
                ring.reverse();
            }
            rings.push(ring);
        }
        if self.dimension == 3 {
            return Ok(Cell::Polyhedron(rings));
        }
        let mut ring = SmallVec::<[usize; 8]>::new();
        let mut at = rings[0][0];
        while let Some(next) = rings.iter().position(|edge| edge.len() == 2 && edge.contains(&at)) {
            let edge = rings.swap_remove(next);
            ring.push(at);
            at = edge[usize::from(edge[0] == at)];
        }
        if !rings.is_empty() || ring.first() != Some(&at) {
            return Err(fail("has edges that do not form one ring".into()));
        }
        Ok(Cell::Standard(Shape::Polygon, ring))
    }

    /// The faces that only one of the zone's cells has.
    pub fn skin(&self) -> Vec<Ring> {
        let mut skin = Vec::new();
        if self.structured {
            let last = self.size.map(|size| size - 1);
            for axis in (0..3).filter(|&axis| last[axis] > 0) {
                for plane in [0, last[axis]] {
                    let (mut low, mut high) = ([0; 3], last);
                    (low[axis], high[axis]) = (plane, plane);
                    skin.extend(self.tiles(low, high).map(|tile| Ring::from_slice(&tile)));
                }
            }
            return skin;
        }
        let mut open = FxHashMap::default();
        for ring in self.cells.iter().flat_map(|(_, cell)| cell.sides()) {
            let key = key(&ring);
            if open.remove(&key).is_none() {
                open.insert(key, ring);
            }
        }
        skin.extend(open.into_values());
        skin.sort_unstable();
        skin
    }
}
