//! Refusing a move that would invert a cell, or break a cyclic pair or a 2D mesh.

use super::proposed::{Motion, edges};
use crate::geometry::Solid;
use crate::mesh::{CellId, FaceId};
use crate::{Error, Result, view::Numbering};
use glam::DVec3;
use rayon::prelude::*;

/// The share of a step that may go astray, since files round the points that directions come from.
const STRAY: f64 = 1e-4;

pub(super) fn check(motion: &Motion, numbering: &Numbering) -> Result<()> {
    check_cyclics(motion, numbering)?;
    let mesh = motion.mesh;
    if mesh.dimension < 3 && mesh.extrusion.is_none() {
        let faces = numbering.faces.par_iter().with_min_len(1024);
        if let Some(&face) = faces.find_first(|&&face| leaves_plane(motion, face)) {
            return Err(Error::Argument(format!(
                "the face at {} would leave the plane of the 2D mesh: front and back must move \
                 alike, each in its own plane",
                mesh.facet(face).centre
            )));
        }
    }
    let cells = numbering.cells.par_iter().with_min_len(256);
    cells.position_first(|&cell| inverts(motion, cell)).map_or(Ok(()), |number| {
        let centre = mesh.cells[numbering.cells[number]].centre;
        Err(Error::Argument(format!("the move would invert cell {number}, at {centre}")))
    })
}

/// How far from the right place the nodes of this face may end.
fn slack(motion: &Motion, face: FaceId) -> f64 {
    let ring = &motion.mesh.faces[face].ring;
    let first = motion.end(ring[0]);
    let allowed = ring.iter().map(|&node| {
        let end = motion.end(node);
        STRAY * motion.step(node).length() + 1e-12 * end.distance(first) + 1e-15 * end.length()
    });
    allowed.fold(0.0, f64::max)
}

/// The transform between two cyclic patches stays as it is.
fn check_cyclics(motion: &Motion, numbering: &Numbering) -> Result<()> {
    let mesh = motion.mesh;
    for (patch, range) in mesh.patches.iter().zip(&numbering.patches) {
        let Some(partner) = patch.partner else { continue };
        let faces = numbering.faces[range.clone()].iter();
        let pairs = faces.filter_map(|&face| Some((face, mesh.boundary_data(face).twin?)));
        let area = |pair: &(FaceId, FaceId)| mesh.facet(pair.0).area.length_squared();
        let Some(widest) = pairs.clone().max_by(|a, b| area(a).total_cmp(&area(b))) else {
            continue;
        };
        let turn = mesh.turn_from_twin(widest.0, widest.1);
        for (face, twin) in pairs {
            let slack = slack(motion, face) + slack(motion, twin);
            for &node in &mesh.faces[face].ring {
                let image = turn * motion.step(mesh.image(face, twin, node));
                if motion.step(node).distance(image) > slack {
                    let (here, there) = (&patch.name, &mesh.patches[partner].name);
                    return Err(Error::Argument(format!(
                        "the node at {} of cyclic patch {here} would move unlike its image on {there}",
                        mesh.at(node)
                    )));
                }
            }
        }
    }
    Ok(())
}

/// Whether a front or back leaves its plane, or an edge between the two starts to lean.
fn leaves_plane(motion: &Motion, face: FaceId) -> bool {
    let (mesh, slack) = (motion.mesh, slack(motion, face));
    let ring = &mesh.faces[face].ring;
    if mesh.is_cap(&mesh.faces[face]) {
        let normal = mesh.facet(face).area.normalize_or_zero();
        return ring.iter().any(|&node| motion.step(node).dot(normal).abs() > slack);
    }
    let axis = mesh.thickness_axis(face);
    edges(mesh, face).any(|(a, b)| {
        let along = (mesh.at(b) - mesh.at(a)).normalize_or_zero();
        let shear: DVec3 = (motion.step(b) - motion.step(a)).cross(along);
        axis.is_none_or(|axis| axis.dot(along).abs() > 0.9) && shear.length() > slack
    })
}

/// A volume or a pyramid that was inside out already is not the move's fault.
fn inverts(motion: &Motion, cell: CellId) -> bool {
    let (old, (new, after)) = (motion.mesh.facets(cell), motion.shape(cell));
    let before = Solid::of(&old);
    let turns = |before: f64, after: f64| !after.is_finite() || before > 0.0 && after <= 0.0;
    turns(before.volume, after.volume)
        || old
            .iter()
            .zip(&new)
            .any(|(a, b)| turns(a.pyramid(before.centre), b.pyramid(after.centre)))
}
