//! Filling a view's arrays from the mesh.

use super::array::Array;
use super::layout::{Layout, Oriented};
use super::refresh::Plan;
use super::{Csr, Order, View};
use crate::Mesh;
use crate::mesh::CellId;
use bytemuck::Pod;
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
        let layout = Layout::of(mesh, order);
        let rings = layout.rings(mesh);
        let boundary = &layout.faces[layout.neighbour.len()..];
        let measures = Measures::of(mesh, &layout.cells, &layout.faces, boundary);
        let mut view = Self::assemble(mesh, order, layout, rings, measures);
        view.cyclics = view.layout.cyclics(mesh, &view.centres, |_, _| None);
        view
    }

    /// The view that [`View::ordered`] would give now, in the order that this one was taken in.
    ///
    /// It measures only the cells that edits have touched since, and their faces, and copies the
    /// rest. In [`Order::Cache`] it also numbers the whole mesh again. If most cells have changed,
    /// or this is a view of another mesh, it costs as much as a new view.
    pub fn refreshed(&self, mesh: &Mesh) -> Self {
        let Some((plan, layout, rings)) = Plan::of(self, mesh) else {
            return Self::ordered(mesh, self.order);
        };
        let fresh = Measures::of(mesh, &plan.cells.fresh, &plan.faces.fresh, &plan.boundary.fresh);
        let mut view = Self::assemble(mesh, self.order, layout, rings, fresh.among(self, &plan));
        if !self.cyclics.is_empty() {
            let sources: Vec<_> = plan.boundary.sources().collect();
            let was = |face: usize| sources[face - view.neighbour().len()];
            let kept = |face, twin| {
                let face = was(twin).and(was(face))? + self.neighbour().len();
                Some(self.cyclic(face as u32)?.motion)
            };
            view.cyclics = view.layout.cyclics(mesh, &view.centres, kept);
        }
        view
    }

    /// Leaves out the cyclics.
    fn assemble(mesh: &Mesh, order: Order, layout: Layout, rings: Csr, measures: Measures) -> Self {
        let Measures { centres, volumes, positions, face_centres, areas, bases } = measures;
        Self {
            revision: mesh.revision,
            dimension: mesh.dimension(),
            planar: mesh.extrusion.is_some(),
            points: each(&layout.nodes, |&node| mesh.at(node).to_array()),
            order,
            caps: mesh.patches().iter().map(|p| mesh.dimension() < 3 && p.is_cap()).collect(),
            cyclics: Vec::new(),
            keys: [mesh.cells.keys(), mesh.faces.keys(), mesh.nodes.keys()],
            rings,
            centres,
            volumes,
            positions,
            face_centres,
            areas,
            bases,
            layout,
            derived: Default::default(),
        }
    }
}

/// The arrays that take long to compute. [`View`] says what each holds.
struct Measures {
    centres: Array<[f64; 3]>,
    volumes: Array<f64>,
    positions: Array<[f64; 3]>,
    face_centres: Array<[f64; 3]>,
    areas: Array<[f64; 3]>,
    bases: Array<[f64; 3]>,
}

impl Measures {
    fn of(mesh: &Mesh, cells: &[CellId], faces: &[Oriented], boundary: &[Oriented]) -> Self {
        let depth = mesh.extrusion.unwrap_or(1.0);
        let flat = |p: DVec3| mesh.as_shown(p);
        let (centres, volumes) = each_pair(cells, |&cell| {
            let solid = mesh.moments(cell);
            (flat(solid.centre), solid.volume / depth)
        });
        let (face_centres, areas) = each_pair(faces, |&(face, flipped)| {
            let facet = mesh.facet(face);
            (flat(facet.centre), flat(facet.area / if flipped { -depth } else { depth }))
        });
        let positioned = if mesh.is_node_centred() { cells } else { &[] };
        let positions = each(positioned, |&cell| flat(mesh.flow_node(cell)));
        let bases = each(boundary, |&(face, _)| flat(mesh.base(face, &mesh.facet(face))));
        Self { centres, volumes, positions, face_centres, areas, bases }
    }

    /// Puts the measures of a plan's fresh entities among those that it keeps of `old`.
    fn among(mut self, old: &View, plan: &Plan) -> Self {
        let Self { centres, volumes, positions, face_centres, areas, bases } = &mut self;
        rayon::scope(|scope| {
            scope.spawn(|_| *areas = plan.faces.join(&old.areas, areas));
            scope.spawn(|_| *face_centres = plan.faces.join(&old.face_centres, face_centres));
            scope.spawn(|_| *centres = plan.cells.join(&old.centres, centres));
            *volumes = plan.cells.join(&old.volumes, volumes);
            *bases = plan.boundary.join(&old.bases, bases);
            if !old.positions.is_empty() {
                *positions = plan.cells.join(&old.positions, positions);
            }
        });
        self
    }
}

fn each<I: Sync, T: Pod + Send>(entities: &[I], of: impl Fn(&I) -> T + Sync) -> Array<T> {
    let mut values = Array::zeroed(entities.len());
    let rows = values.par_iter_mut().zip(entities).with_min_len(1024);
    rows.for_each(|(value, entity)| *value = of(entity));
    values
}

fn each_pair<I: Sync, A: Pod + Send, B: Pod + Send>(
    entities: &[I],
    of: impl Fn(&I) -> (A, B) + Sync,
) -> (Array<A>, Array<B>) {
    let (mut first, mut second) = (Array::zeroed(entities.len()), Array::zeroed(entities.len()));
    let rows = first.par_iter_mut().zip(&mut *second).zip(entities).with_min_len(256);
    rows.for_each(|((a, b), entity)| (*a, *b) = of(entity));
    (first, second)
}
