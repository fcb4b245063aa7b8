//! Tests that merging many cells at once gives the same mesh as merging them one by one.

use super::bulk::merge_together;
use super::cleanup::cleanup;
use super::merge::{merge_singly, mergeable};
use crate::adapt::options::{Depth, RefineOptions, Step};
use crate::adapt::refine;
use crate::build::{GridOptions, grid};
use crate::mesh::{CellId, Id, NodeId};
use crate::{Mesh, io};
use glam::DVec3;

/// Refined everywhere, and then twice in scattered cells.
fn refined(mut mesh: Mesh) -> Mesh {
    for (every, step) in [(1, Step::Level), (9, Step::Cut), (23, Step::Level)] {
        let cells: Vec<_> = mesh.cells().into_iter().step_by(every).collect();
        refine(&mut mesh, &cells, &RefineOptions { step, ..Default::default() }).unwrap();
    }
    mesh
}

fn meshes() -> Vec<Mesh> {
    let mut warped = grid(&GridOptions::new([3, 3, 2])).unwrap();
    for node in (0..warped.nodes.len()).map(NodeId::new) {
        let p = warped.at(node);
        warped.nodes[node].position += 0.2 * DVec3::new(p.y * p.z, p.x * p.z, p.x * p.y);
    }
    warped.refresh_centres(&warped.leaf_ids());
    let sample =
        |name| io::read(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(name)).unwrap();
    let flat = grid(&GridOptions::planar([5, 4])).unwrap();
    [warped, flat, sample("tests/formats/duct"), sample("data/voronoi")].map(refined).into()
}

/// Each leaf with its rings, whichever pieces have survived.
fn shapes(mesh: &Mesh) -> Vec<(CellId, Vec<Vec<NodeId>>)> {
    let rings = |cell: CellId| {
        let ring = |&face| {
            let mut ring = mesh.faces[face].ring.to_vec();
            let least = (0..ring.len()).min_by_key(|&at| ring[at]).unwrap();
            ring.rotate_left(least);
            ring
        };
        let mut rings: Vec<_> = mesh.cells[cell].faces().iter().map(ring).collect();
        rings.sort();
        (cell, rings)
    };
    mesh.leaf_ids().into_iter().map(rings).collect()
}

fn merged(mesh: &Mesh, parents: &[CellId], in_bulk: bool) -> Mesh {
    let mut mesh = mesh.clone();
    let is_clean = in_bulk && merge_together(&mut mesh, parents);
    if !in_bulk {
        merge_singly(&mut mesh, parents);
    }
    mesh.validate().unwrap();
    let touched = mesh.take_touched();
    cleanup(&mut mesh, if is_clean { &[] } else { &touched });
    touched.iter().for_each(|&cell| mesh.touch(cell));
    mesh.settle();
    mesh
}

#[test]
fn bulk_gives_the_cells_that_single_merges_do() {
    for mesh in meshes() {
        for (depth, spared) in [
            (Depth::All, usize::MAX),
            (Depth::All, 41),
            (Depth::Levels(1), 67),
            (Depth::Cuts(1), 13),
        ] {
            let leaves = mesh.leaf_ids().into_iter().zip(1usize..);
            let cells: Vec<_> =
                leaves.filter(|leaf| leaf.1 % spared != 0).map(|leaf| leaf.0).collect();
            let parents = mergeable(&mesh, &cells, depth);
            let [bulk, plain] = [true, false].map(|way| merged(&mesh, &parents, way));
            assert!(bulk.leaves < mesh.leaves);
            assert_eq!(bulk.nodes.len(), plain.nodes.len(), "{depth:?} but for 1 in {spared}");
            assert!(shapes(&bulk) == shapes(&plain), "{depth:?} but for 1 in {spared}");
            for cell in bulk.leaf_ids() {
                assert!(bulk.cells[cell].centre.distance(plain.cells[cell].centre) < 1e-12);
            }
            assert!((bulk.volume() / mesh.volume() - 1.0).abs() < 1e-13);
        }
    }
}

#[test]
fn a_merge_in_bulk_can_be_taken_back() {
    for mut mesh in meshes() {
        let (before, keys, volume) = (shapes(&mesh), mesh.cells(), mesh.volume());
        let parents = mergeable(&mesh, &mesh.leaf_ids(), Depth::Levels(1));
        let trial = mesh.transaction(|mesh| {
            merge_together(mesh, &parents);
            Err::<(), _>(mesh.leaves)
        });
        assert!(trial.unwrap_err() < keys.len());
        mesh.validate().unwrap();
        assert!(shapes(&mesh) == before && mesh.cells() == keys && mesh.volume() == volume);
    }
}
