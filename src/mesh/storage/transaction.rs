//! Edits that can be taken back.

use super::mesh::Mesh;

impl Mesh {
    /// Runs `edit`, and takes all of it back, keys included, if it fails.
    pub(crate) fn transaction<T, E>(
        &mut self,
        edit: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let (leaves, next_origin, revision) = (self.leaves, self.next_origin, self.revision);
        debug_assert!(self.touched.is_empty());
        self.nodes.begin();
        self.faces.begin();
        self.cells.begin();
        self.boundary_journal = Some(Vec::new());
        let result = edit(self);
        let boundary_faces = self.boundary_journal.take().unwrap_or_default();
        if result.is_ok() {
            self.nodes.commit();
            self.faces.commit();
            self.cells.commit();
        } else {
            self.touched.clear();
            self.nodes.roll_back();
            self.faces.roll_back();
            self.cells.roll_back();
            boundary_faces
                .into_iter()
                .rev()
                .for_each(|(face, data)| self.set_boundary_data(face, data));
            (self.leaves, self.next_origin, self.revision) = (leaves, next_origin, revision);
        }
        result
    }
}
