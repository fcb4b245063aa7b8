//! Which fields hold the state of a gas.

use super::{Field, Kind, Location};
use crate::{Error, Mesh, Result};

/// Density, momentum and total energy, as OpenFOAM, CGNS and SU2 name them.
const DENSITIES: [&str; 2] = ["rho", "Density"];
const MOMENTA: [&[&str]; 6] = [
    &["rhoU"],
    &["Momentum"],
    &["MomentumX", "MomentumY", "MomentumZ"],
    &["MomentumX", "MomentumY"],
    &["Momentum_x", "Momentum_y", "Momentum_z"],
    &["Momentum_x", "Momentum_y"],
];
const ENERGIES: [&str; 3] = ["rhoE", "EnergyStagnationDensity", "Energy"];

/// Where one gas state is among some fields.
pub(super) struct Gas {
    /// The places of its fields.
    pub fields: Vec<usize>,
    /// For density, each part of momentum, and energy: a place in `fields`, and a component.
    pub parts: Vec<(usize, usize)>,
}

impl Gas {
    /// No field is in two of them. Those that were declared come before those known by their names.
    pub fn all_in(fields: &[Field]) -> Vec<Self> {
        let whole = fields.iter().enumerate().filter_map(|(at, field)| {
            let is_gas = matches!(field.kind, Kind::Gas | Kind::Gas2d) && is_guarded(field);
            let parts = (0..field.kind.components()).map(|component| (0, component));
            is_gas.then(|| Self { fields: vec![at], parts: parts.collect() })
        });
        let declared = fields.iter().filter(|field| !field.gas.is_empty()).filter_map(|field| {
            let (energy, momentum) = field.gas.split_last()?;
            Self::of(fields, &field.name, momentum, energy).ok()
        });
        let has = |name: &&str| fields.iter().any(|field| field.name == *name);
        let known = DENSITIES.into_iter().filter(has).flat_map(|density| {
            let rest = MOMENTA.into_iter().flat_map(|m| ENERGIES.map(|energy| (m, energy)));
            rest.filter_map(|(momentum, energy)| Self::of(fields, density, momentum, energy).ok())
        });
        let mut all: Vec<Self> = Vec::new();
        for gas in whole.chain(declared).chain(known) {
            if all.iter().flat_map(|other| &other.fields).all(|at| !gas.fields.contains(at)) {
                all.push(gas);
            }
        }
        all
    }

    fn of(
        fields: &[Field],
        density: &str,
        momentum: &[impl AsRef<str>],
        energy: &str,
    ) -> std::result::Result<Self, String> {
        let names = [density].into_iter().chain(momentum.iter().map(AsRef::as_ref)).chain([energy]);
        let mut gas = Self { fields: Vec::new(), parts: Vec::new() };
        for (place, name) in names.enumerate() {
            let at = fields.iter().position(|field| field.name == name);
            let at = at.ok_or_else(|| format!("there is no field {name:?}"))?;
            let (field, is_momentum) = (&fields[at], (1..=momentum.len()).contains(&place));
            let first = &fields[*gas.fields.first().unwrap_or(&at)];
            if gas.fields.contains(&at) {
                return Err(format!("field {name:?} is named twice"));
            } else if !is_guarded(field) || field.location != first.location {
                return Err("its fields must all be on cells, or all on nodes".into());
            } else if !matches!(field.kind, Kind::Scalar | Kind::Vector | Kind::Array) {
                return Err(format!("field {name:?} is of the kind {}", field.kind.name()));
            } else if !is_momentum && field.components != 1 {
                return Err(format!("field {name:?} has {} components, not 1", field.components));
            }
            gas.fields.push(at);
            gas.parts.extend((0..field.components).map(|component| (place, component)));
        }
        match gas.parts.len() - 2 {
            2 | 3 => Ok(gas),
            n => Err(format!("momentum needs 2 or 3 components, but has {n}")),
        }
    }
}

/// Values on faces are only ever averaged, which keeps a state positive.
fn is_guarded(field: &Field) -> bool {
    matches!(field.location, Location::Cell | Location::Node)
}

impl Mesh {
    /// Says that these fields together are the state of a gas, so that edits keep its density and
    /// internal energy positive, as they do for one field of [`Kind::Gas`]. All are per volume, and
    /// `energy` includes the kinetic energy. `momentum` names one field of two or three components,
    /// or that many scalars.
    ///
    /// This holds whenever the mesh has fitting fields of these names, until the density is removed
    /// or one of them is declared anew. The names of OpenFOAM (`rho`, `rhoU`, `rhoE`), CGNS and SU2
    /// need no declaration.
    ///
    /// # Errors
    /// If a field is missing or does not fit, or they are not all on cells or all on nodes.
    pub fn declare_gas(&mut self, density: &str, momentum: &[&str], energy: &str) -> Result<()> {
        let gas = Gas::of(&self.fields, density, momentum, energy)
            .map_err(|cause| Error::Argument(format!("cannot declare a gas state: {cause}")))?;
        let others: Vec<String> = momentum.iter().chain([&energy]).map(|&n| n.into()).collect();
        let is_named = |name: &String| name == density || others.contains(name);
        for field in &mut self.fields {
            if is_named(&field.name) || field.gas.iter().any(is_named) {
                field.gas.clear();
            }
        }
        self.fields[gas.fields[0]].gas = others;
        Ok(())
    }
}
