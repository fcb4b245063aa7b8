//! Mapped patches: their lists of offsets, and their partners in other regions.

use super::fields::Item;
use super::parser::Parser;
use crate::field::{Field, Kind, Location};
use crate::io::scanner::Scanner;
use crate::mesh::{FaceId, Id};
use crate::{Mesh, Patch, view::Numbering};
use std::io;

const KEY: &str = "offsets";

fn name(patch: &Patch) -> String {
    format!("polyMesh/{}/{KEY}", patch.name)
}

/// Whether a field holds a list of the `boundary` file, and so is read even where fields are not.
pub(in crate::io) fn is_part_of_mesh(field: &Field) -> bool {
    field.name.starts_with("polyMesh/")
}

/// Turns each list of offsets into a field, which follows the faces. These are in the slots of their
/// numbers.
pub(super) fn take_offsets(mesh: &mut Mesh) {
    for index in 0..mesh.patches.len() {
        let Some(text) = mesh.patches[index].entry(KEY) else { continue };
        let text = text.strip_prefix("nonuniform").unwrap_or(text);
        let mut parser = Parser::new(Scanner::new("".as_ref(), text.as_bytes()));
        let Ok(values) = Item::VECTOR.list(&mut parser, mesh.faces.len()) else { continue };
        let on_patch = |face: &FaceId| mesh.faces[*face].beyond.patch() == Some(index);
        let faces: Vec<FaceId> = mesh.faces.ids().filter(on_patch).collect();
        if values.len() == 3 * faces.len() && values.iter().all(|value| value.is_finite()) {
            let mut field =
                Field::new(name(&mesh.patches[index]), Location::Patch(index), Kind::Vector);
            faces
                .iter()
                .zip(values.chunks(3))
                .for_each(|(face, value)| field.set(face.index(), value));
            mesh.patches[index].entries.retain(|entry| entry.0 != KEY);
            mesh.fields.push(field);
        }
    }
}

/// The entry for a patch with these faces, if it has a list.
pub(super) fn write_offsets(
    out: &mut impl io::Write,
    mesh: &Mesh,
    patch: &Patch,
    faces: &[FaceId],
) -> io::Result<()> {
    let Ok(field) = mesh.field(&name(patch)) else { return Ok(()) };
    let values: Vec<f64> = faces.iter().flat_map(|face| field.at(face.index())).copied().collect();
    write!(out, "        {KEY:15} nonuniform ")?;
    Item::VECTOR.write(out, &values, true)?;
    writeln!(out, ";")
}

/// The region and the patch whose nearest face each face of this one samples.
fn partner(patch: &Patch) -> Option<(Option<&str>, &str)> {
    let either = |a, b| patch.entry(a).or_else(|| patch.entry(b));
    let is_by_face = patch.entry("sampleMode").is_none_or(|mode| mode == "nearestPatchFace");
    (patch.kind.starts_with("mapped") && is_by_face).then_some(())?;
    Some((either("sampleRegion", "neighbourRegion"), either("samplePatch", "neighbourPatch")?))
}

/// A warning, if the sides of a patch between two regions have been split differently.
pub(super) fn unequal(meshes: &[&Mesh]) -> Option<String> {
    let is_mapped = |mesh: &&Mesh| mesh.patches.iter().any(|patch| partner(patch).is_some());
    let region = |mesh: &Mesh| {
        let name = mesh.source.as_ref().and_then(|source| source.region.clone());
        name.unwrap_or(super::case::DEFAULT_REGION.into())
    };
    // Each patch's region, name and partner, and how many faces it has gained.
    let mut sides = Vec::new();
    for mesh in meshes.iter().copied().filter(is_mapped) {
        let numbering = Numbering::of(mesh);
        for (patch, faces) in mesh.patches.iter().zip(numbering.patches) {
            let faces = &numbering.faces[faces];
            let imported = faces.chunk_by(|&a, &b| mesh.faces[a].origin == mesh.faces[b].origin);
            sides.push((region(mesh), patch, faces.len() - imported.count()));
        }
    }
    let mut finer = Vec::new();
    for (own, patch, gain) in &sides {
        let Some((Some(region), name)) = partner(patch).filter(|other| other.0 != Some(own)) else {
            continue;
        };
        let other = sides.iter().find(|side| side.0 == region && side.1.name == name);
        if *gain > other.map_or(0, |side| side.2) {
            finer.push(format!("{} of {own}", patch.name));
        }
    }
    (!finer.is_empty()).then(|| {
        format!(
            "these mapped patches are finer than their partners in other regions: {}. Each face takes \
             the nearest one's value, which does not conserve a flux: refine both sides alike, or set \
             sampleMode nearestPatchFaceAMI. A film or pyrolysis model stops unless the sides are equal",
            finer.join(", ")
        )
    })
}
