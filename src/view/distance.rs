//! The distance to patches.

use super::View;
use super::layout::is_listed;
use crate::mesh::{Communicator, Serial};
use crate::{Error, Mesh, Result};
use glam::DVec3;
use rayon::prelude::*;
use rstar::{AABB, PointDistance, RTree, RTreeObject};

/// The subfaces of some patches in an R-tree, to measure exact distances to them.
///
/// It is a snapshot, and distances are straight lines that do not pass through cyclic patches.
#[derive(Clone, Debug)]
pub struct WallDistance {
    tree: RTree<Subface>,
    planar: bool,
}

impl WallDistance {
    /// Gathers the patches with these indices. Looks at each face of the mesh once.
    ///
    /// # Errors
    /// If an index is not that of a patch.
    pub fn new(mesh: &Mesh, patches: &[usize]) -> Result<Self> {
        Self::checked(mesh, &Serial, patches)
    }

    pub(crate) fn checked(mesh: &Mesh, comm: &dyn Communicator, patches: &[usize]) -> Result<Self> {
        comm.agree(check_patches(patches, mesh.patches().len()))?;
        Ok(Self::among(mesh, comm, patches))
    }

    /// Each rank gets the patches of all.
    pub(crate) fn among(mesh: &Mesh, comm: &dyn Communicator, patches: &[usize]) -> Self {
        let (mut corners, planar) = (Vec::new(), mesh.extrusion.is_some());
        let patches: rustc_hash::FxHashSet<&usize> = patches.iter().collect();
        for id in mesh.faces.ids() {
            let face = &mesh.faces[id];
            if face.beyond.patch().is_some_and(|patch| patches.contains(&patch)) {
                let base = mesh.base(id, &mesh.facet(id));
                for (&a, &b) in face.ring.iter().zip(face.ring.iter().cycle().skip(1)) {
                    if is_listed(mesh, a) && is_listed(mesh, b) {
                        let (a, b) = (mesh.at(a), mesh.at(b));
                        corners.extend(
                            [if planar { a } else { base }, a, b].iter().flat_map(DVec3::to_array),
                        );
                    }
                }
            }
        }
        let subface = |all: &[f64]| Subface([0, 3, 6].map(|at| DVec3::from_slice(&all[at..])));
        Self {
            tree: RTree::bulk_load(comm.gather(corners).chunks(9).map(subface).collect()),
            planar,
        }
    }

    /// The distance from a point: infinite if the patches have no faces, and NaN if the point is
    /// not finite. A mesh of polygons ignores z.
    pub fn distance(&self, point: impl Into<[f64; 3]>) -> f64 {
        let point = DVec3::from(point.into());
        let point = if self.planar { point.with_z(0.0) } else { point }.to_array();
        if !point.iter().all(|x| x.is_finite()) {
            return f64::NAN;
        }
        let nearest = self.tree.nearest_neighbor(point);
        nearest.map_or(f64::INFINITY, |subface| subface.distance_2(&point).sqrt())
    }

    /// The distance from each of a view's [`positions`](View::positions), on all cores.
    pub fn of_cells(&self, view: &View) -> Vec<f64> {
        view.positions().par_iter().map(|&point| self.distance(point)).collect()
    }
}

pub(super) fn check_patches(patches: &[usize], count: usize) -> Result<()> {
    match patches.iter().find(|&&patch| patch >= count) {
        Some(at) => Err(Error::Argument(format!("there is no patch {at}: the mesh has {count}"))),
        None => Ok(()),
    }
}

/// A triangle; for an edge, one with a repeated corner.
#[derive(Clone, Debug)]
pub(super) struct Subface(pub [DVec3; 3]);

impl RTreeObject for Subface {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        let [a, b, c] = self.0;
        AABB::from_corners(a.min(b).min(c).to_array(), a.max(b).max(c).to_array())
    }
}

impl PointDistance for Subface {
    fn distance_2(&self, point: &[f64; 3]) -> f64 {
        let [a, b, c] = self.0;
        let (point, normal) = (DVec3::from(*point), (b - a).cross(c - a));
        let edges = [(a, b), (b, c), (c, a)].map(|(from, to)| (to - from, point - from));
        if edges.iter().all(|(along, arm)| along.cross(*arm).dot(normal) > 0.0) {
            return (point - a).dot(normal.normalize()).powi(2);
        }
        let to_edge = |&(along, arm): &(DVec3, DVec3)| {
            let share = arm.dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
            arm.distance_squared(along * share.clamp(0.0, 1.0))
        };
        edges.iter().map(to_edge).fold(f64::INFINITY, f64::min)
    }
}
