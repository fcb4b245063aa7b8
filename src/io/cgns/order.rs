//! The order in which an HDF5 group's children were made, which is their order to CGNS.
//!
//! A group of over eight keeps its links in a heap, and `hdf5-pure` lists those by the hash of their
//! names. Each link holds its place in the order, so the heaps' blocks are read here.

use rustc_hash::FxHashMap;

/// A group with no more children than this has their links in its header, in order.
const COMPACT: usize = 8;

#[derive(Default)]
pub(super) struct Orders<'a> {
    /// For each heap, the place of each name.
    heaps: Vec<FxHashMap<&'a [u8], u64>>,
    /// For each name, the heaps that have it.
    holders: FxHashMap<&'a [u8], Vec<usize>>,
}

/// The place and the name in a message for a hard link, and the message's length.
fn link(bytes: &[u8]) -> Option<(u64, &[u8], usize)> {
    let &[1, flags @ (0x04 | 0x14), ..] = bytes else { return None };
    let place = u64::from_le_bytes(*bytes[2..].first_chunk()?);
    let start = if flags == 0x04 { 11 } else { 12 };
    let name = bytes.get(start..start + usize::from(*bytes.get(start - 1)?))?;
    (place < 1 << 32 && (1..=32).contains(&name.len())).then_some((
        place,
        name,
        start + name.len() + 8,
    ))
}

impl<'a> Orders<'a> {
    pub fn of(bytes: &'a [u8]) -> Self {
        let (mut orders, mut numbers, mut at) = (Self::default(), FxHashMap::default(), 0);
        while let Some(skip) = bytes[at..].windows(5).position(|word| word == b"FHDB\0") {
            at += skip + 5;
            let Some(&address) = bytes[at..].first_chunk::<8>() else { break };
            let heap = *numbers.entry(address).or_insert(orders.heaps.len());
            orders.heaps.resize_with(numbers.len(), Default::default);
            // The block's head, and a link that has been deleted, leave gaps shorter than this.
            let mut last = at;
            while at < bytes.len().min(last + 128) && !bytes[at..].starts_with(b"FHDB") {
                let Some((place, name, length)) = link(&bytes[at..]) else {
                    at += 1;
                    continue;
                };
                orders.heaps[heap].entry(name).or_insert(place);
                orders.holders.entry(name).or_default().push(heap);
                at = bytes.len().min(at + length);
                last = at;
            }
        }
        orders
    }

    /// Sorts by creation if the file has recorded that, and else by name, as the CGNS library does.
    pub fn sort<T>(&self, children: &mut [(String, T)], datasets: impl Fn() -> usize) {
        if children.len() < 2 || children.len() + datasets() <= COMPACT {
            return;
        }
        let holders =
            |name: &String| self.holders.get(name.as_bytes()).map_or(&[][..], Vec::as_slice);
        let fewest = children.iter().map(|child| holders(&child.0)).min_by_key(|heaps| heaps.len());
        let mut heaps = fewest.unwrap_or_default().iter().take(16).map(|&heap| &self.heaps[heap]);
        match heaps.find(|heap| children.iter().all(|child| heap.contains_key(child.0.as_bytes())))
        {
            Some(heap) => children.sort_by_key(|child| heap[child.0.as_bytes()]),
            None => children.sort_by(|a, b| a.0.cmp(&b.0)),
        }
    }
}
