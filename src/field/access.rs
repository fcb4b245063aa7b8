//! Fields as arrays, in the order in which files list cells, faces and nodes.

use super::{Field, Kind, Layout, Location};
use crate::mesh::{CellId, Id, NodeId};
use crate::view::Numbering;
use crate::{CellKey, Error, FaceKey, Mesh, NodeKey, Result};
use rustc_hash::FxHashMap;

/// Arrays list values one after another, each with its components together. Cells are in the order
/// of [`Mesh::cells`]; faces and nodes are as in an OpenFOAM case that is written now, with each
/// face's normal toward its higher-numbered cell. A mesh of polygons has edges for faces.
impl Mesh {
    /// Adds a field, or replaces the one of that name. Takes time in proportion to the mesh.
    ///
    /// ```
    /// # use polycleave::build::{GridOptions, grid};
    /// use polycleave::field::{Kind, Location};
    ///
    /// let mut mesh = grid(&GridOptions::planar([2, 1]))?;
    /// mesh.set_field("T", Location::Cell, Kind::Scalar, &[280.0, 300.0])?;
    /// assert_eq!(mesh.field_integral("T")?, [290.0]);
    ///
    /// let pairs = Kind::Array.with_components(2);
    /// mesh.set_field("Y", Location::Cell, pairs, &[0.25, 0.75, 0.75, 0.25])?;
    /// assert_eq!(mesh.field_integral("Y")?, [0.5, 0.5]);
    /// # Ok::<(), polycleave::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there are too few or too many values, one is not finite, a label is not whole, or the
    /// kind does not suit the location or the number of components. The error names the field, and
    /// the mesh is unchanged.
    pub fn set_field(
        &mut self,
        name: &str,
        location: Location,
        layout: impl Into<Layout>,
        values: &[f64],
    ) -> Result<()> {
        let field = empty_field(self, name, location, layout.into())?;
        let slots = slots(self, location);
        scatter(self, field, &slots, values)
    }

    /// The fields, in the order in which they were added.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The field of this name. The error lists the names that there are.
    pub fn field(&self, name: &str) -> Result<&Field> {
        self.fields.iter().find(|field| field.name == name).ok_or_else(|| {
            let names: Vec<&str> = self.fields.iter().map(Field::name).collect();
            Error::Argument(format!("there is no field {name:?}: the mesh has {names:?}"))
        })
    }

    /// Drops a field, and says whether there was one.
    pub fn remove_field(&mut self, name: &str) -> bool {
        self.fields.extract_if(.., |field| field.name == name).count() > 0
    }

    /// A field's values. Takes time in proportion to the mesh.
    pub fn field_values(&self, name: &str) -> Result<Vec<f64>> {
        let field = self.field(name)?;
        Ok(gather(field, &slots(self, field.location)))
    }

    /// For each component, the sum of a cell field times the volumes, of a face field times the
    /// areas, or of a node field. For a flux, the net outflow through the boundary.
    pub fn field_integral(&self, name: &str) -> Result<Vec<f64>> {
        let (field, depth) = (self.field(name)?, self.extrusion.unwrap_or(1.0));
        let weight = |slot: usize| match (field.location, field.kind) {
            _ if self.ownership.is_some() && !counts_here(self, field.location, slot) => 0.0,
            (Location::Cell, _) if field.is_total() => 1.0,
            (Location::Cell, _) => self.enclosed(Id::new(slot)) / depth,
            (Location::Node, _) => 1.0,
            (_, Kind::Flux) => f64::from(self.faces[Id::new(slot)].beyond.patch().is_some()),
            _ => self.facet(Id::new(slot)).area.length() / depth,
        };
        // Each sum keeps what rounding takes from it, since a million terms would lose three digits.
        let mut sums = vec![(0.0, 0.0); field.components];
        for (slot, _) in slots(self, field.location) {
            let weight = weight(slot);
            for ((sum, lost), value) in sums.iter_mut().zip(field.at(slot)) {
                let (term, old) = (weight * value - *lost, *sum);
                *sum += term;
                *lost = (*sum - old) - term;
            }
        }
        Ok(sums.into_iter().map(|sum| sum.0).collect())
    }

    /// One control volume's value.
    pub fn cell_value(&self, name: &str, cell: CellKey) -> Result<&[f64]> {
        Ok(self.field_at(name, &[Location::Cell])?.at(self.leaf_id(cell)?.index()))
    }

    /// One face's value. A flux is along the normal of [`Mesh::face_sides`].
    pub fn face_value(&self, name: &str, face: FaceKey) -> Result<&[f64]> {
        let face = self.face_id(face)?;
        let patch = self.faces[face].beyond.patch().map_or(Location::Face, Location::Patch);
        Ok(self.field_at(name, &[Location::Face, patch])?.at(face.index()))
    }

    /// One construction node's value.
    pub fn node_value(&self, name: &str, node: NodeKey) -> Result<&[f64]> {
        Ok(self.field_at(name, &[Location::Node])?.at(self.node_id(node)?.index()))
    }

    pub(crate) fn field_at(&self, name: &str, locations: &[Location]) -> Result<&Field> {
        let field = self.field(name)?;
        if locations.contains(&field.location) {
            return Ok(field);
        }
        let (found, wanted) = (field.location, locations[0]);
        Err(Error::Argument(format!("field {name:?} is at {found:?}, not at {wanted:?}")))
    }
}

/// Fails unless the mesh can have such a field there.
pub(super) fn empty_field(
    mesh: &Mesh,
    name: &str,
    location: Location,
    layout: Layout,
) -> Result<Field> {
    let kind = layout.kind;
    let fits = match location {
        Location::Patch(patch) => patch < mesh.patches().len(),
        Location::Face => true,
        _ => kind != Kind::Flux,
    };
    if !fits {
        return Err(Error::Argument(format!(
            "field {name:?} cannot be a {kind:?} at {location:?}"
        )));
    }
    Field::checked(name, location, layout)
}

/// Whether this is the one rank whose sums have the entity.
fn counts_here(mesh: &Mesh, location: Location, slot: usize) -> bool {
    let number = |&cell: &CellId| mesh.number_of_root(mesh.root(cell));
    mesh.is_own(match location {
        Location::Cell => Id::new(slot),
        Location::Node => {
            mesh.cells_round(Id::new(slot)).into_iter().min_by_key(number).unwrap_or_default()
        }
        _ => mesh.faces[Id::new(slot)].owner,
    })
}

fn slots(mesh: &Mesh, location: Location) -> Vec<(usize, bool)> {
    match location {
        Location::Cell => mesh.leaf_ids().iter().map(|cell| (cell.index(), false)).collect(),
        _ => Numbering::of(mesh).slots(mesh, location),
    }
}

/// The values in these slots, each of which says whether its face is listed turned round.
pub(crate) fn gather(field: &Field, slots: &[(usize, bool)]) -> Vec<f64> {
    let mut values = Vec::with_capacity(slots.len() * field.components);
    for &(slot, flipped) in slots {
        let sign = if flipped && field.kind == Kind::Flux { -1.0 } else { 1.0 };
        values.extend(field.at(slot).iter().map(|value| sign * value));
    }
    values
}

/// Fails unless `values` are `count` proper values of this kind. `what` names them in the error.
pub(crate) fn check_values(
    what: &str,
    layout: impl Into<Layout>,
    count: usize,
    values: &[f64],
) -> Result<()> {
    let (Layout { kind, components: n }, given) = (layout.into(), values.len());
    let is_whole = |value: &f64| value.fract() == 0.0 && value.abs() <= 2f64.powi(53);
    let cause = if given != count * n {
        format!("has {given} numbers, but needs {} ({count} values of {n})", count * n)
    } else if let Some(at) = values.iter().position(|value| !value.is_finite()) {
        format!("has {} at entry {}", values[at], at / n)
    } else if let Some(at) = values.iter().position(|v| kind == Kind::Label && !is_whole(v)) {
        format!("holds labels, but has {} at entry {at}", values[at])
    } else {
        return Ok(());
    };
    Err(Error::Argument(format!("{what} {cause}")))
}

/// Checks `values`, and puts them in a field's slots.
pub(crate) fn fill(field: &mut Field, slots: &[(usize, bool)], values: &[f64]) -> Result<()> {
    check_values(&format!("field {:?}", field.name), field.layout(), slots.len(), values)?;
    for (&slot, value) in slots.iter().zip(values.chunks(field.components)) {
        field.set_listed(slot, value);
    }
    Ok(())
}

/// Fills an empty field, on the hidden nodes of a mesh of polygons too.
pub(crate) fn filled(
    mesh: &Mesh,
    mut field: Field,
    slots: &[(usize, bool)],
    values: &[f64],
) -> Result<Field> {
    fill(&mut field, slots, values)?;
    if field.location == Location::Node && mesh.extrusion.is_some() {
        let place = |slot: usize| plane_key(mesh, Id::new(slot));
        let listed: FxHashMap<_, _> = slots.iter().map(|&(slot, _)| (place(slot), slot)).collect();
        for hidden in mesh.nodes.ids().filter(|&node| mesh.at(node).z != 0.0) {
            let value = listed.get(&place(hidden.index())).map(|&slot| field.at(slot).to_vec());
            value.into_iter().for_each(|value| field.set(hidden.index(), &value));
        }
    }
    Ok(field)
}

/// The same, and gives the field to the mesh, in the place of any of its name.
pub(crate) fn scatter(
    mesh: &mut Mesh,
    field: Field,
    slots: &[(usize, bool)],
    values: &[f64],
) -> Result<()> {
    let mut field = filled(mesh, field, slots, values)?;
    match mesh.fields.iter_mut().find(|old| old.name == field.name) {
        Some(old) => {
            if field.entries.is_empty()
                && (old.location, old.layout()) == (field.location, field.layout())
            {
                field.entries = std::mem::take(&mut old.entries);
            }
            field.gas = std::mem::take(&mut old.gas);
            *old = field;
        }
        None => mesh.fields.push(field),
    }
    Ok(())
}

/// A key that a node of a mesh of polygons has in common with the hidden node above it.
pub(crate) fn plane_key(mesh: &Mesh, node: NodeId) -> [u64; 2] {
    // Adding zero makes -0.0 and 0.0 alike.
    (mesh.at(node).truncate() + 0.0).to_array().map(f64::to_bits)
}
