//! Judging a drafted cut exactly, before it is made.

use super::cut::Cut;
use super::shell::Point;
use crate::Mesh;
use crate::geometry::{FaceQuality, Facet, Solid, cosine, is_head_on};
use crate::mesh::FaceId;
use glam::DVec3;
use smallvec::SmallVec;

/// The cosine of 57°.
const CLEAR: f64 = 0.55;

impl Cut {
    /// Gives the children their exact centres, and returns the worst quality among their faces.
    /// Cells beyond the faces that `will_follow` picks are left out, since they are about to change.
    /// None if a child has no volume.
    pub(crate) fn assess(
        &mut self,
        mesh: &Mesh,
        will_follow: impl Fn(FaceId) -> bool,
    ) -> Option<FaceQuality> {
        self.assess_some(mesh, will_follow, false)
    }

    /// If `hasty`, leaves the pieces that are plainly good to the check that follows a batch.
    pub(crate) fn assess_some(
        &mut self,
        mesh: &Mesh,
        will_follow: impl Fn(FaceId) -> bool,
        hasty: bool,
    ) -> Option<FaceQuality> {
        let shell = &self.shell;
        let pieces: SmallVec<[Facet; 32]> =
            shell.pieces.iter().map(|piece| shell.facet(&piece.ring)).collect();
        let walls: SmallVec<[Facet; 4]> =
            self.walls.iter().map(|wall| shell.facet(&wall.ring)).collect();
        let mut own: SmallVec<[Facet; 32]> = SmallVec::new();
        let (mut least, mut total) = (f64::MAX, 0.0);
        for child in 0..self.centres.len() as u8 {
            own.clear();
            own.extend(
                pieces
                    .iter()
                    .zip(&self.labels)
                    .filter(|(_, label)| **label == child)
                    .map(|(facet, _)| *facet),
            );
            for (facet, wall) in
                walls.iter().zip(&self.walls).filter(|(_, wall)| wall.children.contains(&child))
            {
                own.push(if wall.children[0] == child { *facet } else { facet.flipped() });
            }
            let solid = Some(Solid::of(&own)).filter(|solid| solid.volume > 0.0)?;
            self.centres[usize::from(child)] = solid.centre;
            (least, total) = (least.min(solid.volume), total + solid.volume);
        }
        self.smallest = least / total;
        let mut worst = FaceQuality::default();
        let mut points: SmallVec<[DVec3; 16]> = SmallVec::new();
        let mut quality = |ring: &[Point], facet: &Facet, child: u8, beyond: Option<DVec3>| {
            points.clear();
            points.extend(ring.iter().map(|&point| shell.at(point)));
            let quality = FaceQuality::of(&points, facet, self.centres[usize::from(child)], beyond);
            worst = worst.max(quality);
        };
        for (wall, facet) in self.walls.iter().zip(&walls) {
            quality(
                &wall.ring,
                facet,
                wall.children[0],
                Some(self.centres[usize::from(wall.children[1])]),
            );
        }
        for ((piece, facet), &child) in shell.pieces.iter().zip(&pieces).zip(&self.labels) {
            if will_follow(piece.face) {
                continue;
            }
            let (own, beyond) =
                (self.centres[usize::from(child)], mesh.centre_across(self.cell, piece.face));
            let is_clear = || {
                is_head_on(facet, own)
                    && beyond.is_none_or(|far| cosine(facet.area, far - own) > CLEAR)
            };
            if !(hasty && is_clear()) {
                quality(&piece.ring, facet, child, beyond);
            }
        }
        Some(worst)
    }
}
