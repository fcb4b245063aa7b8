//! The orders in which a view can list cells.

use super::Csr;

/// How a [`View`](super::View) numbers its cells. Internal faces follow them, upper-triangular;
/// boundary faces and points are always in the order of files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// As in files and [`Mesh::field_values`](crate::Mesh::field_values): children in their
    /// parent's place.
    #[default]
    File,
    /// Reverse Cuthill-McKee: neighbours get close numbers, so matrices have a narrow band.
    Cache,
}

/// The graph's vertices in their new order.
pub(super) fn reverse_cuthill_mckee(graph: &Csr) -> Vec<u32> {
    let (mut order, mut seen) = (Vec::with_capacity(graph.len()), vec![false; graph.len()]);
    for seed in 0..graph.len() {
        if seen[seed] {
            continue;
        }
        // A sweep ends far from where it began, so two find a start at one end of the region.
        let (first, mut start) = (order.len(), seed as u32);
        for _ in 0..2 {
            start = sweep(graph, start, &mut order, &mut seen);
            order.drain(first..).for_each(|vertex| seen[vertex as usize] = false);
        }
        sweep(graph, start, &mut order, &mut seen);
    }
    order.reverse();
    order
}

/// Appends the region of `start` breadth first, low degrees first, and returns its last vertex.
fn sweep(graph: &Csr, start: u32, order: &mut Vec<u32>, seen: &mut [bool]) -> u32 {
    let mut next = order.len();
    order.push(start);
    seen[start as usize] = true;
    while let Some(&vertex) = order.get(next) {
        let end = order.len();
        let is_new = |&&other: &&u32| !std::mem::replace(&mut seen[other as usize], true);
        order.extend(graph[vertex as usize].iter().filter(is_new));
        order[end..].sort_unstable_by_key(|&other| (graph[other as usize].len(), other));
        next += 1;
    }
    order[next - 1]
}
