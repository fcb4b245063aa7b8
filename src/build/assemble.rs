//! From a builder's cells to the list of faces, in OpenFOAM's order.

use super::extrude::{extrude, flatten};
use super::matching::{ALONE, Buckets};
use super::orient::face_outward;
use super::{Builder, Built, FaceList, Fault};
use crate::{Error, Patch, Zone, ZoneKind};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

const DEFAULT_PATCH: &str = "defaultFaces";

/// The faces of a mesh, and what a reader may want to warn of.
pub(crate) struct Assembled {
    pub faces: FaceList,
    pub mended: usize,
    /// The patches that name faces which no cell has, and how many.
    pub strays: Vec<(String, usize)>,
}

/// A named group's faces: the first side of each, and whether it opposes the face as named.
type Group = Vec<(usize, bool)>;

impl Builder {
    /// Matches the faces and turns inside-out cells, in time proportional to the mesh.
    ///
    /// Fails if three cells share a face, a connected region encloses nothing, polygons leave
    /// their plane, or a named face is no cell's. Polygons are moved to z = 0.
    pub fn build(self) -> crate::Result<Built> {
        let assembled = self.assemble_all()?;
        Ok(Built { mesh: assembled.faces.into_mesh()?, mended: assembled.mended })
    }

    /// Fails if a named face is no cell's.
    pub(super) fn assemble_all(self) -> crate::Result<Assembled> {
        let assembled = self.assemble()?;
        if let Some((name, count)) = assembled.strays.first() {
            let message = format!("patch {name} names faces that no cell has ({count})");
            return Err(Error::Invalid(message));
        }
        Ok(assembled)
    }

    pub(crate) fn assemble(mut self) -> Result<Assembled, Fault> {
        if self.polygons {
            flatten(&mut self.points, &self.sides)?;
        }
        let buckets = Buckets::of(&self.sides, self.points.len());
        let couples = buckets.couple(&self.sides).map_err(|side| {
            let cause = format!("is the third to have the face at {}", self.middle(side));
            Fault::new(self.sides.cells[side] as usize, cause)
        })?;
        self.check_points()?;
        let mended = face_outward(&self.points, &mut self.sides, &self.firsts, &couples)?;
        let mut mates = couples.mates;
        if self.keeps_baffles {
            self.part_baffles(&buckets, &mut mates);
        }
        let (groups, strays) = self.find_named(&buckets, &mates);
        drop(buckets);

        let (mut order, neighbour) = self.internal_sides(&mates)?;
        let boundary = self.boundary_sides(&groups, &mates);
        let mut faces = FaceList { neighbour, starts: vec![0], ..FaceList::default() };
        for (patch, sides) in self.patches.iter().zip(&boundary).filter(|(_, s)| !s.is_empty()) {
            faces.patches.push((patch.clone(), sides.len()));
            order.extend(sides);
        }
        drop(mates);
        for &side in &order {
            match *self.sides.ring(side as usize) {
                [a, b, c, d] => faces.nodes.extend([a, b, c, d]),
                ref ring => faces.nodes.extend_from_slice(ring),
            }
            faces.starts.push(faces.nodes.len() as u32);
            faces.owner.push(self.sides.cells[side as usize]);
        }
        faces.zones = self.zones(&groups, &boundary, &order);
        faces.points = self.points;
        if self.polygons {
            // A polygon's sides all run anticlockwise now, but those that were turned are in reverse.
            let ring = |ends: &[u32]| {
                let own = ends[0] as usize..ends[1] as usize;
                let turned = self.sides.ring(own.start)[1] != self.sides.ring(own.start + 1)[0];
                let mut ring: SmallVec<[u32; 8]> =
                    own.map(|side| self.sides.ring(side)[0]).collect();
                if turned {
                    ring.reverse();
                }
                ring
            };
            extrude(&mut faces, self.firsts.windows(2).map(ring));
        }
        Ok(Assembled { faces, mended, strays })
    }

    fn middle(&self, side: usize) -> DVec3 {
        let ring = self.sides.ring(side);
        ring.iter().map(|&node| self.points[node as usize]).sum::<DVec3>() / ring.len() as f64
    }

    fn check_points(&self) -> Result<(), Fault> {
        if self.points.iter().all(|point| point.is_finite()) {
            return Ok(());
        }
        match (0..self.sides.len()).find(|&side| !self.middle(side).is_finite()) {
            Some(side) => {
                Err(Fault::new(self.sides.cells[side] as usize, "has a point that is not finite"))
            }
            None => Ok(()),
        }
    }

    fn part_baffles(&self, buckets: &Buckets, mates: &mut [u32]) {
        let found =
            (0..self.named.len()).flat_map(|face| buckets.find(&self.sides, self.named.ring(face)));
        let inner = found.filter(|&(side, same_way)| same_way && mates[side] != ALONE);
        let named: FxHashSet<u32> = inner.map(|found| found.0 as u32).collect();
        for &side in &named {
            if named.contains(&mates[side as usize]) {
                mates[side as usize] = ALONE;
            }
        }
    }

    fn find_named(&self, buckets: &Buckets, mates: &[u32]) -> (Vec<Group>, Vec<(String, usize)>) {
        let mut groups = vec![Group::new(); self.patches.len()];
        let mut missing = vec![0; self.patches.len()];
        for (face, &patch) in self.named.cells.iter().enumerate() {
            let mut found = buckets.find(&self.sides, self.named.ring(face));
            let first = found.next();
            match found.find(|&(side, same_way)| same_way && mates[side] == ALONE).or(first) {
                Some((side, same_way)) => groups[patch as usize].push((side, !same_way)),
                None => missing[patch as usize] += 1,
            }
        }
        for group in &mut groups {
            group.sort_by_key(|face| face.0);
            group.dedup_by_key(|face| face.0);
        }
        let names = self.patches.iter().map(|patch| patch.name.clone());
        (groups, names.zip(missing).filter(|stray| stray.1 > 0).collect())
    }

    /// The owner's side of each internal face in upper-triangular order, and its neighbour.
    fn internal_sides(&self, mates: &[u32]) -> Result<(Vec<u32>, Vec<u32>), Fault> {
        let (mut order, mut neighbours) = (Vec::new(), Vec::new());
        let mut above: SmallVec<[(u32, u32); 32]> = SmallVec::new();
        for (ends, cell) in self.firsts.windows(2).zip(0..) {
            above.clear();
            for side in ends[0]..ends[1] {
                let mate = mates[side as usize];
                if mate != ALONE && mate > side {
                    above.push((self.sides.cells[mate as usize], side));
                }
            }
            above.sort_unstable();
            if above.first().is_some_and(|first| first.0 == cell) {
                return Err(Fault::new(cell as usize, "has one face twice"));
            }
            order.extend(above.iter().map(|face| face.1));
            neighbours.extend(above.iter().map(|face| face.0));
        }
        Ok((order, neighbours))
    }

    /// Each patch's sides, after adding the default patch.
    fn boundary_sides(&mut self, groups: &[Group], mates: &[u32]) -> Vec<Vec<u32>> {
        let mut by_size: Vec<usize> = (0..groups.len()).collect();
        by_size.sort_by_key(|&patch| groups[patch].len());
        let mut patch_of = FxHashMap::default();
        for patch in by_size {
            for &(side, _) in &groups[patch] {
                patch_of.entry(side).or_insert(patch);
            }
        }
        let default =
            self.patches.place_or_add(DEFAULT_PATCH, || Patch::new(DEFAULT_PATCH, "patch"));
        let mut boundary = vec![Vec::new(); self.patches.len()];
        for side in (0..mates.len()).filter(|&side| mates[side] == ALONE) {
            boundary[*patch_of.get(&side).unwrap_or(&default)].push(side as u32);
        }
        boundary
    }

    fn zones(&mut self, groups: &[Group], boundary: &[Vec<u32>], order: &[u32]) -> Vec<Zone> {
        let zone =
            |name, kind, (members, flips)| Zone { name, kind, members, flips, entries: vec![] };
        let mut zones = Vec::new();
        for (name, mut cells) in std::mem::take(&mut self.cell_zones).into_vec() {
            cells.sort_unstable();
            cells.dedup();
            zones.push(zone(name, ZoneKind::Cell, (cells, Vec::new())));
        }
        let mut face_of = Vec::new();
        for ((group, sides), patch) in groups.iter().zip(boundary).zip(self.patches.iter()) {
            if group.iter().all(|face| sides.binary_search(&(face.0 as u32)).is_ok()) {
                continue;
            }
            if face_of.is_empty() {
                face_of.resize(self.sides.len(), ALONE);
                order.iter().zip(0..).for_each(|(&side, face)| face_of[side as usize] = face);
            }
            let mut faces: Vec<_> =
                group.iter().map(|&(side, flip)| (face_of[side], flip)).collect();
            faces.sort_unstable();
            zones.push(zone(patch.name.clone(), ZoneKind::Face, faces.into_iter().unzip()));
        }
        zones
    }
}
