//! All that we assume of `slotmap` beyond its documentation.
//!
//! Links are 4-byte slot numbers, and a mesh that only grows stores no keys. Both need a key to be
//! made from its slot and version, and so rest on how `slotmap` packs those into `as_ffi`. The test
//! below checks that against a real map, and `Cargo.toml` allows only patch releases of the crate.

use super::keys::Id;
use slotmap::{Key, KeyData};

/// The version of a slot that has been filled once. Vacating and filling it each add 1.
pub(super) const FIRST: u32 = 1;

/// A key holds its version above its slot, and `slotmap` keeps slot 0 for itself.
#[inline]
pub(super) fn split<I: Id>(key: I::Key) -> (I, u32) {
    let bits = key.data().as_ffi();
    (I::new((bits as u32).wrapping_sub(1) as usize), (bits >> 32) as u32)
}

pub(super) fn join<I: Id>(id: I, version: u32) -> I::Key {
    KeyData::from_ffi(u64::from(version) << 32 | (id.index() as u64 + 1)).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::{NodeId, NodeKey};
    use slotmap::SlotMap;

    #[test]
    fn slotmap_hands_out_the_keys_that_we_would_make() {
        let mut map = SlotMap::<NodeKey, ()>::with_key();
        for slot in 0..100 {
            assert_eq!(map.insert(()), join(NodeId(slot), FIRST));
        }
        let mut last = FIRST;
        for _ in 0..5 {
            assert!(map.remove(join(NodeId(7), last)).is_some());
            let key = map.insert(());
            let (slot, version) = split::<NodeId>(key);
            assert_eq!((slot, join(slot, version)), (NodeId(7), key));
            assert_eq!(version, last + 2);
            last = version;
        }
    }
}
