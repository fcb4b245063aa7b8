//! Building a mesh from a file's faces and history, and checking both, as the file may be damaged.

use super::history::{CUT, FLIPPED, History};
use super::version::Checked;
use crate::Mesh;
use crate::build::{FaceList, first_beyond, repeats};
use crate::mesh::{
    Beyond, BoundaryFaceData, Cell, CellId, Face, FaceId, Id, Imported, Node, NodeId, Ring, Slots,
    quadrilateral,
};
use glam::DVec3;
use smallvec::SmallVec;

#[inline]
fn require(condition: bool, cause: &str) -> Checked<()> {
    if condition { Ok(()) } else { Err(cause.into()) }
}

impl History {
    /// Takes linear time. The list's lengths must agree; its zones and extrusion are not used.
    /// Nodes and faces land in the slots of their numbers, and the mesh passes `validate_links`.
    pub fn restore(&self, list: &FaceList) -> Checked<Mesh> {
        let [nodes, faces, cells] =
            [self.imported_nodes, self.imported_faces, self.imported_cells].map(|n| n as usize);
        let fits = nodes <= list.points.len()
            && (1..=list.owner.len()).contains(&faces)
            && (1..=self.children.len()).contains(&cells);
        require(fits, "the imported mesh is empty, or larger than the present one")?;
        require((1..=3).contains(&self.dimension), "the dimension is not 1, 2 or 3")?;
        let rows = Imported { nodes: 0, faces: list.owner.len(), cells: self.children.len() };
        let mut mesh = Mesh::with_capacity(rows);
        mesh.imported = Imported { nodes, faces, cells };
        mesh.dimension = self.dimension;
        mesh.patches = list.patches.iter().map(|(patch, _)| patch.clone()).collect();
        let leaves = self.grow_tree(&mut mesh)?;
        mesh.leaves = leaves.len();
        check_list(list, leaves.len())?;
        let Mesh { nodes, faces, cells, .. } = &mut mesh;
        let (labels, (linked, placed)) = rayon::join(
            || self.add_faces(faces, list, &leaves),
            || rayon::join(|| self.link_leaves(cells, list, &leaves), || add_nodes(nodes, list)),
        );
        mesh.next_origin = labels?;
        linked.and(placed)?;
        self.add_rims(&mut mesh, list)?;
        debug_assert!(mesh.validate_links().is_ok());
        mesh.refresh_centres(&leaves);
        Ok(mesh)
    }

    /// Returns the leaves in order.
    fn grow_tree(&self, mesh: &mut Mesh) -> Checked<Vec<CellId>> {
        const SHAPE: &str = "the tree does not have the flow nodes that it announces";
        let roots = mesh.imported.cells;
        for _ in 0..roots {
            mesh.cells.insert(Cell::new(None, 0, DVec3::ZERO));
        }
        require(self.children.len() == self.generations.len(), SHAPE)?;
        let (mut roots, mut effort) = ((0..roots).map(CellId::new), Effort::default());
        let mut leaves = Vec::with_capacity(self.children.len());
        // The ancestors that await children: each with how many it will have, and those so far.
        let mut open: Vec<(CellId, u32, SmallVec<[CellId; 8]>)> = Vec::new();
        for (children, generation) in self.children.iter().zip(self.generations.iter()) {
            let generation = u16::try_from(generation).map_err(|_| "the tree is too deep")?;
            let cell = match open.last_mut() {
                None => roots.next().filter(|_| generation == 0).ok_or(SHAPE)?,
                Some((parent, count, found)) => {
                    let is_younger = mesh.cells[*parent].generation < generation;
                    require(is_younger, "a cell is as old as its parent")?;
                    let cell = mesh.cells.insert(Cell::new(Some(*parent), generation, DVec3::ZERO));
                    found.push(cell);
                    if found.len() == *count as usize {
                        mesh.cells[*parent].set_children(found);
                        open.pop();
                    }
                    cell
                }
            };
            match children {
                0 => leaves.push(cell),
                1 => return Err("a cell has only one child".into()),
                count => {
                    effort.add(count as usize)?;
                    open.push((cell, count, SmallVec::new()));
                }
            }
        }
        require(open.is_empty() && roots.next().is_none(), SHAPE).map(|()| leaves)
    }

    /// Returns the next label for a cut's face.
    fn add_faces(
        &self,
        faces: &mut Slots<FaceId, Face>,
        list: &FaceList,
        leaves: &[CellId],
    ) -> Checked<u32> {
        let columns = [&self.marks, &self.ranks, &self.origin_steps];
        require(
            columns.iter().all(|column| column.len() == list.owner.len()),
            "the history is for another number of faces",
        )?;
        let inside = list.neighbour.iter().map(|&cell| Beyond::from_cell(leaves[cell as usize]));
        let outside = list.patches.iter().enumerate();
        let outside = outside
            .flat_map(|(index, patch)| std::iter::repeat_n(Beyond::from_patch(index), patch.1));
        let records = self.marks.iter().zip(self.ranks.iter()).zip(self.origin_steps.iter());
        let (mut last, mut next) = ([0, self.imported_faces], self.imported_faces);
        let mut effort = Effort::default();
        for (number, (mut beyond, ((mark, rank), step))) in
            inside.chain(outside).zip(records).enumerate()
        {
            let cut = mark & CUT != 0;
            let origin = last[usize::from(cut)].wrapping_add(step >> 1 ^ (step & 1).wrapping_neg());
            last[usize::from(cut)] = origin;
            let known = if cut {
                (self.imported_faces..=next).contains(&origin)
            } else {
                origin < self.imported_faces
            };
            if !known || mark > if beyond.cell().is_some() { FLIPPED | CUT } else { 0 } {
                return Err(format!("face {number} has an impossible origin"));
            }
            next += u32::from(origin == next);
            let nodes = list.ring(number);
            effort.add(nodes.len())?;
            if nodes.len() < 3 || repeats(nodes) {
                return Err(format!("face {number} has fewer than 3 nodes, or one twice"));
            }
            let (mut owner, is_flipped) =
                (leaves[list.owner[number] as usize], mark & FLIPPED != 0);
            if let Some(neighbour) = beyond.cell().filter(|_| is_flipped) {
                (owner, beyond) = (neighbour, Beyond::from_cell(owner));
            }
            if beyond.cell() == Some(owner) {
                return Err(format!("face {number} has one cell on both sides"));
            }
            faces.insert(Face { ring: ring(nodes, is_flipped), owner, beyond, origin, rank });
        }
        Ok(next)
    }

    /// Gives each leaf its faces, in its own order.
    fn link_leaves(
        &self,
        cells: &mut Slots<CellId, Cell>,
        list: &FaceList,
        leaves: &[CellId],
    ) -> Checked<()> {
        const CAUSE: &str = "the order of the cells' faces does not fit the cells";
        for (face, &owner) in list.owner.iter().enumerate() {
            let mut link =
                |cell: u32| cells[leaves[cell as usize]].faces_mut().push(FaceId::new(face));
            link(owner);
            list.neighbour.get(face).copied().into_iter().for_each(link);
        }
        let (mut order, mut sorted) = (self.face_order.iter(), Vec::new());
        let mut effort = Effort::default();
        for &leaf in leaves {
            let faces = cells[leaf].faces_mut().as_mut_slice();
            require(faces.len() >= 3, "a cell has fewer than 3 faces")?;
            effort.add(faces.len())?;
            sorted.clear();
            sorted.extend(faces.iter().copied().map(Some));
            for face in faces {
                *face = order
                    .next()
                    .and_then(|place| sorted.get_mut(place as usize)?.take())
                    .ok_or(CAUSE)?;
            }
        }
        require(order.next().is_none(), CAUSE)
    }

    fn add_rims(&self, mesh: &mut Mesh, list: &FaceList) -> Checked<()> {
        let mut starts = vec![list.neighbour.len()];
        list.patches.iter().for_each(|patch| starts.push(starts[starts.len() - 1] + patch.1));
        for (index, (patch, size)) in list.patches.iter().enumerate() {
            let Some(partner) = patch.partner else { continue };
            let mutual = list
                .patches
                .get(partner)
                .is_some_and(|other| other.0.partner == Some(index) && other.1 == *size);
            require(mutual && partner != index, "a cyclic patch does not match its partner")?;
            for (face, twin) in (starts[index]..).zip(starts[partner]..).take(*size) {
                let is_alike = list.ring(face).len() == list.ring(twin).len();
                require(is_alike, "a cyclic face does not match its twin")?;
                mesh.set_boundary_data(
                    FaceId::new(face),
                    BoundaryFaceData { twin: Some(FaceId::new(twin)), bulge: 0.0 },
                );
            }
        }
        for &(face, bulge) in &self.bulges {
            let boundary = list.neighbour.len()..list.owner.len();
            require(boundary.contains(&(face as usize)), "a base node is placed off the boundary")?;
            require(bulge.is_finite(), "a base node is not at a finite position")?;
            mesh.set_boundary_data(
                FaceId(face),
                BoundaryFaceData { bulge, ..mesh.boundary_data(FaceId(face)) },
            );
        }
        Ok(())
    }

    /// Fails unless every leaf has the fronts and backs that the dimension implies.
    pub fn check_caps(&self, mesh: &Mesh) -> Checked<()> {
        let needed = 2 * (3 - usize::from(self.dimension));
        let capped = |cell: CellId| {
            let caps =
                mesh.cells[cell].faces().iter().filter(|&&face| mesh.is_cap(&mesh.faces[face]));
            !mesh.cells[cell].is_leaf() || caps.count() >= needed
        };
        require(needed == 0 || mesh.cells.ids().all(capped), "the patches do not fit the dimension")
    }
}

fn check_list(list: &FaceList, leaves: usize) -> Checked<()> {
    require(
        first_beyond(&list.nodes, list.points.len()).is_none(),
        "a face names a point that does not exist",
    )?;
    let absent = |cells: &[u32]| first_beyond(cells, leaves).is_some();
    require(
        !absent(&list.owner) && !absent(&list.neighbour),
        "a face names a cell that does not exist",
    )
}

#[inline]
fn ring(nodes: &[u32], is_flipped: bool) -> Ring {
    if let [a, b, c, d] = *nodes {
        return quadrilateral(if is_flipped { [a, d, c, b] } else { [a, b, c, d] }.map(NodeId));
    }
    let mut ring = Ring::with_capacity(nodes.len());
    ring.extend(nodes.iter().copied().map(NodeId));
    if is_flipped {
        ring[1..].reverse();
    }
    ring
}

fn add_nodes(nodes: &mut Slots<NodeId, Node>, list: &FaceList) -> Checked<()> {
    require(
        list.points.iter().all(|point| point.is_finite()),
        "a node is not at a finite position",
    )?;
    list.add_nodes(nodes);
    require(nodes.ids().all(|node| nodes[node].face != FaceId::UNSET), "a node is in no face")
}

/// Work on a ring or a cell costs the square of its size, so a few huge ones could take hours.
#[derive(Default)]
struct Effort(u64);

impl Effort {
    #[inline]
    fn add(&mut self, size: usize) -> Checked<()> {
        if size <= 1024 {
            return Ok(());
        }
        self.0 = self.0.saturating_add((size as u64).saturating_pow(2));
        require(self.0 <= 1 << 32, "faces or cells have tens of thousands of parts each")
    }
}
