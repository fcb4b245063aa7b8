//! An order for cutting: near cells together, and in sets that can be drafted side by side.

use crate::Mesh;
use crate::mesh::CellId;
use glam::DVec3;
use rustc_hash::FxHashMap;

/// Sorts items along a Z-order curve through their cells, so that neighbours are still in the cache.
pub(crate) fn sort_by_place<T>(mesh: &Mesh, items: &mut [T], cell: impl Fn(&T) -> CellId) {
    let centre = |item: &T| mesh.cells[cell(item)].centre;
    let bounds = |(low, high): (DVec3, DVec3), p: DVec3| (low.min(p), high.max(p));
    let (low, high) = items.iter().map(centre).fold((DVec3::MAX, DVec3::MIN), bounds);
    let scale = 1023.0 / (high - low).max_element();
    let spread = |bits: u32| {
        let steps = [(16, 0x0300_00FF), (8, 0x0300_F00F), (4, 0x030C_30C3), (2, 0x0924_9249)];
        steps.iter().fold(bits, |bits, (shift, mask)| (bits | bits << shift) & mask)
    };
    items.sort_by_cached_key(|item| {
        let place = ((centre(item) - low) * scale).as_uvec3();
        spread(place.x) | spread(place.y) << 1 | spread(place.z) << 2
    });
}

/// Sorts cells into groups that share no face, by greedy colouring. Returns indices into `cells`.
pub(crate) fn independent_sets(
    mesh: &Mesh,
    cells: impl ExactSizeIterator<Item = CellId>,
) -> Vec<Vec<usize>> {
    let mut colours: FxHashMap<CellId, u32> = FxHashMap::default();
    colours.reserve(cells.len());
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for (index, cell) in cells.enumerate() {
        let beside = mesh.cells[cell].faces().iter().filter_map(|&face| mesh.adjacent(cell, face));
        let used =
            beside.filter_map(|other| colours.get(&other)).fold(0, |all, &c| all | 1u128 << c);
        // A cell that clashes with every colour gets a set to itself.
        let colour = match used.trailing_ones() {
            127.. => sets.len().max(127),
            free => free as usize,
        };
        colours.insert(cell, colour.min(127) as u32);
        sets.resize_with(sets.len().max(colour + 1), Vec::new);
        sets[colour].push(index);
    }
    sets
}
