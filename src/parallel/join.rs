//! One mesh from the parts that a solver's ranks have, by the global numbers of their nodes.

use super::piece::Piece;
use super::shared_ids::ownership;
use super::transport::Transport;
use crate::field::plane_key;
use crate::io::Numbers;
use crate::mesh::{Beyond, FaceId, Id, NodeId, hash};
use crate::{Error, Mesh, Result, view};
use rustc_hash::FxHashMap;

/// A name for each node. Polygons have a hidden node above each of the caller's.
pub(super) fn node_names(mesh: &Mesh, numbers: &[u64]) -> Result<Vec<u64>> {
    let nodes = || (0..mesh.imported.nodes).map(NodeId::new);
    let is_listed = |node: &NodeId| view::is_listed(mesh, *node);
    let (listed, mut sorted) = (nodes().filter(is_listed).count(), numbers.to_vec());
    sorted.sort_unstable();
    let cause = if mesh.leaves != mesh.imported.cells {
        "a mesh that has been refined cannot be joined to others".into()
    } else if numbers.len() != listed {
        format!("there are {} global numbers for {listed} points", numbers.len())
    } else if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        format!("two points have the global number {}", pair[0])
    } else if let Some(last @ 0x10_0000_0000_0000..) = sorted.last() {
        format!("the global number {last} is not below 2^52")
    } else if mesh.extrusion.is_none() {
        return Ok(numbers.to_vec());
    } else {
        let place = |node: NodeId| plane_key(mesh, node);
        let below: FxHashMap<_, _> = nodes().filter(is_listed).map(place).zip(numbers).collect();
        if below.len() == listed {
            return Ok(nodes()
                .map(|node| 2 * below[&place(node)] + u64::from(!is_listed(&node)))
                .collect());
        }
        "two points of a 2D mesh lie in one place, which a join cannot tell apart".into()
    };
    Err(Error::Argument(cause))
}

/// Puts each boundary face that another rank has too on the halo.
pub(super) fn join(piece: &mut Piece, nodes: Vec<u64>, transport: &Transport) {
    let (mesh, own) = (&mut piece.mesh, transport.rank);
    let mut numbers = Numbers {
        cells: ownership(mesh).cells.clone(),
        faces: ownership(mesh).faces.clone(),
        ..Numbers::default()
    };
    let is_open = |&id: &FaceId| {
        mesh.faces[id].beyond.patch().is_some()
            && !mesh.is_cap(&mesh.faces[id])
            && mesh.boundary_data(id).twin.is_none()
    };
    let open: Vec<FaceId> = mesh.faces.ids().filter(is_open).collect();
    let entry = |&id: &FaceId| {
        let face = &mesh.faces[id];
        let mut names: Vec<u64> = face.ring.iter().map(|node| nodes[node.index()]).collect();
        let first = names[0];
        names.sort_unstable();
        (hash(&names), (own, numbers.faces[face.origin as usize], first))
    };
    let (met, halo) =
        (transport.meet(&open.iter().map(entry).collect::<Vec<_>>()), ownership(mesh).halo);
    for (id, met) in open.into_iter().zip(met) {
        let ([(lower, number, first), (higher, ..)], face) =
            (met.first_chunk().copied().unwrap_or_default(), &mut mesh.faces[id]);
        if lower < higher {
            let start = face.ring.iter().position(|node| nodes[node.index()] == first);
            face.ring.rotate_left(start.unwrap_or(0));
            (face.beyond, numbers.faces[face.origin as usize]) = (Beyond::from_patch(halo), number);
            numbers.turned.extend((own != lower).then_some(face.origin));
        }
    }
    piece.take_numbers(Numbers { nodes, ..numbers });
}
