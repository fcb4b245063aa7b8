//! Packing trees to send to another rank. A tree is an imported cell with all its descendants.

use super::shared_ids::{SharedIds, faces_under, ownership};
use crate::field::Location;
use crate::mesh::{CellId, FaceId, Id, MADE, NodeId};
use crate::{Mesh, ZoneKind};
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) struct NodeRow {
    pub name: u64,
    pub position: [f64; 3],
    pub fresh: bool,
}

/// A face as the whole mesh has it, whichever way it is turned here.
#[derive(Serialize, Deserialize)]
pub(super) struct FaceRow {
    pub origin: Origin,
    pub rank: u32,
    pub size: u32,
    /// Its owner and neighbour, if they are among the packed leaves.
    pub sides: [Option<u32>; 2],
    /// None for a face that is not on the boundary, or may not be for all that the sender knows.
    pub patch: Option<u32>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Origin {
    Imported(u64),
    /// The label, counted from the first that is no imported face's.
    Cut(u32),
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct PackedTrees {
    pub roots: Vec<u64>,
    /// Each flow node's number of children and its generation, parents first.
    pub cells: Vec<(u16, u16)>,
    /// For each leaf, its number of faces and then those.
    pub links: Vec<u32>,
    pub faces: Vec<FaceRow>,
    pub rings: Vec<u32>,
    pub nodes: Vec<NodeRow>,
    pub bulges: Vec<(u32, f64)>,
    /// Cyclic faces, each with the label that it shares with its twin.
    pub pairs: Vec<(u32, u64)>,
    /// The rest goes only to a rank that has not had these trees. For each, the ranks with a copy.
    pub holders: Vec<Vec<usize>>,
    pub flow_nodes: Vec<[f64; 3]>,
    /// For each zone, its members and their flips.
    pub zones: Vec<Vec<(u64, bool)>>,
    /// For each field, its values on the leaves, the nodes, the faces or those of its patch.
    pub values: Vec<Vec<f64>>,
}

/// Gives slots numbers in the order in which they are met.
struct Met<I> {
    order: Vec<I>,
    numbers: FxHashMap<I, u32>,
}

impl<I: Id + std::hash::Hash> Met<I> {
    fn with_capacity(count: usize) -> Self {
        let numbers = FxHashMap::with_capacity_and_hasher(count, FxBuildHasher);
        Self { order: Vec::with_capacity(count), numbers }
    }

    fn number(&mut self, id: I) -> u32 {
        *self.numbers.entry(id).or_insert_with(|| {
            self.order.push(id);
            self.order.len() as u32 - 1
        })
    }
}

fn links_under(mesh: &Mesh, roots: &[CellId]) -> usize {
    let leaves = roots.iter().flat_map(|&root| mesh.leaves_under(root));
    leaves.map(|leaf| mesh.cells[leaf].faces().len()).sum()
}

fn node_rows(mesh: &Mesh, shared_ids: &mut SharedIds, nodes: &[NodeId]) -> Vec<NodeRow> {
    let row = |&node: &NodeId| NodeRow {
        name: shared_ids.name(mesh, node),
        position: mesh.at(node).to_array(),
        fresh: mesh.is_fresh(node),
    };
    nodes.iter().map(row).collect()
}

pub(super) struct Packer<'a> {
    mesh: &'a Mesh,
    shared_ids: &'a mut SharedIds,
    roots: &'a [CellId],
    leaves: Vec<CellId>,
    faces: Met<FaceId>,
    nodes: Met<NodeId>,
    packed: PackedTrees,
}

impl<'a> Packer<'a> {
    pub fn new(mesh: &'a Mesh, shared_ids: &'a mut SharedIds, roots: &'a [CellId]) -> Self {
        let links = links_under(mesh, roots);
        let (faces, nodes) = (Met::with_capacity(3 * links / 4), Met::with_capacity(links / 3));
        let packed = PackedTrees::default();
        let mut packer = Self { mesh, shared_ids, roots, leaves: Vec::new(), faces, nodes, packed };
        let sides = packer.add_trees();
        packer.add_faces(sides);
        packer.packed.nodes = node_rows(mesh, packer.shared_ids, &packer.nodes.order);
        packer
    }

    /// Returns each face's sides.
    fn add_trees(&mut self) -> Vec<[Option<u32>; 2]> {
        let (mesh, mut sides) = (self.mesh, Vec::new());
        for &root in self.roots {
            let name = mesh.number_of_root(root);
            self.packed.roots.push(name);
            self.shared_ids.roots.insert(name, root);
            mesh.leaves_under(root).for_each(|leaf| mesh.hint_faces_of(leaf));
            for id in mesh.family(root) {
                let cell = &mesh.cells[id];
                self.packed.cells.push((cell.children().len() as u16, cell.generation));
                if !cell.is_leaf() {
                    continue;
                }
                self.packed.links.push(cell.faces().len() as u32);
                for &face in cell.faces() {
                    let number = self.faces.number(face);
                    sides.resize(self.faces.order.len(), [None; 2]);
                    let side = usize::from(self.shared_ids.sides(mesh, face)[0] != Some(id));
                    sides[number as usize][side] = Some(self.leaves.len() as u32);
                    self.packed.links.push(number);
                }
                self.leaves.push(id);
            }
        }
        sides
    }

    fn add_faces(&mut self, sides: Vec<[Option<u32>; 2]>) {
        let (mesh, packed) = (self.mesh, &mut self.packed);
        for ((id, sides), number) in mesh.prefetched_faces(&self.faces.order).zip(sides).zip(0..) {
            let (face, ring) = (&mesh.faces[id], self.shared_ids.ring(mesh, id));
            packed.rings.extend(ring.iter().map(|&node| self.nodes.number(node)));
            let origin = match ownership(mesh).faces.get(face.origin as usize) {
                Some(&name) => {
                    self.shared_ids.origins.insert(name, face.origin);
                    Origin::Imported(name)
                }
                None => Origin::Cut(face.origin - mesh.imported.faces as u32),
            };
            let mut patch =
                face.beyond.patch().filter(|_| !mesh.is_on_halo(id)).map(|at| at as u32);
            if let Some((cyclic, label)) = self.shared_ids.pair(mesh, id) {
                packed.pairs.push((number, label));
                patch = Some(cyclic);
            }
            packed
                .bulges
                .extend(Some((number, mesh.boundary_data(id).bulge)).filter(|face| face.1 != 0.0));
            packed.faces.push(FaceRow {
                origin,
                rank: face.rank,
                size: ring.len() as u32,
                sides,
                patch,
            });
        }
    }

    /// For ranks that have these trees already.
    pub fn shapes(self) -> PackedTrees {
        self.packed
    }

    /// For those that have not.
    pub fn all(self, holders: Vec<Vec<usize>>) -> PackedTrees {
        let mesh = self.mesh;
        let flow_nodes = self.roots.iter().filter_map(|root| mesh.flow_nodes.get(root.index()));
        PackedTrees {
            holders,
            flow_nodes: flow_nodes.map(|node| node.to_array()).collect(),
            zones: self.zones(),
            values: (0..mesh.fields.len()).map(|field| self.values(field)).collect(),
            ..self.packed
        }
    }

    fn zones(&self) -> Vec<Vec<(u64, bool)>> {
        let (mesh, owned) = (self.mesh, ownership(self.mesh));
        if mesh.zones.is_empty() {
            return Vec::new();
        }
        let mut packed =
            [owned.cells.len(), owned.faces.len(), owned.nodes.len()].map(|n| vec![false; n]);
        let origins = self.faces.order.iter().map(|&face| (1, mesh.faces[face].origin as usize));
        let roots = self.roots.iter().map(|root| (0, root.index()));
        for (kind, at) in
            roots.chain(origins).chain(self.nodes.order.iter().map(|node| (2, node.index())))
        {
            packed[kind].get_mut(at).into_iter().for_each(|flag| *flag = true);
        }
        let members = |zone: &crate::Zone| {
            let (names, packed) = match zone.kind {
                ZoneKind::Cell => (&owned.cells, &packed[0]),
                ZoneKind::Face => (&owned.faces, &packed[1]),
                ZoneKind::Point => (&owned.nodes, &packed[2]),
            };
            let members =
                zone.members.iter().enumerate().filter(|member| packed[*member.1 as usize]);
            members
                .map(|(at, &member)| (names[member as usize], zone.flips.get(at) == Some(&true)))
                .collect()
        };
        mesh.zones.iter().map(members).collect()
    }

    fn values(&self, field: usize) -> Vec<f64> {
        let field = &self.mesh.fields[field];
        let turned = |face: FaceId| self.shared_ids.is_turned(self.mesh, face);
        let slots = slots(
            field.location,
            &self.packed,
            &self.leaves,
            &self.nodes.order,
            &self.faces.order,
            turned,
        );
        crate::field::gather(field, &slots)
    }
}

/// Where a field's packed values lie in a mesh, given the slots of the packed entities there.
pub(super) fn slots(
    location: Location,
    packed: &PackedTrees,
    leaves: &[CellId],
    nodes: &[NodeId],
    faces: &[FaceId],
    is_turned: impl Fn(FaceId) -> bool,
) -> Vec<(usize, bool)> {
    let holds =
        |row: &FaceRow| location.patch().is_none_or(|patch| row.patch == Some(patch as u32));
    match location {
        Location::Cell => leaves.iter().map(|leaf| (leaf.index(), false)).collect(),
        Location::Node => nodes.iter().map(|node| (node.index(), false)).collect(),
        _ => {
            let held = faces.iter().zip(&packed.faces).filter(|face| holds(face.1));
            held.map(|(&face, _)| (face.index(), is_turned(face))).collect()
        }
    }
}

impl PackedTrees {
    /// Only the roots and the nodes, for trees that have kept their shapes.
    pub fn of_nodes(mesh: &Mesh, shared_ids: &mut SharedIds, roots: &[CellId]) -> Self {
        let mut nodes = Met::with_capacity(links_under(mesh, roots) / 3);
        for &root in roots {
            faces_under(mesh, root).for_each(|face| {
                mesh.faces[face].ring.iter().for_each(|&node| _ = nodes.number(node))
            });
        }
        Self {
            roots: roots.iter().map(|&root| mesh.number_of_root(root)).collect(),
            nodes: node_rows(mesh, shared_ids, &nodes.order),
            ..Self::default()
        }
    }

    /// The names of its imported cells, faces and nodes. Some come more than once.
    pub fn imported(&self) -> [Vec<u64>; 3] {
        let origin =
            |row: &FaceRow| if let Origin::Imported(name) = row.origin { Some(name) } else { None };
        let nodes = self.nodes.iter().map(|row| row.name).filter(|name| name & MADE == 0);
        [self.roots.clone(), self.faces.iter().filter_map(origin).collect(), nodes.collect()]
    }
}
