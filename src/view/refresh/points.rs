//! Numbering the points of a refreshed view, and renumbering the rings that it keeps.

use super::splice::{Splice, write_renumbered};
use crate::Mesh;
use crate::mesh::{Id, NodeId};
use crate::view::Csr;
use crate::view::array::Array;
use crate::view::layout::{Layout, Oriented, UNLISTED, is_listed, rings_of};

/// So many points are still in the cache when they are read a second time.
const IN_CACHE: usize = 1 << 12;

/// The nodes in the order of files, and the rings of `faces`. Gives up if a kept face has a node
/// whose first face has gone.
pub(super) fn renumbered(
    (old, old_rings): (&Layout, &Csr),
    mesh: &Mesh,
    faces: &Splice<Oriented>,
) -> Option<(Vec<NodeId>, Csr)> {
    let imported = old.nodes.partition_point(|&node| mesh.is_imported(node));
    let (mut nodes, mut numbers) =
        (Vec::with_capacity(mesh.nodes.len()), vec![UNLISTED; mesh.nodes.span()]);
    let mut name = |node: NodeId| {
        if numbers[node.index()] == UNLISTED {
            numbers[node.index()] = nodes.len() as u32;
            nodes.push(node);
        }
        nodes.len()
    };
    let mut count = old.nodes[..imported].iter().fold(0, |_, &node| name(node));

    // Faces name new points in rising order, so the highest so far says which a run named first.
    let (old_items, mut passed, mut named) = (old_rings.items(), 0, imported);
    let mut named_before = |item: usize| {
        if named < old.nodes.len() {
            named = named.max(extent(&old_items[passed..item]));
        }
        passed = item;
        named
    };
    let mut counts = Vec::with_capacity(faces.runs.len());
    for run in &faces.runs {
        if run.is_kept {
            let items = old_rings.span(run.places());
            let points = &old.nodes[named_before(items.start)..named_before(items.end)];
            count = points.iter().fold(count, |_, &node| name(node));
        } else {
            let ring = |&(face, _): &Oriented| mesh.faces[face].ring.iter().copied();
            let points = faces.fresh[run.places()].iter().flat_map(ring);
            count = points.filter(|&node| is_listed(mesh, node)).fold(count, |_, node| name(node));
        }
        counts.push(count);
    }

    let fresh = rings_of(mesh, &faces.fresh, &numbers);
    let renumber: Vec<u32> = old.nodes.iter().map(|node| numbers[node.index()]).collect();
    let source = |is_kept| if is_kept { old_rings } else { &fresh };
    let size = faces.runs.iter().map(|run| source(run.is_kept).span(run.places()).len()).sum();
    let (mut starts, mut items) = (Vec::with_capacity(faces.len + 1), Array::zeroed(size));
    let (end, mut start) = (u32::try_from(size).ok()?, 0);
    for (run, count) in faces.runs.iter().zip(counts) {
        let rings = source(run.is_kept);
        rings.append_starts(run.places(), start as u32, &mut starts);
        let points = &rings.items()[rings.span(run.places())];
        let part = &mut items[start..][..points.len()];
        start += points.len();
        if !run.is_kept || old.nodes.len() == imported {
            part.copy_from_slice(points);
            continue;
        }
        for (new, old) in part.chunks_mut(IN_CACHE).zip(points.chunks(IN_CACHE)) {
            write_renumbered(new, old, &renumber);
            (extent(new) <= count).then_some(())?;
        }
    }
    starts.push(end);
    Some((nodes, Csr::new(starts, items)))
}

/// One more than the highest point.
fn extent(points: &[u32]) -> usize {
    let highest = fearless_simd::dispatch!(fearless_simd::Level::new(), _simd => {
        points.iter().fold(0, |highest, &point| point.max(highest))
    });
    highest as usize + 1
}
