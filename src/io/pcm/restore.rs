//! Building a mesh from its leaves' faces and its history, neither of which is trusted.

use super::history::{CUT, FLIPPED, History};
use super::version::Checked;
use crate::mesh::{
    Beyond, BoundaryFaceData, Cell, CellId, Face, FaceId, Id, Imported, Node, NodeId, Ring,
};
use crate::{Mesh, build::FaceList};
use glam::DVec3;
use smallvec::SmallVec;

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
        let mut mesh = Mesh::with_capacity(Imported { nodes, faces, cells });
        mesh.dimension = self.dimension;
        mesh.patches = list.patches.iter().map(|(patch, _)| patch.clone()).collect();
        for &position in &list.points {
            mesh.nodes.insert(Node::imported(position));
        }
        let leaves = self.grow_tree(&mut mesh)?;
        mesh.leaves = leaves.len();
        self.add_faces(&mut mesh, list, &leaves)?;
        self.order_faces(&mut mesh, &leaves)?;
        self.add_rims(&mut mesh, list)?;
        check_effort(&mesh)?;
        mesh.validate_links().map_err(|error| error.to_string())?;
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
        let (mut roots, mut leaves) = ((0..roots).map(CellId::new), Vec::new());
        // The ancestors that await children: each with how many it will have, and those so far.
        let mut open: Vec<(CellId, u32, SmallVec<[CellId; 8]>)> = Vec::new();
        for (children, generation) in self.children.iter().zip(self.generations.iter()) {
            let generation = u16::try_from(generation).map_err(|_| "the tree is too deep")?;
            let cell = match open.last_mut() {
                None => roots.next().filter(|_| generation == 0).ok_or(SHAPE)?,
                Some((parent, count, found)) => {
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
                count => open.push((cell, count, SmallVec::new())),
            }
        }
        require(open.is_empty() && roots.next().is_none(), SHAPE).map(|()| leaves)
    }

    fn add_faces(&self, mesh: &mut Mesh, list: &FaceList, leaves: &[CellId]) -> Checked<()> {
        let columns = [&self.marks, &self.ranks, &self.origin_steps];
        require(
            columns.iter().all(|column| column.len() == list.owner.len()),
            "the history is for another number of faces",
        )?;
        let absent =
            |numbers: &[u32], count| numbers.iter().any(|&number| number as usize >= count);
        require(
            !absent(&list.nodes, list.points.len()),
            "a face names a point that does not exist",
        )?;
        require(
            !absent(&list.owner, leaves.len()) && !absent(&list.neighbour, leaves.len()),
            "a face names a cell that does not exist",
        )?;
        let inside = list.neighbour.iter().map(|&cell| Beyond::from_cell(leaves[cell as usize]));
        let outside = list.patches.iter().enumerate();
        let outside = outside
            .flat_map(|(index, patch)| std::iter::repeat_n(Beyond::from_patch(index), patch.1));
        let records = self.marks.iter().zip(self.ranks.iter()).zip(self.origin_steps.iter());
        let mut last = [0, self.imported_faces];
        for (number, (mut beyond, ((mark, rank), step))) in
            inside.chain(outside).zip(records).enumerate()
        {
            let (id, cut) = (FaceId::new(number), mark & CUT != 0);
            let origin = last[usize::from(cut)].wrapping_add(step >> 1 ^ (step & 1).wrapping_neg());
            last[usize::from(cut)] = origin;
            let known = if cut {
                (self.imported_faces..=mesh.next_origin).contains(&origin)
            } else {
                origin < self.imported_faces
            };
            if !known || mark > if beyond.cell().is_some() { FLIPPED | CUT } else { 0 } {
                return Err(format!("face {number} has an impossible origin"));
            }
            mesh.next_origin += u32::from(origin == mesh.next_origin);
            let nodes = &list.nodes[list.starts[number] as usize..list.starts[number + 1] as usize];
            let mut ring: Ring = nodes.iter().map(|&node| NodeId(node)).collect();
            let mut owner = leaves[list.owner[number] as usize];
            if let Some(neighbour) = beyond.cell().filter(|_| mark & FLIPPED != 0) {
                (owner, beyond) = (neighbour, Beyond::from_cell(owner));
                ring.get_mut(1..).unwrap_or_default().reverse();
            }
            let face = Face { ring, owner, beyond, origin, rank };
            face.ring.iter().for_each(|&node| mesh.nodes[node].face = id);
            face.cells().for_each(|cell| mesh.cells[cell].faces_mut().push(id));
            mesh.faces.insert(face);
        }
        Ok(())
    }

    fn order_faces(&self, mesh: &mut Mesh, leaves: &[CellId]) -> Checked<()> {
        const CAUSE: &str = "the order of the cells' faces does not fit the cells";
        let (mut order, mut sorted) = (self.face_order.iter(), Vec::new());
        for &leaf in leaves {
            let faces = mesh.cells[leaf].faces_mut();
            sorted.clear();
            sorted.extend_from_slice(faces);
            for face in faces {
                *face = *order.next().and_then(|place| sorted.get(place as usize)).ok_or(CAUSE)?;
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
                mesh.set_boundary_data(
                    FaceId::new(face),
                    BoundaryFaceData { twin: Some(FaceId::new(twin)), bulge: 0.0 },
                );
            }
        }
        for &(face, bulge) in &self.bulges {
            let boundary = list.neighbour.len()..list.owner.len();
            require(boundary.contains(&(face as usize)), "a base node is placed off the boundary")?;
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

/// Checking a ring or a cell costs the square of its size, so a few huge ones could take hours.
fn check_effort(mesh: &Mesh) -> Checked<()> {
    let rings = mesh.faces.ids().map(|face| mesh.faces[face].ring.len());
    let cells = mesh
        .cells
        .ids()
        .map(|cell| mesh.cells[cell].faces().len() + mesh.cells[cell].children().len());
    let excess: u128 =
        rings.chain(cells).filter(|&size| size > 1024).map(|size| (size as u128).pow(2)).sum();
    require(excess <= 1 << 32, "faces or cells have tens of thousands of parts each")
}
