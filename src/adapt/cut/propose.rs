//! Choosing the kind of cut for a cell. Nothing here changes the mesh.

use super::draft::{Column, Cut, Grouping, Point, SNAP, Shape, Stop, edges, has_edge, place};
use super::patterns::{Tiling, Wish, best_chord, pyramid, tetrahedron};
use super::plane::{Crossing, GOOD, Plane, Slice, penalty};
use super::request::{Declined, Request};
use crate::Mesh;
use crate::adapt::layers::{Thickness, Thin};
use crate::geometry::FaceQuality;
use crate::mesh::{CellId, NodeId};
use glam::DVec3;
use smallvec::SmallVec;

/// Only a layer cell follows a neighbour's cut that takes less than this share off it.
const LEAST_FOLLOWED: f64 = 0.4;

impl Cut {
    /// Drafts a cut of `cell`. Each later `attempt` makes another choice, where there is one.
    pub fn propose(
        &mut self,
        mesh: &Mesh,
        cell: CellId,
        request: Request,
        attempt: u8,
    ) -> Result<(), Declined> {
        self.start(mesh, cell).ok_or(Declined::Shape)?;
        let drafted = match request {
            Request::Level => return self.level(mesh, attempt),
            Request::Follow(ends) => self.follow(mesh, ends),
            Request::Facing(normal) => self.facing(mesh, normal, attempt),
            Request::Halve => self.best_half(mesh, attempt).map(drop),
            Request::Along(axis) | Request::Across(axis) if mesh.dimension < 3 => {
                self.halve_flat_layer(mesh, axis, request == Request::Across(axis), attempt)
            }
            _ if mesh.dimension < 3 => self.best_half(mesh, attempt).map(drop),
            Request::Along(axis) | Request::Across(axis) | Request::Quarter(axis) => {
                self.cut_layer(mesh, axis, request, attempt)
            }
            Request::Plane(normal) => self.search(mesh, normal, attempt, attempt == 0).map(drop),
        };
        drafted.ok_or(Declined::Shape)
    }

    /// Drafts one cut, along `plane` (a point and a normal) if given, and measures it as it stands.
    pub fn propose_alone(
        &mut self,
        mesh: &Mesh,
        cell: CellId,
        plane: Option<(DVec3, DVec3)>,
    ) -> Option<FaceQuality> {
        self.start(mesh, cell)?;
        let Some((point, normal)) = plane else {
            self.best_half(mesh, 0)?;
            return self.assess(mesh, |_| false);
        };
        let mut draft = |snap: f64| {
            self.start(mesh, cell)?;
            let plane = Plane { point, normal, snap };
            if mesh.dimension == 3 {
                self.try_plane(mesh, &plane)
            } else {
                self.slice_flat(mesh, &plane)
            }
        };
        let snaps = [SNAP, 0.01];
        let valid =
            snaps.into_iter().find_map(|snap| draft(snap).filter(|quality| !quality.is_invalid()));
        valid.or_else(|| snaps.into_iter().find_map(draft))
    }

    /// The shape of a cell in a 3D mesh, or in a 2D one its column too.
    pub(crate) fn flat_column(&mut self, mesh: &Mesh) -> Option<(Shape, Column)> {
        let shape = Shape::of(mesh, &mut self.shell, Grouping::None)?;
        let column = Column::between_caps(mesh, &self.shell, &shape)?;
        Some((shape, column))
    }

    /// The shape of a 3D cell, if it has as few corners as a column with that many sides.
    pub(crate) fn solid_shape(&mut self, mesh: &Mesh) -> Option<Shape> {
        let plain = |shape: &Shape| {
            shape.sides_with(4) + 2 >= shape.sides.len()
                || (shape.sides.len() <= 5 && shape.sides_with(3) == 4)
        };
        let shape = Shape::of(mesh, &mut self.shell, Grouping::Origin).filter(plain);
        let shape = shape.or_else(|| {
            Shape::of(mesh, &mut self.shell, Grouping::Flat)
                .filter(|shape| shape.sides_with(4) == 6)
        })?;
        let is_layer = || self.thinnest(&shape).is_some_and(|column| self.is_thin(&column));
        (!shape.has_bent_edge(mesh, &self.shell) || is_layer()).then_some(shape)
    }

    pub(crate) fn thinnest(&self, shape: &Shape) -> Option<Column> {
        let height = |column: &Column| column.axis(&self.shell).length_squared();
        Column::all(shape).min_by(|a, b| height(a).total_cmp(&height(b)))
    }

    pub(crate) fn is_thin(&self, column: &Column) -> bool {
        Thickness::new(column.axis(&self.shell).length(), column.width(&self.shell))
            .is_under(Thin::NO_PLANES)
    }

    pub(crate) fn middles<const N: usize>(
        &self,
        shape: &Shape,
        column: &Column,
        corners: &[Point],
    ) -> Option<[Stop; N]> {
        let middle = |i: usize| column.middle(&self.shell, shape, corners[i], corners[(i + 1) % N]);
        let stops: SmallVec<[Stop; 4]> = (0..N).map(middle).collect::<Option<_>>()?;
        stops[..].try_into().ok()
    }

    fn level(&mut self, mesh: &Mesh, attempt: u8) -> Result<(), Declined> {
        let solid = mesh.dimension == 3;
        let (shape, column) = if solid {
            let shape = self.solid_shape(mesh).ok_or(Declined::Shape)?;
            if let Some(corners) = tetrahedron(&shape) {
                return self
                    .eight_tetrahedra(mesh, &shape, corners, attempt.into())
                    .ok_or(Declined::Shape);
            } else if let Some((base, apex)) = pyramid(&shape) {
                return self.ten_from_pyramid(mesh, &shape, base, apex).ok_or(Declined::Shape);
            }
            let column = self.thinnest(&shape).ok_or(Declined::Shape)?;
            (shape, column)
        } else {
            self.flat_column(mesh).filter(|_| mesh.dimension == 2).ok_or(Declined::Shape)?
        };
        let (corners, axis) = (column.polygon(mesh, &self.shell), column.axis(&self.shell));
        let tiling = match corners.len() {
            3 => self.middles(&shape, &column, &corners).map(Tiling::Triangles),
            4 => self.middles(&shape, &column, &corners).map(Tiling::Quadrants),
            _ if self.is_thin(&column) || column.is_upright(&self.shell) => None,
            _ => return Err(Declined::Shape),
        };
        tiling
            .and_then(|tiling| self.sweep(mesh, &shape, &column, tiling, solid))
            .ok_or(Declined::Column(axis))
    }

    /// One cut: the entity-based loop where the shape has one and it is good, or else a plane.
    fn best_half(&mut self, mesh: &Mesh, attempt: u8) -> Option<()> {
        if mesh.dimension < 3 {
            return self.best_flat_half(mesh, attempt);
        }
        let entity = self.entity_half(mesh, attempt);
        if entity.is_some_and(|(quality, thin)| thin || (penalty(&quality) < GOOD && attempt == 0))
        {
            return Some(());
        }
        self.start(mesh, self.cell)?;
        match (self.best_plane(mesh, attempt), entity) {
            (None, None) => None,
            (Some(plane), Some((entity, _)))
                if attempt > 0 || penalty(&plane) < penalty(&entity) =>
            {
                Some(())
            }
            (Some(_), None) => Some(()),
            (_, Some(_)) => {
                self.start(mesh, self.cell).and_then(|()| self.entity_half(mesh, attempt)).map(drop)
            }
        }
    }

    /// Also says whether the cell is a layer cell, which planes cannot cut.
    fn entity_half(&mut self, mesh: &Mesh, attempt: u8) -> Option<(FaceQuality, bool)> {
        let shape = self.solid_shape(mesh)?;
        if let Some(corners) = tetrahedron(&shape) {
            self.two_prisms(mesh, &shape, corners)?;
            return Some((self.assess(mesh, |_| false)?, false));
        }
        let column = self.thinnest(&shape)?;
        let across = column.axis(&self.shell).length() > column.width(&self.shell);
        let tiling =
            if across { Tiling::Whole } else { self.halves(mesh, &shape, &column, None, attempt)? };
        let thin = self.is_thin(&column) && attempt < 3;
        self.sweep(mesh, &shape, &column, tiling, across)?;
        Some((self.assess(mesh, |_| thin)?, thin))
    }

    pub(crate) fn best_flat_half(&mut self, mesh: &Mesh, attempt: u8) -> Option<()> {
        let mut draft = |rank: u8| {
            self.start(mesh, self.cell)?;
            let (shape, column) = self.flat_column(mesh)?;
            let tiling = self.halves(mesh, &shape, &column, None, rank)?;
            self.sweep(mesh, &shape, &column, tiling, false)?;
            self.assess(mesh, |face| !mesh.is_cap(&mesh.faces[face]))
        };
        let sound = (attempt..attempt + 6).find(|&rank| {
            draft(rank).is_some_and(|quality| !quality.is_invalid() && !quality.tangled)
        });
        sound.map(drop).or_else(|| (attempt..attempt + 6).find_map(draft).map(drop))
    }

    /// Opposite midpoints across a quadrilateral's longer way, and the best chord otherwise.
    pub(crate) fn halves(
        &mut self,
        mesh: &Mesh,
        shape: &Shape,
        column: &Column,
        from: Option<Stop>,
        rank: u8,
    ) -> Option<Tiling> {
        let corners = column.polygon(mesh, &self.shell);
        if corners.len() == 4 && (rank == 0 || mesh.dimension == 1) {
            let stops: [Stop; 4] = self.middles(shape, column, &corners)?;
            let length = |i: usize| {
                self.shell.length(&corners[i..i + 2])
                    + self.shell.length(&[corners[i + 2], corners[(i + 3) % 4]])
            };
            let capped = |i: usize| {
                let flank = self
                    .shell
                    .pieces
                    .iter()
                    .find(|piece| has_edge(&piece.ring, corners[i + 1], corners[i]));
                flank.is_some_and(|piece| {
                    piece.side != column.back && mesh.is_cap(&mesh.faces[piece.face])
                })
            };
            let first = match from {
                _ if mesh.dimension == 1 => (0..2).find(|&i| capped(i)),
                Some(stop) => stops.iter().position(|&middle| middle == stop).map(|i| i % 2),
                // A square's two ways differ only by rounding, which must not decide.
                None => Some(usize::from(length(1) > 1.001 * length(0))),
            };
            if let Some(i) = first {
                return Some(Tiling::Halves([stops[i], stops[i + 2]]));
            }
        }
        self.scored = true;
        let wish = from.map_or(Wish::Any, Wish::From);
        let chord = best_chord(mesh, self.cell, &self.shell, shape, column, wish, rank.into());
        chord.filter(|_| mesh.dimension > 1).map(Tiling::Halves)
    }

    fn follow(&mut self, mesh: &Mesh, ends: [NodeId; 2]) -> Option<()> {
        let ends = [self.shell.point_of(ends[0])?, self.shell.point_of(ends[1])?];
        let (shape, columns): (Shape, SmallVec<[Column; 2]>) = if mesh.dimension == 3 {
            let shape = self.solid_shape(mesh)?;
            let columns =
                (0..shape.sides.len() as u8).filter_map(|side| Column::on(&shape, side)).collect();
            (shape, columns)
        } else {
            self.flat_column(mesh).map(|(shape, column)| (shape, smallvec::smallvec![column]))?
        };
        let stops = |column: &Column| {
            ends.map(|end| place(column.border(&shape), end).map(|at| Stop { at, beyond: 0.0 }))
        };
        let column =
            columns.iter().rev().max_by_key(|column| stops(column).iter().flatten().count())?;
        let tiling = match stops(column) {
            [Some(p), Some(q)] => Tiling::Halves([p, q]),
            [None, None] => Some(Tiling::Whole).filter(|_| mesh.dimension == 3)?,
            [p, q] => self.halves(mesh, &shape, column, p.or(q), 0)?,
        };
        self.sweep(mesh, &shape, column, tiling, matches!(tiling, Tiling::Whole))?;
        self.assess(mesh, |_| true)?;
        let is_layer = mesh.dimension < 3 || self.is_thin(column);
        (is_layer || self.smallest > LEAST_FOLLOWED).then_some(())
    }

    /// A plane's cut in a 2D mesh: where it crosses the front cap, swept to the back.
    fn slice_flat(&mut self, mesh: &Mesh, plane: &Plane) -> Option<FaceQuality> {
        let (shape, column) = self.flat_column(mesh).filter(|_| mesh.dimension == 2)?;
        let border = column.border(&shape);
        let plane = Plane { point: plane.point + 0.5 * column.axis(&self.shell), ..*plane };
        let mut slice = Slice::default();
        let sides: SmallVec<[_; 16]> = edges(border).collect();
        slice.classify(plane.heights(&self.shell.points), &sides, plane.snap);
        let Crossing::Through([above, below]) =
            slice.crossing(|point| self.shell.at(point), border)?
        else {
            return None;
        };
        let stops = [below, above].map(|gate| {
            let share = || slice.fraction(border[gate.at], border[(gate.at + 1) % border.len()]);
            Stop { at: gate.at, beyond: if gate.on_edge { share() } else { 0.0 } }
        });
        self.sweep(mesh, &shape, &column, Tiling::Halves(stops), false)?;
        self.assess(mesh, |_| false)
    }
}
