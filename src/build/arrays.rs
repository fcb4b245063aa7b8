//! Meshes from a solver's flat arrays, and cells back as such arrays.

use super::{Builder, FaceList, Shape, corners};
use crate::view::View;
use crate::{Error, Mesh, Patch, Result};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// Stands between the faces of a polyhedron in a row of [`from_cells`]. It is −1 as an `i32`.
pub const FACE_BREAK: u32 = u32::MAX;

/// Lists in two arrays: row `i` is `items[starts[i]..starts[i + 1]]`. The default has no rows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rows<'a> {
    starts: &'a [u32],
    items: &'a [u32],
}

impl<'a> Rows<'a> {
    /// # Errors
    /// Unless `starts` rise from 0 to the number of items.
    pub fn new(starts: &'a [u32], items: &'a [u32]) -> Result<Self> {
        let ends = [starts.first(), starts.last()].map(|end| end.map_or(0, |&end| end as usize));
        if ends != [0, items.len()] || !starts.is_sorted() {
            let cause = format!("the starts of rows must rise from 0 to {}", items.len());
            return Err(Error::Argument(cause));
        }
        Ok(Self { starts, items })
    }

    fn iter(self) -> impl ExactSizeIterator<Item = &'a [u32]> {
        self.starts.windows(2).map(move |ends| &self.items[ends[0] as usize..ends[1] as usize])
    }
}

fn wide(nodes: &[u32]) -> SmallVec<[usize; 8]> {
    nodes.iter().map(|&node| node as usize).collect()
}

/// Makes a mesh of cells that are given by their points, in linear time.
///
/// If all points have one z, each cell is a polygon. Otherwise 4, 5, 6 or 8 points make a [`Shape`],
/// and any polyhedron lists its faces with [`FACE_BREAK`] between them. Each of `patches` is a name,
/// a type and a number of faces, and takes the next rows of `boundary`. Patches of type `cyclic`
/// pair up in order. Otherwise as a [`Builder`].
///
/// ```
/// use polycleave::build::{Rows, from_cells};
///
/// let points = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 6.]];
/// let (cells, floor) = (Rows::new(&[0, 4], &[0, 1, 2, 3])?, Rows::new(&[0, 3], &[0, 1, 2])?);
/// let mesh = from_cells(&points, cells, floor, &[("floor", "wall", 1)])?;
/// assert!((mesh.volume() - 1.0).abs() < 1e-15);
/// # Ok::<(), polycleave::Error>(())
/// ```
pub fn from_cells(
    points: &[[f64; 3]],
    cells: Rows,
    boundary: Rows,
    patches: &[(&str, &str, usize)],
) -> Result<Mesh> {
    let is_planar = points.iter().all(|point| point[2] == points[0][2]);
    let mut builder = Builder::new(points.iter().copied());
    for (cell, row) in cells.iter().enumerate() {
        let solid = Shape::SOLIDS.into_iter().find(|shape| shape.corners() == row.len());
        if row.contains(&FACE_BREAK) && !is_planar {
            builder
                .polyhedron(&row.split(|&node| node == FACE_BREAK).map(wide).collect::<Vec<_>>())?;
        } else if let Some(shape) = if is_planar { Some(Shape::Polygon) } else { solid } {
            builder.cell(shape, &wide(row))?;
        } else {
            let cause = "a solid has 4, 5, 6 or 8, and polygons must all lie at one z";
            return Err(Error::Invalid(format!(
                "cell {cell} has {} points, but {cause}",
                row.len()
            )));
        }
    }
    if check_patches(patches, boundary.iter().len())? > 0 {
        return Err(Error::Argument("the patches take fewer faces than are listed".into()));
    }
    name_and_build(builder, boundary.iter(), patches)
}

/// Makes a mesh from a finite-volume solver's faces, in linear time.
///
/// Internal faces come first, one for each of `neighbour`. Then come those of each of `patches`, as
/// for [`from_cells`]; the rest go to `defaultFaces`. A face's points run anticlockwise as seen from
/// outside its owner. In 2D a face is two points, with its owner on its left. Cells keep their numbers.
pub fn from_faces(
    points: &[[f64; 3]],
    faces: Rows,
    owner: &[u32],
    neighbour: &[u32],
    patches: &[(&str, &str, usize)],
) -> Result<Mesh> {
    let (count, inner) = (faces.iter().len(), neighbour.len());
    if owner.len() != count || inner > count {
        let cause = format!("{count} faces have {} owners and {inner} neighbours", owner.len());
        return Err(Error::Argument(cause));
    }
    let spare = check_patches(patches, count - inner)?;
    if count > 0 && faces.iter().all(|ring| ring.len() == 2) {
        let builder = polygons(points, faces.items.as_chunks().0, owner, neighbour)?;
        return name_and_build(builder, faces.iter().skip(inner), patches);
    }
    let rest = (spare > 0).then_some(("defaultFaces", "patch", spare));
    let patch = |(name, kind, size): (&str, &str, usize)| (Patch::new(name, plain(kind)), size);
    let list = FaceList {
        points: points.iter().map(|&point| point.into()).collect(),
        starts: faces.starts.into(),
        nodes: faces.items.into(),
        owner: owner.into(),
        neighbour: neighbour.into(),
        patches: patches.iter().copied().chain(rest).map(patch).collect(),
        ..FaceList::default()
    };
    let mesh = pair_and_build(list, patches)?;
    mesh.validate()?;
    if mesh.volume() <= 0.0 {
        return Err(Error::Invalid("the faces point into their owners, not out of them".into()));
    }
    Ok(mesh)
}

/// The view's cells as the starts and items that [`from_cells`] takes, with each [`Shape`] in its
/// own order.
pub fn to_cells(view: &View) -> (Vec<u32>, Vec<u32>) {
    let (mut starts, mut items) = (vec![0], Vec::new());
    for (faces, cell) in view.cell_faces().rows().zip(0..) {
        let outward = |&face: &u32| {
            let mut ring = SmallVec::from_slice(&view.face_points()[face as usize]);
            if view.owner()[face as usize] != cell {
                ring.reverse();
            }
            ring
        };
        let rings: SmallVec<[SmallVec<[u32; 16]>; 6]> = faces.iter().map(outward).collect();
        if view.is_planar() {
            let edges = rings.iter().map(|edge| [edge[0], edge[1]]).collect();
            items.extend(chain(edges).unwrap_or_default());
        } else if let Some(nodes) = Shape::SOLIDS.iter().find_map(|&shape| corners(shape, &rings)) {
            items.extend(nodes);
        } else {
            for ring in &rings {
                items.extend(ring.iter().copied().chain([FACE_BREAK]));
            }
            items.pop();
        }
        starts.push(items.len() as u32);
    }
    (starts, items)
}

/// Returns how many of the faces the patches leave.
fn check_patches(patches: &[(&str, &str, usize)], faces: usize) -> Result<usize> {
    let mut taken = FxHashSet::default();
    for (name, kind, _) in patches {
        if name.is_empty() || kind.is_empty() || !taken.insert(name) {
            let cause = format!("patch {name:?} needs a type, and a name of its own");
            return Err(Error::Argument(cause));
        }
    }
    let taken = patches.iter().fold(0usize, |sum, patch| sum.saturating_add(patch.2));
    let cause = || format!("the patches take {taken} boundary faces, but there are {faces}");
    faces.checked_sub(taken).ok_or_else(|| Error::Argument(cause()))
}

/// A cyclic patch is a plain one until it has been matched.
fn plain(kind: &str) -> &str {
    if kind == "cyclic" { "patch" } else { kind }
}

fn name_and_build<'a>(
    mut builder: Builder,
    mut boundary: impl Iterator<Item = &'a [u32]>,
    patches: &[(&str, &str, usize)],
) -> Result<Mesh> {
    for &(name, kind, size) in patches {
        builder.patch(
            name,
            plain(kind),
            &boundary.by_ref().take(size).map(wide).collect::<Vec<_>>(),
        )?;
    }
    pair_and_build(builder.assemble_all()?.faces, patches)
}

fn pair_and_build(mut list: FaceList, patches: &[(&str, &str, usize)]) -> Result<Mesh> {
    let cyclic: Vec<&str> = patches.iter().filter(|p| p.1 == "cyclic").map(|p| p.0).collect();
    if !cyclic.is_empty() {
        list.check_faces()?;
        let places = list.patch_places();
        let sides = |pair: &[&str]| Some((*places.get(pair[0])?, *places.get(pair.get(1)?)?));
        let pairs: Vec<_> = cyclic.chunks(2).map(sides).collect();
        list.make_periodic(&Vec::from_iter(pairs.iter().flatten().copied()), &mut Vec::new());
        let is_paired = |(a, _): (usize, usize)| list.patches[a].0.partner.is_some();
        if let Some(at) = pairs.iter().position(|pair| !pair.is_some_and(is_paired)) {
            let name = cyclic[2 * at];
            let cause = format!("cyclic patch {name} does not match the next cyclic patch");
            return Err(Error::Invalid(cause));
        }
    }
    list.into_mesh()
}

fn polygons(
    points: &[[f64; 3]],
    edges: &[[u32; 2]],
    owner: &[u32],
    neighbour: &[u32],
) -> Result<Builder> {
    let backward = neighbour.iter().zip(edges).map(|(&cell, &[a, b])| (cell, [b, a]));
    let mut sides: Vec<_> =
        owner.iter().copied().zip(edges.iter().copied()).chain(backward).collect();
    sides.sort_by_key(|side| side.0);
    let mut builder = Builder::new(points.iter().copied());
    for (sides, cell) in sides.chunk_by(|a, b| a.0 == b.0).zip(0..) {
        let ring = chain(sides.iter().map(|side| side.1).collect()).filter(|_| sides[0].0 == cell);
        let open = || Error::Invalid(format!("the edges of cell {cell} do not run round it"));
        builder.cell(Shape::Polygon, &wide(&ring.ok_or_else(open)?))?;
    }
    Ok(builder)
}

/// The points of edges that make one loop.
fn chain(mut edges: SmallVec<[[u32; 2]; 8]>) -> Option<SmallVec<[u32; 8]>> {
    let ([first, mut end], mut ring) = (edges.pop()?, SmallVec::new());
    ring.push(first);
    while !edges.is_empty() {
        ring.push(end);
        end = edges.swap_remove(edges.iter().position(|edge| edge[0] == end)?)[1];
    }
    (end == first).then_some(ring)
}
