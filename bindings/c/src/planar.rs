//! The half-edge mesh, with numbers for its vertices and half-edges.

use crate::handles::{get, make, Handle};
use crate::mesh::Mesh;
use crate::pointers::{fill, offer, put};
use crate::status::{argument, guard, Result, Status};
use crate::threads::run;
use polycleave::planar::{HalfEdgeMesh, Vertex};
use std::sync::{Mutex, PoisonError};

/// A mesh of polygons as half-edges, into which vertices can be inserted. Its patches have the numbers of
/// those of polycleave_planar_to_mesh.
pub struct Planar(Mutex<HalfEdgeMesh>);

impl Handle for Planar {
    const NAME: &'static str = "half-edge mesh";
}

fn with<T: Send>(
    handle: *const Planar,
    work: impl FnOnce(&mut HalfEdgeMesh) -> polycleave::Result<T> + Send,
) -> Result<T> {
    let held = get(handle)?;
    let mesh = &mut *held.0.lock().unwrap_or_else(PoisonError::into_inner);
    run(|| work(mesh))
}

fn number(vertex: Vertex) -> i32 {
    vertex.index() as i32
}

/// One more than the highest numbers of a vertex and of a half-edge.
fn spans(mesh: &HalfEdgeMesh) -> [usize; 2] {
    let last =
        [mesh.vertices().last().map(Vertex::index), mesh.half_edges().last().map(|e| e.index())];
    last.map(|last| last.map_or(0, |last| last + 1))
}

/// Converts a 2D mesh. `vertices`, which may be NULL, gets the vertex of each of its `point_count` points.
#[no_mangle]
pub unsafe extern "C" fn polycleave_planar_new(
    mesh: *const Mesh,
    vertices: *mut i32,
    point_count: usize,
    planar: *mut *mut Planar,
) -> Status {
    make(planar, || {
        let (planar, all) = Mesh::with(mesh, |mesh| HalfEdgeMesh::from_mesh_numbered(mesh))?;
        if !vertices.is_null() {
            fill(&all.into_iter().map(number).collect::<Vec<_>>(), vertices, point_count)?;
        }
        Ok(Planar(planar.into()))
    })
}

/// Makes a mesh of its polygons.
#[no_mangle]
pub unsafe extern "C" fn polycleave_planar_to_mesh(
    planar: *const Planar,
    mesh: *mut *mut Mesh,
) -> Status {
    make(mesh, || with(planar, |planar| planar.to_mesh()).map(Mesh::new))
}

/// Gives the lengths of its arrays. After an edit, some numbers below them may be out of use.
#[no_mangle]
pub unsafe extern "C" fn polycleave_planar_counts(
    planar: *const Planar,
    vertex_count: *mut usize,
    half_edge_count: *mut usize,
) -> Status {
    guard(|| {
        let [vertices, half_edges] = with(planar, |planar| Ok(spans(planar)))?;
        put(vertex_count, vertices);
        put(half_edge_count, half_edges);
        Ok(())
    })
}

/// Copies out x and y of each vertex, and 5 numbers for each half-edge: its origin, its destination, its
/// twin, the next one anticlockwise about its origin, and the patch on its left or -1. Numbers that are out
/// of use have NaN and -1. Either array may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_planar_arrays(
    planar: *const Planar,
    points: *mut f64,
    vertex_count: usize,
    links: *mut i32,
    half_edge_count: usize,
) -> Status {
    guard(|| {
        let (places, rows) = with(planar, |mesh| {
            let [vertices, half_edges] = spans(mesh);
            let (mut places, mut rows) = (vec![[f64::NAN; 2]; vertices], vec![[-1; 5]; half_edges]);
            mesh.vertices().for_each(|vertex| places[vertex.index()] = mesh.position(vertex));
            for edge in mesh.half_edges() {
                let [from, to] = [mesh.origin(edge), mesh.destination(edge)].map(number);
                let [twin, next] = [mesh.twin(edge), mesh.next(edge)].map(|e| e.index() as i32);
                rows[edge.index()] =
                    [from, to, twin, next, mesh.patch(edge).map_or(-1, |p| p as i32)];
            }
            Ok((places, rows))
        })?;
        if [places.len(), rows.len()] != [vertex_count, half_edge_count] {
            return argument("the counts are not those of polycleave_planar_counts");
        }
        offer(places.as_flattened(), points)?;
        offer(rows.as_flattened(), links)
    })
}

/// Adds a vertex inside a polygon, joins it to the corners, and flips edges to keep triangles Delaunay.
/// `vertex` gets its number, unless it is NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_planar_insert(
    planar: *mut Planar,
    x: f64,
    y: f64,
    vertex: *mut i32,
) -> Status {
    guard(|| with(planar, |mesh| mesh.insert([x, y])).map(|new| put(vertex, number(new))))
}

/// The same on an edge, which bends through the new vertex.
#[no_mangle]
pub unsafe extern "C" fn polycleave_planar_split_edge(
    planar: *mut Planar,
    half_edge: i32,
    x: f64,
    y: f64,
    vertex: *mut i32,
) -> Status {
    guard(|| {
        with(planar, |mesh| mesh.split_edge(mesh.half_edge(half_edge as usize)?, [x, y]))
            .map(|new| put(vertex, number(new)))
    })
}

/// Removes a vertex, and fills the hole with Delaunay triangles.
#[no_mangle]
pub extern "C" fn polycleave_planar_remove(planar: *mut Planar, vertex: i32) -> Status {
    guard(|| with(planar, |mesh| mesh.remove(mesh.vertex(vertex as usize)?)))
}

/// Closes the gaps in the numbers. `renumbered`, which may be NULL, gets the new number or -1 for each of the
/// `vertex_count` that polycleave_planar_counts gave before.
#[no_mangle]
pub unsafe extern "C" fn polycleave_planar_compact(
    planar: *mut Planar,
    renumbered: *mut i32,
    vertex_count: usize,
) -> Status {
    guard(|| {
        let room = (!renumbered.is_null()).then_some(vertex_count);
        let new: Vec<i32> = with(planar, |mesh| match spans(mesh)[0] {
            span if room.is_some_and(|room| room != span) => Err(polycleave::Error::Argument(
                format!("there are {span} vertices, not {vertex_count}"),
            )),
            span => {
                Ok(mesh.compact().into_iter().take(span).map(|v| v.map_or(-1, number)).collect())
            }
        })?;
        offer(&new, renumbered)
    })
}

/// Checks the links, and that every polygon has a positive area.
#[no_mangle]
pub extern "C" fn polycleave_planar_validate(planar: *const Planar) -> Status {
    guard(|| with(planar, |mesh| mesh.validate()))
}
