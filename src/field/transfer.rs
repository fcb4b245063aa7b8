//! Mapping fields across an edit, by comparing the mesh after it with the mesh before.
//!
//! The same comparison serves for splits, merges, moves, and cuts that were taken back.

use super::cells::Families;
use super::faces::{Sheet, Sheets};
use super::gas::Gas;
use super::nodes::Supports;
use super::positivity::Guard;
use super::update::Update;
use super::{Field, Kind, Location};
use crate::mesh::{BeforeEdit, Communicator, Id, Serial};
use crate::{Mesh, Result};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Where the values of all that an edit has changed come from.
#[derive(Clone, Debug)]
pub(crate) struct Transfer {
    pub families: Families,
    pub sheets: Sheets,
    pub supports: Supports,
    /// Volumes over this are what users see.
    pub depth: f64,
}

impl Transfer {
    fn of(mesh: &mut Mesh, mut before_edit: BeforeEdit, with_nodes: bool) -> Self {
        let mut families = Families::after(mesh, &before_edit);
        let mut sheets = Sheets::after(mesh, &before_edit, &families);
        let mut supports = if with_nodes {
            Supports::after(mesh, &before_edit, &sheets)
        } else {
            Supports::default()
        };
        mesh.looking_back(&mut before_edit, |old, before_edit| {
            families.look_back(old);
            sheets.look_back(old, before_edit, &families);
            supports.look_back(old, &families, &sheets);
        });
        Self { families, sheets, supports, depth: mesh.extrusion.unwrap_or(1.0) }
    }

    /// For each changed slot, the old slots that it comes from, with first-order weights.
    pub fn sources(&self, location: Location) -> FxHashMap<usize, Vec<(usize, f64)>> {
        let mut sources = FxHashMap::default();
        match location {
            Location::Cell => {
                for family in self.families.changed() {
                    let old = family
                        .old
                        .iter()
                        .map(|m| (m.id.index(), m.solid.volume / family.whole.volume));
                    sources.extend(
                        family.new.iter().map(|new| (new.id.index(), old.clone().collect())),
                    );
                }
            }
            Location::Node => {
                for support in &self.supports.0 {
                    let old = support.weights.iter().map(|&(node, weight)| (node.index(), weight));
                    sources.insert(support.node.index(), old.collect());
                }
            }
            _ => {
                for sheet in self.sheets.all.iter().filter(|sheet| !sheet.is_whole()) {
                    for (new, share) in sheet.new.iter().zip(Sheet::shares(&sheet.new)) {
                        sources.insert(
                            new.id.index(),
                            sheet.old.iter().map(|old| (old.id.index(), share)).collect(),
                        );
                    }
                }
                sources.extend(self.sheets.walls.iter().map(|wall| (wall.id.index(), Vec::new())));
            }
        }
        sources
    }

    /// Turns fields of the old mesh into those of the new.
    pub fn apply(&self, fields: &mut [Field], comm: &dyn Communicator) {
        let gases = Gas::all_in(fields);
        let is_alone = |at: &usize| gases.iter().all(|gas| !gas.fields.contains(at));
        let carry = |field: &mut Field, comm: &dyn Communicator| {
            self.store(self.update(field, comm), field);
        };
        if comm.is_serial() {
            let alone = fields.par_iter_mut().enumerate().filter(|(at, _)| is_alone(at));
            alone.for_each(|(_, field)| carry(field, &Serial));
        } else {
            (0..fields.len()).filter(is_alone).for_each(|at| carry(&mut fields[at], comm));
        }
        gases.iter().for_each(|gas| self.apply_to_gas(gas, fields, comm));
    }

    fn apply_to_gas(&self, gas: &Gas, fields: &mut [Field], comm: &dyn Communicator) {
        let old: Vec<&Field> = gas.fields.iter().map(|&at| &fields[at]).collect();
        let mut updates: Vec<Update> = if comm.is_serial() {
            old.par_iter().map(|field| self.update(field, &Serial)).collect()
        } else {
            old.iter().map(|field| self.update(field, comm)).collect()
        };
        let mut guard = Guard { fields: &old, updates: &mut updates, parts: &gas.parts };
        match old[0].location {
            Location::Cell => guard.cells(&self.families, comm),
            _ => guard.nodes(&self.supports),
        }
        for (&at, update) in gas.fields.iter().zip(updates) {
            self.store(update, &mut fields[at]);
        }
    }

    /// Differences and sums of the very largest numbers overflow. A power of two scales them exactly.
    fn update(&self, field: &Field, comm: &dyn Communicator) -> Update {
        let update = self.update_as_it_is(field, comm);
        if comm.all(update.values.iter().all(|value| value.is_finite())) {
            return update;
        }
        let factor = 2f64.powi(300);
        let mut update = self.update_as_it_is(&field.scaled(1.0 / factor), comm);
        update
            .values
            .iter_mut()
            .for_each(|value| *value = (*value * factor).clamp(f64::MIN, f64::MAX));
        update
    }

    fn update_as_it_is(&self, field: &Field, comm: &dyn Communicator) -> Update {
        match (field.location, field.kind) {
            (Location::Cell, Kind::Label) => self.families.labels(field),
            (Location::Cell, _) if field.is_total() => self.families.totals(field),
            (Location::Cell, _) => self.families.means(field, comm),
            (Location::Node, _) => self.supports.values(field),
            (_, Kind::Flux) => self.sheets.fluxes(field, &self.families),
            _ => self.sheets.values(field, &self.families),
        }
    }

    fn store(&self, update: Update, field: &mut Field) {
        if let Location::Patch(_) = field.location {
            self.sheets.old_slots(field.location).for_each(|slot| field.forget(slot));
        }
        for (slot, value) in update.slots.into_iter().zip(update.values.chunks(field.components)) {
            field.set(slot, value);
        }
    }
}

fn watch<T>(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    with_nodes: bool,
    edit: impl FnOnce(&mut Mesh) -> Result<T>,
) -> Result<(T, Transfer)> {
    let (result, before_edit) = mesh.watching(edit);
    let (result, transfer) = (result?, Transfer::of(mesh, before_edit, with_nodes));
    transfer.apply(&mut mesh.fields, comm);
    if !comm.is_serial() {
        comm.refresh_fields(mesh);
    }
    Ok((result, transfer))
}

/// Runs an edit that changes nothing if it fails, and takes the mesh's fields through it.
pub(crate) fn carrying<T>(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    edit: impl FnOnce(&mut Mesh) -> Result<T>,
) -> Result<T> {
    if mesh.fields.is_empty() || mesh.is_watched() {
        return edit(mesh);
    }
    let with_nodes = mesh.fields.iter().any(|field| field.location == Location::Node);
    Ok(watch(mesh, comm, with_nodes, edit)?.0)
}

/// The same, and returns the means to take any other data through it.
pub(crate) fn recording<T>(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    edit: impl FnOnce(&mut Mesh) -> Result<T>,
) -> Result<(T, Transfer)> {
    watch(mesh, comm, true, edit)
}
