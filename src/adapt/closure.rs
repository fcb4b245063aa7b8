//! Extra cuts for formats that have no polyhedra, such as SU2.
//!
//! Those formats split a cell that has hanging nodes into elements between the nodes that it has. That
//! works for a thick cell with a few of them. A cell with many is refined instead. So is a thin one, whose
//! elements would meet at nearly 90°, and that cut runs on through its stack or along its layer.

use crate::Mesh;
use crate::adapt::cut::{Cut, Request};
use crate::adapt::refine::{apply_or_redraft, obstacle};
use crate::field::carrying;
use crate::mesh::{CellId, Edge, Form, Serial, Skeleton};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// A cell is thin if its shortest edges are under this share of its longest.
const THIN: f64 = 0.4;
/// With so many of its edges split, a tetrahedron takes a level.
const MANY_EDGES: usize = 4;

enum Step {
    Cut(Request),
    /// Puts a node in the middle of this edge, so that both caps of a layer cell have one.
    Match(Edge),
}

/// The leaves that have hanging nodes.
pub(crate) fn open_cells(mesh: &Mesh) -> Vec<CellId> {
    if mesh.nodes.len() == mesh.imported.nodes {
        return Vec::new();
    }
    let leaves = mesh.leaf_ids().into_par_iter().with_min_len(1024);
    leaves.filter(|&cell| Skeleton::with_hanging(mesh, cell).is_some()).collect()
}

/// Cuts those of `cells` that need it, or with `is_forced` all, and then the leaves that this leaves in
/// need. No node moves, and fields are carried. No leaf of the generation `deepest` is cut, so it ends.
pub(crate) fn close(mesh: &mut Mesh, cells: &[CellId], is_forced: bool, deepest: u16) {
    let edit = |mesh: &mut Mesh| {
        let (mut open, mut is_forced, mut cut) = (cells.to_vec(), is_forced, Cut::default());
        let mut failed = FxHashSet::default();
        mesh.begin_epoch();
        while !open.is_empty() {
            for &cell in &open {
                let row = &mesh.cells[cell];
                let is_due = row.is_leaf() && row.generation < deepest && !failed.contains(&cell);
                let step = is_due.then(|| next_step(mesh, cell, is_forced)).flatten();
                if step.is_some_and(|step| take(mesh, cell, step, &mut cut).is_none()) {
                    failed.insert(cell);
                }
            }
            (open, is_forced) = (mesh.settle(), false);
        }
        Ok(())
    };
    carrying(mesh, &Serial, edit).expect("the edit has no error to give");
}

fn take(mesh: &mut Mesh, cell: CellId, step: Step, cut: &mut Cut) -> Option<()> {
    match step {
        Step::Match(Edge { ends: [a, b], .. }) => {
            let edge =
                mesh.cells[cell].faces().iter().find_map(|&face| mesh.edge_in(face, a, b))?;
            mesh.split_edge(edge, 0.5);
            Some(())
        }
        Step::Cut(request) => {
            let draft = |mesh: &Mesh, cut: &mut Cut| cut.propose(mesh, cell, request, 0);
            obstacle(mesh, cell).is_none().then(|| draft(mesh, cut).ok())??;
            // A plane or a chord would leave polyhedra.
            (!cut.is_scored()).then_some(())?;
            apply_or_redraft(mesh, cell, cut, draft).ok().map(drop)
        }
    }
}

fn next_step(mesh: &Mesh, cell: CellId, is_forced: bool) -> Option<Step> {
    let skeleton = Skeleton::with_hanging(mesh, cell)?;
    let split = skeleton.edges.iter().filter(|edge| !edge.hanging.is_empty()).count();
    let is_crowded = is_forced || skeleton.edges.iter().any(|edge| edge.hanging.len() > 1);
    let level = |is_due: bool| is_due.then_some(Step::Cut(Request::Level));
    match (skeleton.form, mesh.dimension) {
        (_, 1) => None,
        (Form::Tetrahedron, _) => {
            let has_inner = skeleton.nodes.iter().any(|node| node.1.count_ones() == 1);
            level(is_crowded || has_inner || split >= MANY_EDGES)
        }
        (Form::Pyramid, _) => level(is_crowded),
        // Each edge of a triangle is there on both caps.
        (Form::Prism, 2) => level(is_crowded || split == 6),
        _ => column_step(mesh, &skeleton, is_forced),
    }
}

fn vector(mesh: &Mesh, edge: &Edge) -> DVec3 {
    mesh.at(edge.ends[1]) - mesh.at(edge.ends[0])
}

/// For a prism, a hexahedron or a quadrilateral.
fn column_step(mesh: &Mesh, skeleton: &Skeleton, is_forced: bool) -> Option<Step> {
    let is_unused = |caps: &[u8; 2]| {
        skeleton.faces.iter().any(|&(face, side)| side == caps[0] && mesh.is_cap(&mesh.faces[face]))
    };
    let height = |caps: [u8; 2]| {
        let posts = skeleton.posts(caps).map(|post| vector(mesh, post).length());
        posts.clone().sum::<f64>() / posts.count() as f64
    };
    let mut ways: Vec<([u8; 2], f64)> =
        skeleton.caps().filter(|caps| !is_unused(caps)).map(|caps| (caps, height(caps))).collect();
    ways.sort_by(|a, b| a.1.total_cmp(&b.1));
    let &(thinnest, thickness) = ways.first()?;
    let rims = skeleton.rims(thinnest);
    let width = match skeleton.form {
        Form::Prism => rims.clone().map(|rim| vector(mesh, rim[0]).length()).fold(0.0, f64::max),
        _ => ways[ways.len() - 1].1,
    };
    let is_thin = thickness < THIN * width;
    // Only a cell that is thin in one way, and about square in the others, can be closed from cap to cap.
    let is_plate = mesh.dimension == 3 && ways.get(1).is_none_or(|way| way.1 >= THIN * width);
    let axis = |caps: [u8; 2]| {
        let from_front = |post: &Edge| match skeleton.sides_of(post.ends[0]) & caps[0] {
            0 => -vector(mesh, post),
            _ => vector(mesh, post),
        };
        skeleton.posts(caps).map(from_front).sum::<DVec3>().try_normalize()
    };
    for &(caps, _) in &ways {
        let counts = skeleton.posts(caps).map(|post| post.hanging.len());
        let (least, most) = (counts.clone().min()?, counts.max()?);
        let is_due = is_forced || (is_thin && (caps == thinnest || !is_plate));
        if least > 0 || most > 1 || (most > 0 && is_due) {
            let request = if mesh.dimension == 3 { Request::Across } else { Request::Facing };
            return Some(Step::Cut(request(axis(caps)?)));
        }
    }
    let count = |test: fn(&[&Edge; 2]) -> bool| rims.clone().filter(test).count();
    if skeleton.form == Form::Prism {
        let split = count(|rim| rim.iter().any(|edge| !edge.hanging.is_empty()));
        let is_crowded = count(|rim| rim.iter().any(|edge| edge.hanging.len() > 1)) > 0;
        let is_free = count(|rim| rim.iter().all(|edge| !edge.hanging.is_empty())) == 3;
        if is_crowded || is_free || (split > 0 && is_forced) || (split > 1 && is_thin) {
            return Some(Step::Cut(Request::Quarter(axis(thinnest)?)));
        }
    }
    let unmatched = rims.clone().find(|[a, b]| a.hanging.is_empty() != b.hanging.is_empty());
    let bare =
        unmatched.filter(|_| is_thin && is_plate)?.into_iter().find(|e| e.hanging.is_empty());
    bare.cloned().map(Step::Match)
}
