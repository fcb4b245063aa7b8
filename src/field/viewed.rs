//! Fields as arrays in the order of a view.

use super::access::{empty_field, gather, scatter};
use super::{Layout, Location};
use crate::view::View;
use crate::{Mesh, Result};

impl View {
    /// A field's values in this view's order. A flux is along [`View::areas`].
    ///
    /// # Errors
    /// If there is no such field, or the mesh has changed since the view was taken.
    pub fn read(&self, mesh: &Mesh, name: &str) -> Result<Vec<f64>> {
        self.check_current(mesh)?;
        let field = mesh.field(name)?;
        Ok(gather(field, &self.slots(field.location)))
    }

    /// Adds or replaces a field, from values in this view's order. The view stays current.
    ///
    /// # Errors
    /// As [`Mesh::set_field`], and if the mesh has changed since the view was taken.
    pub fn write(
        &self,
        mesh: &mut Mesh,
        name: &str,
        location: Location,
        layout: impl Into<Layout>,
        values: &[f64],
    ) -> Result<()> {
        self.check_current(mesh)?;
        let field = empty_field(mesh, name, location, layout.into())?;
        scatter(mesh, field, &self.slots(location), values)
    }
}
