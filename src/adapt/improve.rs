//! The quality-driven loop: move nodes round the bad cells, and split those that stay bad.

use super::faults::{Bounds, flaws};
use super::movement::{Effort, Scope, polish, relax};
use super::rated::{Rater, Standing};
use super::refine::{leaf_ids, obstacle};
use super::single::cut_once;
use super::tidy::settle;
use super::{ImproveOptions, Outcome, Refusal};
use crate::geometry::{Grade, cosine};
use crate::mesh::{CellId, FaceId, NodeId};
use crate::{Error, Mesh, Result, ZoneKind, tune};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

/// Rates every control volume, and moves nodes or splits cells round those above the limit, until
/// none is left or nothing helps. The outcome lists the rest, with the reason.
///
/// The worst non-orthogonality and the worst skewness never rise. Any node may move, within the
/// boundary's planes or attached surfaces; coarsening undoes the cuts, but not the moves. Rating
/// takes time in proportion to the mesh, and the rest to its bad parts.
///
/// # Errors
/// If a protected key is stale, or the limit is not a number. The mesh is then unchanged.
pub fn improve(mesh: &mut Mesh, options: &ImproveOptions) -> Result<Outcome> {
    let protected: FxHashSet<CellId> = leaf_ids(mesh, &options.protect)?.into_iter().collect();
    if options.quality.limit.is_nan() {
        return Err(Error::Argument("the limit on the rating is not a number".into()));
    }
    let pinned = pinned_nodes(mesh, &protected);
    let movable = |_: &Mesh, node| !pinned.contains(&node);
    let max_cells = options.max_cells.unwrap_or(mesh.leaves + mesh.leaves / 10);
    let rater = Rater { options: &options.quality, steep: lean(50.0) };
    let mut work = Work {
        mesh,
        rater,
        movable: &movable,
        standings: FxHashMap::default(),
        worst: Grade::default(),
    };
    work.rate_all();
    let region = work.region();
    for _ in 0..if region.is_empty() { 0 } else { 3 } {
        work.smooth(&region);
        work.polish_outliers(&region);
    }
    let mut reasons = FxHashMap::default();
    for _ in 0..ROUNDS {
        let harm = work.harm();
        work.polish_all(rater, work.bad_cells());
        for cell in work.bad_cells() {
            let reason = match () {
                () if protected.contains(&cell) => Some(Refusal::Protected),
                () if !options.split => Some(Refusal::NoSplit),
                () if work.mesh.leaves >= max_cells => Some(Refusal::MaxCells),
                () => obstacle(work.mesh, cell),
            };
            if reason.is_none()
                && !reasons.contains_key(&cell)
                && rater.is_bad(&work.standings[&cell])
                && work.split(cell)
            {
                continue;
            }
            reasons.insert(cell, reason.unwrap_or(Refusal::NoGain));
        }
        if tune(63, 0.0) > 0.0 {
            eprintln!(
                "round: harm {harm} -> {} bad {} cells {}",
                work.harm(),
                work.bad_cells().len(),
                work.mesh.leaves
            );
        }
        if work.harm() >= 0.98 * harm {
            break;
        }
    }
    let left = work.bad_cells().into_iter();
    let left: Vec<_> =
        left.map(|c| (c, reasons.get(&c).copied().unwrap_or(Refusal::NoGain))).collect();
    Ok(Outcome::of(mesh, left))
}

const ROUNDS: usize = 12;

struct Work<'a> {
    mesh: &'a mut Mesh,
    rater: Rater<'a>,
    movable: &'a (dyn Fn(&Mesh, NodeId) -> bool + Sync),
    /// Of every leaf.
    standings: FxHashMap<CellId, Standing>,
    /// Of the whole mesh, when it was last rated.
    worst: Grade,
}

impl<'a> Work<'a> {
    fn rate_all(&mut self) {
        let cells = self.mesh.leaf_ids();
        let standings = self.rater.standings(self.mesh, &cells);
        self.worst = standings.iter().fold(Grade::default(), |worst, one| worst.max(one.worst));
        self.standings = cells.into_iter().zip(standings).collect();
    }

    fn harm(&self) -> f64 {
        self.mesh.leaf_ids().iter().map(|cell| self.standings[cell].harm).sum()
    }

    /// Worst first.
    fn bad_cells(&self) -> Vec<CellId> {
        let mut cells = self.mesh.leaf_ids();
        cells.retain(|cell| self.rater.is_bad(&self.standings[cell]));
        cells.sort_by(|a, b| self.standings[b].rating.total_cmp(&self.standings[a].rating));
        cells
    }

    /// Good faces may worsen this far, for the sake of bad ones.
    fn scope(&self, degrees: f64, skewness: f64) -> Scope<'a> {
        let lean = lean(degrees).min(self.worst.lean);
        let skew = (0.25 * skewness).min(self.worst.skew);
        Scope { movable: self.movable, bounds: Bounds(Grade { lean, skew, tangled: false }) }
    }

    /// The bad cells, the middling ones that reach them, and a margin.
    fn region(&self) -> Vec<CellId> {
        let mut region = self.bad_cells();
        let mut seen: FxHashSet<CellId> = region.iter().copied().collect();
        let mut next = 0;
        while let Some(&cell) = region.get(next) {
            next += 1;
            // Past 10°.
            if self.standings[&cell].worst.lean > 0.015 {
                region.extend(neighbours(self.mesh, cell).filter(|&other| seen.insert(other)));
            }
        }
        self.mesh.leaf_ids().into_iter().filter(|cell| seen.contains(cell)).collect()
    }

    /// Relaxes the whole region, for as long as that lowers its ratings.
    fn smooth(&mut self, region: &[CellId]) {
        let load = |work: &Self| {
            let standings = region.iter().map(|cell| work.standings[cell]);
            standings.map(|standing| standing.rating.powi(2) + 1e-3 * standing.harm).sum::<f64>()
        };
        let effort = Effort {
            steps: tune(35, 10.0) as usize,
            flatness: tune(36, 4.0),
            reach: tune(37, 0.25),
        };
        for _ in 0..ROUNDS {
            let nodes = region.iter().flat_map(|&cell| self.mesh.nodes_of(cell));
            let starts: FxHashMap<NodeId, DVec3> = nodes.map(|n| (n, self.mesh.at(n))).collect();
            let (before, scope) =
                (load(self), self.scope(tune(38, 40.0).into(), tune(39, 0.7).into()));
            let movable =
                |mesh: &Mesh, node| starts.contains_key(&node) && (scope.movable)(mesh, node);
            relax(self.mesh, region, &Scope { movable: &movable, ..scope }, effort);
            self.rate_all();
            let gain = 1.0 - load(self) / before;
            if tune(63, 0.0) > 0.0 {
                eprintln!("smooth {} gain {gain} {:?}", region.len(), self.worst);
            }
            if gain < 0.0 {
                starts.into_iter().for_each(|(node, start)| self.mesh.nodes[node].position = start);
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
        let leans = region.iter().map(|cell| self.standings[cell].worst.lean);
        let steep = (4.0 * leans.sum::<f64>() / region.len() as f64).clamp(lean(12.0), lean(50.0));
        self.polish_all(Rater { steep, ..self.rater }, region.to_vec());
    }

    fn polish_all(&mut self, rater: Rater, mut cells: Vec<CellId>) {
        cells.retain(|cell| {
            self.standings[cell].harm > 0.0 || self.standings[cell].worst.lean > rater.steep
        });
        cells.sort_by(|a, b| self.standings[b].rating.total_cmp(&self.standings[a].rating));
        let scope = self.scope(50.0, 2.0);
        polish_cells(self.mesh, &cells, &scope, rater);
        settle(self.mesh);
        self.rate_all();
    }

    /// Keeps the first cut that, once polished, leaves less harm and no worse face.
    fn split(&mut self, cell: CellId) -> bool {
        let (scope, rater, known) = (self.scope(50.0, 2.0), self.rater, &self.standings);
        let bounds = Bounds(self.worst).tangling();
        let gain = planes(self.mesh, cell, rater).into_iter().find_map(|plane| {
            let try_cut = |mesh: &mut Mesh| {
                cut_once(mesh, cell, plane).map_err(drop)?;
                let cut = settle(mesh);
                let children: Vec<CellId> = mesh.cells[cell].children().collect();
                polish_cells(mesh, &children, &scope, rater);
                cut.iter().for_each(|&cell| mesh.touch(cell));
                let touched = settle(mesh);
                let mut seen = FxHashSet::default();
                let near = touched.iter().flat_map(|&c| neighbours(mesh, c).chain([c]));
                let near: Vec<CellId> = near.filter(|&cell| seen.insert(cell)).collect();
                let after = rater.standings(mesh, &near);
                let before = near.iter().chain([&cell]).filter_map(|cell| known.get(cell));
                let total =
                    |sum: (f64, f64), one: &Standing| (sum.0 + one.harm, sum.1.max(one.rating));
                let (then, now) =
                    (before.fold((0.0, 0.0), total), after.iter().fold((0.0, 0.0), total));
                let helps = now.0 < then.0 - 0.1 * known[&cell].harm && now.1 <= then.1;
                let is_safe = helps && flaws(mesh, &touched, bounds).is_empty();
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

fn lean(degrees: f64) -> f64 {
    1.0 - degrees.to_radians().cos()
}

fn neighbours(mesh: &Mesh, cell: CellId) -> impl Iterator<Item = CellId> {
    mesh.cells[cell].faces().iter().filter_map(move |&face| mesh.adjacent(cell, face))
}

fn polish_cells(mesh: &mut Mesh, cells: &[CellId], scope: &Scope, rater: Rater) {
    let mut seen = FxHashSet::default();
    let faces = cells.iter().flat_map(|&cell| mesh.cells[cell].faces()).copied();
    let faces: Vec<FaceId> = faces.filter(|&face| seen.insert(face)).collect();
    let cost = |mesh: &Mesh, face, facet: &_| rater.cost(mesh, face, facet);
    polish(mesh, faces, scope, &cost, |mesh, face| rater.is_mended(mesh, face));
}

/// The planes worth trying on a bad cell: through its sharpest concave edge, across the length of
/// its worst face, and whichever scores best.
fn planes(mesh: &Mesh, cell: CellId, rater: Rater) -> Vec<Option<(DVec3, DVec3)>> {
    let (faces, facets) = (mesh.cells[cell].faces(), mesh.facets(cell));
    let mut concave: Vec<(f64, DVec3, DVec3)> = Vec::new();
    for (i, j) in (0..faces.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
        let ring = &mesh.faces[faces[i]].ring;
        let mut edges = ring.iter().zip(ring.iter().cycle().skip(1));
        let Some((&a, &b)) = edges.find(|&(&a, &b)| mesh.edge_in(faces[j], a, b).is_some()) else {
            continue;
        };
        let along =
            (mesh.at(b) - mesh.at(a)) * if mesh.faces[faces[i]].owner == cell { 1.0 } else { -1.0 };
        let [m, n] = [i, j].map(|k| facets[k].area.normalize_or_zero());
        if m.cross(n).dot(along) < 0.0 && m.dot(n) < 0.87 {
            concave.push((m.dot(n), mesh.at(a), along.cross(m + n).normalize_or(m)));
        }
    }
    concave.sort_by(|a, b| a.0.total_cmp(&b.0));
    concave.dedup_by(|a, b| cosine(a.2, b.2).abs() > 0.99);
    let mut planes: Vec<_> = concave.iter().take(3).map(|edge| Some((edge.1, edge.2))).collect();
    let cost = |&face: &FaceId| rater.cost(mesh, face, &mesh.facet(face));
    if let Some(&worst) = faces.iter().max_by(|a, b| cost(a).total_cmp(&cost(b))) {
        let spans = mesh.points(worst).zip(mesh.points(worst).cycle().skip(1)).map(|(a, b)| b - a);
        let longest = spans.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        let (centre, facet) = (mesh.cells[cell].centre, mesh.facet(worst));
        let aside = (facet.centre - centre).reject_from(facet.area);
        let normals =
            [longest.unwrap_or_default(), aside].into_iter().filter_map(DVec3::try_normalize);
        planes.extend(normals.map(|normal| Some((centre, normal))));
    }
    planes.push(None);
    planes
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
