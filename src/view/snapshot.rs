//! Filling a view's arrays from the mesh.

use super::layout::Layout;
use super::reuse::Reuse;
use super::{Order, View};
use crate::Mesh;
use crate::mesh::{CellId, FaceId};
use glam::DVec3;
use rayon::prelude::*;

impl View {
    /// The mesh as it is now, in the order of its files. Takes time in proportion to the mesh, and
    /// measures it on all cores.
    pub fn of(mesh: &Mesh) -> Self {
        Self::ordered(mesh, Order::File)
    }

    /// The same, with the cells in a chosen order.
    pub fn ordered(mesh: &Mesh, order: Order) -> Self {
        Self::take(mesh, order, None)
    }

    /// A view of the mesh as it is now, in the order that this one was taken in. It numbers and links
    /// the whole mesh again, but measures only the faces and cells that have changed.
    pub fn refreshed(&self, mesh: &Mesh) -> Self {
        Self::take(
            mesh,
            self.order,
            Some(self).filter(|old| old.planar == mesh.extrusion.is_some()),
        )
    }

    fn take(mesh: &Mesh, order: Order, old: Option<&Self>) -> Self {
        let layout = Layout::of(mesh, order);
        let Layout { cells, faces, nodes, .. } = &layout;
        let depth = mesh.extrusion.unwrap_or(1.0);
        let flat = |p: DVec3| if mesh.extrusion.is_some() { p.with_z(0.0) } else { p }.to_array();
        let base = |&(face, _): &(FaceId, bool)| flat(mesh.base(face, &mesh.facet(face)));
        let bases: Vec<_> = faces[layout.neighbour.len()..].iter().map(base).collect();
        let rings = layout.rings(mesh);
        let reuse = old.map(|old| Reuse::of(old, mesh, &layout, &rings, &bases));
        let cell = |(at, &cell): (usize, &CellId)| {
            reuse.as_ref().and_then(|reuse| reuse.cell(at)).unwrap_or_else(|| {
                let solid = mesh.moments(cell);
                (flat(solid.centre), solid.volume / depth)
            })
        };
        let face = |(at, &(face, flipped)): (usize, &(FaceId, bool))| {
            reuse.as_ref().and_then(|reuse| reuse.face(at)).unwrap_or_else(|| {
                let facet = mesh.facet(face);
                (flat(facet.centre), flat(facet.area / if flipped { -depth } else { depth }))
            })
        };
        let (centres, volumes): (Vec<_>, Vec<_>) =
            cells.par_iter().enumerate().with_min_len(256).map(cell).unzip();
        let (face_centres, areas) =
            faces.par_iter().enumerate().with_min_len(1024).map(face).unzip();
        let positioned = if mesh.is_node_centred() { &cells[..] } else { &[] };
        Self {
            revision: mesh.revision,
            dimension: mesh.dimension(),
            planar: mesh.extrusion.is_some(),
            positions: positioned.par_iter().map(|&cell| flat(mesh.flow_node(cell))).collect(),
            points: nodes.iter().map(|&node| mesh.at(node).to_array()).collect(),
            bases,
            order,
            caps: mesh.patches().iter().map(|p| mesh.dimension() < 3 && p.is_cap()).collect(),
            rings,
            cyclics: layout.cyclics(mesh, &centres),
            cell_keys: cells.iter().map(|&cell| mesh.cells.key(cell)).collect(),
            face_keys: faces.iter().map(|&(face, _)| mesh.faces.key(face)).collect(),
            node_keys: nodes.iter().map(|&node| mesh.nodes.key(node)).collect(),
            centres,
            volumes,
            face_centres,
            areas,
            layout,
            derived: Default::default(),
        }
    }
}
