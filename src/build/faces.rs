//! Building a mesh from a list of faces with their owners and neighbours. Every reader ends here.

use crate::mesh::{
    Beyond, BoundaryFaceData, Cell, CellId, Face, FaceId, Id, Imported, Node, NodeId, Slots,
    quadrilateral,
};
use crate::{Error, Mesh, Patch, Result, Zone, ZoneKind};
use glam::DVec3;
use rayon::prelude::*;

/// A mesh as arrays: the internal faces, then each patch's faces in turn.
#[derive(Debug, Default)]
pub(crate) struct FaceList {
    pub points: Vec<DVec3>,
    /// Face `f`'s ring is `nodes[starts[f]..starts[f + 1]]`, and faces out of its owner.
    pub starts: Vec<u32>,
    pub nodes: Vec<u32>,
    pub owner: Vec<u32>,
    /// One for each internal face.
    pub neighbour: Vec<u32>,
    /// Each with its number of faces. Partners match face by face, from the same first node.
    pub patches: Vec<(Patch, usize)>,
    pub zones: Vec<Zone>,
    /// See [`Mesh::extrusion`].
    pub extrusion: Option<f64>,
}

/// Far above any real face. Work on a ring costs the square of its size.
const MOST_NODES: usize = 10_000;
/// Faces that one task checks.
const BATCH: usize = 1 << 14;

#[cold]
fn invalid<T>(message: String) -> Result<T> {
    Err(Error::Invalid(message))
}

impl FaceList {
    /// Checks every index and builds the mesh, in linear time. Cells and faces keep their numbers;
    /// points keep their order, less those that no face has.
    pub fn into_mesh(mut self) -> Result<Mesh> {
        let cells = self.check_faces()?;
        self.check_zones(cells)?;
        self.drop_unused_points();
        let mut mesh = Mesh::with_capacity(Imported {
            nodes: self.points.len(),
            faces: self.owner.len(),
            cells,
        });
        self.add_rows(&mut mesh);
        self.pair_cyclics(&mut mesh)?;
        drop((self.points, self.starts, self.nodes, self.owner, self.neighbour));
        mesh.patches = self.patches.into_iter().map(|(patch, _)| patch).collect();
        (mesh.zones, mesh.extrusion) = (self.zones, self.extrusion);
        let leaves = mesh.leaf_ids();
        if let Some(cell) =
            leaves.par_iter().find_first(|&&cell| mesh.cells[cell].faces().len() < 3)
        {
            return invalid(format!(
                "cell {} has only {} faces",
                cell.0,
                mesh.cells[*cell].faces().len()
            ));
        }
        mesh.refresh_centres(&leaves);
        mesh.dimension = dimension(&mesh, &leaves);
        Ok(mesh)
    }

    #[inline]
    pub fn ring(&self, face: usize) -> &[u32] {
        &self.nodes[self.starts[face] as usize..self.starts[face + 1] as usize]
    }

    /// Each patch's first face, and then the end of the last.
    pub fn patch_starts(&self) -> Vec<usize> {
        let mut starts = vec![self.neighbour.len()];
        for (at, (_, size)) in self.patches.iter().enumerate() {
            starts.push(starts[at].saturating_add(*size));
        }
        starts
    }

    /// Returns the number of cells.
    pub(super) fn check_faces(&self) -> Result<usize> {
        let faces = self.owner.len();
        if faces == 0 {
            return invalid("the mesh has no cells".into());
        }
        if self.starts.len() != faces + 1 {
            return invalid(format!(
                "{} faces have {faces} owners",
                self.starts.len().saturating_sub(1)
            ));
        }
        if !self.starts.is_sorted() || self.starts[faces] as usize > self.nodes.len() {
            return invalid("the faces' offsets do not fit their list of points".into());
        }
        let placed = self
            .patches
            .iter()
            .fold(self.neighbour.len(), |sum, patch| sum.saturating_add(patch.1));
        if placed != faces {
            return invalid(format!(
                "the internal faces and the patches hold {placed} faces, but there are {faces}"
            ));
        }
        if let Some(point) = self.points.iter().position(|point| !point.is_finite()) {
            return invalid(format!("point {point} is not finite: {}", self.points[point]));
        }
        let last = |batch: usize| {
            let mut batch = batch * BATCH..faces.min((batch + 1) * BATCH);
            batch.try_fold(0, |last, face| Ok(self.check_face(face)?.max(last)))
        };
        let lasts: Vec<Result<usize>> =
            (0..faces.div_ceil(BATCH)).into_par_iter().map(last).collect();
        lasts.into_iter().try_fold(0, |cells, last| Ok(cells.max(last? + 1)))
    }

    /// Returns the higher of its cells.
    #[inline(always)]
    fn check_face(&self, face: usize) -> Result<usize> {
        let (faces, points) = (self.owner.len(), self.points.len());
        let ring = self.ring(face);
        if ring.len() < 3 {
            return invalid(format!("face {face} has only {} points", ring.len()));
        }
        if ring.len() > MOST_NODES {
            return invalid(format!("face {face} has more than {MOST_NODES} points"));
        }
        if let Some(node) = ring.iter().find(|&&node| node as usize >= points) {
            return invalid(format!("face {face} names point {node}, but there are only {points}"));
        }
        if super::repeats(ring)
            && let Some(at) = (1..ring.len()).find(|&at| ring[..at].contains(&ring[at]))
        {
            return invalid(format!("face {face} names point {} twice", ring[at]));
        }
        let (owner, neighbour) = (self.owner[face], self.neighbour.get(face).copied());
        let last = owner.max(neighbour.unwrap_or(0)) as usize;
        if last >= faces {
            return invalid(format!(
                "face {face} names cell {last}, but {faces} faces cannot close so many"
            ));
        }
        if neighbour == Some(owner) {
            return invalid(format!("face {face} has cell {owner} on both sides"));
        }
        Ok(last)
    }

    fn check_zones(&self, cells: usize) -> Result<()> {
        for zone in &self.zones {
            let (what, count, flips) = match zone.kind {
                ZoneKind::Cell => ("cell", cells, 0),
                ZoneKind::Face => ("face", self.owner.len(), zone.members.len()),
                ZoneKind::Point => ("point", self.points.len(), 0),
            };
            if let Some(member) = zone.members.iter().find(|&&member| member as usize >= count) {
                return invalid(format!(
                    "zone {} names {what} {member}, but there are only {count}",
                    zone.name
                ));
            }
            if zone.flips.len() != flips {
                return invalid(format!(
                    "zone {} has {} flips for {flips} faces",
                    zone.name,
                    zone.flips.len()
                ));
            }
        }
        Ok(())
    }

    fn drop_unused_points(&mut self) {
        let used_nodes = self.starts[0] as usize..self.starts[self.owner.len()] as usize;
        let mut used = vec![false; self.points.len()];
        self.nodes[used_nodes.clone()].iter().for_each(|&node| used[node as usize] = true);
        if !used.contains(&false) {
            return;
        }
        let count =
            |next: &mut u32, &used: &bool| Some(std::mem::replace(next, *next + u32::from(used)));
        let number: Vec<u32> = used.iter().scan(0, count).collect();
        let mut keep = used.iter();
        self.points.retain(|_| keep.next() == Some(&true));
        self.nodes[used_nodes].iter_mut().for_each(|node| *node = number[*node as usize]);
        for zone in self.zones.iter_mut().filter(|zone| zone.kind == ZoneKind::Point) {
            zone.members.retain(|&point| used[point as usize]);
            zone.members.iter_mut().for_each(|point| *point = number[*point as usize]);
        }
    }

    fn add_rows(&self, mesh: &mut Mesh) {
        let (Mesh { nodes, faces, cells, imported, .. }, ends) = (mesh, &self.patch_starts()[1..]);
        let face = |number: usize| {
            let ring = match *self.ring(number) {
                [a, b, c, d] => quadrilateral([NodeId(a), NodeId(b), NodeId(c), NodeId(d)]),
                ref ring => ring.iter().map(|&node| NodeId(node)).collect(),
            };
            let beyond = match self.neighbour.get(number) {
                Some(&cell) => Beyond::from_cell(CellId(cell)),
                None => Beyond::from_patch(ends.partition_point(|&end| end <= number)),
            };
            Face { ring, owner: CellId(self.owner[number]), beyond, origin: number as u32, rank: 0 }
        };
        let add_cells = || {
            cells.append(imported.cells, |_| Cell::new(None, 0, DVec3::ZERO));
            for (face, &owner) in (0..).zip(&self.owner) {
                cells[CellId(owner)].faces_mut().push(FaceId(face));
                if let Some(&neighbour) = self.neighbour.get(face as usize) {
                    cells[CellId(neighbour)].faces_mut().push(FaceId(face));
                }
            }
        };
        rayon::join(add_cells, || {
            rayon::join(|| self.add_nodes(nodes), || faces.append(self.owner.len(), face))
        });
    }

    /// Each node links to the last face that has it, if any does.
    pub fn add_nodes(&self, nodes: &mut Slots<NodeId, Node>) {
        let mut links = vec![FaceId::UNSET; self.points.len()];
        for face in 0..self.owner.len() {
            self.ring(face).iter().for_each(|&node| links[node as usize] = FaceId::new(face));
        }
        nodes.append(links.len(), |at| Node { face: links[at], ..Node::imported(self.points[at]) });
    }

    fn pair_cyclics(&self, mesh: &mut Mesh) -> Result<()> {
        let starts = self.patch_starts();
        for (index, (patch, size)) in self.patches.iter().enumerate() {
            let Some(partner) = patch.partner else { continue };
            let matched =
                |(other, count): &(Patch, usize)| other.partner == Some(index) && count == size;
            if partner == index || !self.patches.get(partner).is_some_and(matched) {
                return invalid(format!(
                    "cyclic patch {} has no partner with {size} faces",
                    patch.name
                ));
            }
            for (face, twin) in (starts[index]..).zip(starts[partner]..).take(*size) {
                if self.ring(face).len() != self.ring(twin).len() {
                    return invalid(format!(
                        "face {face} of cyclic patch {} does not match face {twin}",
                        patch.name
                    ));
                }
                mesh.set_boundary_data(
                    FaceId::new(face),
                    BoundaryFaceData { twin: Some(FaceId::new(twin)), bulge: 0.0 },
                );
            }
        }
        Ok(())
    }
}

/// The place of the first label that is not below `count`.
pub(crate) fn first_beyond(labels: &[u32], count: usize) -> Option<usize> {
    // A loop with no way out runs in vectors.
    let most = u32::try_from(count).ok()?;
    let is_clean = |part: &[u32]| part.iter().fold(true, |all, &label| all & (label < most));
    if labels.par_chunks(1 << 16).all(is_clean) {
        return None;
    }
    labels.iter().position(|&label| label >= most)
}

/// Each pair of caps that every cell has takes one direction away.
fn dimension(mesh: &Mesh, leaves: &[CellId]) -> u16 {
    let capped: Vec<bool> = mesh.patches.iter().map(Patch::is_cap).collect();
    let caps = |&cell: &CellId| {
        let patches =
            mesh.cells[cell].faces().iter().filter_map(|&face| mesh.faces[face].beyond.patch());
        patches.filter(|&patch| capped[patch]).count()
    };
    let all_have = |count: usize| leaves.iter().all(|cell| caps(cell) >= count);
    3 - u16::from(all_have(2)) - u16::from(all_have(4))
}
