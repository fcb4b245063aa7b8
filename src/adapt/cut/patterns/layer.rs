//! Cutting a thin wall cell only along the wall, or only in its thickness.

use super::sweep::Tiling;
use crate::Mesh;
use crate::adapt::cut::draft::{Column, Cut, Stop, edges};
use crate::adapt::cut::request::Request;
use crate::adapt::layers::{Thickness, Thin};
use crate::geometry::cosine;
use crate::mesh::CellId;
use glam::DVec3;

impl Cut {
    /// The direction across the layer that a leaf is part of: it is a column, and is flat or stands
    /// on a wall.
    pub fn layer_axis(mesh: &Mesh, cell: CellId) -> Option<DVec3> {
        let mut cut = Self::default();
        cut.start(mesh, cell)?;
        // Each way to see the cell as a column: from cap to cap, and the size of a cap.
        let ways: Vec<(DVec3, f64)> = if mesh.dimension == 3 {
            let shape = cut.solid_shape(mesh)?;
            let side = |column: &Column| cut.shell.area(column.border(&shape)).length().sqrt();
            Column::all(&shape).map(|column| (column.axis(&cut.shell), side(&column))).collect()
        } else {
            let (_, column) = cut.flat_column(mesh).filter(|_| mesh.dimension == 2)?;
            let corners: [_; 4] = column.polygon(mesh, &cut.shell)[..].try_into().ok()?;
            let [a, b, c, d] = corners.map(|corner| cut.shell.at(corner));
            let (u, v) = (0.5 * (b - a + c - d), 0.5 * (d - a + c - b));
            vec![(u, v.length()), (v, u.length())]
        };
        let height = |way: &(DVec3, f64)| way.0.length() / way.1;
        let flattest = ways.iter().min_by(|a, b| height(a).total_cmp(&height(b)))?;
        let on_wall =
            |face| mesh.faces[face].beyond.patch().is_some_and(|p| mesh.patches[p].kind == "wall");
        let mut walls = cut.shell.pieces.iter().filter(|piece| on_wall(piece.face));
        let standing = walls.find_map(|piece| {
            ways.iter().find(|way| cosine(way.0, cut.shell.area(&piece.ring)).abs() > 0.7)
        });
        Some(flattest)
            .filter(|way| Thickness::new(way.0.length(), way.1).is_under(Thin::LAYER))
            .or(standing)
            .map(|way| way.0)
    }

    pub(crate) fn cut_layer(
        &mut self,
        mesh: &Mesh,
        axis: DVec3,
        request: Request,
        attempt: u8,
    ) -> Option<()> {
        let shape = self.solid_shape(mesh)?;
        let fit = |column: &Column| cosine(column.axis(&self.shell), axis).abs();
        let column = Column::all(&shape).max_by(|a, b| fit(a).total_cmp(&fit(b)))?;
        let corners = &column.heads;
        let tiling = match (request, corners.len()) {
            (Request::Across(_), _) => Tiling::Whole,
            (Request::Quarter(_), 3) => Tiling::Triangles(self.middles(&shape, &column, corners)?),
            (Request::Quarter(_), 4) => Tiling::Quadrants(self.middles(&shape, &column, corners)?),
            _ => self.halves(mesh, &shape, &column, None, attempt)?,
        };
        self.sweep(mesh, &shape, &column, tiling, matches!(tiling, Tiling::Whole))
    }

    /// In 2D: joins the middles of a quadrilateral's sides that lie across the layer, or along it.
    pub(crate) fn halve_flat_layer(
        &mut self,
        mesh: &Mesh,
        axis: DVec3,
        across: bool,
        attempt: u8,
    ) -> Option<()> {
        let (shape, column) = self.flat_column(mesh)?;
        let corners = column.polygon(mesh, &self.shell);
        // A polygon's axis is the mesh's thickness, and tells nothing.
        if corners.len() != 4 || cosine(column.axis(&self.shell), axis).abs() > 0.9 {
            return self.best_flat_half(mesh, attempt);
        }
        let stops: [Stop; 4] = self.middles(&shape, &column, &corners)?;
        let fit = |(a, b)| cosine(self.shell.at(b) - self.shell.at(a), axis).abs();
        let fits: Vec<f64> = edges(&corners).map(fit).collect();
        // `edges` starts with the side before the first stop's.
        let first = usize::from((fits[0] + fits[2] > fits[1] + fits[3]) == across);
        self.sweep(mesh, &shape, &column, Tiling::Halves([stops[first], stops[first + 2]]), false)
    }
}
