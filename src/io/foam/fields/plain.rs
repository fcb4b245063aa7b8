//! The template for writing a field that was not read from an OpenFOAM file.

use super::template::Piece;
use super::values::{Item, PLACES};
use crate::field::{Field, Kind, Location};
use crate::{Mesh, Patch};

/// The entry that marks labels, which go out as scalars since few of OpenFOAM's tools read others.
pub(super) const LABELS: &str = "polycleaveLabels";

/// The type that a field must have on this patch, if OpenFOAM leaves no choice.
fn constraint(patch: &Patch) -> Option<&str> {
    let kind = patch.kind();
    let starts = ["cyclic", "processor", "symmetry", "wedge", "empty", "nonuniformTransform"];
    (kind == "overset"
        || kind.starts_with("nonConformal")
        || starts.iter().any(|start| kind.starts_with(start)))
    .then_some(kind)
}

/// Nothing for a field on one patch, which no class of file holds. For an array, that of one component.
pub(super) fn template(
    mesh: &Mesh,
    field: &Field,
    object: &str,
    patches: &[String],
) -> Option<Vec<Piece>> {
    let (place, _) = PLACES.into_iter().find(|place| place.1 == field.location)?;
    let item = Item::with(
        Some(field.components).filter(|&n| n > 1 && !field.kind.is_array()).unwrap_or(0),
    )?;
    let class = format!("{place}{}{}Field", item.word[..1].to_uppercase(), &item.word[1..]);
    let (dimensions, more) = match field.kind {
        Kind::Flux => ("0 3 -1", "oriented        oriented;\n".into()),
        Kind::Label => ("0 0 0", format!("{LABELS} true;\n")),
        _ => ("0 0 0", String::new()),
    };
    let text = |text: &str| Piece::Text(text.into());
    let mut pieces = vec![
        text("FoamFile\n{\n    version     2.0;\n    format      "),
        Piece::Format(false),
        text(&format!(
            ";\n    class       {class};\n    object      {object};\n}}\n\n\
             dimensions      [{dimensions} 0 0 0 0];\n{more}\ninternalField   "
        )),
        Piece::Inside(item),
        text(";\n\nboundaryField\n{\n"),
    ];
    pieces.extend(entries(mesh, patches, Some((field, item)), |_| true));
    pieces.push(text("}\n"));
    Some(pieces)
}

/// Plain entries for some patches, with the field's values if it has any.
pub(super) fn entries(
    mesh: &Mesh,
    names: &[String],
    values: Option<(&Field, Item)>,
    is_wanted: impl Fn(&Patch) -> bool,
) -> Vec<Piece> {
    let (mut pieces, text) = (Vec::new(), |text: &str| Piece::Text(text.into()));
    for (index, (patch, name)) in
        mesh.patches.iter().zip(names).enumerate().filter(|at| is_wanted(at.1.0))
    {
        let kind = constraint(patch).unwrap_or("calculated");
        pieces.push(text(&format!("    {name}\n    {{\n        type            {kind};\n")));
        if let Some((_, item)) =
            values.filter(|(field, _)| kind != "empty" && field.location != Location::Node)
        {
            let value = Piece::Patch(item, index, String::new());
            pieces.extend([text("        value           "), value, text(";\n")]);
        }
        pieces.push(text("    }\n"));
    }
    pieces
}
