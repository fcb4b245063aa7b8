//! Turning faces and cells so that they agree with their neighbours and face outward.

use super::Fault;
use super::matching::{ALONE, Couples, Sides};
use glam::DVec3;
use rayon::prelude::*;

/// Turns some of a polyhedron's faces so that all face out, or all in.
pub(crate) fn align_faces(faces: &mut [Vec<u32>]) -> Result<(), String> {
    let mut edges = Vec::new();
    for (face, ring) in faces.iter().enumerate() {
        for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            edges.push(((from.min(to), from.max(to)), face, from < to));
        }
    }
    edges.sort_unstable();
    let runs = || edges.chunk_by(|a, b| a.0 == b.0);
    if let Some(run) = runs().find(|run| run.len() % 2 == 1) {
        let (from, to) = run[0].0;
        return Err(format!("is open along the edge from point {from} to point {to}"));
    }
    let mut links = vec![Vec::new(); faces.len()];
    for run in runs() {
        if let [(_, a, a_up), (_, b, b_up)] = *run {
            links[a].push((b, a_up == b_up));
            links[b].push((a, a_up == b_up));
        }
    }
    let mut turned = vec![None; faces.len()];
    let mut stack = vec![(0, false)];
    while let Some((face, turn)) = stack.pop() {
        if turned[face].is_none() {
            turned[face] = Some(turn);
            stack.extend(links[face].iter().map(|&(other, clash)| (other, turn != clash)));
        }
    }
    // Faces that no plain edge leads to, such as those of a cavity, stay as they were given.
    let turn = |face: usize| turned[face] == Some(true);
    if runs().any(|run| 2 * run.iter().filter(|edge| edge.2 != turn(edge.1)).count() != run.len()) {
        return Err("has faces that cannot all face outward".into());
    }
    (0..faces.len()).filter(|&face| turn(face)).for_each(|face| faces[face].reverse());
    Ok(())
}

/// Turns inside-out cells, and counts them. Cell `c` has the sides `firsts[c]..firsts[c + 1]`.
///
/// Cells follow their neighbours, and only a whole region is judged by its volume. So a cell that
/// is tangled or flat stays part of a closed mesh, for the quality checks to find.
pub(super) fn face_outward(
    points: &[DVec3],
    sides: &mut Sides,
    firsts: &[u32],
    couples: &Couples,
) -> Result<usize, Fault> {
    let cells = firsts.len() - 1;
    let own = |cell: usize| firsts[cell] as usize..firsts[cell + 1] as usize;
    let volumes: Vec<f64> =
        (0..cells).into_par_iter().map(|cell| volume(points, sides, own(cell))).collect();
    let is_sound = |volume: &f64| *volume > 0.0 && (volume * cells as f64).is_finite();
    if !couples.clashes.contains(&true) && volumes.iter().all(is_sound) {
        return Ok(0);
    }
    let link = |side: usize| {
        let mate = couples.mates[side];
        (mate != ALONE).then(|| (sides.cells[mate as usize], couples.clashes[side]))
    };
    let mut turned: Vec<Option<bool>> = vec![None; cells];
    let mut region = Vec::new();
    for seed in 0..cells {
        if turned[seed].is_some() {
            continue;
        }
        turned[seed] = Some(false);
        region.clear();
        region.push(seed as u32);
        let (mut visited, mut total) = (0, 0.0);
        while let Some(cell) = region.get(visited).map(|&cell| cell as usize) {
            visited += 1;
            let turn = turned[cell] == Some(true);
            total += if turn { -volumes[cell] } else { volumes[cell] };
            for (other, clash) in own(cell).filter_map(link) {
                match turned[other as usize].replace(turn != clash) {
                    None => region.push(other),
                    Some(before) if before == (turn != clash) => {}
                    Some(_) => return Err(Fault::new(cell, "overlaps its neighbours")),
                }
            }
        }
        if !total.is_finite() {
            return Err(Fault::new(seed, "is too large to measure"));
        } else if total == 0.0 {
            return Err(Fault::new(seed, "is flat, or is given twice: it encloses nothing"));
        } else if total < 0.0 {
            region
                .iter()
                .for_each(|&cell| turned[cell as usize] = turned[cell as usize].map(|t| !t));
        }
    }
    let inside_out = (0..cells).filter(|&cell| turned[cell] == Some(true));
    Ok(inside_out.inspect(|&cell| own(cell).for_each(|side| sides.turn(side))).count())
}

/// A cell's signed volume, or a polygon's signed area.
fn volume(points: &[DVec3], sides: &Sides, own: std::ops::Range<usize>) -> f64 {
    let origin = points[sides.ring(own.start)[0] as usize];
    let at = |node: u32| points[node as usize] - origin;
    let cone = |side| match *sides.ring(side) {
        [from, to] => 0.5 * at(from).cross(at(to)).z,
        [a, b, c] => at(a).cross(at(b)).dot(at(c)) / 6.0,
        [a, b, c, d] => {
            let [a, b, c, d] = [at(a), at(b), at(c), at(d)];
            (c - a).cross(d - b).dot((a + b) + (c + d)) * (1.0 / 24.0)
        }
        // A fan about the mean is the same from both sides, however warped the face.
        ref ring => {
            let (mut from, mut sum, mut area) =
                (at(ring[ring.len() - 1]), DVec3::ZERO, DVec3::ZERO);
            for to in ring.iter().map(|&node| at(node)) {
                (from, sum, area) = (to, sum + to, area + from.cross(to));
            }
            area.dot(sum) / (6 * ring.len()) as f64
        }
    };
    own.map(cone).sum()
}
