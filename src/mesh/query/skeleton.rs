//! Recognising a standard shape, even if finer neighbours have split its edges and faces.

use crate::mesh::{CellId, FaceId, Mesh, NodeId};
use smallvec::SmallVec;

/// A 2D mesh's triangles are prisms, and its quadrilaterals hexahedra.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Tetrahedron,
    Pyramid,
    Prism,
    Hexahedron,
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    /// A bit for each of its two sides.
    pub sides: u8,
    pub ends: [NodeId; 2],
    /// The nodes that hang on it, in no order.
    pub hanging: SmallVec<[NodeId; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) struct Skeleton {
    pub form: Form,
    /// Each of the leaf's faces, with the bit of the side that it is a piece of.
    pub faces: SmallVec<[(FaceId, u8); 12]>,
    /// Each of its nodes, with the bits of the sides that have it.
    pub nodes: SmallVec<[(NodeId, u8); 16]>,
    pub edges: SmallVec<[Edge; 12]>,
}

impl Skeleton {
    /// None for any other shape, and for one that arrived with nodes on its edges.
    pub fn of(mesh: &Mesh, cell: CellId) -> Option<Self> {
        let mut origins: SmallVec<[u32; 6]> = SmallVec::new();
        let (mut faces, mut nodes) = (SmallVec::new(), SmallVec::<[(NodeId, u8); 16]>::new());
        for &face in mesh.cells[cell].faces() {
            let origin = mesh.faces[face].origin;
            let side = origins.iter().position(|&known| known == origin).unwrap_or(origins.len());
            (side < 6).then(|| origins.extend((side == origins.len()).then_some(origin)))?;
            faces.push((face, 1 << side));
            for &node in &mesh.faces[face].ring {
                match nodes.iter_mut().find(|known| known.0 == node) {
                    Some(known) => known.1 |= 1 << side,
                    None => nodes.push((node, 1 << side)),
                }
            }
        }
        let is_corner = |node: &&(NodeId, u8)| node.1.count_ones() >= 3;
        nodes.iter().all(|node| is_corner(&node) || !mesh.is_imported(node.0)).then_some(())?;
        let on = |sides: u8| nodes.iter().filter(move |node| node.1 & sides == sides);
        let with =
            |n| (0..origins.len()).filter(|s| on(1 << s).filter(is_corner).count() == n).count();
        let (form, count) = match (origins.len(), with(3), with(4)) {
            (4, 4, 0) => (Form::Tetrahedron, 6),
            (5, 4, 1) => (Form::Pyramid, 8),
            (5, 2, 3) => (Form::Prism, 9),
            (6, 0, 6) => (Form::Hexahedron, 12),
            _ => return None,
        };
        let pairs = (0..origins.len()).flat_map(|a| (0..a).map(move |b| 1 << a | 1 << b));
        let edge = |sides: u8| {
            let ends: SmallVec<[NodeId; 4]> = on(sides).filter(is_corner).map(|n| n.0).collect();
            let hanging = on(sides).filter(|node| !is_corner(node)).map(|node| node.0).collect();
            Some(Edge { sides, ends: ends[..].try_into().ok()?, hanging })
        };
        let edges: SmallVec<[Edge; 12]> = pairs.filter_map(edge).collect();
        (edges.len() == count).then_some(Self { form, faces, nodes, edges })
    }

    /// The same, if any node hangs on it.
    pub fn with_hanging(mesh: &Mesh, cell: CellId) -> Option<Self> {
        let is_plain = mesh.tetrahedron(cell).is_some();
        let skeleton = if is_plain { None } else { Self::of(mesh, cell) };
        skeleton.filter(|skeleton| skeleton.nodes.iter().any(|node| node.1.count_ones() < 3))
    }

    /// The bits of the sides that have a node.
    pub fn sides_of(&self, node: NodeId) -> u8 {
        self.nodes.iter().find(|known| known.0 == node).map_or(0, |known| known.1)
    }

    pub fn is_corner(&self, node: NodeId) -> bool {
        self.sides_of(node).count_ones() >= 3
    }

    /// The bits of each two sides that do not meet: the caps of a prism, or three pairs of a hexahedron.
    pub fn caps(&self) -> impl Iterator<Item = [u8; 2]> {
        let all = self.faces.iter().fold(0, |all, face| all | face.1);
        let pairs = (0..6).flat_map(|a| (0..a).map(move |b| [1 << a, 1 << b]));
        pairs.filter(move |&[a, b]| {
            all & (a | b) == a | b && self.nodes.iter().all(|node| node.1 & (a | b) != a | b)
        })
    }

    /// The edges from one of these caps to the other.
    pub fn posts(&self, [front, back]: [u8; 2]) -> impl Iterator<Item = &Edge> + Clone {
        self.edges.iter().filter(move |edge| edge.sides & (front | back) == 0)
    }

    /// Each edge of the first cap, with the one of the second that lies on the same flank.
    pub fn rims(&self, [front, back]: [u8; 2]) -> impl Iterator<Item = [&Edge; 2]> + Clone {
        self.edges.iter().filter(move |edge| edge.sides & front != 0).filter_map(move |edge| {
            let sides = edge.sides & !front | back;
            Some([edge, self.edges.iter().find(|other| other.sides == sides)?])
        })
    }
}
