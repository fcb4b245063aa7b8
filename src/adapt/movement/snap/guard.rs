//! Moving nodes toward a surface only as far as the cells round them stay sound.

use crate::Mesh;
use crate::adapt::layers::{Thickness, Thin};
use crate::adapt::limits::{Standard, flatness};
use crate::geometry::FaceQuality;
use crate::mesh::{CellId, FaceId, NodeId};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// 81° or a skewness of 3.4: short of failing, so that the cells can be cut again.
const MOST_SEVERITY: f64 = 0.85;
/// checkMesh fails a cell at 1000.
const MOST_FLATNESS: f64 = 990.0;
const BISECTIONS: usize = 5;

/// Moves with one `source` all go the same share of their way.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    pub node: NodeId,
    pub from: DVec3,
    pub shift: DVec3,
    pub source: usize,
}

/// A face as one of its cells has it, or with no face, the cell itself.
type Part = (CellId, Option<FaceId>);

/// The limits of the faces of thin cells, which moving other nodes could seldom bring back within them.
type Limits = FxHashMap<FaceId, FaceQuality>;

struct Guard<'a> {
    mesh: &'a mut Mesh,
    /// Each source's moves, and the cells that they reshape.
    groups: Vec<(Vec<Move>, Vec<CellId>)>,
    /// The parts that were beyond their limits before any move.
    excused: FxHashMap<Part, f64>,
    limits: Limits,
}

/// Makes the moves, touches their cells, and returns the share of its way that each source went.
pub(crate) fn apply(
    mesh: &mut Mesh,
    standard: &mut Standard,
    moves: &[Move],
    sources: usize,
) -> Vec<f64> {
    let mut groups = vec![(Vec::new(), Vec::new()); sources];
    moves.iter().for_each(|&step| groups[step.source].0.push(step));
    groups.par_iter_mut().for_each(|(moves, cells)| {
        *cells = distinct(moves.iter().flat_map(|step| mesh.cells_round(step.node)));
        // Where the walk round a node begins depends on the mesh's past.
        cells.sort_by_key(|&cell| mesh.cells[cell].centre.to_array().map(f64::to_bits));
    });
    let mut movers: FxHashMap<CellId, SmallVec<[usize; 4]>> = FxHashMap::default();
    for (source, group) in groups.iter().enumerate() {
        group.1.iter().for_each(|&cell| movers.entry(cell).or_default().push(source));
    }
    let cells = distinct(groups.iter().flat_map(|group| group.1.iter().copied()));
    cells.iter().for_each(|&cell| mesh.touch(cell));
    let thin = cells.iter().filter(|&&cell| Thickness::of(mesh, cell).is_under(Thin::WARPED));
    let faces =
        thin.flat_map(|&cell| mesh.cells[cell].faces()).filter(|&&face| !mesh.is_on_halo(face));
    let limits: Limits = faces.map(|&face| (face, standard.allowance(mesh, face).limit)).collect();
    let excused = cells.par_iter().flat_map_iter(|&cell| excesses(mesh, &limits, cell)).collect();
    let mut guard = Guard { mesh, groups, excused, limits };

    let (mut shares, mut changed) = (vec![1.0; sources], (0..sources).collect::<Vec<_>>());
    while !changed.is_empty() {
        let spoilt = guard.try_shares(&changed, &shares);
        let beyond = |(cell, face): Part| face.and_then(|face| guard.mesh.adjacent(cell, face));
        let cells = spoilt.into_iter().flat_map(|part| [Some(part.0), beyond(part)]).flatten();
        changed = distinct(cells.filter_map(|cell| movers.get(&cell)).flatten().copied());
        changed.retain(|&source| shares[source] > 0.0);
        for &source in &changed {
            shares[source] = if shares[source] > 0.25 { 0.5 * shares[source] } else { 0.0 };
        }
    }
    // All the nodes near a bad face have backed off, though one may have been to blame.
    for source in 0..sources {
        if shares[source] < 1.0 {
            guard.advance(source, &mut shares);
        }
    }
    shares
}

impl Guard<'_> {
    /// Places these sources' nodes, and returns the parts that this spoils.
    fn try_shares(&mut self, sources: &[usize], shares: &[f64]) -> Vec<Part> {
        for step in sources.iter().flat_map(|&source| &self.groups[source].0) {
            self.mesh.nodes[step.node].position = step.from + step.shift * shares[step.source];
        }
        let cells = distinct(sources.iter().flat_map(|&s| self.groups[s].1.iter().copied()));
        self.mesh.refresh_centres(&cells);
        let found = cells
            .par_iter()
            .with_min_len(64)
            .flat_map_iter(|&c| excesses(self.mesh, &self.limits, c));
        let worse =
            found.filter(|(part, now)| self.excused.get(part).is_none_or(|then| now > then));
        worse.map(|entry| entry.0).collect()
    }

    /// Takes one source from a safe share to the highest that bisection finds.
    fn advance(&mut self, source: usize, shares: &mut [f64]) {
        let (mut safe, mut spoilt) = (shares[source], 1.0);
        shares[source] = 1.0;
        for _ in 0..=BISECTIONS {
            match self.try_shares(&[source], shares)[..] {
                [] if shares[source] == 1.0 => return,
                [] => safe = shares[source],
                _ => spoilt = shares[source],
            }
            shares[source] = 0.5 * (safe + spoilt);
        }
        shares[source] = safe;
        self.try_shares(&[source], shares);
    }
}

/// The parts of a leaf that are beyond their limits, and their measures.
fn excesses(mesh: &Mesh, limits: &Limits, cell: CellId) -> SmallVec<[(Part, f64); 2]> {
    let faces = mesh.cells[cell].faces().iter();
    let faces = faces.filter_map(|&face| {
        let quality = mesh.face_quality(face);
        let is_over = limits.get(&face).is_some_and(|limit| quality.exceeds(limit));
        (is_over || quality.severity() > MOST_SEVERITY)
            .then(|| ((cell, Some(face)), quality.severity()))
    });
    let whole = ((cell, None), flatness(mesh, cell, &mesh.facets(cell)));

    faces.chain((whole.1 > MOST_FLATNESS).then_some(whole)).collect()
}

fn distinct<T: Copy + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = FxHashSet::default();
    items.filter(|&item| seen.insert(item)).collect()
}
