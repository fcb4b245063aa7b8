//! Which ways a node may move without changing the domain, its parts or its layers.

use crate::Mesh;
use crate::adapt::limits::Bounds;
use crate::mesh::{FaceId, NodeId};
use glam::DVec3;

/// Which nodes one piece of work may move, and how bad it may leave a face that was better.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub movable: &'a (dyn Fn(&Mesh, NodeId) -> bool + Sync),
    pub bounds: Bounds,
    /// Whether many faces may be left a little worse than that, for the optimiser to mend.
    pub leaves_mild: bool,
}

/// The plane of a face on the boundary or between zones.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wall {
    /// Tells patches and interfaces apart, so that the borders between them stay.
    label: u32,
    /// None if the face is warped or cyclic, which pins its nodes.
    pub normal: Option<DVec3>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Freedom {
    Free,
    Plane(DVec3, u32),
    /// Along the line that two planes share.
    Line([(DVec3, u32); 2]),
    Fixed,
}

/// The label of a layer's plane.
const LAYER: u32 = u32::MAX;

/// By division, which leaves a vector along an axis exactly 1 long.
pub(crate) fn unit(vector: DVec3) -> DVec3 {
    vector / vector.length()
}

impl Wall {
    /// None for a face that is free to bend.
    #[inline]
    pub fn of(mesh: &Mesh, face: FaceId) -> Option<Self> {
        let wall = Self::with_images(mesh, face)?;
        Some(Self {
            normal: wall.normal.filter(|_| mesh.boundary_data(face).twin.is_none()),
            ..wall
        })
    }

    /// The same for a caller that moves a node's cyclic images with it.
    #[inline]
    pub fn with_images(mesh: &Mesh, face: FaceId) -> Option<Self> {
        let record = &mesh.faces[face];
        let label = match record.beyond.patch() {
            Some(patch) => patch as u32 ^ mesh.interface(record.origin),
            None => Some(mesh.interface(record.origin)).filter(|&label| label != 0)?,
        };
        Some(Self { label, normal: plane(mesh, face) })
    }
}

/// The normal of a face that is flat to rounding: only then does sliding keep the volume.
fn plane(mesh: &Mesh, face: FaceId) -> Option<DVec3> {
    let facet = mesh.facet(face);
    let (normal, first) = (unit(facet.area), mesh.at(mesh.faces[face].ring[0]));
    let noise = 16.0 * f64::EPSILON * normal.abs().dot(first.abs());
    let slack = 1e-13 * facet.area.length().sqrt() + noise;
    mesh.points(face).all(|point| normal.dot(point - first).abs() <= slack).then_some(normal)
}

impl Freedom {
    pub fn keep_on(&mut self, wall: Wall) {
        let Some(normal) = wall.normal else { return *self = Self::Fixed };
        let parallel = |other: DVec3| normal.cross(other).length_squared() < 1e-23;
        let same = |(other, label): (DVec3, u32)| label == wall.label && parallel(other);
        *self = match *self {
            Self::Free => Self::Plane(normal, wall.label),
            Self::Plane(other, label) if !parallel(other) => {
                Self::Line([(other, label), (normal, wall.label)])
            }
            Self::Plane(_, label) if label == wall.label => return,
            Self::Line(planes) if planes.into_iter().any(same) => return,
            _ => Self::Fixed,
        }
    }

    /// Rules out moving across a layer. Call it after all walls.
    pub fn keep_thickness(&mut self, axis: DVec3) {
        *self = match *self {
            Self::Free => Self::Plane(axis, LAYER),
            Self::Plane(normal, label) if normal.dot(axis).abs() < 0.9 => {
                Self::Line([(normal, label), (axis, LAYER)])
            }
            Self::Line([a, b]) if unit(a.0.cross(b.0)).dot(axis).abs() > 0.3 => Self::Fixed,
            _ => return,
        }
    }

    pub fn is_in_layer(&self) -> bool {
        matches!(self, Self::Plane(_, LAYER) | Self::Line([_, (_, LAYER)]))
    }

    /// The part of a step that is allowed.
    #[inline]
    pub fn allow(&self, step: DVec3) -> DVec3 {
        match *self {
            Self::Free => step,
            Self::Plane(normal, _) => step - normal * normal.dot(step),
            Self::Line([a, b]) => {
                let direction = unit(a.0.cross(b.0));
                direction * direction.dot(step)
            }
            Self::Fixed => DVec3::ZERO,
        }
    }

    /// Unit vectors that span the allowed steps.
    pub fn directions(&self) -> impl Iterator<Item = DVec3> + use<> {
        let (directions, count) = match *self {
            Self::Free => (DVec3::AXES, 3),
            Self::Plane(normal, _) => {
                let (u, v) = normal.any_orthonormal_pair();
                ([u, v, normal], 2)
            }
            Self::Line([a, b]) => ([unit(a.0.cross(b.0)); 3], 1),
            Self::Fixed => (DVec3::AXES, 0),
        };
        directions.into_iter().take(count)
    }
}

/// In a 2D mesh, the node on the other cap, which must move as this one does.
pub(crate) fn partner(mesh: &Mesh, node: NodeId) -> Option<NodeId> {
    if mesh.dimension == 3 {
        return None;
    }
    let cell = &mesh.cells[mesh.faces[mesh.nodes[node].face].owner];
    let faces = || cell.faces().iter().map(|&f| &mesh.faces[f]).filter(|f| f.ring.contains(&node));
    let cap = faces().find(|face| mesh.is_cap(face))?;
    faces().filter(|face| !mesh.is_cap(face)).find_map(|flank| {
        let (at, n) = (flank.position(node)?, flank.ring.len());
        let beside = [flank.ring[(at + 1) % n], flank.ring[(at + n - 1) % n]];
        let on_cap = |other: &NodeId| faces().any(|f| mesh.is_cap(f) && f.ring.contains(other));
        beside.into_iter().find(|other| !cap.ring.contains(other) && !on_cap(other))
    })
}

/// A node's step as its partner takes it: mirrored in the plane between them, which serves slabs
/// and wedges alike.
pub(crate) fn mirrored(step: DVec3, node: DVec3, partner: DVec3) -> DVec3 {
    let normal = unit(partner - node);
    let across = normal.dot(step);
    // A slab's posts may lean by a rounding, which must not take the node off its cap.
    if across.abs() < 1e-6 * step.length() { step } else { step - 2.0 * across * normal }
}
