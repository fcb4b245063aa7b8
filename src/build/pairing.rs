//! Making cyclic pairs of patches, while a mesh is being built.

use super::FaceList;
use super::twins::{Halves, ring};
use crate::{Patch, ZoneKind};
use glam::DMat3;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// A list whose patches are being paired. Each pair costs in proportion to its own faces.
pub(crate) struct Pairing<'a> {
    list: &'a mut FaceList,
    starts: Vec<usize>,
    is_sound: OnceCell<bool>,
    /// The old and new numbers of the faces that have been put in step with their twins.
    moved: FxHashMap<u32, u32>,
}

impl FaceList {
    /// Lets `pair` make pairs, and then has the face zones follow the faces that this has moved.
    /// Returns the old and new numbers of those too.
    pub fn pairing<T>(&mut self, pair: impl FnOnce(&mut Pairing) -> T) -> (T, FxHashMap<u32, u32>) {
        let (starts, (is_sound, moved)) = (self.patch_starts(), Default::default());
        let mut pairing = Pairing { list: self, starts, is_sound, moved };
        let (result, moved) = (pair(&mut pairing), pairing.moved);
        for zone in self.zones.iter_mut().filter(|zone| zone.kind == ZoneKind::Face) {
            zone.members.iter_mut().for_each(|face| *face = *moved.get(face).unwrap_or(face));
        }
        (result, moved)
    }

    /// Makes each two patches a cyclic pair, if one is the other moved rigidly; otherwise warns.
    pub fn make_periodic(&mut self, pairs: &[(usize, usize)], warnings: &mut Vec<String>) {
        self.pairing(|pairing| pairs.iter().for_each(|&(a, b)| pairing.join(a, b, None, warnings)));
    }

    /// The first patch of each name.
    pub fn patch_places(&self) -> FxHashMap<&str, usize> {
        self.patches.iter().enumerate().rev().map(|(at, patch)| (patch.0.name(), at)).collect()
    }
}

impl Pairing<'_> {
    pub fn patch(&self, index: usize) -> &Patch {
        &self.list.patches[index].0
    }

    /// The two patches side by side, if they are of one size.
    pub fn halves(&self, a: usize, b: usize) -> Option<Halves<'_>> {
        let (list, size) = (&*self.list, self.list.patches[a].1);
        let starts = [self.starts[a], self.starts[b]];
        (size == list.patches[b].1).then_some(Halves { list, starts, size })
    }

    pub fn set_partners(&mut self, a: usize, b: usize) {
        (self.list.patches[a].0.partner, self.list.patches[b].0.partner) = (Some(b), Some(a));
    }

    /// One pair of [`FaceList::make_periodic`]. Two that are a pair already stay so. `turn` is
    /// the file's own, if it states one.
    pub fn join(&mut self, a: usize, b: usize, turn: Option<DMat3>, warnings: &mut Vec<String>) {
        let (a, b) = (a.min(b), a.max(b));
        if b >= self.list.patches.len() || self.patch(a).partner == Some(b) {
            return;
        }
        let is_free = a != b && self.patch(a).partner.or(self.patch(b).partner).is_none();
        let is_sound = || *self.is_sound.get_or_init(|| self.list.check_faces().is_ok());
        let halves = self.halves(a, b).filter(|_| is_free && is_sound());
        match halves.and_then(|halves| halves.find_twins(turn, false)) {
            Some(twins) => {
                self.reorder(b, &twins);
                self.set_partners(a, b);
                [a, b].into_iter().for_each(|at| self.list.patches[at].0.kind = "cyclic".into());
                self.state_axis(a, b);
            }
            None => warnings.push(format!(
                "periodic patches {} and {} do not match, so each is treated as a plain boundary",
                self.patch(a).name,
                self.patch(b).name
            )),
        }
    }

    /// Gives a pair in step the entries for its rotation, if it has one. Without them OpenFOAM goes by one
    /// face's normal, which is wrong for twisted sides and for a half turn.
    pub fn state_axis(&mut self, a: usize, b: usize) {
        let screw =
            self.halves(a, b).filter(|halves| halves.size > 0).and_then(|halves| halves.screw());
        let Some(screw) = screw.filter(|screw| screw.angle > 0.0) else { return };
        let text = |vector: glam::DVec3| {
            format!("({} {} {})", vector.x + 0.0, vector.y + 0.0, vector.z + 0.0)
        };
        let axis = screw.axis * screw.axis[screw.axis.abs().max_position()].signum();
        let stated = [
            ("transform", "rotational".into()),
            ("rotationAxis", text(axis)),
            ("rotationCentre", text(screw.centre)),
        ];
        for patch in [a, b] {
            let entries = &mut self.list.patches[patch].0.entries;
            entries.retain(|entry| stated.iter().all(|new| new.0 != entry.0));
            entries.extend(stated.clone().map(|(key, value)| (key.into(), value)));
        }
    }

    /// Puts a patch's faces in the order of `twins`.
    pub fn reorder(&mut self, patch: usize, twins: &[(usize, usize)]) {
        let (list, start) = (&mut *self.list, self.starts[patch]);
        let (mut nodes, mut starts, mut owners) = (Vec::new(), Vec::new(), Vec::new());
        let base = list.starts[start] as usize;
        for (at, &(twin, first)) in twins.iter().enumerate() {
            let ring = ring(list, start + twin);
            starts.push((base + nodes.len()) as u32);
            nodes.extend(ring[first..].iter().chain(&ring[..first]));
            owners.push(list.owner[start + twin]);
            self.moved.insert((start + twin) as u32, (start + at) as u32);
        }
        list.nodes[base..][..nodes.len()].copy_from_slice(&nodes);
        list.starts[start..][..twins.len()].copy_from_slice(&starts);
        list.owner[start..][..twins.len()].copy_from_slice(&owners);
    }
}
