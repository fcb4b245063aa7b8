//! Rectangular grids, whose every link follows from a cell's row and column.

use super::FaceList;
use super::extrude::extrude;
use crate::{Error, Mesh, Patch, Result};
use glam::DVec3;

const AXES: [char; 3] = ['x', 'y', 'z'];

/// What [`grid`] makes. The entries for z are ignored in 2D.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridOptions {
    /// The number of cells along each axis.
    pub cells: [usize; 3],
    /// The lowest corner.
    pub min: [f64; 3],
    /// The highest corner.
    pub max: [f64; 3],
    /// The axes whose two ends are a pair of cyclic patches.
    pub periodic: [bool; 3],
    /// Whether the cells are rectangles in the x-y plane.
    pub planar: bool,
}

impl GridOptions {
    /// Hexahedra in the unit cube.
    pub fn new(cells: [usize; 3]) -> Self {
        Self { cells, min: [0.0; 3], max: [1.0; 3], periodic: [false; 3], planar: false }
    }

    /// Rectangles in the unit square.
    pub fn planar([columns, rows]: [usize; 2]) -> Self {
        Self { planar: true, ..Self::new([columns, rows, 1]) }
    }
}

/// Makes a uniform grid with the patches `xmin`, `xmax`, `ymin`, `ymax` and, in 3D, `zmin` and
/// `zmax`. Cells are numbered along x first. Takes linear time, with no search.
///
/// ```
/// use polycleave::build::{GridOptions, grid};
///
/// let mut options = GridOptions::new([8, 4, 4]);
/// (options.max, options.periodic) = ([2.0, 1.0, 1.0], [true, false, false]);
/// assert_eq!(grid(&options)?.patches()[0].kind(), "cyclic");
/// # Ok::<(), polycleave::Error>(())
/// ```
pub fn grid(options: &GridOptions) -> Result<Mesh> {
    let demand = super::Demand::of_grid(&options.cells[..3 - usize::from(options.planar)]);
    demand.require(&crate::mesh::Serial, "ask for fewer cells")?;
    let grid = Grid::new(options)?;
    let mut faces = FaceList { points: grid.points(options)?, ..FaceList::default() };
    faces.starts.push(0);
    for (place, cell) in places(grid.cells).zip(0..) {
        for axis in (0..grid.dimension).filter(|&axis| place[axis] + 1 < grid.cells[axis]) {
            grid.add_face(&mut faces, place, axis, true);
            faces.neighbour.push(cell + grid.cells[..axis].iter().product::<u32>());
        }
    }
    for axis in 0..grid.dimension {
        for high in [false, true] {
            let mut end = grid.cells;
            end[axis] = 1;
            for mut place in places(end) {
                place[axis] = if high { grid.cells[axis] - 1 } else { 0 };
                grid.add_face(&mut faces, place, axis, high);
            }
            faces.patches.push((patch(options, axis, high), end.iter().product::<u32>() as usize));
        }
    }
    if options.planar {
        let row = grid.cells[0] + 1;
        let corners = places(grid.cells).map(|[i, j, _]| i + row * j);
        extrude(&mut faces, corners.map(|low| [low, low + 1, low + row + 1, low + row]));
        // A cyclic face and its twin run opposite ways from the same first node.
        let mut rings = faces.nodes.chunks_mut(4).skip(faces.neighbour.len());
        for (index, (patch, size)) in faces.patches[..4].iter().enumerate() {
            let turn = usize::from(patch.partner == Some(index + 1));
            rings.by_ref().take(*size).for_each(|ring| ring.rotate_left(turn));
        }
    }
    faces.into_mesh()
}

fn patch(options: &GridOptions, axis: usize, high: bool) -> Patch {
    let name = |high| format!("{}{}", AXES[axis], if high { "max" } else { "min" });
    if !options.periodic[axis] {
        return Patch::new(name(high), "patch");
    }
    let span = options.max[axis] - options.min[axis];
    let mut shift = [0.0; 3];
    shift[axis] = if high { -span } else { span };
    let entries = vec![
        ("transform".into(), "translational".into()),
        ("separationVector".into(), format!("({:?} {:?} {:?})", shift[0], shift[1], shift[2])),
    ];
    let partner = Some(2 * axis + usize::from(!high));
    Patch { partner, entries, ..Patch::new(name(high), "cyclic") }
}

/// Every place in a block of this size, along x first.
fn places([nx, ny, nz]: [u32; 3]) -> impl Iterator<Item = [u32; 3]> + Clone {
    (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
}

struct Grid {
    dimension: usize,
    cells: [u32; 3],
}

impl Grid {
    fn new(options: &GridOptions) -> Result<Self> {
        let dimension = if options.planar { 2 } else { 3 };
        let mut cells = [1; 3];
        cells[..dimension].copy_from_slice(&options.cells[..dimension]);
        if let Some(axis) = cells.iter().position(|&count| count == 0) {
            let message = format!("a grid needs at least one cell along {}", AXES[axis]);
            return Err(Error::Argument(message));
        }
        // Each point leads to at most three faces of four nodes.
        let rings = cells.iter().fold(12, |all: usize, n| all.saturating_mul(n.saturating_add(1)));
        if rings >= u32::MAX as usize {
            let size = &cells[..dimension];
            let message = format!("a grid of {size:?} cells is too large for 32-bit numbers");
            return Err(Error::Argument(message));
        }
        Ok(Self { dimension, cells: cells.map(|count| count as u32) })
    }

    fn points(&self, options: &GridOptions) -> Result<Vec<DVec3>> {
        let mut lines = [vec![0.0], vec![0.0], vec![0.0]];
        let mut cell_volume = 1.0;
        for axis in 0..self.dimension {
            let (min, max, count) = (options.min[axis], options.max[axis], self.cells[axis]);
            let at = |i| min + (max - min) * (f64::from(i) / f64::from(count));
            lines[axis] = (0..count).map(at).chain([max]).collect();
            if !(max - min).is_finite() || !lines[axis].is_sorted_by(|a, b| a < b) {
                return Err(Error::Argument(format!(
                    "cannot fit {count} cells along {} from {min:?} to {max:?}: \
                     the ends must be finite, the second above the first",
                    AXES[axis]
                )));
            }
            cell_volume *= (max - min) / f64::from(count);
        }
        // Measuring a face squares its area.
        if !f64::is_normal(cell_volume * cell_volume) {
            return Err(Error::Argument("the cells are too large or too small to measure".into()));
        }
        let point = |place: [u32; 3]| DVec3::from([0, 1, 2].map(|a| lines[a][place[a] as usize]));
        Ok(places([0, 1, 2].map(|axis| lines[axis].len() as u32)).map(point).collect())
    }

    /// Adds a cell's low or high face across `axis`; in 2D, its edge.
    fn add_face(&self, faces: &mut FaceList, [i, j, k]: [u32; 3], axis: usize, high: bool) {
        let [nx, ny, _] = self.cells;
        let step = [1, nx + 1, (nx + 1) * (ny + 1)];
        let low = i + step[1] * j + step[2] * k + if high { step[axis] } else { 0 };
        if self.dimension == 2 {
            let far = low + step[1 - axis];
            faces.nodes.extend(if high == (axis == 0) { [low, far] } else { [far, low] });
        } else {
            let (u, v) = (step[(axis + 1) % 3], step[(axis + 2) % 3]);
            let (u, v) = if high { (u, v) } else { (v, u) };
            faces.nodes.extend([low, low + u, low + u + v, low + v]);
        }
        faces.starts.push(faces.nodes.len() as u32);
        faces.owner.push(i + nx * (j + ny * k));
    }
}
