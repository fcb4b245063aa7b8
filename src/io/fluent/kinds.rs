//! Fluent's zone types, and what they are to us.

use crate::{Boundary, Patch};

/// The entry that keeps a type which ours do not tell apart, for the way back to Fluent.
pub(super) const KEY: &str = "fluentType";

/// Each type, its code in a face section, our type, and our physical type. Where several rows
/// share a code or our types, the first is the usual one.
const KINDS: &[(&str, u32, &str, &str)] = &[
    ("wall", 3, "wall", ""),
    ("symmetry", 7, "symmetry", ""),
    ("velocity-inlet", 10, "patch", "inflow"),
    ("pressure-outlet", 5, "patch", "pressure"),
    ("outflow", 36, "patch", "outflow"),
    ("pressure-far-field", 9, "patch", "farField"),
    ("pressure-inlet", 4, "patch", "pressure"),
    ("inlet-vent", 4, "patch", "pressure"),
    ("intake-fan", 4, "patch", "pressure"),
    ("exhaust-fan", 5, "patch", "pressure"),
    ("outlet-vent", 5, "patch", "pressure"),
    ("mass-flow-inlet", 20, "patch", "inflow"),
    ("mass-flow-outlet", 20, "patch", "outflow"),
    ("axis", 37, "symmetry", ""),
    ("interface", 24, "patch", ""),
    ("overset", 25, "patch", ""),
    ("interior", 2, "patch", ""),
    ("periodic", 12, "patch", ""),
    ("shadow", 8, "patch", ""),
    ("fan", 14, "patch", ""),
    ("porous-jump", 14, "patch", ""),
    ("radiator", 14, "patch", ""),
];

pub(super) fn of_code(code: u32) -> &'static str {
    KINDS.iter().find(|row| row.1 == code).map_or("boundary", |row| row.0)
}

pub(super) fn code(kind: &str) -> u32 {
    KINDS.iter().find(|row| row.0 == kind).map_or(3, |row| row.1)
}

/// The type that was kept in these entries.
pub(super) fn kept(entries: &[(String, String)]) -> Option<&'static str> {
    let kind = &entries.iter().find(|entry| entry.0 == KEY)?.1;
    KINDS.iter().map(|row| row.0).chain(["solid"]).find(|known| known == kind)
}

pub(super) fn patch(name: String, kind: &str) -> Patch {
    let Some(&(_, code, ours, physical)) = KINDS.iter().find(|row| row.0 == kind) else {
        return Patch::new(name, "patch");
    };
    let mut patch = Patch::new(name, ours);
    patch.entries.extend((!physical.is_empty()).then(|| ("physicalType".into(), physical.into())));
    if of_patch(&patch) != Some(kind) && ![2, 8, 12, 14].contains(&code) {
        patch.entries.push((KEY.into(), kind.into()));
    }
    patch
}

/// The type for a patch that is not one of a cyclic pair, if anything says what it is.
pub(super) fn of_patch(patch: &Patch) -> Option<&'static str> {
    let physical = match patch.boundary() {
        Some(Boundary::Inflow) => "inflow",
        Some(Boundary::Outflow) => "outflow",
        Some(Boundary::Pressure) => "pressure",
        Some(Boundary::FarField) => "farField",
        _ => "",
    };
    // A kept type is stale once the patch has been given another.
    let fits = |kind: &&str| {
        KINDS.iter().any(|row| (row.0, row.2, row.3) == (kind, &patch.kind, physical))
    };
    kept(&patch.entries).filter(fits).or(match patch.boundary() {
        Some(Boundary::Solid { .. }) => Some("wall"),
        Some(Boundary::Symmetry) => Some("symmetry"),
        Some(Boundary::Periodic) => Some("interface"),
        _ if physical.is_empty() => None,
        _ => KINDS.iter().find(|row| row.3 == physical).map(|row| row.0),
    })
}

/// Whether faces of this type, other than plain interior ones, may have a cell on each side.
pub(super) fn is_two_sided(kind: &str) -> bool {
    matches!(kind, "wall" | "fan" | "porous-jump" | "radiator")
}
