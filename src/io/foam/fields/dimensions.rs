//! Telling from a field's dimensions whether it is a flux, a total for each cell, or a plain value.

/// The powers of mass, length and time.
type Powers = [f64; 3];

/// What passes through a face: volume, mass, heat, momentum, magnetism.
const FLUXES: [Powers; 5] =
    [[0., 3., -1.], [1., 0., -1.], [1., 2., -3.], [0., 4., -2.], [1., 2., -2.]];
/// What has a side but is per area: velocity, the fluxes of mass and heat, and normal gradients.
const PER_AREA: [Powers; 8] = [
    [0., 1., -1.],
    [1., -2., -1.],
    [1., 0., -3.],
    [0., -1., 0.],
    [0., 0., -1.],
    [0., 1., -2.],
    [1., -2., -2.],
    [1., -4., 0.],
];
/// What adds up over cells: volume, mass, momentum, and energy or a heat capacity.
const TOTALS: [Powers; 4] = [[0., 3., 0.], [1., 0., 0.], [1., 1., -1.], [1., 2., -2.]];

/// The units and dimensions that OpenFOAM knows by name.
const NAMES: [(&str, Powers); 19] = [
    ("K mol kmol A cd % rad deg rot temperature moles current luminousIntensity", [0., 0., 0.]),
    ("kg g mass", [1., 0., 0.]),
    ("m cm mm um km length", [0., 1., 0.]),
    ("s ms us min hr day time", [0., 0., 1.]),
    ("Hz rpm rate", [0., 0., -1.]),
    ("area", [0., 2., 0.]),
    ("l ml volume", [0., 3., 0.]),
    ("velocity", [0., 1., -1.]),
    ("acceleration", [0., 1., -2.]),
    ("density", [1., -3., 0.]),
    ("momentum", [1., 1., -1.]),
    ("N force", [1., 1., -2.]),
    ("J kJ cal energy", [1., 2., -2.]),
    ("W kW power", [1., 2., -3.]),
    ("Pa kPa MPa bar atm pressure", [1., -1., -2.]),
    ("kinematicPressure", [0., 2., -2.]),
    ("kinematicViscosity", [0., 2., -1.]),
    ("volumetricFlux", [0., 3., -1.]),
    ("massFlux", [1., 0., -1.]),
];

/// From `[1 0 -1 0 0 0 0]`, `[kg/s]`, `[m^3 s^-1]` or `[massFlux]`.
pub(super) fn powers(text: &str) -> Option<Powers> {
    let text = text.trim().strip_prefix('[')?.strip_suffix(']')?;
    let numbers: Option<Vec<f64>> = text.split_whitespace().map(|word| word.parse().ok()).collect();
    if let Some(&[mass, length, time, ..]) = numbers.as_deref() {
        return Some([mass, length, time]);
    }
    let spaced =
        "*/^()".chars().fold(text.to_owned(), |text, c| text.replace(c, &format!(" {c} ")));
    let mut words = spaced.split_whitespace().peekable();
    // For each open bracket: the product so far, and the sign of the next factor.
    let mut open = vec![([0.0; 3], 1.0)];
    while let Some(word) = words.next() {
        let factor = match word {
            "*" => continue,
            "/" => {
                open.last_mut()?.1 = -1.0;
                continue;
            }
            "(" => {
                open.push(([0.0; 3], 1.0));
                continue;
            }
            ")" => open.pop()?.0,
            "1" => [0.0; 3],
            _ => NAMES.iter().find(|row| row.0.split(' ').any(|name| name == word))?.1,
        };
        let power = words.next_if_eq(&"^").map_or(Some(1.0), |_| words.next()?.parse().ok())?;
        let (product, sign) = open.last_mut()?;
        *product = std::array::from_fn(|at| product[at] + *sign * power * factor[at]);
        *sign = 1.0;
    }
    open.pop().filter(|_| open.is_empty()).map(|whole| whole.0)
}

/// Whether the pieces of a face share a surface field. `oriented` is the file's word on it, if any.
pub(super) fn is_flux(name: &str, oriented: Option<bool>, powers: Option<Powers>) -> bool {
    match (oriented, powers) {
        (Some(true), _) => {
            !name.starts_with("snGrad") && powers.is_none_or(|own| !PER_AREA.contains(&own))
        }
        (Some(false), _) => false,
        (None, Some(own)) => FLUXES.contains(&own),
        (None, None) => name.to_lowercase().contains("phi"),
    }
}

/// Whether the children of a cell share a cell field. Clouds write their sources with no boundary.
pub(super) fn is_total(name: &str, has_boundary: bool, powers: Option<Powers>) -> bool {
    let sources = ["Trans", "Coeff", ":rad"];
    let is_source = name.contains(':') && sources.iter().any(|word| name.contains(word));
    let is_volume = ["V", "V0", "V00", "Vc"].contains(&name) && powers == Some(TOTALS[0]);
    is_volume || !has_boundary && (is_source || powers.is_some_and(|own| TOTALS.contains(&own)))
}

/// The unit in square brackets that a value has, before or after it.
pub(super) fn unit(text: &str) -> Option<&str> {
    let start = text.find('[')?;
    Some(&text[start..=start + text[start..].find(']')?])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dimensions_are_read_as_numbers_units_or_names() {
        for text in ["[1 0 -1 0 0]", "[kg/s]", "[ kg s^-1 ]", "[massFlux]", "[density*(m^3/s)]"] {
            assert_eq!(powers(text), Some([1.0, 0.0, -1.0]), "{text}");
        }
        assert_eq!(powers("[W/m^2/K]"), powers("[kg/(s*s^2)]"));
        assert_eq!(powers("[]"), Some([0.0; 3]));
        for text in ["[furlong]", "[(m]", "[m)]", "[m^]", "kg"] {
            assert_eq!(powers(text), None, "{text}");
        }
    }
}
