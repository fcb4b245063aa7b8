//! The cuts that may mend a bad cell.

use super::cost::Rater;
use crate::Mesh;
use crate::geometry::cosine;
use crate::mesh::{CellId, FaceId};
use glam::DVec3;

/// The planes worth trying on a bad cell: through its sharpest concave edge, across the length of
/// its worst face, and whichever scores best.
pub(super) fn planes(mesh: &Mesh, cell: CellId, rater: &Rater) -> Vec<Option<(DVec3, DVec3)>> {
    let (faces, facets) = (mesh.cells[cell].faces(), mesh.facets(cell));
    let mut concave: Vec<(f64, DVec3, DVec3)> = Vec::new();
    for (i, j) in (0..faces.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
        let ring = &mesh.faces[faces[i]].ring;
        let mut edges = ring.iter().zip(ring.iter().cycle().skip(1));
        let Some((&a, &b)) = edges.find(|&(&a, &b)| mesh.edge_in(faces[j], a, b).is_some()) else {
            continue;
        };
        let along =
            (mesh.at(b) - mesh.at(a)) * if mesh.faces[faces[i]].owner == cell { 1.0 } else { -1.0 };
        let [m, n] = [i, j].map(|k| facets[k].area.normalize_or_zero());
        if m.cross(n).dot(along) < 0.0 && m.dot(n) < 0.87 {
            concave.push((m.dot(n), mesh.at(a), along.cross(m + n).normalize_or(m)));
        }
    }
    concave.sort_by(|a, b| a.0.total_cmp(&b.0));
    concave.dedup_by(|a, b| cosine(a.2, b.2).abs() > 0.99);
    let mut planes: Vec<_> = concave.iter().take(3).map(|edge| Some((edge.1, edge.2))).collect();
    let cost = |&face: &FaceId| rater.cost(mesh, face, &mesh.facet(face));
    if let Some(&worst) = faces.iter().max_by(|a, b| cost(a).total_cmp(&cost(b))) {
        let spans = mesh.points(worst).zip(mesh.points(worst).cycle().skip(1)).map(|(a, b)| b - a);
        let longest = spans.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        let (centre, facet) = (mesh.cells[cell].centre, mesh.facet(worst));
        let aside = (facet.centre - centre).reject_from(facet.area);
        let normals =
            [longest.unwrap_or_default(), aside].into_iter().filter_map(DVec3::try_normalize);
        planes.extend(normals.map(|normal| Some((centre, normal))));
    }
    planes.push(None);
    planes
}
