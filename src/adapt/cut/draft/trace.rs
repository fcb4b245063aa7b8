//! Drawing a line across one side of a cell, which finer neighbours may have split into several faces.

use super::shell::{Path, Point, Shell, arc, edges, has_edge, place};
use glam::DVec3;
use smallvec::smallvec;

/// A crossing within this share of an edge's end goes to the node there.
pub(crate) const SNAP: f64 = 0.25;
/// A line follows a piece's own edges sooner than cut off less than this share of its area.
const SLIVER: f64 = 0.04;

impl Shell {
    /// Finds or makes a path of edges from `start` to `goal` across a side.
    pub fn trace(&mut self, side: u8, start: Point, goal: Point) -> Option<Path> {
        let mut path: Path = smallvec![start];
        let mut here = start;
        while here != goal {
            let has_both = |ring: &Path| ring.contains(&here) && ring.contains(&goal);
            let (piece, next) =
                match self.pieces.iter().position(|p| p.side == side && has_both(&p.ring)) {
                    Some(piece) => (piece, goal),
                    None => self.step_toward(side, here, goal)?,
                };
            for point in self.connect(piece, here, next)?.into_iter().skip(1) {
                if path.contains(&point) {
                    return None;
                }
                path.push(point);
            }
            here = next;
        }
        Some(path)
    }

    /// Joins two nodes of a piece, by its edges if they run nearly straight, or else by a chord.
    fn connect(&mut self, piece: usize, p: Point, q: Point) -> Option<Path> {
        let ring = &self.pieces[piece].ring;
        if has_edge(ring, p, q) || has_edge(ring, q, p) {
            return Some(smallvec![p, q]);
        }
        let (from, to) = (place(ring, p)?, place(ring, q)?);
        let (forward, mut back) = (arc(ring, from, to), arc(ring, to, from));
        let (ahead, behind) = (self.area(&forward), self.area(&back));
        let share = ahead.dot(ahead + behind) / (ahead + behind).length_squared();
        if share < SLIVER {
            Some(forward)
        } else if share > 1.0 - SLIVER {
            back.reverse();
            Some(back)
        } else {
            self.split_piece(piece, from, to).map(|()| smallvec![p, q])
        }
    }

    /// The piece through which the line to `goal` leaves `here`, and the node where it leaves that.
    fn step_toward(&mut self, side: u8, here: Point, goal: Point) -> Option<(usize, Point)> {
        let round = || {
            self.pieces.iter().enumerate().filter(|(_, p)| p.side == side && p.ring.contains(&here))
        };
        let (origin, along) = (self.at(here), self.at(goal) - self.at(here));
        let across = round().map(|(_, piece)| self.area(&piece.ring)).sum::<DVec3>().cross(along);
        let mut best: Option<(f64, usize, Point, Point, f64)> = None;
        for (index, piece) in round() {
            // A line from inside leaves an anticlockwise ring by an edge that runs from right to left.
            for (a, b) in edges(&piece.ring).filter(|&(a, b)| a != here && b != here) {
                let [right, left] = [a, b].map(|point| across.dot(self.at(point) - origin));
                if right <= 0.0 && left >= 0.0 && left > right {
                    let fraction = right / (right - left);
                    let progress = along.dot(self.at(a).lerp(self.at(b), fraction) - origin);
                    if progress > 0.0 && best.is_none_or(|best| progress < best.0) {
                        best = Some((progress, index, a, b, fraction));
                    }
                }
            }
        }
        let (_, piece, a, b, fraction) = best?;
        let next = match fraction {
            ..SNAP => a,
            _ if fraction > 1.0 - SNAP => b,
            _ => self.split_edge(a, b, fraction)?,
        };
        Some((piece, next))
    }
}
