//! Arrays and gas states, for the formats that hold them only as separate scalars.

use crate::field::Field;

/// What follows the field's name in the name of each component's scalar, as in `--where`.
pub(super) fn endings(field: &Field, warnings: &mut Vec<String>) -> Vec<String> {
    let (name, last) = (&field.name, field.components - 1);
    warnings.push(format!(
        "field {name:?} is written as one scalar for each component, {name}.0 to {name}.{last}"
    ));
    (0..=last).map(|component| format!(".{component}")).collect()
}
