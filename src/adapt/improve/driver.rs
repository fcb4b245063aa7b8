//! The quality-driven loop: move nodes round the bad cells, and split those that stay bad.

use super::candidates::planes;
use super::cost::{Rater, Standing};
use crate::adapt::limits::{Bounds, defects};
use crate::adapt::movement::{Effort, Scope, polish, relax};
use crate::adapt::options::ImproveOptions;
use crate::adapt::outcome::{Outcome, Refusal};
use crate::adapt::refine::{cut_once, obstacle};
use crate::adapt::selection::protected_ids;
use crate::field::carrying;
use crate::geometry::FaceQuality;
use crate::mesh::{CellId, Communicator, FaceId, NodeId, Serial};
use crate::{Error, Mesh, Result, ZoneKind};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

/// Rates every control volume, and moves nodes or splits cells round those above the limit, until
/// none is left or nothing helps. The outcome lists the rest, with the reason.
///
/// The worst non-orthogonality and skewness do not rise, except that a cut may leave up to 65° where
/// nothing else mends an inverted face. Any node may move, within the
/// boundary's planes or attached surfaces; coarsening undoes the cuts, but not the moves. Rating
/// takes time in proportion to the mesh, and the rest to its bad parts.
///
/// ```
/// use polycleave::{adapt, io, quality};
///
/// let (mut mesh, mut options) = (io::read("data/duct.msh")?, adapt::ImproveOptions::default());
/// options.quality.limit = 0.1;
/// let before = quality::measure(&mesh, &options.quality).above_limit();
/// let outcome = adapt::improve(&mut mesh, &options)?;
/// assert!(outcome.refused().len() < before);
/// # Ok::<(), polycleave::Error>(())
/// ```
///
/// # Errors
/// If a protected key is stale, or the limit is not a number. The mesh is then unchanged.
pub fn improve(mesh: &mut Mesh, options: &ImproveOptions) -> Result<Outcome> {
    improve_among(mesh, &Serial, options)
}

/// A rank needs two layers of ghosts, to see every face that a move turns.
pub(crate) fn improve_among(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    options: &ImproveOptions,
) -> Result<Outcome> {
    carrying(mesh, comm, |mesh| improve_cells(mesh, comm, options))
}

fn improve_cells(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    options: &ImproveOptions,
) -> Result<Outcome> {
    let protected = protected_ids(mesh, comm, &options.protect)?;
    if options.quality.limit.is_nan() {
        return Err(Error::Argument("the limit on the rating is not a number".into()));
    }
    let pinned = pinned_nodes(mesh, &protected);
    let movable = |mesh: &Mesh, node| !pinned.contains(&node) && mesh.may_move(node);
    let cells = comm.count(mesh.own_leaves());
    let max_cells = options.max_cells.unwrap_or(cells + cells / 10);
    let rater = Rater { options: &options.quality, steep: one_minus_cos(50.0) };
    let mut work = Work {
        mesh,
        comm,
        rater,
        movable: &movable,
        standings: FxHashMap::default(),
        worst: FaceQuality::default(),
    };
    work.rate_all();
    let first = work.worst;
    let region = work.region();
    for _ in 0..if comm.all(region.is_empty()) { 0 } else { 3 } {
        work.smooth(&region);
        work.polish_outliers(&region);
    }
    let mut reasons = FxHashMap::default();
    for _ in 0..ROUNDS {
        let harm = work.harm();
        work.polish_all(rater, work.bad_cells());
        let bad = work.bad_cells();
        let mut room = comm.room(work.mesh, max_cells, bad.len());
        comm.in_turns(
            &mut work,
            bad,
            |_, &cell| cell,
            |work, bad| {
                work.catch_up();
                for cell in bad {
                    let reason = match () {
                        () if protected.contains(&cell) => Some(Refusal::Protected),
                        () if !options.split => Some(Refusal::NoSplit),
                        () if room == 0 => Some(Refusal::MaxCells),
                        () => obstacle(work.mesh, cell),
                    };
                    if reason.is_none()
                        && !reasons.contains_key(&cell)
                        && rater.is_bad(&work.standings[&cell])
                        && (work.split(cell, first)
                            || work.standings[&cell].worst.is_invalid()
                                && work.split(cell, first.max(RESCUE)))
                    {
                        room -= 1;
                        continue;
                    }
                    reasons.insert(cell, reason.unwrap_or(Refusal::NoGain));
                }
            },
        );
        work.catch_up();
        if work.harm() >= 0.98 * harm {
            break;
        }
    }
    if work.worst.one_minus_cos > first.one_minus_cos {
        // A rescue has left a face steeper than any was.
        work.polish_all(
            Rater { steep: 0.9 * first.one_minus_cos, ..rater },
            work.mesh.own_leaf_ids(),
        );
    }
    let left = work.bad_cells().into_iter();
    let left: Vec<_> =
        left.map(|c| (c, reasons.get(&c).copied().unwrap_or(Refusal::NoGain))).collect();
    Ok(Outcome::of(mesh, left))
}

const ROUNDS: usize = 12;
/// 1 - cos of 10°.
const MIDDLING: f64 = 0.015;
/// A face at 65° is better than an inverted one, whatever the rest of the mesh is like.
const RESCUE: FaceQuality = FaceQuality { one_minus_cos: 0.577, skew: 0.75, tangled: true };

struct Work<'a> {
    mesh: &'a mut Mesh,
    comm: &'a dyn Communicator,
    rater: Rater<'a>,
    movable: &'a (dyn Fn(&Mesh, NodeId) -> bool + Sync),
    /// Of every leaf.
    standings: FxHashMap<CellId, Standing>,
    /// Of the whole mesh, when it was last rated.
    worst: FaceQuality,
}

impl AsMut<Mesh> for Work<'_> {
    fn as_mut(&mut self) -> &mut Mesh {
        self.mesh
    }
}

impl<'a> Work<'a> {
    /// Returns the worst of the own cells.
    fn rate_here(&mut self) -> FaceQuality {
        self.mesh.settle();
        let cells = self.mesh.leaf_ids();
        let standings = self.rater.standings(self.mesh, &cells);
        let own = standings[..self.mesh.own_leaves()].iter();
        let worst = own.fold(FaceQuality::default(), |worst, one| worst.max(one.worst));
        self.standings = cells.into_iter().zip(standings).collect();
        worst
    }

    fn rate_all(&mut self) {
        let (FaceQuality { one_minus_cos, skew, tangled }, comm) = (self.rate_here(), self.comm);
        self.worst = FaceQuality {
            one_minus_cos: comm.max(one_minus_cos),
            skew: comm.max(skew),
            tangled: comm.any(tangled),
        };
    }

    /// Takes in what other ranks have done.
    fn catch_up(&mut self) {
        if !self.comm.is_serial() {
            self.rate_here();
        }
    }

    fn harm(&self) -> f64 {
        self.comm.sum(self.mesh.own_leaf_ids().iter().map(|cell| self.standings[cell].harm).sum())
    }

    /// Worst first.
    fn bad_cells(&self) -> Vec<CellId> {
        let mut cells = self.mesh.own_leaf_ids();
        cells.retain(|cell| self.rater.is_bad(&self.standings[cell]));
        cells.sort_by(|a, b| self.standings[b].rating.total_cmp(&self.standings[a].rating));
        cells
    }

    /// Good faces may worsen this far, for the sake of bad ones.
    fn scope(&self, degrees: f64, skewness: f64) -> Scope<'a> {
        let one_minus_cos = one_minus_cos(degrees).min(self.worst.one_minus_cos);
        let skew = (0.25 * skewness).min(self.worst.skew);
        Scope {
            movable: self.movable,
            bounds: Bounds(FaceQuality { one_minus_cos, skew, tangled: false }),
        }
    }

    /// The bad cells, the middling ones that reach them, and a margin.
    fn region(&self) -> Vec<CellId> {
        let (mut open, mut seen) = (self.bad_cells(), FxHashSet::default());
        while self.comm.any(!open.is_empty()) {
            let mut ghosts = Vec::new();
            while let Some(cell) = open.pop() {
                if !self.mesh.is_own(cell) {
                    ghosts.push(cell);
                } else if seen.insert(cell) && self.standings[&cell].worst.one_minus_cos > MIDDLING
                {
                    open.extend(neighbours(self.mesh, cell));
                }
            }
            self.comm.hand_over(self.mesh, &mut ghosts);
            open = ghosts;
        }
        self.mesh.leaf_ids().into_iter().filter(|cell| seen.contains(cell)).collect()
    }

    /// Relaxes the whole region, for as long as that lowers its ratings.
    fn smooth(&mut self, region: &[CellId]) {
        let load = |work: &Self| {
            let standings = region.iter().map(|cell| work.standings[cell]);
            work.comm
                .sum(standings.map(|standing| standing.rating.powi(2) + 1e-3 * standing.harm).sum())
        };
        let effort = Effort { steps: 10, flatness: 4.0, reach: 0.25, balance: 0.0 };
        let nodes: FxHashSet<NodeId> =
            region.iter().flat_map(|&cell| self.mesh.nodes_of(cell)).collect();
        for _ in 0..ROUNDS {
            let starts: Vec<(NodeId, DVec3)> =
                self.mesh.nodes.ids().map(|n| (n, self.mesh.at(n))).collect();
            let (before, scope) = (load(self), self.scope(40.0, 0.7));
            let movable = |mesh: &Mesh, node| nodes.contains(&node) && (scope.movable)(mesh, node);
            self.comm.in_turns(
                self.mesh,
                region.to_vec(),
                |_, &cell| cell,
                |mesh, cells| {
                    relax(
                        mesh,
                        &rounded(mesh, cells),
                        &Scope { movable: &movable, ..scope },
                        effort,
                    );
                },
            );
            self.rate_all();
            let gain = 1.0 - load(self) / before;
            if gain < 0.0 {
                for (node, start) in starts {
                    if self.mesh.at(node) != start {
                        self.mesh.nodes[node].position = start;
                    }
                }
                self.mesh.refresh_centres(&self.mesh.leaf_ids());
                self.rate_all();
            }
            if gain < 0.03 {
                break;
            }
        }
    }

    /// Mends the faces that stand out from the rest of a region by their angles.
    fn polish_outliers(&mut self, region: &[CellId]) {
        let angles = region.iter().map(|cell| self.standings[cell].worst.one_minus_cos);
        let mean = self.comm.sum(angles.sum()) / self.comm.sum(region.len() as f64);
        let steep = (4.0 * mean).clamp(one_minus_cos(12.0), one_minus_cos(50.0));
        self.polish_all(Rater { steep, ..self.rater }, region.to_vec());
    }

    fn polish_all(&mut self, rater: Rater, mut cells: Vec<CellId>) {
        cells.retain(|cell| {
            self.standings[cell].harm > 0.0
                || self.standings[cell].worst.one_minus_cos > rater.steep
        });
        cells.sort_by(|a, b| self.standings[b].rating.total_cmp(&self.standings[a].rating));
        let scope = self.scope(50.0, 2.0);
        self.comm.in_turns(
            self.mesh,
            cells,
            |_, &cell| cell,
            |mesh, cells| polish_cells(mesh, &cells, &scope, 400, rater),
        );
        self.rate_all();
    }

    /// Keeps the first cut that, once polished, leaves less harm and no face worse than `worst`.
    fn split(&mut self, cell: CellId, worst: FaceQuality) -> bool {
        let (scope, rater, known) = (self.scope(50.0, 2.0), self.rater, &self.standings);
        let bounds = Bounds(worst).tangling();
        let gain = planes(self.mesh, cell, rater).into_iter().find_map(|plane| {
            let try_cut = |mesh: &mut Mesh| {
                cut_once(mesh, cell, plane).map_err(drop)?;
                let cut = mesh.settle();
                let children: Vec<CellId> = mesh.cells[cell].children().collect();
                polish_cells(mesh, &children, &scope, 40, rater);
                cut.iter().for_each(|&cell| mesh.touch(cell));
                let touched = mesh.settle();
                let mut seen = FxHashSet::default();
                let near = touched.iter().flat_map(|&c| neighbours(mesh, c).chain([c]));
                let near: Vec<CellId> = near.filter(|&cell| seen.insert(cell)).collect();
                let after = rater.standings(mesh, &near);
                let before = near.iter().chain([&cell]).filter_map(|cell| known.get(cell));
                let total =
                    |sum: (f64, f64), one: &Standing| (sum.0 + one.harm, sum.1.max(one.rating));
                let bad = |one: &&Standing| rater.is_bad(one);
                let no_more_bad = after.iter().filter(bad).count()
                    <= before.clone().filter(bad).count()
                    || known[&cell].worst.is_invalid();
                let (then, now) =
                    (before.fold((0.0, 0.0), total), after.iter().fold((0.0, 0.0), total));
                let helps = now.0 < then.0 - 0.1 * known[&cell].harm && now.1 <= then.1;
                let is_safe = helps && no_more_bad && defects(mesh, &touched, bounds).is_empty();
                if is_safe { Ok(near.into_iter().zip(after)) } else { Err(()) }
            };
            self.mesh.transaction(try_cut).ok()
        });
        gain.map(|changed| {
            self.standings.remove(&cell);
            self.standings.extend(changed);
        })
        .is_some()
    }
}

fn one_minus_cos(degrees: f64) -> f64 {
    1.0 - degrees.to_radians().cos()
}

fn neighbours(mesh: &Mesh, cell: CellId) -> impl Iterator<Item = CellId> {
    mesh.cells[cell].faces().iter().filter_map(move |&face| mesh.adjacent(cell, face))
}

/// Adds the cells of other turns that have a node of these. Without those, the node would be held.
fn rounded(mesh: &Mesh, mut cells: Vec<CellId>) -> Vec<CellId> {
    let outer =
        cells.iter().filter(|&&cell| neighbours(mesh, cell).any(|other| !mesh.may_cut(other)));
    let round = outer.flat_map(|&cell| mesh.nodes_of(cell)).flat_map(|node| mesh.cells_round(node));
    let mut seen = FxHashSet::default();
    cells
        .extend(round.filter(|&cell| !mesh.may_cut(cell) && seen.insert(cell)).collect::<Vec<_>>());
    cells
}

/// `tries` is how many nodes may be tried for each cell, on average.
fn polish_cells(mesh: &mut Mesh, cells: &[CellId], scope: &Scope, tries: usize, rater: Rater) {
    let mut seen = FxHashSet::default();
    let faces = cells.iter().flat_map(|&cell| mesh.cells[cell].faces()).copied();
    let faces: Vec<FaceId> = faces.filter(|&face| seen.insert(face)).collect();
    let cost = |mesh: &Mesh, face, facet: &_| rater.cost(mesh, face, facet);
    polish(mesh, faces, scope, &mut (tries * cells.len()), &cost, |mesh, face| {
        rater.is_mended(mesh, face)
    });
}

/// The nodes of protected cells and point zones, and those whose cells a baffle or a pinch parts
/// into groups, since a move would be judged from one group alone.
fn pinned_nodes(mesh: &Mesh, protected: &FxHashSet<CellId>) -> FxHashSet<NodeId> {
    let mut pinned: FxHashSet<NodeId> = protected.iter().flat_map(|&c| mesh.nodes_of(c)).collect();
    for zone in mesh.zones.iter().filter(|zone| zone.kind == ZoneKind::Point) {
        pinned.extend(zone.members.iter().map(|&node| NodeId(node)));
    }
    let mut rounds: FxHashMap<NodeId, _> = FxHashMap::default();
    for face in mesh.faces.ids().map(|face| &mesh.faces[face]) {
        for &node in face.ring.iter().filter(|_| face.beyond.patch().is_some()) {
            if !rounds.entry(node).or_insert_with(|| mesh.cells_round(node)).contains(&face.owner) {
                pinned.insert(node);
            }
        }
    }
    pinned
}
