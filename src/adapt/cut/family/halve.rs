//! Drafting a polyhedron's children: choose a plane, halve the cell, and do the same to each half.

use super::copy::{CUTS, Corners, Family, MEMBERS, MOST, Made, OUTSIDE, Piece};
use super::level::PlaneLevel;
use super::trial::{Fate, Trial};
use crate::Mesh;
use crate::adapt::cut::draft::{Flat, Point, Survey, edges, place};
use crate::adapt::cut::plane::{Slicer, choose_plane};
use crate::geometry::FaceQuality;
use crate::mesh::CellId;
use glam::{Vec3, Vec3A};
use smallvec::SmallVec;

/// What is known of two points: nothing, that an edge joins them, or else the point that has split it.
const APART: u8 = u8::MAX;
const JOINED: u8 = u8::MAX - 1;

/// Room to draft families in, for one thread.
pub(crate) struct Drafter {
    /// By the higher point, and then the lower.
    links: Box<[[u8; 256]; 256]>,
    /// Each member's pieces.
    members: [Vec<u8>; MEMBERS],
    /// The member that is being cut, and the family's point for each of its own.
    survey: Survey,
    points: Vec<Point>,
    trial: Trial,
}

impl Default for Drafter {
    fn default() -> Self {
        Self {
            links: vec![[APART; 256]; 256].try_into().expect("it has that many rows"),
            members: Default::default(),
            survey: Survey::default(),
            points: Vec::new(),
            trial: Trial::default(),
        }
    }
}

impl Drafter {
    /// Drafts a level of a leaf. None if the single cuts must see to it.
    pub fn draft(
        &mut self,
        mesh: &Mesh,
        level: &PlaneLevel,
        cell: CellId,
        family: &mut Family,
    ) -> Option<()> {
        family.load(mesh, level, cell)?;
        self.links[..family.points.len()].fill([APART; 256]);
        for piece in &family.pieces {
            edges(&piece.ring).for_each(|(a, b)| *self.link(a, b) = JOINED);
        }
        self.members.iter_mut().for_each(Vec::clear);
        self.members[0].extend(0..family.pieces.len() as u8);
        for member in 0..CUTS {
            self.survey(family, member)?;
            choose_plane(&mut Halving { drafter: self, mesh, level, family, member }, None, 0)?;
            self.part(family, member)?;
        }
        family.pieces.iter_mut().try_for_each(|piece| self.complete(&mut piece.ring))
    }

    #[inline]
    fn link(&mut self, a: Point, b: Point) -> &mut u8 {
        &mut self.links[usize::from(a.max(b) as u8)][usize::from(a.min(b) as u8)]
    }

    /// Puts in a ring the points that its edges have got.
    #[inline]
    fn complete(&mut self, ring: &mut Corners) -> Option<()> {
        while edges(ring).fold(false, |any, (a, b)| any | (*self.link(a, b) < JOINED)) {
            let mut longer = Corners::default();
            for (at, &a) in ring.iter().enumerate() {
                longer.push(a);
                let link = *self.link(a, ring[if at + 1 == ring.len() { 0 } else { at + 1 }]);
                if link < JOINED {
                    longer.push(link.into());
                }
            }
            *ring = longer.whole()?;
        }
        Some(())
    }

    /// Copies a member, about its own centre and in units of its size.
    fn survey(&mut self, family: &mut Family, member: usize) -> Option<()> {
        let (centre, scale) = (family.centres[member], family.volumes[member].cbrt().recip());
        let local = |point: Vec3A| (point - centre) * scale;
        let (mut numbers, mut points, mut count) = ([u8::MAX; 256], [0; 256], 0u8);
        self.survey.corners.clear();
        self.survey.pieces.clear();
        for at in 0..self.members[member].len() {
            let piece = &mut family.pieces[usize::from(self.members[member][at])];
            self.complete(&mut piece.ring)?;
            let (start, is_outward) = (self.survey.corners.len(), piece.sides[0] == member as u8);
            // No branch, as a third of the points are new.
            self.survey.corners.extend(piece.ring.iter().map(|&point| {
                let number = &mut numbers[usize::from(point as u8)];
                points[usize::from(count)] = point;
                *number = count.min(*number);
                count += u8::from(*number == count);
                Point::from(*number)
            }));
            if !is_outward {
                self.survey.corners[start..].reverse();
            }
            let (area, outer) = (piece.area.length(), family.outer.get(usize::from(piece.first)));
            let sibling = family.centres.get(usize::from(piece.sides[usize::from(is_outward)]));
            self.survey.pieces.push(Flat {
                centre: local(piece.centre),
                normal: piece.area
                    * (if is_outward { 1.0 } else { -1.0 } / (area + f32::MIN_POSITIVE)),
                area: area * scale * scale,
                origin: outer.map_or(u32::MAX - u32::from(piece.first), |outer| outer.origin),
                beyond: outer.map_or(sibling.copied(), |outer| outer.beyond).map(local),
                corners: [start as u16, self.survey.corners.len() as u16],
            });
        }
        self.points.clear();
        self.points.extend_from_slice(&points[..usize::from(count)]);
        self.survey.points.clear();
        self.survey
            .points
            .extend(self.points.iter().map(|&at| local(family.points[usize::from(at)])));
        self.survey.list_edges();
        Some(())
    }

    /// Makes the cut of the last trial in the family.
    fn part(&mut self, family: &mut Family, member: usize) -> Option<()> {
        let (trial, pieces) = (std::mem::take(&mut self.trial), &self.members[member]);
        (family.points.len() + trial.made.len() < MOST
            && family.pieces.len() + pieces.len() < MOST)
            .then_some(())?;
        let (centre, size) = (family.centres[member], family.volumes[member].cbrt());
        let halves = [1, 2].map(|half| (2 * member + half) as u8);
        for made in &trial.made {
            let (ends, point) =
                (made.ends.map(|end| self.points[usize::from(end)]), family.points.len());
            let [a, b] = ends.map(|end| family.points[usize::from(end)]);
            family.points.push(a.lerp(b, made.fraction));
            family.made.push(Made { ends, ..*made });
            self.points.push(point as Point);
            self.links[point] = [APART; 256];
            *self.link(ends[0], ends[1]) = point as u8;
            ends.into_iter().for_each(|end| *self.link(end, point as Point) = JOINED);
        }
        let mut parts = trial.parts.iter();
        for (at, fate) in trial.fates.iter().enumerate() {
            let (number, next) = (self.members[member][at], family.pieces.len() as u8);
            let piece = &mut family.pieces[usize::from(number)];
            let side = usize::from(piece.sides[0] != member as u8);
            let kept = match *fate {
                Fate::Whole(half) => usize::from(half),
                Fate::Parted(ends) => {
                    let ends = ends.map(|end| self.points[usize::from(end)]);
                    self.complete(&mut piece.ring)?;
                    *self.link(ends[0], ends[1]) = JOINED;
                    family.chords.push(ends);
                    let (mut new, is_forward) = split(piece, ends)?;
                    let (half, parts) = (usize::from(is_forward == (side == 0)), parts.next()?);
                    for (piece, part) in [(&mut new, parts[half]), (&mut *piece, parts[1 - half])] {
                        piece.centre = centre + part.0 * size;
                        piece.area = part.1 * (size * size * if side == 0 { 1.0 } else { -1.0 });
                    }
                    new.sides[side] = halves[half];
                    for side in new.sides.into_iter().filter(|&side| side != OUTSIDE) {
                        self.members[usize::from(side)].push(next);
                    }
                    family.pieces.push(new);
                    1 - half
                }
            };
            family.pieces[usize::from(number)].sides[side] = halves[kept];
            self.members[usize::from(halves[kept])].push(number);
        }
        let first = family.pieces.len() as u8;
        let ring: Corners =
            trial.wall.iter().map(|&point| self.points[usize::from(point)]).collect();
        let (middle, area) = (centre + trial.wall_flat.0 * size, trial.wall_flat.1 * (size * size));
        family.pieces.push(Piece {
            ring: ring.whole()?,
            centre: middle,
            area,
            sides: halves,
            first,
            rank: 0,
        });
        for (half, (offset, volume)) in halves.into_iter().map(usize::from).zip(trial.halves) {
            self.members[half].push(first);
            family.centres[half] = centre + offset * size;
            family.volumes[half] = volume * size.powi(3);
        }
        self.trial = trial;
        Some(())
    }
}

/// Cuts a piece as `Mesh::split_face` does, and returns the new part. That runs from the first of the
/// `ends` to the second if it `is_forward`, which is returned too.
fn split(piece: &mut Piece, ends: [Point; 2]) -> Option<(Piece, bool)> {
    let (ring, [p, q]) = (piece.ring, ends.map(|end| place(&piece.ring, end)));
    let (i, j) = (p?.min(q?), p?.max(q?));
    piece.ring = ring[..=i].iter().chain(&ring[j..]).copied().collect();
    let ring = ring[i..=j].iter().copied().collect();
    Some((Piece { ring, rank: piece.rank + 1, ..*piece }, p < q))
}

/// One member, while its plane is being chosen.
struct Halving<'a> {
    drafter: &'a mut Drafter,
    mesh: &'a Mesh,
    level: &'a PlaneLevel,
    family: &'a Family,
    member: usize,
}

impl Halving<'_> {
    /// Whether a chord of the trial joins two points that an edge joins already.
    fn doubles_an_edge(&mut self) -> bool {
        let Self { drafter, mesh, level, family, member } = self;
        let mut before: SmallVec<[(Point, Point); 8]> = SmallVec::new();
        (0..drafter.trial.fates.len()).any(|at| {
            let Fate::Parted(ends) = drafter.trial.fates[at] else { return false };
            let [Some(p), Some(q)] = ends.map(|end| drafter.points.get(usize::from(end)).copied())
            else {
                return false;
            };
            let is_known = *drafter.link(p, q) != APART || before.contains(&(p.min(q), p.max(q)));
            before.push((p.min(q), p.max(q)));
            let [Some(&a), Some(&b)] = [p, q].map(|end| family.nodes.get(usize::from(end))) else {
                return is_known;
            };
            let first = family.pieces[usize::from(drafter.members[*member][at])].first;
            let outer = family.outer.get(usize::from(first));
            let beyond = outer.and_then(|outer| mesh.faces[outer.face].other(family.parent));
            is_known
                || level.has_edge(a, b)
                || beyond.is_some_and(|cell| level.had_edge(mesh, mesh.cells[cell].faces(), a, b))
        })
    }
}

impl Slicer for Halving<'_> {
    fn survey(&mut self) -> &mut Survey {
        &mut self.drafter.survey
    }

    fn slice_by(&mut self, normal: Vec3, snap: f64, _: bool) -> Option<FaceQuality> {
        let Drafter { trial, survey, .. } = &mut *self.drafter;
        let quality = trial.run(survey, normal.into(), snap)?;
        (!self.doubles_an_edge()).then_some(quality)
    }
}
