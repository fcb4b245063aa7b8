//! Global ids and boundary kinds.

use crate::meshes::{self, ALL, Spec};
use crate::motion::{coarsen_all, nodes, refine_some, velocities};
use crate::support::level;
use polycleave::{Boundary, FaceKey, Mesh, adapt, io, motion};
use std::collections::BTreeSet;

fn faces(mesh: &Mesh) -> Vec<FaceKey> {
    mesh.cells().into_iter().flat_map(|cell| mesh.cell_faces(cell).unwrap()).collect()
}

/// The ids of all cells, of their faces, and of those faces' nodes, in order.
fn ids(mesh: &Mesh) -> [Vec<u64>; 3] {
    let rings = faces(mesh).into_iter().flat_map(|face| mesh.face_nodes(face).unwrap());
    [
        mesh.cells().into_iter().map(|cell| mesh.cell_global_id(cell).unwrap()).collect(),
        faces(mesh).into_iter().map(|face| mesh.face_global_id(face).unwrap()).collect(),
        rings.map(|node| mesh.node_global_id(node).unwrap()).collect(),
    ]
}

fn sets(mesh: &Mesh) -> [BTreeSet<u64>; 3] {
    ids(mesh).map(BTreeSet::from_iter)
}

fn assert_distinct(mesh: &Mesh, name: &str) {
    let counts = [mesh.cell_count(), BTreeSet::from_iter(faces(mesh)).len(), nodes(mesh).len()];
    assert_eq!(sets(mesh).map(|set| set.len()), counts, "{name}");
}

fn reloaded(mesh: &Mesh, name: &str, ascii: bool) -> Mesh {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), io::WriteOptions::default());
    options.ascii = ascii;
    io::write(mesh, folder.path().join(name), &options).unwrap();
    io::read(folder.path().join(name)).unwrap()
}

#[test]
fn ids_are_distinct_and_outlast_edits_files_and_motion() {
    for (name, generate) in ALL {
        let mut mesh = generate(Spec { n: 2, ..Spec::default() });
        let imported = sets(&mesh);
        assert!(imported.iter().all(|set| set.iter().copied().eq(0..set.len() as u64)), "{name}");
        refine_some(&mut mesh);
        let old = mesh.clone();
        for file in ["a.pcm", "case"] {
            assert!(ids(&reloaded(&mesh, file, false)) == ids(&old), "{name} in {file}");
        }

        let cell = mesh.cells()[0];
        adapt::refine(&mut mesh, &[cell], &level()).unwrap();
        assert_distinct(&mesh, name);
        let cyclic = name.starts_with("periodic");
        for face in faces(&old) {
            if !cyclic && mesh.face_sides(face).ok() == old.face_sides(face).ok() {
                assert_eq!(mesh.face_global_id(face).ok(), old.face_global_id(face).ok(), "{name}");
            }
        }
        assert!(
            old.cells().iter().all(|&c| mesh.cell_global_id(c).ok() == old.cell_global_id(c).ok())
        );
        assert!(
            nodes(&old).iter().all(|&n| mesh.node_global_id(n).ok() == old.node_global_id(n).ok())
        );
        let split = old.cells().into_iter().flat_map(|cell| mesh.children(cell).unwrap());
        for parent in BTreeSet::from_iter(split.map(|child| mesh.parent(child).unwrap().unwrap())) {
            adapt::merge(&mut mesh, parent).unwrap();
        }
        assert!(sets(&mesh) == sets(&old), "{name}: merged");

        let (before, velocities) = (ids(&mesh), velocities(&mesh, |_| glam::DVec3::X));
        motion::advance(&mut mesh, &velocities, 0.25).unwrap();
        assert!(ids(&mesh) == before, "{name}: moved");
        let mut loaded = [false, true].map(|ascii| reloaded(&mesh, "a.pcm", ascii));
        refine_some(&mut mesh);
        loaded.iter_mut().for_each(refine_some);
        assert!(loaded.iter().all(|loaded| ids(loaded) == ids(&mesh)), "{name}: loaded");
        assert_distinct(&mesh, name);
        coarsen_all(&mut mesh);
        assert!(sets(&mesh) == imported, "{name}: coarsened");
    }
}

#[test]
fn boundary_kinds_are_inferred_set_and_saved() {
    let kinds = |mesh: &Mesh| mesh.patches().iter().map(|p| p.boundary()).collect::<Vec<_>>();
    let solid = |wet, moving| Boundary::Solid { wet, moving };
    let floored = crate::support::block([1; 3], |p| p).build().unwrap().mesh;
    assert_eq!(kinds(&floored), [Some(solid(true, false)), None]);
    let mut mesh = meshes::periodic_slab(Spec::default());
    assert_eq!(kinds(&mesh)[1..3], [Some(Boundary::Periodic), None]);
    assert!(mesh.set_boundary("xmin", Boundary::Inflow).is_err());
    assert!(mesh.set_boundary("ymin", Boundary::Periodic).is_err());
    assert!(mesh.set_boundary("lid", Boundary::Inflow).is_err());
    let walls = [solid(true, true), solid(true, false), solid(false, true), solid(false, false)];
    let open = [Boundary::Inflow, Boundary::Outflow, Boundary::Pressure, Boundary::FarField];
    for kind in [&walls[..], &open, &[Boundary::FreeSurface, Boundary::Symmetry]].concat() {
        mesh.set_boundary("ymin", kind).unwrap();
        for file in ["a.pcm", "case"] {
            assert_eq!(kinds(&reloaded(&mesh, file, false))[2], Some(kind));
        }
    }
}
