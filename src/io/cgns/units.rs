//! Normalised data, and units. A node that says nothing of them has its parent's.

use super::tree::Node;

/// The first of these nodes' children with that label. They run from an array up to the base.
fn inherited<'a>(line: &[&'a Node], label: &'a str) -> Option<&'a Node> {
    line.iter().find_map(|node| node.labelled(label).next())
}

/// The scale and the offset that give an array its dimensions back, if it has been normalised.
pub(super) fn conversion(line: &[&Node]) -> Option<[f64; 2]> {
    let factors = line[0].labelled("DataConversion_t").next()?.reals().ok()?;
    let class = inherited(line, "DataClass_t").map_or("Null", Node::text);
    matches!(class, "Null" | "NormalizedByDimensional").then_some(*factors.first_chunk()?)
}

/// The unit of length, unless it is the metre or is not stated.
pub(super) fn other_length<'a>(line: &[&'a Node]) -> Option<&'a str> {
    let words = inherited(line, "DimensionalUnits_t")?.text().split([' ', '\0']);
    let length = words.filter(|word| !word.is_empty()).nth(1)?;
    (!matches!(length, "Meter" | "Null")).then_some(length)
}
