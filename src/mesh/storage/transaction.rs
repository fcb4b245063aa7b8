//! Edits that can be taken back.

use super::mesh::Mesh;

impl Mesh {
    /// Runs `edit`, and takes all of it back, keys included, if it fails.
    pub(crate) fn transaction<T, E>(
        &mut self,
        edit: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        Self::transaction_of(self, edit)
    }

    /// The same for an edit of something that holds a mesh. Only the mesh is taken back.
    pub(crate) fn transaction_of<S: AsMut<Self>, T, E>(
        state: &mut S,
        edit: impl FnOnce(&mut S) -> Result<T, E>,
    ) -> Result<T, E> {
        let mesh = state.as_mut();
        let (leaves, next_origin, revision) = (mesh.leaves, mesh.next_origin, mesh.revision);
        debug_assert!(mesh.touched.is_empty());
        mesh.nodes.begin();
        mesh.faces.begin();
        mesh.cells.begin();
        mesh.boundary_journal = Some(Vec::new());
        let result = edit(state);
        let mesh = state.as_mut();
        let boundary_faces = mesh.boundary_journal.take().unwrap_or_default();
        if result.is_ok() {
            mesh.nodes.commit();
            mesh.faces.commit();
            mesh.cells.commit();
        } else {
            mesh.touched.clear();
            mesh.ownership.iter_mut().for_each(|ownership| ownership.is_rolled_back = true);
            mesh.nodes.roll_back();
            mesh.faces.roll_back();
            mesh.cells.roll_back();
            boundary_faces
                .into_iter()
                .rev()
                .for_each(|(face, data)| mesh.set_boundary_data(face, data));
            (mesh.leaves, mesh.next_origin, mesh.revision) = (leaves, next_origin, revision);
        }
        result
    }
}

impl AsMut<Self> for Mesh {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}
