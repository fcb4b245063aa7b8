//! The geometry of a mesh's faces and cells.

use super::bodies::Body;
use crate::geometry::{FaceQuality, Facet, Solid, cone_moments, is_compact};
use crate::mesh::storage::mesh::new_revision;
use crate::mesh::storage::rows::State;
use crate::mesh::{BoundaryFaceData, CellId, FaceId, Id, Mesh, NodeId};
use glam::DVec3;
use rayon::prelude::*;
use smallvec::SmallVec;

impl Mesh {
    #[inline]
    pub(crate) fn at(&self, node: NodeId) -> DVec3 {
        self.nodes[node].position
    }

    #[inline]
    pub(crate) fn points(&self, face: FaceId) -> impl Iterator<Item = DVec3> + Clone {
        self.faces[face].ring.iter().map(|&node| self.at(node))
    }

    #[inline]
    pub(crate) fn facet(&self, face: FaceId) -> Facet {
        Facet::of(&self.faces[face].ring, |node| self.at(node))
    }

    /// A leaf's faces in its own order, each facing outward.
    #[inline]
    pub(crate) fn facets(&self, cell: CellId) -> SmallVec<[Facet; 32]> {
        let mut facets = SmallVec::new();
        for &face in self.cells[cell].faces() {
            facets.push(self.outward(cell, face));
        }
        facets
    }

    #[inline]
    pub(in crate::mesh) fn outward(&self, cell: CellId, face: FaceId) -> Facet {
        let face = &self.faces[face];
        let facet = Facet::of(&face.ring, |node| self.at(node));
        if face.owner == cell { facet } else { facet.flipped() }
    }

    /// A leaf as checkMesh sees it, with every base node at its face's centre.
    #[inline]
    pub(crate) fn solid(&self, cell: CellId) -> Solid {
        match *self.cells[cell].faces() {
            [a, b, c, d] => Solid::of(&[a, b, c, d].map(|face| self.outward(cell, face))),
            [a, b, c, d, e, f] => {
                Solid::of(&[a, b, c, d, e, f].map(|face| self.outward(cell, face)))
            }
            _ => Solid::of(&self.facets(cell)),
        }
    }

    /// The volume inside a leaf's subfaces.
    pub(crate) fn enclosed(&self, cell: CellId) -> f64 {
        let bulges = self.cells[cell].faces().iter().map(|&face| self.boundary_data(face).bulge);
        self.solid(cell).volume + bulges.sum::<f64>()
    }

    /// That volume and its centroid, where a linear field equals its mean. On a cell with warped
    /// faces that is a little off checkMesh's centre.
    pub(crate) fn moments(&self, cell: CellId) -> Solid {
        let faces = self.cells[cell].faces();
        let apex = self.at(self.faces[faces[0]].ring[0]);
        let (mut volume, mut moment) = (0.0, DVec3::ZERO);
        for &id in faces {
            let (face, local) = (&self.faces[id], |node| self.at(node) - apex);
            let base = self.base(id, &Facet::of(&face.ring, local));
            let cone = cone_moments(face.ring.iter().map(|&node| local(node)), base);
            let side = if face.owner == cell { 1.0 } else { -1.0 };
            (volume, moment) = (volume + side * cone.0, moment + side * cone.1);
        }
        Solid { centre: if volume == 0.0 { apex } else { apex + moment / volume }, volume }
    }

    /// The point that a face's subfaces share.
    pub(crate) fn base(&self, face: FaceId, facet: &Facet) -> DVec3 {
        let bulge = self.boundary_data(face).bulge;
        if bulge == 0.0 {
            return facet.centre;
        }
        facet.centre + facet.area * (3.0 * bulge / facet.area.length_squared())
    }

    /// The volume between `apex` and a face's subfaces.
    pub(crate) fn cone(&self, face: FaceId, apex: DVec3) -> f64 {
        let facet = Facet::of(&self.faces[face].ring, |node| self.at(node) - apex);
        facet.pyramid(DVec3::ZERO) + self.boundary_data(face).bulge
    }

    /// Places the base nodes of boundary faces so that their cones from `apex` hold `volume`:
    /// editing a warped face would otherwise change the volume of the domain.
    pub(crate) fn keep_cone(&mut self, faces: &[FaceId], apex: DVec3, volume: f64) {
        let facet = |&face: &FaceId| Facet::of(&self.faces[face].ring, |node| self.at(node) - apex);
        let facets: SmallVec<[Facet; 2]> = faces.iter().map(facet).collect();
        let area: f64 = facets.iter().map(|facet| facet.area.length()).sum();
        let missing = volume - facets.iter().map(|facet| facet.pyramid(DVec3::ZERO)).sum::<f64>();
        // A trial cut of a degenerate face may have no volume to speak of, and must leave no trace here.
        let is_void = area == 0.0 || !(missing / area).is_finite();
        let flat = missing.abs() <= 4.0 * f64::EPSILON * area * area.sqrt() || is_void;
        for (&face, facet) in faces.iter().zip(&facets) {
            let bulge = if flat { 0.0 } else { missing * facet.area.length() / area };
            let data = self.boundary_data(face);
            if data.bulge != bulge {
                self.set_boundary_data(face, BoundaryFaceData { bulge, ..data });
            }
        }
    }

    /// Measures a face between the stored centres of its cells.
    #[inline]
    pub(crate) fn face_quality(&self, face: FaceId) -> FaceQuality {
        self.face_quality_with(face, &self.facet(face))
    }

    #[inline]
    pub(crate) fn face_quality_with(&self, face: FaceId, facet: &Facet) -> FaceQuality {
        let record = &self.faces[face];
        let (owner, beyond) = (self.cells[record.owner].centre, self.centre_beyond(face, facet));
        let mut points = [DVec3::ZERO; 8];
        if let Some(points) = points.get_mut(..record.ring.len()) {
            points.iter_mut().zip(&record.ring).for_each(|(point, &node)| *point = self.at(node));
            return FaceQuality::of(points, facet, owner, beyond);
        }
        FaceQuality::of(&self.points(face).collect::<Vec<_>>(), facet, owner, beyond)
    }

    /// The centre of the cell in front of a face; for a cyclic face, of its image on this side.
    #[inline]
    pub(crate) fn centre_beyond(&self, face: FaceId, facet: &Facet) -> Option<DVec3> {
        match self.faces[face].beyond.cell() {
            Some(cell) => Some(self.cells[cell].centre),
            None => {
                self.boundary_data(face).twin.map(|twin| self.image_of_centre(face, facet, twin))
            }
        }
    }

    /// The centre of the cell on the far side of one of `cell`'s faces.
    #[inline]
    pub(crate) fn centre_across(&self, cell: CellId, face: FaceId) -> Option<DVec3> {
        match self.faces[face].other(cell) {
            Some(other) => Some(self.cells[other].centre),
            None => self
                .boundary_data(face)
                .twin
                .and_then(|_| self.centre_beyond(face, &self.facet(face))),
        }
    }

    /// The two faces and their first nodes fix the cyclic transform, whatever its kind.
    fn image_of_centre(&self, face: FaceId, facet: &Facet, twin: FaceId) -> DVec3 {
        let far = self.facet(twin).flipped();
        let arm = self.cells[self.faces[twin].owner].centre - far.centre;
        facet.centre + self.frame(face, facet) * (self.frame(twin, &far).transpose() * arm)
    }

    /// Axes that a cyclic transform carries from a face to its twin, if that one's facet is flipped.
    pub(crate) fn frame(&self, face: FaceId, facet: &Facet) -> glam::DMat3 {
        let normal = facet.area.normalize_or_zero();
        let spoke = self.at(self.faces[face].ring[0]) - facet.centre;
        let across = normal.cross(spoke).normalize_or_zero();
        glam::DMat3::from_cols(normal, across, normal.cross(across))
    }

    /// Recomputes the stored centres of these leaves, on all cores.
    pub(crate) fn refresh_centres(&mut self, cells: &[CellId]) {
        self.refresh::<false>(cells);
    }

    /// Recomputes the centres, and also finds out which leaves are round.
    pub(in crate::mesh) fn refresh_shapes(&mut self, cells: &[CellId]) {
        self.refresh::<true>(cells);
    }

    fn refresh<const ROUND: bool>(&mut self, cells: &[CellId]) {
        if cells.is_empty() {
            return;
        }
        // Node movement touches no cell, but always ends here.
        self.revision = new_revision();
        let whole = cells.len() == self.leaves && self.dimension == 3;
        let mut ratios = if whole { vec![0.0; self.cells.span()] } else { Vec::new() };
        let shape = |body: Body| {
            let state = match ROUND && is_compact(body.projected, body.volume) {
                false => State::Leaf,
                true if body.faces_centre => State::RoundLeaf,
                true => State::CompactLeaf,
            };
            (body.centre, state, if whole { body.aspect_ratio() } else { 0.0 })
        };
        let mut shapes: Vec<Vec<_>> = Vec::new();
        for batch in cells.chunks(1 << 14) {
            let of = |cells| self.bodies::<ROUND>(cells).into_iter().map(shape).collect();
            batch.par_chunks(256).map(of).collect_into_vec(&mut shapes);
            for (&id, &(centre, state, ratio)) in batch.iter().zip(shapes.iter().flatten()) {
                let cell = &mut self.cells[id];
                (cell.centre, cell.state) = (centre, state);
                ratios.get_mut(id.index()).into_iter().for_each(|kept| *kept = ratio);
            }
        }
        self.aspect_ratios = (self.revision, ratios);
    }

    /// The axes that count in a leaf's aspect ratio: all but those of its caps.
    pub(crate) fn axes_in_use(&self, leaf: CellId) -> [bool; 3] {
        let mut axes = [true; 3];
        for &face in self.cells[leaf].faces().iter().filter(|&&face| self.is_cap(&self.faces[face]))
        {
            axes[self.facet(face).area.abs().max_position()] = false;
        }
        axes
    }

    /// Unit vectors from cap to cap of a leaf, along which nothing varies: one in 2D, and two in 1D.
    pub(crate) fn unused_directions(&self, leaf: CellId) -> SmallVec<[DVec3; 2]> {
        let mut directions: SmallVec<[DVec3; 2]> = SmallVec::new();
        for &face in self.cells[leaf].faces().iter().filter(|&&face| self.is_cap(&self.faces[face]))
        {
            let normal = self.facet(face).area.normalize_or_zero();
            // The caps of a wedge are not quite parallel.
            match directions.iter_mut().find(|known| known.dot(normal).abs() > 0.7) {
                Some(known) => *known += normal * known.dot(normal).signum(),
                None => directions.push(normal),
            }
        }
        directions.iter().map(|sum| sum.normalize_or_zero()).collect()
    }

    /// The volumes that `solid` gives these leaves.
    pub(crate) fn volumes(&self, cells: &[CellId]) -> Vec<f64> {
        self.bodies::<false>(cells).iter().map(|body| body.volume).collect()
    }

    /// checkMesh's aspect ratios of these leaves of a 3D mesh.
    pub(crate) fn aspect_ratios(&self, cells: &[CellId]) -> Vec<f64> {
        let (revision, kept) = &self.aspect_ratios;
        let known = |cell: &CellId| kept.get(cell.index()).copied().filter(|&ratio| ratio > 0.0);
        let all =
            cells.iter().map(known).collect::<Option<_>>().filter(|_| *revision == self.revision);
        all.unwrap_or_else(|| self.bodies::<false>(cells).iter().map(Body::aspect_ratio).collect())
    }
}
