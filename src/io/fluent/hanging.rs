//! Meshes with hanging nodes: keeping the leaves of the trees, and closing the coarse cells.

use super::content::{Content, Face, Ring};
use super::sections::MOST_NODES;
use super::sides::{Sides, edge_hash, edges};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::RangeInclusive;

/// The codes of a zone of parent faces, and above which faces are those of an intersection.
const PARENT: u32 = 31;
const INTERSECTION: u32 = 1000;
/// More levels than ever meet at one edge.
const MOST_LEVELS: usize = 16;
/// A cell with more loose edges than this is broken, rather than beside finer ones.
const MOST_LOOSE: usize = 2000;

/// A test of whether a number is in any of the ranges.
fn within(ranges: &[RangeInclusive<u32>]) -> impl Fn(u32) -> bool + use<> {
    let mut ends: Vec<_> = ranges.iter().map(|range| (*range.start(), *range.end())).collect();
    ends.sort_unstable();
    (1..ends.len()).for_each(|at| ends[at].1 = ends[at].1.max(ends[at - 1].1));
    move |number| {
        ends[..ends.partition_point(|e| e.0 <= number)].last().is_some_and(|e| number <= e.1)
    }
}

/// Drops parent cells and faces, and intersections. Returns how many of each kind of face went.
pub(super) fn keep_leaves(content: &mut Content) -> [usize; 2] {
    let Content { faces, face_parents, conditions, .. } = content;
    let (is_parent, is_intersection) =
        (within(&content.parent_cells), within(&content.intersections));
    let parents: FxHashSet<u32> = face_parents.values().copied().collect();
    for cell in faces.iter_mut().flat_map(|face| &mut face.cells).filter(|cell| is_parent(**cell)) {
        *cell = 0;
    }
    let split = faces.iter().filter(|face| parents.contains(&face.number));
    let coarse: FxHashMap<u32, [u32; 2]> = split.map(|face| (face.number, face.cells)).collect();
    let mut dropped = [0; 2];
    faces.retain_mut(|face| {
        let condition = conditions[&face.zone];
        if condition > INTERSECTION || is_intersection(face.number) {
            dropped[1] += 1;
            return false;
        }
        if condition == PARENT || parents.contains(&face.number) {
            dropped[0] += 1;
            return false;
        }
        // Some writers name the coarse cell only on the parent face.
        let ancestors =
            std::iter::successors(face_parents.get(&face.number), |&f| face_parents.get(f));
        for &cell in ancestors.take(MOST_LEVELS).filter_map(|face| coarse.get(face)).flatten() {
            if let Some(free) = face.cells.iter().position(|&own| own == 0)
                && !face.cells.contains(&cell)
            {
                face.cells[free] = cell;
            }
        }
        true
    });
    dropped
}

/// Puts each hanging node into the rings of the faces whose edge it lies on.
pub(super) fn close_cells(faces: &mut [Face], sides: &Sides, points: &[DVec3]) {
    for _ in 0..MOST_LEVELS {
        let mut splits = FxHashMap::default();
        for cell in sides.cells() {
            let all =
                || sides.round(cell).iter().flat_map(|side| edges(&faces[side.0 as usize].ring));
            if all().fold(0, |sum, edge| sum ^ edge_hash(edge)) == 0 {
                continue;
            }
            let mut all: Vec<_> = all().flat_map(|(a, b)| [(a, b), (b, a)]).collect();
            all.sort_unstable();
            let runs = all.chunk_by(|a, b| a == b).filter(|run| run.len() % 2 == 1);
            let loose: Vec<_> = runs.map(|run| run[0]).collect();
            if loose.len() > 2 * MOST_LOOSE {
                return;
            }
            for &edge in loose.iter().filter(|edge| edge.0 < edge.1) {
                splits.extend(between(edge, &loose, points).map(|nodes| (edge, nodes)));
            }
        }
        let mut changed = false;
        for face in faces.iter_mut().filter(|_| !splits.is_empty()) {
            let mut ring = Ring::new();
            for (from, to) in edges(&face.ring) {
                ring.push(from);
                let start = ring.len();
                if let Some(nodes) =
                    splits.get(&(from.min(to), from.max(to))).filter(|_| start < MOST_NODES)
                {
                    ring.extend(nodes.iter().copied());
                }
                if from > to {
                    ring[start..].reverse();
                }
            }
            changed |= ring.len() > face.ring.len();
            face.ring = ring;
        }
        if !changed {
            return;
        }
    }
}

/// The nodes of a path of shorter loose edges that runs along this one.
fn between((from, to): (u32, u32), loose: &[(u32, u32)], points: &[DVec3]) -> Option<Ring> {
    let at = |node: u32| points[node as usize];
    let (mut here, mut nodes) = (from, Ring::new());
    loop {
        let ahead = at(to) - at(here);
        let onward = loose[loose.partition_point(|edge| edge.0 < here)..].iter();
        let onward = onward.take_while(|edge| edge.0 == here).filter(|&&edge| edge != (from, to));
        let nearer = onward.filter(|edge| {
            at(edge.1).distance(at(to)) < ahead.length()
                && (edge.1 == to || at(edge.1).distance(at(here)) < ahead.length())
        });
        let cosine =
            |node| (at(node) - at(here)).normalize_or_zero().dot(ahead.normalize_or_zero());
        let best = nearer.map(|edge| (cosine(edge.1), edge.1)).max_by(|a, b| a.0.total_cmp(&b.0));
        // A node that was moved onto a curved wall is a little off the line.
        here = best.filter(|best| best.0 > 0.9)?.1;
        if here == to {
            return Some(nodes);
        }
        nodes.push(here);
    }
}
