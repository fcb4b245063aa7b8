//! A proposed cut: the edited copy of the cell's surface, the new faces between the children, and which
//! child gets each old face.

use super::shell::{Edit, Path, Point, Shell, edges, has_edge};
use super::survey::Survey;
use crate::Mesh;
use crate::mesh::{CellId, circulation};
use glam::DVec3;
use smallvec::{SmallVec, smallvec};

pub(crate) const UNLABELLED: u8 = u8::MAX;

/// A loop, and the face that will span it.
#[derive(Clone, Debug)]
pub(crate) struct Wall {
    /// Faces from the first child to the second.
    pub ring: Path,
    pub children: [u8; 2],
}

/// Everything that `apply` needs. Its buffers are reused from cell to cell.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cut {
    pub(crate) cell: CellId,
    /// How many nodes the cell's faces listed when it was read. Splitting only ever adds to them.
    pub(crate) corners: usize,
    pub(crate) shell: Shell,
    pub(crate) survey: Survey,
    pub(crate) walls: Vec<Wall>,
    /// The child that each piece goes to.
    pub(crate) labels: Vec<u8>,
    pub(crate) centres: SmallVec<[DVec3; 10]>,
    /// The smallest child's share of the volume, once the cut has been assessed.
    pub smallest: f64,
    /// The corners of the one wall of a column's cut, for neighbours to follow.
    pub(crate) lead: Path,
    pub(crate) scored: bool,
    /// Paths with nodes between their ends. A wall's corners are joined by these, or else directly.
    paths: Vec<Path>,
}

pub(crate) fn corner_count(mesh: &Mesh, cell: CellId) -> usize {
    mesh.cells[cell].faces().iter().map(|&face| mesh.faces[face].ring.len()).sum()
}

impl Cut {
    /// Starts afresh on a leaf. None if it is too large for a shell.
    pub(crate) fn start(&mut self, mesh: &Mesh, cell: CellId) -> Option<()> {
        (self.cell, self.corners) = (cell, corner_count(mesh, cell));
        self.walls.clear();
        self.labels.clear();
        self.paths.clear();
        self.lead.clear();
        self.scored = false;
        (self.corners <= Shell::MOST_CORNERS).then(|| self.shell.load(mesh, cell, self.corners))
    }

    /// Whether cuts of cells that share only edges or nodes with this one have outdated the draft.
    pub fn is_stale(&self, mesh: &Mesh, drafted: bool) -> bool {
        corner_count(mesh, self.cell) != self.corners || (drafted && self.doubles_an_edge(mesh))
    }

    /// How many halvings the cut amounts to.
    pub fn generations(&self) -> u16 {
        self.centres.len().ilog2() as u16
    }

    /// Whether the cut was chosen by score, and not by the cell's shape.
    pub fn is_scored(&self) -> bool {
        self.scored
    }

    pub fn children(&self) -> usize {
        self.centres.len()
    }

    /// Makes a path available to walls.
    pub(crate) fn keep(&mut self, path: &[Point]) {
        if path.len() > 2 {
            self.paths.push(Path::from_slice(path));
        }
    }

    /// Draws a line across a side, for walls to use.
    pub(crate) fn line(&mut self, side: u8, from: Point, to: Point) -> Option<()> {
        let path = self.shell.trace(side, from, to)?;
        self.keep(&path);
        Some(())
    }

    /// Finds or makes the middle of a path, and makes both halves available to walls.
    pub(crate) fn halve(&mut self, mut path: Path) -> Option<Point> {
        let at = self.shell.point_along(&mut path, 0.5)?;
        self.keep(&path[..=at]);
        self.keep(&path[at..]);
        Some(path[at])
    }

    /// Adds a wall through these corners, facing from child `from` to child `to`.
    pub(crate) fn wall(&mut self, corners: &[Point], from: usize, to: usize) {
        let mut ring = Path::new();
        // Corners coincide on the axis of a wedge.
        for (a, b) in edges(corners).filter(|(a, b)| a != b) {
            for path in &self.paths {
                let (ends, between) = ((path[0], path[path.len() - 1]), &path[1..path.len() - 1]);
                if ends == (a, b) {
                    ring.extend_from_slice(between);
                } else if ends == (b, a) {
                    ring.extend(between.iter().rev().copied());
                }
            }
            ring.push(b);
        }
        self.walls.push(Wall { ring, children: [from as u8, to as u8] });
    }

    /// Hands each piece to the child whose walls surround it. `seeds` are points that lie on one
    /// child alone; they settle most pieces at once.
    pub(crate) fn label(&mut self, seeds: impl IntoIterator<Item = (Point, usize)>) {
        let mut owners: SmallVec<[u8; 64]> = smallvec![UNLABELLED; self.shell.points.len()];
        seeds.into_iter().for_each(|(point, child)| owners[usize::from(point)] = child as u8);
        let pieces = &self.shell.pieces;
        let seeded = |ring: &Path| ring.iter().map(|&point| owners[usize::from(point)]).min();
        self.labels.clear();
        self.labels.extend(pieces.iter().map(|piece| seeded(&piece.ring).unwrap_or(UNLABELLED)));
        let mut open: SmallVec<[usize; 16]> =
            (0..pieces.len()).filter(|&i| self.labels[i] == UNLABELLED).collect();
        while !open.is_empty() {
            let before = open.len();
            open.retain(|&mut piece| {
                let ring = &self.shell.pieces[piece].ring;
                let label = edges(ring).find_map(|(a, b)| self.child_left_of(a, b));
                self.labels[piece] = label.unwrap_or(UNLABELLED);
                label.is_none()
            });
            if open.len() == before {
                return;
            }
        }
    }

    /// The child that has the surface to the left of an edge, if walls or the piece on its right tell.
    fn child_left_of(&self, a: Point, b: Point) -> Option<u8> {
        // Walls that meet on the edge follow one another from the right-hand child to the left.
        let mut steps: SmallVec<[[u8; 2]; 2]> = SmallVec::new();
        for Wall { ring, children: [from, to] } in &self.walls {
            if has_edge(ring, a, b) {
                steps.push([*from, *to]);
            } else if has_edge(ring, b, a) {
                steps.push([*to, *from]);
            }
        }
        if steps.is_empty() {
            let right = self.shell.pieces.iter().position(|piece| has_edge(&piece.ring, b, a))?;
            return Some(self.labels[right]).filter(|&label| label != UNLABELLED);
        }
        steps.iter().map(|step| step[1]).find(|&child| steps.iter().all(|step| step[0] != child))
    }

    /// Accepts the draft if each child is closed by proper faces, and gives each a rough centre.
    pub(crate) fn finish(&mut self, mesh: &Mesh, children: usize) -> Option<()> {
        #[derive(Clone, Copy, Default)]
        struct Tally {
            gap: u64,
            faces: usize,
            sum: DVec3,
            points: usize,
        }
        let gap = |ring: &[Point]| circulation(ring.iter().map(|&point| point.into()));
        let mut tallies: SmallVec<[Tally; 10]> = smallvec![Tally::default(); children];
        let mut add = |ring: &[Point], child: u8, gap: u64| {
            let tally = tallies.get_mut(usize::from(child))?;
            tally.gap = tally.gap.wrapping_add(gap);
            tally.faces += 1;
            tally.sum += ring.iter().map(|&point| self.shell.at(point)).sum::<DVec3>();
            tally.points += ring.len();
            Some(())
        };
        for (piece, &child) in self.shell.pieces.iter().zip(&self.labels) {
            add(&piece.ring, child, gap(&piece.ring))?;
        }
        for Wall { ring, children: [from, to] } in &self.walls {
            if ring.len() < 3 || (1..ring.len()).any(|at| ring[..at].contains(&ring[at])) {
                return None;
            }
            add(ring, *from, gap(ring))?;
            add(ring, *to, gap(ring).wrapping_neg())?;
        }
        self.centres = tallies.iter().map(|tally| tally.sum / tally.points as f64).collect();
        (tallies.iter().all(|tally| tally.gap == 0 && tally.faces >= 4)
            && !self.doubles_an_edge(mesh))
        .then_some(())
    }

    /// Whether a chord joins two nodes that one of its face's cells has joined already.
    pub(crate) fn doubles_an_edge(&self, mesh: &Mesh) -> bool {
        let node = |point: Point| self.shell.nodes.get(usize::from(point)).copied();
        let mut chords: SmallVec<[(Point, Point); 16]> = SmallVec::new();
        self.shell.edits.iter().any(|edit| {
            let &Edit::Chord { piece, p, q, .. } = edit else { return false };
            let twice = chords.contains(&(p.min(q), p.max(q)));
            chords.push((p.min(q), p.max(q)));
            let (Some(p), Some(q)) = (node(p), node(q)) else { return twice };
            let mut cells = mesh.faces[self.shell.pieces[usize::from(piece)].face].cells();
            twice
                || cells.any(|cell| {
                    mesh.cells[cell].faces().iter().any(|&f| mesh.edge_in(f, p, q).is_some())
                })
        })
    }
}
