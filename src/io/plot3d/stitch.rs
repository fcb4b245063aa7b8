//! From structured blocks to one mesh.

use super::grid::{Block, Grid};
use crate::build::{Builder, Fault, Shape};
use crate::io::blocks::weld;
use crate::{Error, Mesh, Result};
use glam::DVec3;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

type Index = [usize; 3];
type Ring = SmallVec<[usize; 4]>;

/// An edge that is this much shorter than the one beside it has collapsed.
const COLLAPSED: f64 = 1e-4;

fn indices([ni, nj, nk]: Index) -> impl Iterator<Item = Index> {
    (0..nk).flat_map(move |k| (0..nj).flat_map(move |j| (0..ni).map(move |i| [i, j, k])))
}

impl Block {
    fn point(&self, [i, j, k]: Index) -> usize {
        self.first + i + self.size[0] * (j + self.size[1] * k)
    }

    /// The directions in which the block has cells.
    fn axes(&self) -> SmallVec<[usize; 3]> {
        (0..3).filter(|&axis| self.size[axis] > 1).collect()
    }

    fn cells(&self) -> Index {
        self.size.map(|points| (points - 1).max(1))
    }

    fn step(&self, mut index: Index, axis: usize, by: isize) -> Option<Index> {
        index[axis] = index[axis].checked_add_signed(by).filter(|&to| to < self.size[axis])?;
        Some(index)
    }

    /// The shortest edge at a point, of those that have not collapsed.
    fn shortest_edge(&self, points: &[[f64; 3]], index: Index) -> f64 {
        let at = |index| DVec3::from(points[self.point(index)]);
        let steps = || (0..3).flat_map(|axis| [(axis, -1), (axis, 1)]);
        let whole = |(axis, by)| {
            let length = |from| Some(at(from).distance(at(self.step(from, axis, by)?)));
            let own = length(index)?;
            let beside = steps().filter(|step| step.0 != axis);
            let beside = beside.filter_map(|(other, by)| length(self.step(index, other, by)?));
            (own > COLLAPSED * beside.fold(0.0, f64::max)).then_some(own)
        };
        steps().filter_map(whole).fold(f64::INFINITY, f64::min)
    }

    /// The corners of the cell or face that reaches from `index` along `axes`, in Gmsh's order.
    fn corners(&self, index: Index, axes: &[usize]) -> impl Iterator<Item = usize> {
        const ORDER: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];
        ORDER[..1 << axes.len()].iter().map(move |bits| {
            let mut corner = index;
            axes.iter().enumerate().for_each(|(bit, &axis)| corner[axis] += bits >> bit & 1);
            self.point(corner)
        })
    }
}

fn place(block: usize, [i, j, k]: Index) -> String {
    format!("({}, {}, {}) of block {}", i + 1, j + 1, k + 1, block + 1)
}

/// A ring without its collapsed edges; empty if it has folded onto itself.
fn collapse(corners: impl Iterator<Item = usize>) -> Ring {
    let mut ring: Ring = corners.collect();
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    if has_repeats(&ring) { Ring::new() } else { ring }
}

fn has_repeats(nodes: &[usize]) -> bool {
    (1..nodes.len()).any(|at| nodes[..at].contains(&nodes[at]))
}

pub(super) fn into_mesh(mut grid: Grid, warnings: &mut Vec<String>) -> Result<Mesh> {
    let dimension = grid.blocks.iter().map(|block| block.axes().len()).max().unwrap_or(0);
    if dimension < 2 {
        return Err(Error::Invalid("the Plot3D grid has only curves, and no cells".into()));
    }
    let full = |(_, block): &(usize, &Block)| block.axes().len() == dimension;
    let blocks: Vec<_> = grid.blocks.iter().enumerate().filter(full).collect();
    if blocks.len() < grid.blocks.len() {
        let count = grid.blocks.len() - blocks.len();
        warnings.push(format!("{count} blocks of a lower dimension are left out"));
    }
    if dimension == 2 {
        lay_flat(&mut grid.points, warnings);
    }
    let leaders = weld(&grid.points, &rims(&grid, &blocks)?);
    let mut builder = Builder::new(std::mem::take(&mut grid.points));
    let (mut cells, mut sides) = (Vec::new(), Vec::new());
    let (mut holes, mut collapsed, mut flat) = (0, 0, 0);
    for &(number, block) in &blocks {
        let (axes, counts, first) = (block.axes(), block.cells(), cells.len());
        for index in indices(counts) {
            if block.corners(index, &axes).any(|point| grid.blanked.get(point) == Some(&true)) {
                holes += 1;
                continue;
            }
            let nodes: SmallVec<[usize; 8]> =
                block.corners(index, &axes).map(|p| leaders[p]).collect();
            let added = add_cell(&mut builder, &nodes)
                .map_err(|error| Error::Invalid(format!("at {}, {error}", place(number, index))))?;
            if !added {
                flat += 1;
                continue;
            }
            collapsed += usize::from(has_repeats(&nodes));
            cells.push((number, index));
            for (&axis, high) in axes.iter().flat_map(|axis| [(axis, false), (axis, true)]) {
                if index[axis] == if high { counts[axis] - 1 } else { 0 } {
                    let along: Ring = axes.iter().copied().filter(|&other| other != axis).collect();
                    let mut corner = index;
                    corner[axis] += usize::from(high);
                    let ring = collapse(block.corners(corner, &along).map(|p| leaders[p]));
                    sides.extend((ring.len() >= dimension).then_some(((number, axis, high), ring)));
                }
            }
        }
        if blocks.len() > 1 && cells.len() > first {
            builder
                .cell_zone(&format!("block{}", number + 1), &Vec::from_iter(first..cells.len()))?;
        }
    }
    if cells.is_empty() {
        return Err(Error::Invalid("every cell of the Plot3D grid is blanked or flat".into()));
    }
    add_patches(&mut builder, sides)?;
    let built = builder.assemble().map_err(|Fault { cell, cause }| {
        Error::Invalid(format!("cell {} {cause}", place(cells[cell].0, cells[cell].1)))
    })?;
    for (count, what) in [
        (holes, "have a blanked corner, and are left out"),
        (flat, "have collapsed to nothing, and are left out"),
        (collapsed, "had collapsed edges, which have been removed"),
        (built.mended, "were left-handed, and have been turned"),
    ] {
        warnings.extend((count > 0).then(|| format!("{count} cells {what}")));
    }
    built.faces.into_mesh()
}

/// Turns a grid in a plane of constant x or y into the x-y plane.
fn lay_flat(points: &mut [[f64; 3]], warnings: &mut Vec<String>) {
    let reach = |axis: usize| {
        points.iter().fold(0.0, |most: f64, p| most.max((p[axis] - points[0][axis]).abs()))
    };
    let reach = [0, 1, 2].map(reach);
    let is_flat = |&axis: &usize| reach[axis] <= 1e-6 * reach[0].max(reach[1]).max(reach[2]);
    let (order, plane) = match [2, 1, 0].into_iter().find(is_flat) {
        Some(1) => ([0, 2, 1], "x and z"),
        Some(0) => ([1, 2, 0], "y and z"),
        _ => return,
    };
    points.iter_mut().for_each(|point| *point = order.map(|axis| point[axis]));
    warnings.push(format!("the grid is flat: its {plane} have become x and y"));
}

/// The points on the blocks' sides, each with its shortest edge.
fn rims(grid: &Grid, blocks: &[(usize, &Block)]) -> Result<Vec<(usize, f64)>> {
    let mut rims = Vec::new();
    for &(number, block) in blocks {
        let axes = block.axes();
        for index in indices(block.size) {
            let point = block.point(index);
            if grid.blanked.get(point) == Some(&true) {
                continue;
            }
            if !DVec3::from(grid.points[point]).is_finite() {
                return Err(Error::Invalid(format!(
                    "point {} is not finite",
                    place(number, index)
                )));
            }
            if axes.iter().any(|&axis| index[axis] == 0 || index[axis] == block.size[axis] - 1) {
                rims.push((point, block.shortest_edge(&grid.points, index)));
            }
        }
    }
    Ok(rims)
}

/// Adds a quadrilateral or hexahedron, or what is left of it. False if that is nothing.
fn add_cell(builder: &mut Builder, nodes: &[usize]) -> Result<bool> {
    if nodes.len() == 4 {
        let ring = collapse(nodes.iter().copied());
        return if ring.len() < 3 {
            Ok(false)
        } else {
            builder.cell(Shape::Polygon, &ring).map(|_| true)
        };
    }
    if !has_repeats(nodes) {
        return builder.cell(Shape::Hexahedron, nodes).map(|_| true);
    }
    let faces =
        Shape::Hexahedron.faces().iter().map(|face| collapse(face.iter().map(|&c| nodes[c])));
    let faces: Vec<Ring> = faces.filter(|ring| ring.len() >= 3).collect();
    if faces.len() < 4 { Ok(false) } else { builder.polyhedron(&faces).map(|_| true) }
}

/// Names the faces of each block side that meet no other.
fn add_patches(builder: &mut Builder, mut sides: Vec<((usize, usize, bool), Ring)>) -> Result<()> {
    let key = |ring: &Ring| {
        let mut key = ring.clone();
        key.sort_unstable();
        key
    };
    let mut copies = FxHashMap::<Ring, u32>::default();
    sides.iter().for_each(|side| *copies.entry(key(&side.1)).or_default() += 1);
    sides.retain(|side| copies[&key(&side.1)] == 1);
    sides.sort_by_key(|side| side.0);
    for faces in sides.chunk_by(|a, b| a.0 == b.0) {
        let (block, axis, high) = faces[0].0;
        let end = if high { "max" } else { "min" };
        let name = format!("block{}_{}{end}", block + 1, ["i", "j", "k"][axis]);
        builder.patch(&name, "patch", &faces.iter().map(|face| &face.1).collect::<Vec<_>>())?;
    }
    Ok(())
}
