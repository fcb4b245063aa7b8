//! The quality that cells had when they were imported, which sets the limits of their descendants.
//!
//! It is not stored. Refinement never moves imported nodes, so each cell can be pieced together again.

use crate::Mesh;
use crate::geometry::{FaceQuality, Facet, Solid};
use crate::mesh::{CellId, FaceId, NodeId};
use glam::DVec3;
use rustc_hash::FxHashMap;

/// A face as it arrived, seen from one of its cells.
pub(super) struct ImportedFace {
    pub origin: u32,
    /// Faces outward.
    pub ring: Vec<DVec3>,
    pub facet: Facet,
    /// The imported cell in front, and for a cyclic face the transform from there to here.
    beyond: Option<(CellId, Option<Box<glam::DAffine3>>)>,
    is_on_halo: bool,
}

pub(super) struct ImportedCell {
    pub faces: Vec<ImportedFace>,
    pub centre: DVec3,
    pub volume: f64,
}

/// Those that have been asked for. One that arrived open is `None`.
#[derive(Default)]
pub(super) struct ImportedCells(FxHashMap<CellId, Option<ImportedCell>>);

impl ImportedCells {
    pub fn get(&mut self, mesh: &Mesh, root: CellId) -> Option<&ImportedCell> {
        self.0.entry(root).or_insert_with(|| ImportedCell::of(mesh, root)).as_ref()
    }

    /// The centre of the imported cell in front of one of a root's faces.
    pub fn centre_beyond(&mut self, mesh: &Mesh, root: CellId, at: usize) -> Option<DVec3> {
        let (other, image) = self.get(mesh, root)?.faces[at].beyond.clone()?;
        let centre = self.get(mesh, other).map_or(mesh.cells[other].centre, |cell| cell.centre);
        Some(image.map_or(centre, |image| image.transform_point3(centre)))
    }

    pub fn quality(&mut self, mesh: &Mesh, root: CellId, at: usize) -> Option<FaceQuality> {
        let beyond = self.centre_beyond(mesh, root, at);
        let cell = self.get(mesh, root)?;
        let face = Some(&cell.faces[at]).filter(|face| !face.is_on_halo)?;
        Some(FaceQuality::of(&face.ring, &face.facet, cell.centre, beyond))
    }

    /// The worst of each measure among a root's faces.
    pub fn worst(&mut self, mesh: &Mesh, root: CellId) -> FaceQuality {
        let count = self.get(mesh, root).map_or(0, |cell| cell.faces.len());
        (0..count)
            .filter_map(|at| self.quality(mesh, root, at))
            .fold(FaceQuality::default(), FaceQuality::max)
    }
}

impl ImportedCell {
    pub fn neighbours(&self) -> impl Iterator<Item = CellId> {
        self.faces.iter().filter_map(|face| Some(face.beyond.as_ref()?.0))
    }

    fn of(mesh: &Mesh, root: CellId) -> Option<Self> {
        let mut pieces: Vec<(u32, CellId, FaceId)> = Vec::new();
        for cell in mesh.leaves_under(root) {
            let faces =
                mesh.cells[cell].faces().iter().map(|&face| (mesh.faces[face].origin, cell, face));
            pieces.extend(faces.filter(|piece| (piece.0 as usize) < mesh.imported.faces));
        }
        pieces.sort_by_key(|piece| piece.0);
        let mut edges = Vec::new();
        let whole = |pieces: &[(u32, CellId, FaceId)]| {
            let (origin, cell, face) = pieces[0];
            let ring = outline(mesh, pieces, &mut edges)?;
            let image = mesh
                .boundary_data(face)
                .twin
                .map(|twin| Box::new(mesh.image_transform(face, twin)));
            Some(ImportedFace {
                origin,
                facet: Facet::of(&ring, |point| point),
                ring,
                beyond: mesh.adjacent(cell, face).map(|other| (mesh.root(other), image)),
                is_on_halo: mesh.is_on_halo(face),
            })
        };
        let faces: Vec<_> = pieces.chunk_by(|a, b| a.0 == b.0).map(whole).collect::<Option<_>>()?;
        let facets: Vec<Facet> = faces.iter().map(|face| face.facet).collect();
        let Solid { centre, volume } =
            Some(&facets).filter(|facets| !facets.is_empty()).map(|facets| Solid::of(facets))?;
        Some(Self { faces, centre, volume })
    }
}

/// The imported nodes round the pieces of one face, outward. `edges` is room to work in.
fn outline(
    mesh: &Mesh,
    pieces: &[(u32, CellId, FaceId)],
    edges: &mut Vec<(NodeId, NodeId)>,
) -> Option<Vec<DVec3>> {
    edges.clear();
    for &(_, cell, face) in pieces {
        let (ring, is_owner) = (&mesh.faces[face].ring, mesh.faces[face].owner == cell);
        let sides = ring.iter().zip(ring.iter().cycle().skip(1));
        edges.extend(sides.map(|(&a, &b)| if is_owner { (a, b) } else { (b, a) }));
    }
    edges.sort_unstable();
    let is_outer = |&&(a, b): &&(NodeId, NodeId)| edges.binary_search(&(b, a)).is_err();
    let next = |&node: &NodeId| {
        let from = edges[edges.partition_point(|edge| edge.0 < node)..].iter();
        from.take_while(|edge| edge.0 == node).find(is_outer).map(|edge| edge.1)
    };
    // Imported nodes have the lowest slots, and all lie on the outline.
    let first = edges[0].0;
    let walk = std::iter::successors(Some(first), |node| next(node).filter(|&node| node != first));
    let ring: Vec<DVec3> = walk
        .take(edges.len())
        .filter(|&node| mesh.is_imported(node))
        .map(|node| mesh.at(node))
        .collect();
    (ring.len() >= 3).then_some(ring)
}
