//! The three slot maps, the tree, patches and zones, and the primitive edits on them.
//!
//! Each folder uses only those before it: `storage`, `query`, `boundary`, `edit`, `distributed`.

mod boundary;
mod distributed;
mod edit;
mod query;
mod storage;

pub use boundary::kinds::Boundary;
pub(crate) use boundary::names::overlaid;
pub(crate) use distributed::communicator::{CellMessage, Communicator, Serial};
pub(crate) use edit::deferred::{DeferredSplits, EdgeTable};
pub use query::access::Across;
pub(crate) use query::adjacency::FaceEdge;
pub(crate) use query::flow_nodes::SMOOTH;
pub(crate) use query::global_ids::MADE;
#[cfg(feature = "parallel")]
pub(crate) use query::global_ids::hash;
pub(crate) use query::polygons::Group;
pub(crate) use query::skeleton::{Edge, Form, Skeleton};
pub(crate) use query::validate::circulation;
pub(crate) use storage::before_edit::BeforeEdit;
pub use storage::fields::{Field, Location};
pub use storage::groups::{Patch, Zone, ZoneKind};
pub(crate) use storage::keys::{CellId, FaceId, Id, NodeId};
pub use storage::keys::{CellKey, FaceKey, NodeKey};
pub use storage::layout::{Kind, Layout};
pub use storage::mesh::Mesh;
pub(crate) use storage::rows::{Beyond, BoundaryFaceData, Cell, Face, Node, Ring, quadrilateral};
pub(crate) use storage::slots::{Keys, Reserved, Slots};
pub(crate) use storage::source::Source;
pub(crate) use storage::stamped::Bookmark;
#[cfg(feature = "parallel")]
pub(crate) use storage::tables::Ownership;
pub(crate) use storage::tables::{Attachment, Imported, Pins};
