//! The names of entities: 8-byte checked keys for callers, 4-byte links inside.

use slotmap::Key;

/// A slot's number. Only the mesh's own links, which it keeps alive, may be held as one.
pub(crate) trait Id: Copy + Ord {
    type Key: Key;
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! handles {
    ($(#[$doc:meta])* $key:ident, $id:ident) => {
        slotmap::new_key_type! { $(#[$doc])* pub struct $key; }

        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $id(pub u32);

        impl Id for $id {
            type Key = $key;
            #[inline]
            fn new(index: usize) -> Self {
                Self(index as u32)
            }
            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

handles!(
    /// A flow node: a control volume, or the ancestor of some.
    CellKey, CellId
);
handles!(
    /// A face between two flow nodes, or between one and a patch.
    FaceKey, FaceId
);
handles!(
    /// A construction node: a point that faces are built on.
    NodeKey, NodeId
);

impl FaceId {
    /// The link of a node that no face has yet.
    pub(crate) const UNSET: Self = Self(u32::MAX);
}
