//! The points and elements of a mesh, and the pieces of its faces.

use super::pieces::{self, Corners, Division};
use super::templates::{Surface, divide_ring};
use crate::build::Shape;
use crate::build::corners;
use crate::field::{Field, Kind};
use crate::geometry::Facet;
use crate::mesh::{CellId, FaceId, Id, NodeId, Skeleton};
use crate::view::Numbering;
use crate::{Mesh, ZoneKind};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

type Ring = SmallVec<[u32; 16]>;

pub(in crate::io) struct Standard<'m> {
    pub mesh: &'m Mesh,
    pub numbering: Numbering,
    /// 2 for polygons, and otherwise 3.
    pub dimension: usize,
    /// The mesh's nodes, then the points that splitting adds.
    pub points: Vec<DVec3>,
    /// Each with the number of the cell that it is, or is a part of. Its size tells its shape.
    pub elements: Vec<(u32, Corners)>,
    nodes: Vec<NodeId>,
    /// What each added point is the middle of.
    added: Vec<Middle>,
    /// By the nodes' numbers.
    point_of: Vec<u32>,
    divided: FxHashMap<FaceId, Divided>,
}

#[derive(Clone, Copy)]
enum Middle {
    Face(FaceId),
    Cell(CellId),
}

struct Divided {
    middle: Option<u32>,
    pieces: Vec<Corners>,
}

impl<'m> Standard<'m> {
    pub fn of(mesh: &'m Mesh, warnings: &mut Vec<String>) -> Self {
        let numbering = Numbering::of(mesh);
        let (mut nodes, mut point_of) = (Vec::new(), Vec::new());
        for &node in &numbering.nodes {
            let shown = mesh.extrusion.is_none_or(|front| mesh.at(node).z < 0.5 * front);
            point_of.push(if shown { nodes.len() as u32 } else { u32::MAX });
            nodes.extend(shown.then_some(node));
        }
        let mut standard = Self {
            mesh,
            numbering,
            dimension: if mesh.extrusion.is_some() { 2 } else { 3 },
            points: nodes.iter().map(|&node| mesh.at(node)).collect(),
            elements: Vec::new(),
            nodes,
            added: Vec::new(),
            point_of,
            divided: FxHashMap::default(),
        };
        standard.add_cells(warnings);
        standard
    }

    fn add_cells(&mut self, warnings: &mut Vec<String>) {
        // A cell that must be split gets no corners.
        let element =
            |(number, &cell): (usize, _)| (number as u32, self.whole(cell).unwrap_or_default());
        let whole: Vec<_> = self.numbering.cells.par_iter().enumerate().map(element).collect();
        let is_split: Vec<bool> = whole.iter().map(|element| element.1.is_empty()).collect();
        if !is_split.contains(&true) {
            self.elements = whole;
            return;
        } else if self.dimension == 3 {
            self.divide_faces(&is_split);
        }
        let (mut split, mut tangled) = (0, 0);
        for (number, corners) in whole {
            if !corners.is_empty() {
                self.elements.push((number, corners));
                continue;
            }
            let sound = match self.dimension {
                2 => self.split_polygon(number),
                _ => self.split_polyhedron(number),
            };
            (split, tangled) = (split + 1, tangled + usize::from(!sound));
        }
        if split > 0 {
            let total = self.elements.len();
            let parts = total + split - is_split.len();
            let from = if self.dimension == 2 { "polygons" } else { "polyhedra" };
            warnings.push(format!(
                "{split} cells are {from} or have hanging nodes, which the format lacks: they are \
                 split into {parts} standard elements, so the file has {total} cells"
            ));
        }
        if tangled > 0 {
            warnings.push(format!(
                "{tangled} of the split cells are so concave that some of their parts have no \
                 positive volume"
            ));
        }
    }

    #[inline]
    fn point(&self, node: NodeId) -> u32 {
        self.point_of[self.numbering.node(node) as usize]
    }

    fn ring(&self, face: FaceId) -> Ring {
        self.mesh.faces[face].ring.iter().map(|&node| self.point(node)).collect()
    }

    fn outward(&self, cell: CellId) -> impl Iterator<Item = Ring> {
        self.mesh.cells[cell].faces().iter().map(move |&face| {
            let mut ring = self.ring(face);
            if self.mesh.faces[face].owner != cell {
                ring[1..].reverse();
            }
            ring
        })
    }

    /// The anticlockwise ring of a cell in 2D.
    fn polygon(&self, cell: CellId) -> Ring {
        let back = self.outward(cell).find(|ring| !ring.contains(&u32::MAX));
        let mut ring = back.expect("a polygon has a back");
        ring[1..].reverse();
        ring
    }

    fn whole(&self, cell: CellId) -> Option<Corners> {
        if let Some(corners) = self.tetrahedron(cell) {
            return Some(corners);
        }
        // A triangle with a hanging node has the links of a quadrilateral, and a tetrahedron of a pyramid.
        let origins =
            self.mesh.cells[cell].faces().iter().map(|&face| self.mesh.faces[face].origin);
        let mut earlier = origins.clone().enumerate();
        let has_pieces = earlier.any(|(at, origin)| origins.clone().take(at).any(|o| o == origin));
        if has_pieces && Skeleton::with_hanging(self.mesh, cell).is_some() {
            return None;
        } else if self.dimension == 2 {
            let ring = Some(self.polygon(cell)).filter(|ring| ring.len() < 5)?;
            let points: SmallVec<[DVec3; 4]> =
                ring.iter().map(|&p| self.points[p as usize]).collect();
            return (ring.len() == 3 || !(0..4).any(|at| pieces::is_straight(&points, at)))
                .then(|| ring[..].into());
        }
        let faces: SmallVec<[Ring; 6]> = self.outward(cell).collect();
        let shapes = [Shape::Tetrahedron, Shape::Hexahedron, Shape::Prism, Shape::Pyramid];
        shapes.into_iter().find_map(|shape| corners(shape, &faces)).map(|ring| ring[..].into())
    }

    /// What `corners` gives for a closed cell of four triangles, at a fraction of the cost.
    fn tetrahedron(&self, cell: CellId) -> Option<Corners> {
        let [a, b, c, apex] = self.mesh.tetrahedron(cell)?;
        let corners = [a, c, b, apex];
        let is_side = |&face: &FaceId| {
            let ring = &self.mesh.faces[face].ring;
            ring.contains(&apex) && ring.iter().all(|node| corners.contains(node))
        };
        self.mesh.cells[cell].faces()[1..].iter().all(is_side).then(|| {
            let point = |at: usize| self.point(corners[at]);
            Corners::from_buf_and_len([point(0), point(1), point(2), point(3), 0, 0, 0, 0], 4)
        })
    }

    fn add_point(&mut self, position: DVec3, middle: Middle) -> u32 {
        self.points.push(position);
        self.added.push(middle);
        self.points.len() as u32 - 1
    }

    /// Divides the faces that can be no pyramid's base, and their cyclic twins alike.
    fn divide_faces(&mut self, is_split: &[bool]) {
        let mesh = self.mesh;
        for number in 0..self.numbering.faces.len() {
            let face = self.numbering.faces[number];
            let (size, boundary) = (mesh.faces[face].ring.len(), mesh.boundary_data(face));
            let mut cells =
                mesh.faces[face].cells().chain(boundary.twin.map(|t| mesh.faces[t].owner));
            if size == 3 && boundary.bulge == 0.0
                || !cells.all(|cell| is_split[self.numbering.cell(cell) as usize])
                || self.divided.contains_key(&face)
            {
                continue;
            }
            let (ring, facet): (Vec<_>, _) = (mesh.points(face).collect(), mesh.facet(face));
            let skeletons: SmallVec<[Skeleton; 2]> =
                mesh.faces[face].cells().filter_map(|cell| Skeleton::of(mesh, cell)).collect();
            let is_corner = self.corners_of(face, &skeletons);
            let is_plain =
                size == 4 && boundary.bulge == 0.0 && pieces::is_convex(&ring, facet.area);
            let division = match divide_ring(&ring, &is_corner) {
                Some(places) if places.len() > 1 => Division { places, is_fan: false },
                // A standard shape's side stays whole, as it would in an element.
                Some(_) if !skeletons.is_empty() => continue,
                _ if is_plain => continue,
                _ => Division::of(&ring, facet),
            };
            for (face, mirrored) in
                [(face, false)].into_iter().chain(boundary.twin.map(|t| (t, true)))
            {
                let base = mesh.base(face, &mesh.facet(face));
                let middle = division.is_fan.then(|| self.add_point(base, Middle::Face(face)));
                let mut ring = self.ring(face);
                if mirrored {
                    ring[1..].reverse();
                }
                let mut pieces = division.pieces(&ring, middle);
                if mirrored {
                    pieces.iter_mut().for_each(|piece| piece[1..].reverse());
                }
                self.divided.insert(face, Divided { middle, pieces });
            }
        }
    }

    /// For each node of a face, whether it has a corner there. Only the standard shapes beside it can say no.
    fn corners_of(&self, face: FaceId, skeletons: &[Skeleton]) -> Vec<bool> {
        let ring = &self.mesh.faces[face].ring;
        let is_corner = |at: usize| {
            let [before, node, after] =
                [ring.len() - 1, 0, 1].map(|step| ring[(at + step) % ring.len()]);
            // A piece of a side also turns where it leaves an edge, and inside the side.
            let is_on_edge = |skeleton: &Skeleton| {
                let sides = skeleton.sides_of(node);
                sides.count_ones() == 2
                    && [before, after].iter().all(|&n| skeleton.sides_of(n) & sides == sides)
            };
            !skeletons.iter().any(is_on_edge)
        };
        (0..ring.len()).map(is_corner).collect()
    }

    fn facet(&self, ring: &[u32]) -> Facet {
        Facet::of(ring, |point| self.points[point as usize])
    }

    /// Returns whether every part has a positive area.
    fn split_polygon(&mut self, number: u32) -> bool {
        let cell = self.numbering.cells[number as usize];
        let ring = self.polygon(cell);
        let points: Vec<DVec3> = ring.iter().map(|&point| self.points[point as usize]).collect();
        let facet = self.facet(&ring);
        let skeleton = Skeleton::of(self.mesh, cell);
        let is_corner = |&point: &u32| {
            skeleton.as_ref().is_none_or(|s| s.is_corner(self.nodes[point as usize]))
        };
        let is_corner: Vec<bool> = (0..ring.len())
            .map(|at| is_corner(&ring[at]) && !pieces::is_straight(&points, at))
            .collect();
        let division = match divide_ring(&points, &is_corner).filter(|places| places.len() > 1) {
            Some(places) => Division { places, is_fan: false },
            None => Division::of(&points, facet),
        };
        let middle = division.is_fan.then(|| self.add_point(facet.centre, Middle::Cell(cell)));
        let pieces = division.pieces(&ring, middle);
        let sound = pieces.iter().all(|piece| self.facet(piece).area.z > 0.0);
        self.elements.extend(pieces.into_iter().map(|piece| (number, piece)));
        sound
    }

    /// Returns whether every part has a positive volume.
    fn split_polyhedron(&mut self, number: u32) -> bool {
        let (mesh, cell) = (self.mesh, self.numbering.cells[number as usize]);
        let inward = |face: FaceId| {
            let mut pieces = self.pieces(face);
            if mesh.faces[face].owner == cell {
                pieces.iter_mut().for_each(|piece| piece[1..].reverse());
            }
            pieces
        };
        let filled = Skeleton::of(mesh, cell).and_then(|skeleton| {
            let sides = skeleton.faces.iter();
            let pieces =
                sides.flat_map(|&(face, side)| inward(face).into_iter().map(move |p| (p, side)));
            let (pieces, point) = (pieces.collect(), &|node| self.point(node));
            Surface { skeleton: &skeleton, pieces, points: &self.points, point }.fill()
        });
        if let Some(elements) = filled {
            self.elements.extend(elements.into_iter().map(|element| (number, element)));
            return true;
        }
        let mut bases: Vec<Corners> =
            mesh.cells[cell].faces().iter().flat_map(|&face| inward(face)).collect();
        let facets: Vec<Facet> = bases.iter().map(|base| self.facet(base)).collect();
        let (apex, sound) = pieces::apex(&facets, mesh.cells[cell].centre);
        let apex = self.add_point(apex, Middle::Cell(cell));
        bases.iter_mut().for_each(|base| base.push(apex));
        self.elements.extend(bases.into_iter().map(|cone| (number, cone)));
        sound
    }

    /// The triangles and quadrilaterals of a face, or its line in 2D, facing out of its owner.
    pub fn pieces(&self, face: FaceId) -> SmallVec<[Corners; 1]> {
        if let Some(divided) = self.divided.get(&face) {
            return divided.pieces[..].into();
        }
        let ring = self.ring(face);
        if self.dimension == 3 {
            return smallvec![ring[..].into()];
        }
        let edges = (0..ring.len()).map(|at| smallvec![ring[at], ring[(at + 1) % ring.len()]]);
        edges.filter(|edge: &Corners| !edge.contains(&u32::MAX)).collect()
    }

    pub fn patch_faces(&self, patch: usize) -> &[FaceId] {
        &self.numbering.faces[self.numbering.patches[patch].clone()]
    }

    /// The pieces of the face with this number in a zone, facing the zone's way.
    pub fn zone_pieces(&self, number: u32, flip: bool) -> SmallVec<[Corners; 1]> {
        let face = self.numbering.faces[number as usize];
        let mut pieces = self.pieces(face);
        if flip != self.numbering.is_flipped(self.mesh, face) {
            pieces.iter_mut().for_each(|piece| piece.reverse());
        }
        pieces
    }

    /// The names of the cell zones, and their cells' numbers.
    pub fn cell_zones(&self) -> Vec<(&'m str, Vec<u32>)> {
        let zones = self.mesh.zones.iter().filter(|zone| zone.kind == ZoneKind::Cell);
        zones.map(|zone| (zone.name(), self.numbering.zone(self.mesh, zone).0)).collect()
    }

    /// Each point of a cyclic patch after its image on the partner, in order.
    pub fn images(&self, patch: usize) -> Vec<[u32; 2]> {
        let (mesh, mut pairs) = (self.mesh, Vec::new());
        for &face in self.patch_faces(patch) {
            let Some(twin) = mesh.boundary_data(face).twin else { continue };
            let pair = |&node| [mesh.image(face, twin, node), node].map(|node| self.point(node));
            pairs.extend(mesh.faces[face].ring.iter().map(pair).filter(|p| !p.contains(&u32::MAX)));
            let middle = |face| self.divided.get(&face)?.middle;
            pairs.extend(middle(twin).zip(middle(face)).map(<[u32; 2]>::from));
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// A node field at a point. An added one has the mean of the nodes round it.
    pub fn value(&self, field: &Field, point: usize) -> SmallVec<[f64; 9]> {
        let round: SmallVec<[NodeId; 32]> = match point.checked_sub(self.nodes.len()) {
            None => return field.at(self.nodes[point].index()).into(),
            Some(added) => match self.added[added] {
                Middle::Face(face) => self.mesh.faces[face].ring[..].into(),
                Middle::Cell(cell) => self.mesh.nodes_of(cell),
            },
        };
        let round = if field.kind == Kind::Label { &round[..1] } else { &round[..] };
        let share = |node: &NodeId, at: usize| field.at(node.index())[at] / round.len() as f64;
        let mean = |at| round.iter().map(|node| share(node, at)).sum();
        (0..field.components).map(mean).collect()
    }
}
