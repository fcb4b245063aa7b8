//! A private copy of the cells round some nodes, as dense arrays about its own origin.

use super::nodes::Mover;
use crate::Mesh;
use crate::adapt::limits::{Allowance, MOST_ASPECT_RATIO, Standard};
use crate::geometry::{FaceQuality, aspect_ratio};
use crate::mesh::{CellId, FaceId, NodeId};
use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Marks a boundary face's missing neighbour.
pub(super) const NONE: usize = usize::MAX;

pub(super) struct RegionFace {
    pub id: FaceId,
    pub corners: Range<usize>,
    pub owner: usize,
    pub neighbour: usize,
    /// For a cyclic face, what brings the neighbour's centre to this side.
    pub image: Option<Box<DAffine3>>,
    /// Whether a node of it moves.
    pub is_bent: bool,
    pub is_cap: bool,
    /// Whether its other side is on another rank, and unknown.
    pub is_on_halo: bool,
    pub allowance: Allowance,
}

#[derive(Default)]
pub(super) struct Region {
    /// Lengths here times this are lengths in the mesh.
    pub scale: f64,
    pub movers: Vec<Mover>,
    /// The movers' members come first, in their order.
    pub points: Vec<DVec3>,
    pub corners: Vec<usize>,
    pub faces: Vec<RegionFace>,
    /// The first `changing` have a node that moves. The others lie beyond their faces.
    pub cells: Vec<CellId>,
    pub changing: usize,
    /// Whether good faces are to stay good, and not just within their limits.
    pub keeps_mean: bool,
    /// For each changing cell, a volume that it is to reach, or 0. It may be empty.
    pub aims: Vec<f64>,
    /// Whether to aim at the faces' ceilings, as their limits are out of reach.
    pub is_last_resort: bool,
    /// Whether that holds for their angles alone.
    pub keeps_skewness: bool,
    pub centres: Vec<DVec3>,
    /// The changing cells that must not become too flat, with the axes that count.
    flat: Vec<(usize, [bool; 3])>,
}

fn place<T: Copy + Eq + std::hash::Hash>(
    item: T,
    places: &mut FxHashMap<T, usize>,
    list: &mut Vec<T>,
) -> usize {
    *places.entry(item).or_insert_with(|| {
        list.push(item);
        list.len() - 1
    })
}

impl Region {
    /// Each face has the strictest allowance, until `loosen` is called. Unless `cells_follow`, no
    /// cell counts as changing, and only the faces that bend are copied.
    pub fn of(mesh: &Mesh, movers: Vec<Mover>, standard: &Standard, cells_follow: bool) -> Self {
        let (origin, scale) = (mesh.at(movers[0].members[0].node), movers[0].width);
        let local = |point: DVec3| (point - origin) / scale;
        let mut region = Self { scale, ..Self::default() };
        let (mut numbers, mut places, mut nodes) =
            (FxHashMap::default(), FxHashMap::default(), Vec::<NodeId>::new());
        for member in movers.iter().flat_map(|mover| &mover.members) {
            place(member.node, &mut places, &mut nodes);
            member.cells.iter().for_each(|&cell| _ = place(cell, &mut numbers, &mut region.cells));
        }
        let moving = nodes.len();
        region.changing = if cells_follow { region.cells.len() } else { 0 };
        for number in 0..region.cells.len() {
            let cell = region.cells[number];
            for &id in mesh.cells[cell].faces() {
                let face = &mesh.faces[id];
                if !cells_follow && !face.ring.iter().any(|node| nodes[..moving].contains(node)) {
                    continue;
                }
                let other = mesh
                    .adjacent(cell, id)
                    .map_or(NONE, |other| place(other, &mut numbers, &mut region.cells));
                let twin = mesh.boundary_data(id).twin;
                if other < number && twin.is_none() {
                    continue;
                }
                let start = region.corners.len();
                region
                    .corners
                    .extend(face.ring.iter().map(|&node| place(node, &mut places, &mut nodes)));
                let image = twin.map(|twin| {
                    let whole = mesh.image_transform(id, twin);
                    let translation = local(whole.transform_point3(origin));
                    Box::new(DAffine3 { translation, ..whole })
                });
                let (owner, neighbour) =
                    if face.owner == cell { (number, other) } else { (other, number) };
                region.faces.push(RegionFace {
                    id,
                    corners: start..region.corners.len(),
                    owner,
                    neighbour,
                    image,
                    is_bent: region.corners[start..].iter().any(|&corner| corner < moving),
                    is_cap: mesh.is_cap(face),
                    is_on_halo: mesh.is_on_halo(id),
                    allowance: standard.strictest(mesh, id),
                });
            }
        }
        region.points = nodes.iter().map(|&node| local(mesh.at(node))).collect();
        region.centres = region.cells.iter().map(|&cell| local(mesh.cells[cell].centre)).collect();
        Self { movers, ..region }
    }

    /// Gives each face its own allowance, and finds the cells that are nearly too flat.
    pub fn loosen(&mut self, mesh: &Mesh, standard: &mut Standard) {
        for face in &mut self.faces {
            face.allowance = standard.allowance(mesh, face.id);
        }
        for (at, &cell) in self.cells[..self.changing].iter().enumerate() {
            if !mesh.cells[cell].is_compact() && !standard.arrived_too_flat(mesh, cell) {
                self.flat.push((at, mesh.axes_in_use(cell)));
            }
        }
    }

    /// The centres behind and in front of a face.
    #[inline]
    pub fn sides(face: &RegionFace, centres: &[DVec3]) -> (DVec3, Option<DVec3>) {
        let beyond = centres.get(face.neighbour).map(|&centre| {
            face.image.as_ref().map_or(centre, |image| image.transform_point3(centre))
        });
        (centres[face.owner], beyond)
    }

    /// The changing cells that a face bounds, each with 1 if it faces out of that and -1 otherwise.
    #[inline]
    pub fn bounded(&self, face: &RegionFace) -> impl Iterator<Item = (usize, f64)> + use<> {
        let (changing, neighbour) =
            (self.changing, if face.image.is_some() { NONE } else { face.neighbour });
        [(face.owner, 1.0), (neighbour, -1.0)].into_iter().filter(move |side| side.0 < changing)
    }

    /// The harm of the cells that are too flat, given the faces' areas and the cells' volumes.
    pub fn flatness_harm(
        &self,
        area: impl Fn(usize) -> DVec3,
        volume: impl Fn(usize) -> f64,
    ) -> f64 {
        if self.flat.is_empty() {
            return 0.0;
        }
        let mut projected = vec![DVec3::ZERO; self.changing];
        for (at, face) in self.faces.iter().enumerate() {
            self.bounded(face).for_each(|(cell, _)| projected[cell] += area(at).abs());
        }
        let is_too_flat = |&&(cell, axes): &&(usize, [bool; 3])| {
            aspect_ratio(projected[cell], volume(cell), axes) > MOST_ASPECT_RATIO
        };
        let inverted = FaceQuality { skew: 2.0, ..FaceQuality::default() };
        self.flat.iter().filter(is_too_flat).count() as f64
            * self.faces[0].allowance.harm(&inverted)
    }
}
